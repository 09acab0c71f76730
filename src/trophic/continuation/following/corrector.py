"""Brings a predicted point back onto its curve, and locates bifurcations within one step.

`correct` is Newton's method in a plane across the curve. Ordinary points are solved roughly, to save time,
and bifurcations exactly. An `Arc` gives any point between two steps, so that Brent's method can find the
zero of a test function there.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from trophic.continuation.following.brent import brent_zero
from trophic.continuation.solutions.solution import Solution
from trophic.engine.arrays import Floats

S = TypeVar("S", bound=Solution)

EXACT = 1e-11  # length of Newton's step at an exact point; ten times the tolerance of a cycle's integration
_NOISY = 1e-7  # a step this short that no longer shrinks is rounding
_ITERATIONS = 9  # ample for quadratic convergence; if more are needed, a shorter step is cheaper
_STALLED = 0.5  # of the last step; converging steps shrink far faster
_CONTRACTION = 0.7  # each later step must be shorter than this share of the last; a double root gives 0.5
_SIGN_MARGIN = 1e-4  # of the smallest test function: an error that cannot change its sign; chosen by trial
_ZERO = 1e-10  # of a test function's change over the step; about the accuracy of exact points
_ZERO_TOLERANCE = 1e-13  # of the step's length; near rounding
_NO_JUMP = 1e-5  # of that change: a function that gets no nearer to zero has jumped; chosen by trial
_SAME_AS_END = 1e-7  # between signatures, at which a solution is an end of the arc; as `_NOISY`
_SAME_SOLUTION = 1e-5  # between signatures; the error of a rough point


def correct(guess: S, normal: Floats, reach: float, *, exact: bool = False) -> S | None:
    """The solution in the plane through the guess across `normal`, if Newton's steps stay within `reach`."""
    across, point, last = normal * guess.weights**2, guess, math.inf
    for iteration in range(_ITERATIONS):
        step, [null] = point.newton
        step = step - null * (across.dot(step) / across.dot(null))
        length = guess.length(step)
        if length < EXACT or _STALLED * last < length < _NOISY:
            return point
        if not exact and _will_do(point, length):
            return point
        if not length < (reach if iteration < 2 else _CONTRACTION * last):
            return None
        point, last = point.at(point.vector + step), length
    return None


def _will_do(point: Solution, error: float) -> bool:
    """A test function near zero needs an accurate point to have the right sign."""
    return (
        error < point.rough
        and error < _SIGN_MARGIN * np.abs(point.tests).min(initial=1.0)
        and not point.fault()
    )


def tangent_at(point: Solution, along: Floats) -> Floats:
    """Of unit length, on the side of `along`."""
    [null] = point.newton.null
    return np.asarray(null / math.copysign(point.length(null), (null * point.weights**2) @ along))


class _Found(Exception):
    pass


class Arc:
    """One step of a curve, from `first` at 0 to `last` at 1."""

    def __init__(self, first: Solution, leaving: Floats, last: Solution, arriving: Floats) -> None:
        self.first, self.last, self.leaving, self.arriving = first, last, leaving, arriving
        self.chord = last.vector - first.vector
        self.length = first.length(self.chord)
        self._known = {0.0: first, 1.0: last}

    def _cubic(self, share: float) -> Floats:
        bend = (1 - share) * (self.length * self.leaving - self.chord)
        bend -= share * (self.length * self.arriving - self.chord)
        return self.first.vector + share * (self.chord + (1 - share) * bend)

    def at(self, share: float) -> Solution | None:
        if share not in self._known:
            below = max(known for known in self._known if known < share)
            above = min(known for known in self._known if known > share)
            low, high = (self._known[known].vector - self._cubic(known) for known in (below, above))
            guess = self._cubic(share) + low + (high - low) * (share - below) / (above - below)
            point = correct(self.first.at(guess), self.chord, self.length, exact=True)
            if point is None:
                return None
            self._known[share] = point
        return self._known[share]

    def zero_of(
        self, function: Callable[[Solution], float], until: float = 1.0
    ) -> tuple[float, Solution] | None:
        """Where the equations and `function` = 0 hold together. None if the function only jumps."""
        values = {share: function(self._known[share]) for share in (0.0, until)}
        swing = abs(values[0.0] - values[until])

        def value(share: float) -> float:
            if share not in values:
                point = self.at(share)
                if point is None or not math.isfinite(found := function(point)):
                    raise _Found
                values[share] = found
                if abs(found) < _ZERO * min(1.0, swing):
                    raise _Found
            return values[share]

        with suppress(_Found):  # close enough, or so close to a crossing of curves that Newton's method fails
            brent_zero(value, 0.0, until, _ZERO_TOLERANCE)
        best = min(values, key=lambda share: abs(values[share]))
        return (best, self._known[best]) if abs(values[best]) < _NO_JUMP * swing else None

    def passes(self, other: Solution) -> bool:
        """Whether a solution, however it is represented, lies on this arc."""
        target, start, end = other.signature, self.first.signature, self.last.signature
        chord = end - start
        if min(np.abs(target - start).max(), np.abs(target - end).max()) < _SAME_AS_END:
            return True
        if (start - target) @ chord > 0 or (end - target) @ chord < 0:
            return False
        if np.linalg.norm(target - (start + end) / 2) > np.linalg.norm(chord):
            return False

        def ahead(point: Solution) -> float:
            """Zero as soon as the point is the other, so that the search ends there."""
            offset = point.signature - target
            return 0.0 if np.abs(offset).max() < _SAME_SOLUTION else float(offset @ chord)

        nearest = self.zero_of(ahead)
        return nearest is not None and bool(np.abs(nearest[1].signature - target).max() < _SAME_SOLUTION)
