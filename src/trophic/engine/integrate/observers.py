"""Records what the caller asked for as a run goes: section crossings, samples, extrema and tangent growth.

Times and states are read from the step's own polynomial (`dense.py`), so they are as accurate as the step.
The tangents' growth gives Lyapunov exponents by the method of Benettin and others 1980.
"""

import math

from trophic.engine.integrate.dense import locate, slope_at, value_at
from trophic.engine.layout import (
    ALARM,
    BEFORE,
    COUNT,
    NOW,
    SIZE,
    STEP,
    STROBE,
    TIMES,
    TREND,
    Batch,
    Lanes,
    Plan,
)
from trophic.engine.numba_support.native import inlined, routine

_STROBE_ROUNDING = 1e-6  # of an interval; above the rounding of time/interval for a billion intervals


@inlined
def observe(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> bool:
    """Record what the last step passed. True once all the earliest extrema that were wanted are in."""
    point = lanes.point[lane]
    row, level = batch.section[point], batch.level[point]
    if row in (STROBE, TIMES):
        while lanes.clock[ALARM, lane] <= lanes.clock[NOW, lane]:
            due = lanes.clock[ALARM, lane]
            _note_return(batch, lanes, lane, due - lanes.clock[BEFORE, lane])
            lanes.clock[ALARM, lane] = next_alarm(batch, point, due)
    elif row >= 0 and lanes.series[row, 0, lane] < level <= lanes.state[row, lane]:
        _note_return(
            batch, lanes, lane, locate(lanes.series, row, lane, 0, level, 0.0, lanes.clock[STEP, lane])
        )
    complete = plan.earliest
    if plan.pieces:
        for i in range(len(plan.logs)):
            if not plan.earliest or batch.extremum_count[point, i] < batch.extrema.shape[2]:
                _find_extrema(batch, lanes, lane, i, plan.pieces)
                complete = False
    return complete


@inlined
def next_alarm(batch: Batch, point: int, now: float) -> float:
    """When a point's next sample is due."""
    if batch.section[point] == STROBE:
        return next_strobe(now, batch.level[point])
    count = batch.return_count[point]
    if batch.section[point] == TIMES and count < batch.returns.shape[1]:
        return float(batch.returns[point, count, 0])
    return math.inf


@inlined
def next_strobe(time: float, interval: float) -> float:
    """The first whole multiple of `interval` after `time`, which may be one itself but for rounding."""
    return (math.floor(time / interval + _STROBE_ROUNDING) + 1) * interval


@inlined
def _note_return(batch: Batch, lanes: Lanes, lane: int, offset: float) -> None:
    point = lanes.point[lane]
    slot = batch.return_count[point] % batch.returns.shape[1]
    batch.return_count[point] += 1
    batch.returns[point, slot, 0] = lanes.clock[BEFORE, lane] + offset
    for i in range(batch.returns.shape[2] - 1):
        batch.returns[point, slot, 1 + i] = value_at(lanes.series, i, lane, offset)


@routine
def note_state(batch: Batch, lanes: Lanes, lane: int) -> None:
    """Record the lane's present state as a return."""
    point = lanes.point[lane]
    slot = batch.return_count[point] % batch.returns.shape[1]
    batch.return_count[point] += 1
    batch.returns[point, slot, 0] = lanes.clock[NOW, lane]
    for i in range(batch.returns.shape[2] - 1):
        batch.returns[point, slot, 1 + i] = lanes.state[i, lane]


@inlined
def note_extremum(batch: Batch, point: int, i: int, time: float, value: float, kind: float) -> None:
    slot = batch.extremum_count[point, i] % batch.extrema.shape[2]
    batch.extremum_count[point, i] += 1
    batch.extrema[point, i, slot, 0] = time
    batch.extrema[point, i, slot, 1] = value
    batch.extrema[point, i, slot, 2] = kind


@inlined
def _find_extrema(batch: Batch, lanes: Lanes, lane: int, i: int, pieces: int) -> None:
    """Slopes are compared at the ends of `pieces` parts of the step, and across its start for kinks."""
    trend, left = lanes.track[TREND, i, lane], 0.0
    for piece in range(pieces + 1):
        right = lanes.clock[STEP, lane] * piece / pieces
        slope = slope_at(lanes.series, i, lane, right) if piece else lanes.series[i, 1, lane]
        if slope * trend < 0:
            below, above = (right, left) if trend > 0 else (left, right)
            offset = locate(lanes.series, i, lane, 1, 0.0, below, above) if piece else 0.0
            time, value = lanes.clock[BEFORE, lane] + offset, value_at(lanes.series, i, lane, offset)
            note_extremum(batch, lanes.point[lane], i, time, value, trend)
        if slope != 0:
            trend = math.copysign(1.0, slope)
        left = right
    lanes.track[TREND, i, lane] = trend


@inlined
def weight(plan: Plan, lanes: Lanes, lane: int, i: int) -> float:
    """What makes a change of coordinate `i` a relative one."""
    return 1.0 if plan.logs[i] else 1.0 / max(lanes.track[SIZE, i, lane], abs(lanes.state[i, lane]))


@routine
def orthonormalise(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> None:
    """Gram-Schmidt on the tangents, adding up their growth. Ignored variables are taken out of them."""
    size, point, state = len(plan.logs), lanes.point[lane], lanes.state
    for j in range(batch.growth.shape[1]):
        mine = (j + 1) * size
        for i in range(size):
            if batch.ignored[point, i]:
                state[mine + i, lane] = 0.0
        for other in range(size, mine + 1, size):
            overlap = 0.0
            for i in range(size):
                scale = weight(plan, lanes, lane, i)
                overlap += (state[mine + i, lane] * scale) * (state[other + i, lane] * scale)
            if other < mine:
                for i in range(size):
                    state[mine + i, lane] -= overlap * state[other + i, lane]
            elif overlap > 0:
                batch.growth[point, j] += 0.5 * math.log(overlap)
                for i in range(size):
                    state[mine + i, lane] /= math.sqrt(overlap)


@inlined
def note_mark(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> None:
    size, point, intervals = len(plan.logs), lanes.point[lane], batch.marks.shape[1] - 1
    if intervals > 0 and int(lanes.clock[COUNT, lane]) % (plan.steps // intervals) == 0:
        mark = int(lanes.clock[COUNT, lane]) // (plan.steps // intervals)
        batch.marks[point, mark, 0] = lanes.clock[NOW, lane]
        for i in range(size):
            batch.marks[point, mark, 1 + i] = lanes.state[i, lane]
        for j in range(batch.growth.shape[1]):
            batch.marks[point, mark, 1 + size + j] = batch.growth[point, j]
