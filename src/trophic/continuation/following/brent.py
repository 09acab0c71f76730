"""The zero of a function between two points, by Brent's method (1973), arranged as in SciPy's `brentq`.

SciPy's optimisers take longer to load than a small diagram takes to compute.
"""

import math
import sys
from collections.abc import Callable
from typing import NamedTuple

_ITERATIONS = 40  # about what bisection needs for 12 digits, so only a function that jumps uses them all
_ROUNDING = 4 * sys.float_info.epsilon


class _Trial(NamedTuple):
    x: float
    value: float


def brent_zero(function: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """The function must have opposite signs at `low` and `high`."""
    last, best = _Trial(low, function(low)), _Trial(high, function(high))
    opposite, step, earlier_step = last, high - low, high - low
    for _ in range(_ITERATIONS):
        if (last.value < 0) != (best.value < 0):
            opposite, step, earlier_step = last, best.x - last.x, best.x - last.x
        if abs(opposite.value) < abs(best.value):
            last, best, opposite = best, opposite, best
        least, half = (tolerance + _ROUNDING * abs(best.x)) / 2, (opposite.x - best.x) / 2
        if best.value == 0 or abs(half) < least:
            break
        converging = abs(earlier_step) > least and abs(best.value) < abs(last.value)
        proposed = _interpolated_step(last, best, opposite) if converging else math.nan
        is_safe = 2 * abs(proposed) < min(abs(earlier_step), 3 * abs(half) - least)
        earlier_step, step = (step, proposed) if is_safe else (half, half)
        x = best.x + (step if abs(step) > least else math.copysign(least, half))
        last, best = best, _Trial(x, function(x))
    return best.x


def _interpolated_step(last: _Trial, best: _Trial, opposite: _Trial) -> float:
    """From `best`, by the secant or through all three points. NaN if they give none."""
    try:
        if last.x == opposite.x:
            return -best.value * (best.x - last.x) / (best.value - last.value)
        near, far = ((other.value - best.value) / (other.x - best.x) for other in (last, opposite))
        return (
            -best.value
            * (opposite.value * far - last.value * near)
            / (far * near * (opposite.value - last.value))
        )
    except ZeroDivisionError:
        return math.nan
