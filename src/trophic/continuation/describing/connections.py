"""Where a branch of cycles ends on saddles: a homoclinic bifurcation for one, a heteroclinic for several.

Towards such an end the period grows without bound while the parameter converges. The last few cycles of the
branch are compared, and the end counts as a connection only if

- the orbit has stopped changing shape, which in a canard explosion it has not;
- the added period is spent beside equilibria that the orbit closes in on, or beside folds that are about to
  make one (a saddle-node on the cycle);
- the parameter's limit is known to about a millionth of the range.

The connecting orbit itself is not solved for, so a branch that stops too soon gets no such point.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trophic.continuation.following.corrector import correct
from trophic.continuation.following.curves import UNFINISHED, Curve
from trophic.continuation.solutions.cycle import CycleSolution
from trophic.continuation.solutions.equilibrium import EquilibriumSolution
from trophic.continuation.window import WIDTH
from trophic.engine.arrays import Floats

_SLOWER = 1.25  # the least ratio of the periods of two cycles that are compared; chosen by trial
_COMPARED = 4  # cycles: three give a limit, and a fourth checks it
_LOCATED = 1e-6 * WIDTH  # how well a connection's parameter must be known: a millionth of the range
_SAMPLES = 16  # of a segment, which moves by about 1 in log density
# Distances, as parts of the last cycle's extent in each variable.
_NEAR = 0.05  # wide enough for the slow passage by a fold, and small beside the orbit
_SAME_SHAPE = 0.02  # a canard's shape changes about as much as its period
_ROUNDING = 1e-9  # a distance that Newton's method cannot tell from zero
_CLOSING = 0.7  # of the earlier distance to a saddle; a pass that is merely close stays near 1
_EXPLAINED = 0.8  # of the added period; the rest allows for the coarse samples
_LEAST_EXTENT = 1e-6  # of a variable's scale; keeps the noise of one that does not move from counting


class Connection(NamedTuple):
    """The limit at `place` of the branch's `end` (0 or 1), whose last `cycle` passes by the `saddles`."""

    end: int
    place: Floats
    cycle: CycleSolution
    saddles: list[EquilibriumSolution]
    approach: list[CycleSolution]  # the whole branch, from that end

    @property
    def kind(self) -> str:
        return "homoclinic" if len(self.saddles) == 1 else "heteroclinic"

    def is_like(self, other: "Connection") -> bool:
        """A cycle and its doubles can all end on one loop, or on loops too close to tell apart."""
        if abs(self.place - other.place).max() > _LOCATED:
            return False
        own = _Orbit(self.cycle)
        return own.has_shape_of(_Orbit(other.cycle, own.extent))


def connections_of(curve: Curve, curves: Sequence[Curve]) -> Iterator[Connection]:
    """At either end of a curve. The other `curves` supply the folds of equilibria."""
    if not isinstance(curve.sample, CycleSolution) or curve.sample.family.forcing:
        return
    signed = [(stop.sign.kind, stop.point) for other in curves for stop in other.new if stop.sign]
    folds = [point for kind, point in signed if kind == "fold" and isinstance(point, EquilibriumSolution)]
    for end, stops in enumerate((curve.stops, curve.stops[::-1])):
        if curve.ends[end] in UNFINISHED and not curve.sample.family.beat:
            approach = [stop.point for stop in stops if isinstance(stop.point, CycleSolution)]
            cycles = _ever_faster(approach)
            if len(cycles) > 1 and (found := _limit_of(cycles, folds)):
                yield Connection(end, found[0], cycles[0], found[1], approach)


class _Orbit:
    """A cycle sampled closely. Its `path` is in units of `extent`, by default its own."""

    def __init__(self, cycle: CycleSolution, extent: Floats | None = None) -> None:
        self.cycle, self._spans = cycle, np.repeat(cycle.durations / _SAMPLES, _SAMPLES)
        points = cycle.states_at(np.cumsum(self._spans) - self._spans / 2)
        self.states = np.where(cycle.family.logs, np.exp(points), points) * cycle.face.present
        own = np.ptp(self.states, axis=0) + _LEAST_EXTENT * cycle.family.scale
        self.extent = own if extent is None else extent
        self.path = self.states / self.extent

    def distances(self, point: EquilibriumSolution) -> Floats:
        return np.asarray(np.linalg.norm(self.path - point.state / self.extent, axis=1))

    def time_beside(self, points: Sequence[EquilibriumSolution]) -> float:
        return float(self._spans[np.min([self.distances(p) for p in points], axis=0) < _NEAR].sum())

    @cached_property
    def _strides(self) -> Floats:
        return np.asarray(np.linalg.norm(np.diff(self.path, axis=0, append=self.path[:1]), axis=1))

    def has_shape_of(self, other: "_Orbit") -> bool:
        return max(self._gap_to(other), other._gap_to(self)) < _SAME_SHAPE

    def _gap_to(self, other: "_Orbit") -> float:
        """How far the other orbit strays from this one, whatever their timing."""
        from scipy.spatial import KDTree  # slow to load, and seldom needed

        lengths = np.append(0.0, np.cumsum(self._strides))
        even = np.arange(0.0, lengths[-1], _SAME_SHAPE / 5)
        line = np.column_stack([np.interp(even, lengths, np.append(x, x[0])) for x in self.path.T])
        return float(KDTree(line).query(other.path)[0].max())

    def pauses(self) -> Iterator[Floats]:
        """The slowest state of each neighbourhood in which the orbit slows down."""
        speeds, seen = self._strides / self._spans, list[int]()
        lows = np.flatnonzero((speeds <= np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1)))
        for low in lows[np.argsort(speeds[lows])]:
            if all(np.linalg.norm(self.path[low] - self.path[other]) > _NEAR for other in seen):
                seen.append(low)
                yield self.states[low]


