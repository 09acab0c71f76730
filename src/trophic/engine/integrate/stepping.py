"""The main loop for maps: it iterates a batch of points, a few at a time in the lanes of a vector.

It is the counterpart of `driver.py`, and fills in the same `Batch`. Time moves in steps of 1, and a run ends
at the first that is not before its `until`. Sums over the steps take the place of integrals. Every value is
entered among the `extrema`, with kind 0 unless it is a peak or a trough. The only sections are times.
"""

import math

from trophic.engine import layout as at
from trophic.engine.integrate.observers import next_alarm, next_strobe, note_mark, orthonormalise
from trophic.engine.layout import Batch, Lanes, Plan
from trophic.engine.numba_support.native import call_kernel, entry, inlined, routine

_ON_TIME = 1e-6  # of a step; a time that was worked out from periods may be this far from a whole number
_LARGEST = 1e290  # a value from which one more step would leave the range of doubles
_ABSENT_BELOW = -1e299  # only `system.ABSENT`, the logarithm of zero, is this low
_UNDERFLOWED = -1e250  # a logarithm that goes from below this to absent has only run out of digits


@entry
def iterate(plan: Plan, batch: Batch, lanes: Lanes) -> None:
    """Run every point of the batch to its end. `busy` and `attention` have one bit for each lane."""
    loaded, busy = 0, 0
    for lane in range(len(lanes.point)):
        loaded = _refill(plan, batch, lanes, lane, loaded)
        busy |= int(lanes.point[lane] >= 0) << lane
    clock, state, series, track = lanes.clock, lanes.state, lanes.series, lanes.track
    while busy and not plan.stop[0]:
        attention = busy & call_kernel(plan.kernel, clock, state, series, track, lanes.data, lanes.tape)
        lane = 0
        while attention:
            status = _attend(plan, batch, lanes, lane) if attention & 1 else at.RUNNING
            if status != at.RUNNING:
                _unload(plan, batch, lanes, lane, status)
                loaded = _refill(plan, batch, lanes, lane, loaded)
                busy ^= int(lanes.point[lane] < 0) << lane
            attention >>= 1
            lane += 1


@routine
def _refill(plan: Plan, batch: Batch, lanes: Lanes, lane: int, point: int) -> int:
    """Load the first run from `point` on that has a step to take, and return the number of the next."""
    while point < len(batch.time):
        _load(plan, batch, lanes, lane, point)
        point += 1
        if lanes.clock[at.END, lane] > 0:
            return point
        _unload(plan, batch, lanes, lane, at.FINISHED)
    lanes.point[lane] = -1
    return point


@routine
def _load(plan: Plan, batch: Batch, lanes: Lanes, lane: int, point: int) -> None:
    """Here END is the count of steps at which the run ends."""
    clock, track, now = lanes.clock, lanes.track, batch.time[point]
    lanes.point[lane] = point
    steps = float(math.ceil(min(batch.until[point] - now - _ON_TIME, float(plan.steps))))
    clock[at.NOW, lane], clock[at.COUNT, lane], clock[at.END, lane] = now, 0.0, steps
    clock[at.ALARM, lane] = next_alarm(batch, point, now)
    if batch.section[point] == at.STROBE:  # earlier returns would only be overwritten
        level = batch.level[point]
        clock[at.ALARM, lane] = next_strobe(max(now, now + steps - batch.returns.shape[1] * level), level)
    for row in range(lanes.state.shape[0]):
        lanes.state[row, lane] = batch.state[point, row]
    for row in range(batch.data.shape[1]):
        lanes.data[row, lane] = batch.data[point, row]
    for i in range(len(plan.logs)):
        track[at.LOW, i, lane] = track[at.HIGH, i, lane] = batch.state[point, i]
        track[at.SIZE, i, lane], track[at.TREND, i, lane] = batch.size[point, i], 0.0
        track[at.CEILING, i, lane] = math.log(batch.ceiling[point]) if plan.logs[i] else batch.ceiling[point]
    if now + _ON_TIME >= clock[at.ALARM, lane]:
        _note_return(batch, lanes, lane)
    _do_upkeep(plan, batch, lanes, lane)
    _set_pause(plan, lanes, lane)


@routine
def _unload(plan: Plan, batch: Batch, lanes: Lanes, lane: int, status: int) -> None:
    point = lanes.point[lane]
    _rescale(plan, batch, lanes, lane)
    batch.status[point], batch.time[point] = status, lanes.clock[at.NOW, lane]
    batch.steps[point] = int(lanes.clock[at.COUNT, lane])
    for row in range(lanes.state.shape[0]):
        batch.state[point, row] = lanes.state[row, lane]
    for i in range(len(plan.logs)):
        low, high = lanes.track[at.LOW, i, lane], lanes.track[at.HIGH, i, lane]
        batch.low[point, i], batch.high[point, i] = low, high
        if not plan.logs[i]:
            batch.size[point, i] = max(batch.size[point, i], -low, high)


