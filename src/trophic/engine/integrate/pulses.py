"""Lets pulses act. Each lane's steps end exactly at its next pulse, and the driver then calls `take_pulses`.

Pulses that coincide make one jump, so what lies between them is no state of the orbit. The value just before
a jump counts towards the range, and may be an extremum. A sample at the time of a jump shows the value after.
"""

import math

from trophic.engine import layout as at
from trophic.engine.integrate.observers import note_extremum, note_state
from trophic.engine.integrate.probing import evaluate_at, load_probe
from trophic.engine.integrate.schedule import first_turn, is_due, slack, time_of
from trophic.engine.integrate.zeros import empty
from trophic.engine.layout import Batch, Lanes, Plan, Probe
from trophic.engine.numba_support.native import call_kernel, routine
from trophic.engine.system import ABSENT

_ROUNDING = 1e-10  # of a density's highest value; a pulse that leaves it less far below zero has emptied it


@routine
def load_schedule(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> None:
    point, now = lanes.point[lane], lanes.clock[at.NOW, lane]
    for pulse in range(len(plan.pulses)):
        lanes.turns[pulse, lane] = first_turn(batch.timing, point, pulse, now, plan.settled)
    _aim(plan, batch, lanes, lane)


@routine
def _aim(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> None:
    """Make the lane stop at its next pulse, or at the end of its run."""
    point = lanes.point[lane]
    end = float(batch.until[point])
    for pulse in range(len(plan.pulses)):
        end = min(end, time_of(batch.timing, point, pulse, lanes.turns[pulse, lane]))
    lanes.clock[at.END, lane] = max(end, lanes.clock[at.NOW, lane])


@routine
def take_pulses(plan: Plan, batch: Batch, lanes: Lanes, probe: Probe, lane: int) -> int:
    """Let the pulses act that are due. Returns RUNNING, or how the run ends just before one that fails."""
    point, now, near = lanes.point[lane], lanes.clock[at.NOW, lane], 0.0
    for pulse in range(len(plan.pulses)):
        if not batch.timing[point, pulse, 1] > 0:
            return at.SINGULAR
        if not is_due(batch.timing, point, pulse, lanes.turns[pulse, lane], now):
            continue
        if near == 0:
            _take_off(plan, batch, lanes, lane)
        near = max(near, slack(batch.timing, point, pulse, now))
        call_kernel(
            plan.pulses[pulse], lanes.clock, lanes.state, lanes.data, lanes.turns, lanes.landing, lanes.tape
        )
        status = _check(plan, batch, lanes, lane)
        if status != at.RUNNING:
            return status
        _jump(plan, batch, lanes, probe, lane)
        lanes.turns[pulse, lane] += 1
    if near > 0:
        _note_jump(plan, batch, lanes, lane, near)
        _aim(plan, batch, lanes, lane)
        lanes.clock[at.REACH, lane] = min(lanes.clock[at.REACH, lane], plan.first_step)
    return at.RUNNING


@routine
def _take_off(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> None:
    track = lanes.track
    for i in range(len(plan.logs)):
        value = track[at.TAKE_OFF, i, lane] = lanes.state[i, lane]
        track[at.LOW, i, lane] = min(track[at.LOW, i, lane], value)
        track[at.HIGH, i, lane] = max(track[at.HIGH, i, lane], value)
    if batch.section[lanes.point[lane]] == at.JUMPS:
        note_state(batch, lanes, lane)


@routine
def _check(plan: Plan, batch: Batch, lanes: Lanes, lane: int) -> int:
    """Whether the state after a pulse is possible. One that had a negative density already is let pass."""
    status = at.RUNNING
    for i in range(len(plan.logs)):
        old, new = lanes.state[i, lane], lanes.landing[i, lane]
        if plan.logs[i]:
            if old > ABSENT / 2 and not new < math.inf:  # the logarithm of a negative factor is no number
                status, batch.culprit[lanes.point[lane]] = at.BAD_PULSE, i
        elif not plan.signed[i] and old < -_ROUNDING * abs(lanes.track[at.HIGH, i, lane]):
            return at.RUNNING
        elif not math.isfinite(new) or not (
            plan.signed[i] or new >= -_ROUNDING * lanes.track[at.HIGH, i, lane]
        ):
            status, batch.culprit[lanes.point[lane]] = at.BAD_PULSE, i
    return status


@routine
def _jump(plan: Plan, batch: Batch, lanes: Lanes, probe: Probe, lane: int) -> None:
    size, state, landing = len(plan.logs), lanes.state, lanes.landing
    for i in range(size):
        old, new = state[i, lane], landing[i, lane]
        if plan.logs[i] and old < ABSENT / 2:
            continue
        for row in range(i, (1 + plan.tangents) * size, size):
            state[row, lane] = landing[row, lane]
        if plan.logs[i] and new < ABSENT / 2:
            empty(plan, lanes, lane, i)
            batch.zero_time[lanes.point[lane], i] = lanes.clock[at.NOW, lane]
        elif not (plan.logs[i] or plan.signed[i]) and new <= 0 < old:
            state[i, lane], batch.zero_time[lanes.point[lane], i] = 0.0, lanes.clock[at.NOW, lane]
    for tangent in range(plan.tangents):
        delay = landing[(1 + plan.tangents) * size + tangent, lane]
        if delay != 0:
            load_probe(probe, lanes, lane)
            evaluate_at(probe, lanes, lane)
            for i in range(size):
                state[(tangent + 1) * size + i, lane] -= delay * probe.outputs[0, i, 0]


@routine
def _note_jump(plan: Plan, batch: Batch, lanes: Lanes, lane: int, near: float) -> None:
    """To the observers a jump is a piece of the orbit that takes no time. Times so `near` count as now."""
    point, now = lanes.point[lane], lanes.clock[at.NOW, lane]
    section, count = batch.section[point], batch.return_count[point]
    if section == at.JUMPS:
        note_state(batch, lanes, lane)
    elif section in (at.STROBE, at.TIMES) and count:
        slot = (count - 1) % batch.returns.shape[1]
        if now - batch.returns[point, slot, 0] <= near:
            for i in range(batch.returns.shape[2] - 1):
                batch.returns[point, slot, 1 + i] = lanes.state[i, lane]
    for i in range(len(plan.logs) if plan.pieces else 0):
        before, trend = lanes.track[at.TAKE_OFF, i, lane], lanes.track[at.TREND, i, lane]
        rise = lanes.state[i, lane] - before
        if rise * trend < 0 and not (
            plan.earliest and batch.extremum_count[point, i] >= batch.extrema.shape[2]
        ):
            note_extremum(batch, point, i, now, before, trend)
        if rise != 0:
            lanes.track[at.TREND, i, lane] = math.copysign(1.0, rise)
