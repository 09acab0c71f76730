"""The main loop of the integrator: it runs a batch of points, a few at a time in the lanes of a vector.

The step kernel advances all lanes together, and flags those that need attention. The driver then records what
was asked for, handles pulses, switches, overflow and stiffness, and refills a lane with the next point when
its run ends.

All that is done to a lane depends on that lane alone, so a point's result does not depend on its neighbours,
or on how points are shared among threads.
"""

import math

from trophic.engine import layout as at
from trophic.engine.integrate import radau
from trophic.engine.integrate.observers import next_alarm, note_mark, observe, orthonormalise, weight
from trophic.engine.integrate.probing import load_probe
from trophic.engine.integrate.pulses import load_schedule, take_pulses
from trophic.engine.integrate.switches import land, stop_at_flip
from trophic.engine.integrate.zeros import empty, stop_at_zero
from trophic.engine.layout import Batch, Lanes, Plan, Probe
from trophic.engine.numba_support.native import call_kernel, entry, inlined, routine

_STIFFNESS_INTERVAL = 256  # steps between checks for stiffness; chosen by trial
STANDSTILL_INTERVAL = 1024  # steps between checks for a standstill; a blow-up overflows in fewer
_OVERFLOWING_RATE = 1e20  # a relative rate that overflows a series, even if the run has only just begun
# If no variable changes by this share between two checks for stiffness, an implicit step is tried; chosen by
# trial.
_STIFF_CHANGE = 0.25
# An implicit step serves one lane and solves equations, so it must be much longer to pay.
# These are multiples of the explicit step, chosen by trial.
_WORTH_TRYING = 128.0
_WORTH_KEEPING = 24.0
# Time stands still if it advances between two checks by less than this share of the tolerance, relative to
# itself. The next two numbers limit that product. All three were chosen by trial.
_STANDSTILL_SHARE = 0.01
_STANDSTILL_LEAST = 1e-12  # about one rounding of the time in each step, with a margin
_STANDSTILL_MOST = 1e-8  # so that a loose tolerance does not end a slow run
_BLOW_UP_RATE = 1e12  # relative rate times time; a blow-up is then about 1e-12 of the time away
_POLE_RATIO = 1e-4  # at a pole the rate changes far faster than the variable does; chosen by trial
_NEGLIGIBLE_LOG = -100  # a density under exp(-100), or 4e-44, is taken not to act on the others
# The step-size controller of Hairer and Wanner 1996 aims this much short of the tolerance.
_STEP_SAFETY = 0.85
_MOST_GROWTH = 4.0  # of an implicit step over the last; a customary size
_MOST_SHRINKING = 0.15  # the least factor on a step that has failed; also customary


@entry
def drive(plan: Plan, batch: Batch, lanes: Lanes, probe: Probe, stages: radau.Stages) -> None:
    """Run every point of the batch to its end. `busy` and `attention` have one bit for each lane."""
    width, points = len(lanes.point), len(batch.time)
    loaded = min(width, points)
    for lane in range(loaded):
        load(plan, batch, lanes, probe, lane, lane)
    busy = (1 << loaded) - 1
    clock, state, series, track = lanes.clock, lanes.state, lanes.series, lanes.track
    while busy and not plan.stop[0]:
        attention = busy & call_kernel(plan.kernel, clock, state, series, track, lanes.data, lanes.tape)
        lane = 0
        while attention:
            status = _attend(plan, batch, lanes, probe, stages, lane) if attention & 1 else at.RUNNING
            if status != at.RUNNING:
                unload(plan, batch, lanes, lane, status)
                if loaded < points:
                    load(plan, batch, lanes, probe, lane, loaded)
                    loaded += 1
                else:
                    busy ^= 1 << lane
                    clock[at.END, lane] = clock[at.NOW, lane]
            attention >>= 1
            lane += 1


