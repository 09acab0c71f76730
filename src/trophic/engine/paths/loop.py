"""The main loop for noise: it follows a batch of paths, a vector of them at a time.

All paths have the same parameters, and so the same times. Time is cut into equal *cells*, and each cell is
halved `depth` times into *strides*. A Wiener process is built from the top down by Brownian bridges, so it is
the same process at every depth. A stride that has a stop within it is cut into *pieces* there.

A path crosses each piece in four steps. Its *shadow* has the same noise and takes one, so the difference
between the two measures the bias that comes of the step.
"""

import math
from typing import NamedTuple

from trophic.engine.arrays import Floats, Ints, Mask
from trophic.engine.numba_support.native import (
    address_of,
    call_kernel_at,
    entry,
    inlined,
    routine,
)
from trophic.engine.paths import randomness as rand
from trophic.engine.paths.step import LENGTH, NOW
from trophic.engine.system import ABSENT

PATH, SHADOW = range(2)
STEPS_A_STRIDE = 4
RECORD, PASS = -1, -2  # what is done at a stop, unless it is the number of a pulse

RARE = 1e-100
"""The density at which an invader is held. It acts on nothing, and its square is still a double."""

# Each use of random numbers has streams of its own: its number times this, plus that of a source or species.
_STREAMS = 2**16
_TREE, _PIECE, _LUCK, _FATE = range(4)

_OF_STRIDE, _OF_TIME = 1e-9, 1e-14  # times that differ by less than these shares count as one
_STRAYING = 1e30  # factor by which a held party may stray from `RARE` before it is scaled back
_ROUNDING = 1e-10  # of a density; a pulse that leaves it less far below zero has emptied it


class Course(NamedTuple):
    """What is the same for all paths of a run. The first four are the addresses of kernels.

    The run begins at `stops[0]`, in the cell numbered `first_cell`. `watched` and `sums` are those of
    `Gauges`. The variables with one number from 0 up in `party` are held rare together.
    """

    step: int
    split: int
    uniform: int
    pulses: Ints
    seed: int
    first_path: int
    first_cell: int
    cells: int
    cell_length: float
    depth: int
    stops: Floats
    actions: Ints
    logs: Mask
    signed: Mask
    demographic: Ints
    watched: Ints
    party: Ints
    parties: int
    stop: Mask


class Work(NamedTuple):
    """What one thread works on. The last axis is the lane, except in `ticket`, `shares` and `clock`.

    `state` is (path or shadow, row). `tree` (level, source, row) has a heap for every third halving of the
    cell, and `noise` one for the piece. `time`, `turns` and `landing` are for the kernels of pulses.
    """

    state: Floats
    data: Floats
    levels: Floats
    paths: Ints
    ticket: Ints
    shares: Floats
    clock: Floats
    tree: Floats
    noise: Floats
    luck: Floats
    time: Floats
    turns: Floats
    landing: Floats


@entry
def follow(course: Course, work: Work, starts: Floats, records: Floats, culprits: Ints) -> None:
    """`starts` is (variable, path), and `records` (path or shadow, record, row, path).

    A path that a pulse has ruined gets that variable in `culprits`. Like any that fails, it goes on as NaN.
    """
    width = len(work.paths)
    for first in range(0, starts.shape[1], width):
        _load(course, work, starts, first)
        stop, record = _attend(course, work, records, culprits, first, 0, 0)
        for stride in range(course.cells << course.depth):
            if course.stop[0]:
                return
            stop, record = _take_stride(course, work, records, culprits, first, stride, stop, record)


@routine
def _load(course: Course, work: Work, starts: Floats, first: int) -> None:
    """A level is touched when its row falls below 1, so that row begins at 1 over a uniform variate."""
    size, width = len(course.logs), len(work.paths)
    for lane in range(width):
        work.paths[lane] = course.first_path + first + lane
        for row in range(work.state.shape[1]):
            value = starts[row, first + lane] if row < size else 0.0
            work.state[PATH, row, lane] = work.state[SHADOW, row, lane] = value
    work.ticket[rand.SEED], work.ticket[rand.CELL] = course.seed, course.first_cell
    work.ticket[rand.NODE] = work.ticket[rand.PIECE] = 0
    for row in range(len(course.watched)):
        _draw_uniform(course, work, _FATE, course.watched[row], 0)
        for lane in range(width):
            work.state[PATH, size + row, lane] = work.state[SHADOW, size + row, lane] = (
                1 / work.luck[0, 0, lane]
            )