@inlined
def _attend(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> int:
    """Look at the step that a lane has just taken."""
    clock, status = lanes.clock, _check_values(plan, batch, lanes, lane)
    if status != at.RUNNING:
        return status
    if clock[at.NOW, lane] + _ON_TIME >= clock[at.ALARM, lane]:
        _note_return(batch, lanes, lane)
    complete = plan.pieces > 0 and _note_values(plan, batch, lanes, lane)
    if clock[at.COUNT, lane] >= clock[at.UPKEEP, lane]:
        _do_upkeep(plan, batch, lanes, lane)
    else:
        _rescale(plan, batch, lanes, lane)
    _set_pause(plan, lanes, lane)
    return at.FINISHED if complete or clock[at.COUNT, lane] >= clock[at.END, lane] else at.RUNNING


@routine
def _check_values(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> int:
    """One vast outbreak is no escape, as a crash may follow it. Further growth from there is."""
    status = at.RUNNING
    for i in range(len(plan.logs)):
        old, new = lanes.series[i, 0, lane], lanes.state[i, lane]
        if math.isnan(new):
            return _undo(plan, lanes, lane)
        if plan.logs[i]:
            emptied, largest = old > _UNDERFLOWED and new < _ABSENT_BELOW, math.log(_LARGEST)
        else:
            emptied, largest = plan.zeros[i] != at.UNWATCHED and old > 0 >= new, _LARGEST
            old, new = abs(old), abs(new)
        if emptied:
            batch.zero_time[lanes.point[lane], i] = lanes.clock[at.NOW, lane]
        if new >= largest or new > old >= lanes.track[at.CEILING, i, lane]:
            status = at.ESCAPED
    return status


@routine
def _undo(plan: Plan, lanes: Lanes, lane: int) -> int:
    """Go back to the last state that had a next value."""
    lanes.clock[at.NOW, lane] -= 1.0
    for i in range(len(plan.logs)):
        lanes.state[i, lane] = lanes.series[i, 0, lane]
    return at.SINGULAR


@inlined
def _set_pause(plan: Plan, lanes: Lanes, lane: int) -> None:
    clock = lanes.clock
    alarm = clock[at.COUNT, lane] + clock[at.ALARM, lane] - clock[at.NOW, lane] - _ON_TIME
    clock[at.PAUSE, lane] = 0.0 if plan.pieces else min(alarm, clock[at.UPKEEP, lane], clock[at.END, lane])


@routine
def _do_upkeep(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> None:
    _rescale(plan, batch, lanes, lane)
    note_mark(plan, batch, lanes, lane)
    lanes.clock[at.UPKEEP, lane] = lanes.clock[at.COUNT, lane] + plan.upkeep_interval


@routine
def _rescale(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> None:
    """Orthonormalise the tangents. Unlike a flow, a map can wipe one out: its growth is then -infinity."""
    size = len(plan.logs)
    orthonormalise(plan, batch, lanes, lane)
    for j in range(batch.growth.shape[1]):
        length = 0.0
        for i in range(size):
            length += abs(lanes.state[(j + 1) * size + i, lane])
        if length == 0:
            batch.growth[lanes.point[lane], j] = -math.inf


@inlined
def _note_return(batch: Batch, lanes: Lanes, lane: int) -> None:
    point, now = lanes.point[lane], lanes.clock[at.NOW, lane]
    slot = batch.return_count[point] % batch.returns.shape[1]
    batch.return_count[point] += 1
    batch.returns[point, slot, 0] = now
    for i in range(batch.returns.shape[2] - 1):
        batch.returns[point, slot, 1 + i] = lanes.state[i, lane]
    lanes.clock[at.ALARM, lane] = next_alarm(batch, point, now)


@routine
def _note_values(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> bool:
    """Enter the values before the last step, now that it shows which were turns. True once all are in."""
    point, capacity = lanes.point[lane], batch.extrema.shape[2]
    slot = batch.extremum_count[point, 0] % capacity
    for i in range(len(plan.logs)):
        old, trend = lanes.series[i, 0, lane], lanes.track[at.TREND, i, lane]
        change = lanes.state[i, lane] - old
        batch.extremum_count[point, i] += 1
        batch.extrema[point, i, slot, 0] = lanes.clock[at.NOW, lane] - 1.0
        batch.extrema[point, i, slot, 1] = old
        batch.extrema[point, i, slot, 2] = trend if change * trend < 0 else 0.0
        if change != 0:
            lanes.track[at.TREND, i, lane] = math.copysign(1.0, change)
    return bool(plan.earliest and batch.extremum_count[point, 0] >= capacity)