def _ever_faster(cycles: list[CycleSolution]) -> list[CycleSolution]:
    """The first cycle and a few of ever shorter period, solved exactly."""
    chosen: list[CycleSolution] = []
    for cycle in cycles:
        if len(chosen) < _COMPARED and (not chosen or cycle.period * _SLOWER < chosen[-1].period):
            chosen.append(correct(cycle, cycle.newton.null[0], 1.0, exact=True) or cycle)
    return chosen


def _limit_of(
    cycles: list[CycleSolution], folds: list[EquilibriumSolution]
) -> tuple[Floats, list[EquilibriumSolution]] | None:
    """The place of the connection that cycles of falling period lead away from, and its saddles."""
    last = _Orbit(cycles[0])
    earlier = _Orbit(cycles[1], last.extent)
    if not np.isfinite(last.path.sum() + earlier.path.sum()) or not last.has_shape_of(earlier):
        return None
    saddles, place = _saddles(last, earlier), _converged_place(cycles)
    if not saddles and (saddles := _saddle_nodes(last, earlier, folds)):
        place = saddles[0].place
    if not saddles or place is None or not 0 <= place.min() <= place.max() <= WIDTH:
        return None
    lingering = last.time_beside(saddles) - earlier.time_beside(saddles)
    return (place, saddles) if lingering > _EXPLAINED * (cycles[0].period - cycles[1].period) else None


def _saddles(last: _Orbit, earlier: _Orbit) -> list[EquilibriumSolution]:
    """The equilibria that the orbits close in on. As the orbits also leave them, they are saddles."""
    found: list[EquilibriumSolution] = []
    for state in last.pauses():
        now, then = (_equilibrium_beside(orbit, state) for orbit in (last, earlier))
        if not now or any(np.linalg.norm((now.state - p.state) / last.extent) < _NEAR for p in found):
            continue
        before = earlier.distances(then).min() if then else _NEAR
        if last.distances(now).min() < max(_CLOSING * before, _ROUNDING):
            found.append(now)
    return found


def _equilibrium_beside(orbit: _Orbit, state: Floats) -> EquilibriumSolution | None:
    """At the orbit's own parameter: on its face, or on one without the species that are rare at `state`."""
    family, found = orbit.cycle.family, []
    shares = np.abs(state) / orbit.extent
    for rare in (0.0, *shares[(shares > 0) & (shares < _NEAR)]):
        guess = EquilibriumSolution.of(family, family.face_around(shares > rare), state, orbit.cycle.place)
        point = correct(guess, np.eye(len(guess.vector))[family.size + family.free[0]], 1.0, exact=True)
        if point and min(point.edges().values()) >= 0:
            found.append((np.linalg.norm((point.state - state) / orbit.extent), point))
    distance, nearest = min(found, key=lambda entry: entry[0], default=(np.inf, None))
    return nearest if distance < _NEAR else None


def _saddle_nodes(
    last: _Orbit, earlier: _Orbit, folds: list[EquilibriumSolution]
) -> list[EquilibriumSolution]:
    """The folds on the orbit that the parameter is closing in on, as it does with the period squared."""
    shrinking = earlier.cycle.period / last.cycle.period
    return [
        fold
        for fold in folds
        if last.distances(fold).min() < _SAME_SHAPE
        and abs(last.cycle.place - fold.place).max()
        < shrinking * abs(earlier.cycle.place - fold.place).max() + _ROUNDING
    ]


def _converged_place(cycles: list[CycleSolution]) -> Floats | None:
    """The parameter converges exponentially in the period, or as its inverse for a loop within faces."""
    [free] = cycles[0].family.free
    places = np.array([cycle.place[free] for cycle in cycles])
    drifts = np.abs(np.diff(places))
    if drifts[0] < _LOCATED or (len(drifts) > 1 and drifts[0] ** 2 < _LOCATED * (drifts[1] - drifts[0])):
        return cycles[0].place
    if len(cycles) < _COMPARED:
        return None
    periods = np.array([cycle.period for cycle in cycles])
    limit, check = (_asymptote(periods[rows], places[rows]) for rows in (slice(3), slice(1, 4)))
    place = cycles[0].place.copy()
    place[free] = limit
    return place if abs(limit - check) < _LOCATED else None


def _asymptote(periods: Floats, places: Floats) -> float:
    """The limit of the hyperbola place = limit + a / (period - b) through three points."""
    terms = np.column_stack([periods, places, np.ones(3)])
    return float(np.linalg.lstsq(terms, periods * places)[0][0])