@inlined
def _take_stride(
    course: Course,
    work: Work,
    records: Floats,
    culprits: Ints,
    first: int,
    stride: int,
    stop: int,
    record: int,
) -> tuple[int, int]:
    """Returns the numbers of the next stop and the next record."""
    length, within = course.cell_length / (1 << course.depth), stride & ((1 << course.depth) - 1)
    now = course.stops[0] + stride * length
    end = now + length
    slack = _OF_STRIDE * length + _OF_TIME * end
    work.ticket[rand.CELL] = course.first_cell + (stride >> course.depth)
    level, row = _descend(course, work, within)
    work.ticket[rand.NODE], work.ticket[rand.PIECE] = (1 << course.depth) + within, 0
    while now < end - slack:
        due = course.stops[stop] if stop < len(course.stops) else math.inf
        until = due if due < end - slack else end
        if until > now + slack:
            _draw_piece(course, work, level, row, until - now, end - now)
            _cross_piece(course, work, now, until - now)
            work.ticket[rand.PIECE] += 1
            now = until
        if due <= now + slack:
            stop, record = _attend(course, work, records, culprits, first, stop, record)
    return stop, record


@inlined
def _descend(course: Course, work: Work, stride: int) -> tuple[int, int]:
    """Bring the tree up to date for a stride of the cell. Returns the level and row of its increment."""
    last = max(course.depth - 1, 0) // 3
    work.ticket[rand.PIECE] = 0
    for level in range(last + 1):
        below = course.depth - 3 * level
        if stride & ((1 << below) - 1) == 0:
            node, root_length = stride >> below, math.sqrt(course.cell_length / (1 << 3 * level))
            work.ticket[rand.NODE] = (1 << 3 * level) + node
            _set_shares(work, 1.0 if level else 0.0, 0.0 if level else root_length, root_length)
            for source in range(work.tree.shape[1]):
                rest = (
                    _in_tree(work, level - 1, source, rand.EIGHTHS + node % 8)
                    if level
                    else _in_noise(work, 0, 0)
                )
                _split(course, work, _TREE, source, rest, _in_tree(work, level, source, 0))
    count = 1 << (course.depth - 3 * last)
    return last, count + (stride & (count - 1))


@inlined
def _draw_piece(course: Course, work: Work, level: int, row: int, length: float, remaining: float) -> None:
    share = length / remaining
    _set_shares(work, share, math.sqrt(length * (1 - share)), math.sqrt(length))
    for source in range(work.tree.shape[1]):
        _split(course, work, _PIECE, source, _in_tree(work, level, source, row), _in_noise(work, source, 0))
    for slot in range(len(course.demographic)):
        _draw_uniform(course, work, _LUCK, course.demographic[slot], slot)


@inlined
def _cross_piece(course: Course, work: Work, now: float, length: float) -> None:
    for step in range(STEPS_A_STRIDE):
        work.clock[NOW], work.clock[LENGTH] = now + step * length / STEPS_A_STRIDE, length / STEPS_A_STRIDE
        _step(course, work, PATH, rand.EIGHTHS + 2 * step, 2 * step)
    work.clock[NOW], work.clock[LENGTH] = now, length
    _step(course, work, SHADOW, 2, 0)
    for party in range(course.parties):
        _hold(course, work, party, _STRAYING)


@inlined
def _step(course: Course, work: Work, copy: int, noise_row: int, luck_row: int) -> None:
    clock, data, levels = address_of(work.clock, 0), address_of(work.data, 0), address_of(work.levels, 0)
    luck = address_of(work.luck, luck_row * len(work.paths))
    call_kernel_at(
        course.step, clock, _in_state(work, copy), data, _in_noise(work, 0, noise_row), luck, levels
    )


@inlined
def _set_shares(work: Work, kept: float, spread: float, root_length: float) -> None:
    work.shares[rand.KEPT], work.shares[rand.SPREAD], work.shares[rand.ROOT_LENGTH] = (
        kept,
        spread,
        root_length,
    )


@inlined
def _split(course: Course, work: Work, use: int, source: int, rest: int, heap: int) -> None:
    work.ticket[rand.STREAM] = use * _STREAMS + source
    ticket, paths, shares = address_of(work.ticket, 0), address_of(work.paths, 0), address_of(work.shares, 0)
    call_kernel_at(course.split, ticket, paths, shares, rest, heap, 0)