@routine
def load(plan: Plan, batch: Batch, lanes: Lanes, probe: Probe, lane: int, point: int) -> None:
    clock, track, now = lanes.clock, lanes.track, batch.time[point]
    lanes.point[lane] = point
    for row in range(at.CLOCK_ROWS):
        clock[row, lane] = 0.0
    clock[at.NOW, lane], clock[at.CHECKED, lane], clock[at.END, lane] = now, now, batch.until[point]
    clock[at.REACH, lane], clock[at.LONGEST, lane] = plan.first_step, batch.longest[point]
    clock[at.FRACTION, lane], clock[at.TANGENT_FRACTION, lane] = plan.fraction, plan.tangent_fraction
    clock[at.ALARM, lane] = next_alarm(batch, point, now)
    for row in range(lanes.state.shape[0]):
        lanes.state[row, lane] = batch.state[point, row]
    for row in range(batch.data.shape[1]):
        lanes.data[row, lane] = batch.data[point, row]
    if len(plan.pulses):
        load_schedule(plan, batch, lanes, lane)
    if plan.slides:
        land(plan, lanes, probe, lane)
    for i in range(len(plan.logs)):
        track[at.LOW, i, lane] = track[at.HIGH, i, lane] = track[at.LAST_SEEN, i, lane] = batch.state[
            point, i
        ]
        track[at.SIZE, i, lane], track[at.TREND, i, lane] = batch.size[point, i], 0.0
        track[at.LEVEL, i, lane] = batch.level[point] if batch.section[point] == i else math.inf
        track[at.CEILING, i, lane] = math.log(batch.ceiling[point]) if plan.logs[i] else batch.ceiling[point]
    _do_upkeep(plan, batch, lanes, lane)


@routine
def unload(plan: Plan, batch: Batch, lanes: Lanes, lane: int, status: int) -> None:
    point = lanes.point[lane]
    orthonormalise(plan, batch, lanes, lane)
    batch.status[point], batch.time[point] = status, lanes.clock[at.NOW, lane]
    batch.steps[point] = int(lanes.clock[at.COUNT, lane])
    for row in range(lanes.state.shape[0]):
        batch.state[point, row] = lanes.state[row, lane]
    for i in range(len(plan.logs)):
        batch.size[point, i] = lanes.track[at.SIZE, i, lane]
        batch.low[point, i] = min(lanes.track[at.LOW, i, lane], lanes.state[i, lane])
        batch.high[point, i] = max(lanes.track[at.HIGH, i, lane], lanes.state[i, lane])


@inlined
def _attend(plan: Plan, batch: Batch, lanes: Lanes, probe: Probe, stages: radau.Stages, lane: int) -> int:
    """Look at the step that a lane has just taken."""
    status = at.RUNNING
    if not is_finite(plan, lanes, lane):
        status = undo(plan, batch, lanes, lane)
    elif plan.switches:
        status = stop_at_flip(plan, lanes, probe, lane)
    if status == at.RUNNING:
        status = review(plan, batch, lanes, probe, lane)
    if plan.slides:
        land(plan, lanes, probe, lane)
    count = int(lanes.clock[at.COUNT, lane])
    if status == at.RUNNING and count % _STIFFNESS_INTERVAL == 0:
        if _seems_stiff(plan, lanes, lane):
            status = _go_implicit(plan, batch, lanes, probe, stages, lane)
        if status == at.RUNNING and count % STANDSTILL_INTERVAL == 0 and stands_still(plan, lanes, lane):
            status = at.SINGULAR
    return status


@routine
def stands_still(plan: Plan, lanes: Lanes, lane: int) -> bool:
    """Whether time has stopped. At a pole the steps can shrink to nothing while all values stay finite."""
    now, checked = float(lanes.clock[at.NOW, lane]), float(lanes.clock[at.CHECKED, lane])
    lanes.clock[at.CHECKED, lane] = now
    return now - checked <= max(
        _STANDSTILL_LEAST, min(_STANDSTILL_MOST, _STANDSTILL_SHARE * plan.tolerance)
    ) * abs(now)


@routine
def review(plan: Plan, batch: Batch, lanes: Lanes, probe: Probe, lane: int) -> int:
    """Record what the last step passed, and return the run's status after it."""
    clock = lanes.clock
    complete = observe(plan, batch, lanes, lane)
    if plan.has_zeros:
        stop_at_zero(plan, batch, lanes, lane)
    if len(plan.pulses):
        status = take_pulses(plan, batch, lanes, probe, lane)
        if status != at.RUNNING:
            return status
    for i in range(len(plan.logs)):
        value = lanes.state[i, lane]
        if (value if plan.logs[i] else abs(value)) >= lanes.track[at.CEILING, i, lane]:
            return at.ESCAPED
    if clock[at.COUNT, lane] >= clock[at.UPKEEP, lane]:
        _do_upkeep(plan, batch, lanes, lane)
    over = clock[at.NOW, lane] >= batch.until[lanes.point[lane]] or clock[at.COUNT, lane] >= plan.steps
    return at.FINISHED if over or complete else at.RUNNING


