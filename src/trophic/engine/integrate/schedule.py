"""When pulses are due. These routines need only a point's `timing`, so any integrator can use them.

`timing` is (point, pulse, first and every). A pulse's *turn* counts how often it has acted. Its time is
always worked out from that count, so no error builds up. A run from one time to another takes the pulses
after the first, up to and including the second. At time 0 none has acted yet, unless they are `settled`.
"""

import numpy as np

from trophic.engine.arrays import Floats
from trophic.engine.numba_support.native import inlined
from trophic.engine.system import System
from trophic.model.formula.vocabulary import evaluate

# Times count as one if they differ by less than these shares of the interval and of the time. So the third
# pulse at intervals of 0.1 has acted at t = 0.3, and intervals that are typed to ten digits coincide.
_OF_INTERVAL, _OF_TIME = 1e-9, 1e-14


def timing_of(system: System, data: Floats) -> Floats:
    """For rows of the system's parameters."""
    timing = np.empty((len(data), len(system.pulses), 2))
    values = dict(zip(system.parameters, data.T, strict=False)) if system.pulses else {}
    for place, pulse in enumerate(system.pulses):
        timing[:, place, 0], timing[:, place, 1] = (
            evaluate(pulse.first, values),
            evaluate(pulse.every, values),
        )
    return timing


def slack_of(every: float, now: float) -> float:
    """The `slack` of a pulse with this interval, for Python to call."""
    return _OF_INTERVAL * every + _OF_TIME * abs(now)


@inlined
def slack(timing: Floats, point: int, pulse: int, now: float) -> float:
    return float(_OF_INTERVAL * timing[point, pulse, 1] + _OF_TIME * abs(now))


@inlined
def time_of(timing: Floats, point: int, pulse: int, turn: float) -> float:
    return float(timing[point, pulse, 0] + turn * timing[point, pulse, 1])


@inlined
def is_due(timing: Floats, point: int, pulse: int, turn: float, now: float) -> bool:
    return time_of(timing, point, pulse, turn) <= now + slack(timing, point, pulse, now)


@inlined
def first_turn(timing: Floats, point: int, pulse: int, now: float, settled: bool) -> float:
    """The turn that is next for a run which begins now."""
    since = now + slack(timing, point, pulse, now) - timing[point, pulse, 0]
    turn = float(np.floor(since / timing[point, pulse, 1])) + 1.0
    if settled:
        return turn
    return max(turn, 0.0) if now > 0 else 0.0