@inlined
def _draw_uniform(course: Course, work: Work, use: int, variable: int, slot: int) -> None:
    work.ticket[rand.STREAM] = use * _STREAMS + variable
    out = address_of(work.luck, slot * rand.EIGHTHS * len(work.paths))
    call_kernel_at(course.uniform, address_of(work.ticket, 0), address_of(work.paths, 0), out, 0, 0, 0)


@inlined
def _in_tree(work: Work, level: int, source: int, row: int) -> int:
    return address_of(
        work.tree, ((level * work.tree.shape[1] + source) * rand.HEAP_ROWS + row) * len(work.paths)
    )


@inlined
def _in_noise(work: Work, source: int, row: int) -> int:
    return address_of(work.noise, (source * rand.HEAP_ROWS + row) * len(work.paths))


@inlined
def _in_state(work: Work, copy: int) -> int:
    return address_of(work.state, copy * work.state.shape[1] * len(work.paths))


@routine
def _attend(
    course: Course, work: Work, records: Floats, culprits: Ints, first: int, stop: int, record: int
) -> tuple[int, int]:
    """Do all that is due at the time of this stop."""
    now = course.stops[stop]
    while stop < len(course.stops) and course.stops[stop] == now:
        if course.actions[stop] >= 0:
            for copy in range(2):
                _pulse(course, work, copy, course.actions[stop], now, culprits, first)
        elif course.actions[stop] == RECORD:
            _record(course, work, records, first, record)
            record += 1
        stop += 1
    return stop, record


@routine
def _pulse(course: Course, work: Work, copy: int, pulse: int, now: float, culprits: Ints, first: int) -> None:
    size, state = len(course.logs), work.state
    gains = size + len(course.watched)
    for lane in range(len(work.paths)):
        work.time[0, lane] = now
    time, data, turns = address_of(work.time, 0), address_of(work.data, 0), address_of(work.turns, 0)
    call_kernel_at(
        course.pulses[pulse], time, _in_state(work, copy), data, turns, address_of(work.landing, 0), 0
    )
    for i in range(size):
        for lane in range(len(work.paths)):
            old, new = state[copy, i, lane], work.landing[i, lane]
            if math.isnan(old) or (course.logs[i] and old < ABSENT / 2):
                continue
            lowest = -math.inf if course.logs[i] or course.signed[i] else -_ROUNDING * old
            if not lowest <= new < math.inf:
                state[copy, i, lane] = math.nan
                culprits[first + lane] = i if copy == PATH else culprits[first + lane]
                continue
            state[copy, i, lane] = new if course.signed[i] else max(new, ABSENT if course.logs[i] else 0.0)
            if gains < state.shape[1] and (course.party[i] < 0 or course.logs[i]):
                state[copy, gains + i, lane] += new - old


@routine
def _hold(course: Course, work: Work, party: int, straying: float) -> None:
    """Put a party back to `RARE`. Unless it is a logarithm, the growth that this undoes is its gain."""
    size, state = len(course.logs), work.state
    gains = size + len(course.watched)
    for copy in range(2):
        for lane in range(len(work.paths)):
            total = 0.0
            for i in range(size):
                if course.party[i] == party and course.logs[i]:
                    state[copy, i, lane] = math.log(RARE)
                elif course.party[i] == party:
                    total += state[copy, i, lane] / RARE
            if total > 0 and not 1 / straying < total < straying:
                for i in range(size):
                    if course.party[i] == party:
                        state[copy, i, lane] /= total
                        state[copy, gains + i, lane] += math.log(total)


@routine
def _record(course: Course, work: Work, records: Floats, first: int, record: int) -> None:
    """A pulse may just have taken a path to a level, which no step has seen yet."""
    size, state = len(course.logs), work.state
    for party in range(course.parties):
        _hold(course, work, party, 1.0)
    for copy in range(2):
        for row in range(len(course.watched)):
            i, level = course.watched[row], work.levels[row, 0]
            for lane in range(len(work.paths) if len(course.pulses) else 0):
                if state[copy, i, lane] <= level:
                    state[copy, size + row, lane] = 0.0
        for row in range(state.shape[1]):
            for lane in range(min(len(work.paths), records.shape[3] - first)):
                records[copy, record, row, first + lane] = state[copy, row, lane]