@routine
def _do_upkeep(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> None:
    """Orthonormalise the tangents, record a mark if one is due, and set when to do so next."""
    clock = lanes.clock
    orthonormalise(plan, batch, lanes, lane)
    note_mark(plan, batch, lanes, lane)
    clock[at.UPKEEP, lane] = min(clock[at.COUNT, lane] + plan.upkeep_interval, plan.steps)
    every_step = plan.pieces > 0 or plan.switches > 0
    clock[at.PAUSE, lane] = 0.0 if every_step else clock[at.UPKEEP, lane]


@inlined
def is_finite(plan: Plan, lanes: Lanes, lane: int) -> bool:
    total = 0.0
    for i in range(len(plan.logs)):
        total += lanes.state[i, lane]
    return math.isfinite(total)


@routine
def undo(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> int:
    """Take back a step whose series overflowed, and find the cause in the variable that moves fastest.

    One that races outward has blown up. A density that races down reaches zero in finite time, and the
    run goes on without it.
    """
    clock, series = lanes.clock, lanes.series
    clock[at.NOW, lane], clock[at.STEP, lane] = clock[at.BEFORE, lane], 0.0
    for row in range(lanes.state.shape[0]):
        lanes.state[row, lane] = series[row, 0, lane]
    fastest, rate = 0, 0.0
    for i in range(len(plan.logs)):
        relative = series[i, 1, lane] / (1.0 if plan.logs[i] else series[i, 0, lane])
        if math.isfinite(relative) and abs(relative) > abs(rate):
            fastest, rate = i, relative
    # Near a pole the rate is large too, but the variable has all but stopped within rounding.
    pace = abs(series[fastest, 2, lane] / series[fastest, 1, lane])
    if (abs(rate * clock[at.NOW, lane]) < _BLOW_UP_RATE and abs(rate) < _OVERFLOWING_RATE) or abs(
        rate
    ) < _POLE_RATIO * pace:
        return at.SINGULAR
    if rate > 0:
        return at.BLEW_UP
    if plan.signed[fastest] and not plan.logs[fastest]:
        return at.SINGULAR
    empty(plan, lanes, lane, fastest)
    batch.zero_time[lanes.point[lane], fastest] = clock[at.NOW, lane]
    return at.RUNNING


@routine
def _seems_stiff(plan: Plan, lanes: Lanes, lane: int) -> bool:
    """Whether the state has hardly moved since the last check, so that stability may be limiting the step."""
    moved = 0.0
    for i in range(len(plan.logs)):
        value, last = lanes.state[i, lane], lanes.track[at.LAST_SEEN, i, lane]
        if (
            not plan.logs[i] or value > _NEGLIGIBLE_LOG
        ):  # what is too rare to act cannot make explicit steps useful
            moved = max(moved, abs(value - last) * weight(plan, lanes, lane, i))
        lanes.track[at.LAST_SEEN, i, lane] = value
    return moved < _STIFF_CHANGE and plan.implicit


@routine
def _go_implicit(
    plan: Plan, batch: Batch, lanes: Lanes, probe: Probe, stages: radau.Stages, lane: int
) -> int:
    """Take implicit steps for as long as they are much longer than explicit ones."""
    clock, status = lanes.clock, at.RUNNING
    explicit = clock[at.NATURAL, lane]
    load_probe(probe, lanes, lane)
    step = min(_WORTH_TRYING * explicit, radau.longest_step(plan, lanes, probe, lane))
    while status == at.RUNNING and step >= _WORTH_KEEPING * explicit and not plan.stop[0]:
        step = min(step, clock[at.END, lane] - clock[at.NOW, lane])
        error = radau.attempt(plan, lanes, probe, stages, lane, step)
        if error <= 1:
            radau.accept(plan, lanes, stages, lane, step)
            batch.implicit_steps[lanes.point[lane]] += 1
            status = review(plan, batch, lanes, probe, lane)
        factor = (
            min(_MOST_GROWTH, max(_MOST_SHRINKING, _STEP_SAFETY * (error + 1e-30) ** -0.25))
            if math.isfinite(error)
            else _MOST_SHRINKING
        )
        step = min(step * factor, radau.longest_step(plan, lanes, probe, lane))
    return status
