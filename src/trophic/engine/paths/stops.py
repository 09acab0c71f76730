"""The times at which a path's steps must end: its records, its pulses, and the turns of its forcing.

Steps of a fixed length would miss what is brief, such as a harvest on one day of the year. So the parts of
the formulas that depend on time alone are first integrated by Taylor series. Those steps end on each switch
and shorten in each narrow peak, and a path stops wherever they did.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from trophic.engine import layout
from trophic.engine.arrays import Floats, Ints
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.flow import Limits, Start, Watch, flow_of
from trophic.engine.integrate.schedule import slack_of, timing_of
from trophic.engine.paths.loop import PASS, RECORD
from trophic.engine.paths.system import NoisySystem
from trophic.engine.system import System
from trophic.errors import ComputationError
from trophic.model import TIME

_MOST_STOPS = 2 * 10**7  # which take some hundreds of megabytes
_STEPS_AT_ONCE = 4096
_TOLERANCE = 1e-12  # at which a sine takes about eight steps a period
_TOO_MANY = (
    "The seasons or pulses turn more than {:,} times in this run, which is too many for paths with noise."
)


class Stops(NamedTuple):
    """In order of time. An action is the number of a pulse, `RECORD` or `PASS`."""

    times: Floats
    actions: Ints


def stops_of(system: NoisySystem, data: Floats, records: Floats) -> Stops:
    """For a run from the first of the `records` to the last, at one row of parameters."""
    begin, end = float(records[0]), float(records[-1])
    timing = timing_of(system.drift, data[None])[0]
    parts = [_pulse_times(first, every, begin, end) for first, every in timing.tolist()]
    parts += [records, _turns_of_forcing(system, data, begin, end)]
    times = np.concatenate(parts)
    ranks = np.repeat(np.arange(len(parts)), list(map(len, parts)))  # the order of acting at one time
    order = np.argsort(times, kind="stable")
    times, ranks = times[order], ranks[order]
    near = slack_of(timing[:, 1].min(initial=np.diff(records).min()), end)
    is_new = np.diff(times, prepend=-np.inf) > near
    moment = np.cumsum(is_new) - 1
    shared = times[is_new]
    shared[moment[ranks == len(timing)]] = records
    actions = np.array([*range(len(timing)), RECORD, PASS])
    return Stops(shared[moment], actions[ranks[np.lexsort((ranks, moment))]])


def _pulse_times(first: float, every: float, begin: float, end: float) -> Floats:
    """Those after the beginning, up to and including the end. At time 0 none has acted yet."""
    before, last = (np.floor((time + slack_of(every, time) - first) / every) for time in (begin, end))
    turn = max(before + 1, 0.0) if begin > 0 else 0.0
    if last - turn > _MOST_STOPS:
        raise ComputationError(_TOO_MANY.format(_MOST_STOPS))
    return np.asarray(np.clip(first + every * np.arange(turn, last + 1), begin, end))


def _turns_of_forcing(system: NoisySystem, data: Floats, begin: float, end: float) -> Floats:
    forcing, turns = _forcing_of(system), [np.empty(0)]
    start = Start(np.ones((1, forcing.size)), data[None], begin)
    while forcing.size and begin < end:
        limits = Limits(end, _STEPS_AT_ONCE, _TOLERANCE)
        run = flow_of(forcing, Scheme()).run(start, limits, Watch(marks=_STEPS_AT_ONCE))
        turns.append(run.batch.marks[0, 1:, 0])
        if run.batch.status[0] != layout.FINISHED:  # The paths will fail there too, and say so.
            break
        if len(turns) * _STEPS_AT_ONCE > _MOST_STOPS:
            raise ComputationError(_TOO_MANY.format(_MOST_STOPS))
        begin = float(run.batch.time[0])
        start = Start(start.coordinates, start.data, begin)
    times = np.concatenate(turns)
    return np.asarray(times[times < end])


@lru_cache(maxsize=32)
def _forcing_of(system: NoisySystem) -> System:
    """A variable for each part of the formulas that depends on time alone, with that part as its rate."""
    drift = system.drift
    formulas = [*drift.rates, *(term.size for term in system.terms)]
    parts = tuple(dict.fromkeys(part for formula in formulas for part in _in_time(formula, drift.variables)))
    variables = tuple(sp.Symbol(f"forcing {place}", real=True) for place in range(len(parts)))
    return System(variables, drift.parameters, parts, (False,) * len(parts), tuple(range(len(parts))))


def _in_time(part: sp.Basic, variables: tuple[sp.Symbol, ...]) -> Iterator[sp.Expr]:
    if part == TIME or not part.has(TIME):
        return
    if part.has(*variables) or not isinstance(part, sp.Expr | sp.logic.boolalg.Boolean):
        for argument in part.args:
            yield from _in_time(argument, variables)
    else:
        yield part if isinstance(part, sp.Expr) else sp.Piecewise((1, part), (0, True))
