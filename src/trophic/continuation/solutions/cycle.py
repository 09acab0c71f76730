"""A periodic orbit as a point on a branch: its stability, its bifurcations, and where its branch ends.

Test functions mark a Floquet multiplier at 1 (a fold or branch point), one at -1 (period doubling), a pair
on the unit circle (a torus), and an absent species that can just invade. The branch ends where the cycle
shrinks to a point, becomes a shorter cycle run twice, or loses a species.

Without forcing one multiplier must be 1. Where the computed one is not, the branch is given up.
"""

import math
from typing import Self

import numpy as np

from trophic.continuation.following.corrector import tangent_at
from trophic.continuation.results import End
from trophic.continuation.solutions.cyclic import multipliers_of
from trophic.continuation.solutions.lazy import cached_property
from trophic.continuation.solutions.mesh import better_mesh, resampled
from trophic.continuation.solutions.segments import align_with_flow, rank_extrema, sum_effects
from trophic.continuation.solutions.shooting import TRACE, Chain
from trophic.continuation.solutions.solution import Outline, Sign, Solution
from trophic.engine.arrays import Complexes, Floats
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.flow import Watch

UNIT, DOUBLING, TORUS = range(3)  # places among the tests; invasion rates follow
SMALLEST = 1e-3  # amplitude, or difference between two halves, at which a branch ends; chosen by trial
FAINTEST = 1e-4  # influence of a species at which it counts as lost; chosen by trial
_SETTLED = 0.02  # a branch ends by shrinking only once a multiplier is this near to 1; chosen by trial
_TRIVIAL_ERROR = 1e-4  # the most by which the trivial multiplier may miss 1; the others are no more accurate
MOST_MAXIMA = 16  # kept for each species; enough for four doublings
LEAST_TWIST = 1e-6  # squared imaginary part; a pair with less is taken to be real; chosen by trial
_AT_BIFURCATION = 1e-2  # of a multiplier from 1 or -1; a hundred times `_TRIVIAL_ERROR`
_ON_CIRCLE = 1e-3  # of a multiplier's size from 1; ten times `_TRIVIAL_ERROR`
_EDGE = 1e-7  # of a density's scale, at which the branch has met a face; just clear of zero
_UNBOUNDED = 1e9  # times a variable's scale; about as far as equilibria are followed
_STALLED = 1e-5  # slowest over fastest speed on a cycle that all but stops at a saddle; chosen by trial
_EXTREMA = Watch(extrema=4, fleeting=True)


class CycleSolution(Chain):
    kind = "cycle"
    noise = 1e-8

    @property
    def cost(self) -> float:
        return 3 + len(self.rows) / 25 + int(self.shots.steps.sum()) / 600

    @cached_property
    def pace(self) -> float:
        return 1 / self.period

    @cached_property
    def _floquet(self) -> tuple[Floats, float]:
        """The transfers across the flow, and the error of the trivial multiplier, which is along it."""
        present, transfers = self.face.present, self.transfers_on_face
        if self.is_locked:
            return transfers, 0.0
        velocities, turned = self.velocities.compress(present, axis=1), transfers.copy()
        align_with_flow(velocities, np.empty(velocities.shape), turned)
        leak = np.abs(turned[:, 1:, 0] / turned[:, :1, 0]).max(initial=0.0)
        return turned[:, 1:, 1:], float(max(abs(turned[:, 0, 0].prod() - 1), leak))

    @cached_property
    def multipliers(self) -> Complexes:
        """On the face, without the trivial one."""
        return multipliers_of(self._floquet[0])

    @cached_property
    def gains(self) -> Floats:
        """The growth of each absent log density along each segment."""
        return np.asarray(self.shots.coordinates - TRACE)

    @cached_property
    def invasion(self) -> Floats:
        """Each absent group's logarithmic growth in one period."""
        growth = [
            self.gains[:, group[0]].sum()
            if self.family.logs[group[0]]
            else np.log(np.abs(multipliers_of(self.transfers[:, group][..., group])).max() + 1e-300)
            for group in self.face.groups
        ]
        return self.face.defined(np.array(growth))

    @cached_property
    def exponents(self) -> Floats:
        growth: Floats = np.concatenate([self.invasion, np.log(np.abs(self.multipliers) + 1e-300)])
        return growth / self.period

    @cached_property
    def tests(self) -> Floats:
        return np.concatenate([circle_tests(self.multipliers), self.invasion])

    def interpret(self, test: int, turns: bool) -> Sign | None:
        if test > TORUS:
            return Sign("cycle-branch", test, tuple(self.face.groups[test - TORUS - 1].tolist()))
        if test == TORUS:
            return Sign("torus", test) if self.twist > LEAST_TWIST else None
        # In a cycle so unstable that rounding decides the sign, no multiplier gets near the circle.
        if np.abs(self.multipliers - (1 if test == UNIT else -1)).min() > _AT_BIFURCATION:
            return None
        return Sign(
            "period-doubling" if test == DOUBLING else "cycle-fold" if turns else "cycle-branch", test
        )

    @property
    def twist(self) -> float:
        return twist_of(self.multipliers)

    @cached_property
    def _extremes(self) -> tuple[Floats, Floats]:
        """Each coordinate's lowest value, and its maxima from the highest down."""
        batch, size = (
            self.run(slice(None), self.durations, Scheme(), _EXTREMA).batch,
            self.family.size,
        )
        lowest, maxima = np.empty(size), np.full((size, MOST_MAXIMA), np.nan)
        filled = rank_extrema(self.nodes, batch.extrema, batch.extremum_count, lowest, maxima)
        return lowest, maxima[:, :filled]

    @cached_property
    def outline(self) -> Outline:
        lowest, maxima = self._extremes
        rows = np.vstack([self.nodes[0], lowest, maxima.T])
        values = np.where(self.family.logs, np.exp(rows), rows) * self.face.present
        return Outline(values[0], values[1], values[2:].T)

    @cached_property
    def signature(self) -> Floats:
        lowest, maxima = self._extremes
        bounds = np.array([lowest, maxima[:, 0]])
        scale = self.family.scale
        sizes = np.where(
            self.family.logs, np.arcsinh((bounds - np.log(scale)) / 5) * 5, np.arcsinh(bounds / scale)
        )
        return np.concatenate([(sizes * self.face.present).ravel(), [np.log(self.period)], self.place])

    @cached_property
    def influence(self) -> Floats:
        """How much each log density acts on the rates in one period. It is near zero for a rare species."""
        effects = np.zeros(self.family.size)
        sum_effects(self.transfers, self.units, self.face.present, effects)
        return np.where(self.family.logs & self.face.present, effects, np.inf)

    @cached_property
    def _asymmetries(self) -> dict[End, Floats]:
        """How the nodes differ from a single state, and from the cycle half a period later."""
        changes = {} if self.family.forcing else {End.HOPF: self.nodes - self.nodes.mean(axis=0)}
        if not self.family.forcing or round(self.period / self._clock[0]) % 2 == 0:
            changes[End.HALVING] = self.states_at(self.times + self.period / 2) - self.nodes
        weights = self.face.present / self.units / len(self.nodes) ** 0.5
        return {end: (change * weights).ravel() for end, change in changes.items()}

    @property
    def departure(self) -> float:
        """How far the nearest multiplier is from 1, which it equals where a branch sets out."""
        return float(np.abs(self.multipliers - 1).min(initial=np.inf))

    def margins(self) -> dict[End, float]:
        return self._margins

    @cached_property
    def _margins(self) -> dict[End, float]:
        # However small the asymmetry, more can happen before the end unless a multiplier is near 1.
        unsettled = min(self.departure / _SETTLED, 100.0) ** 0.5
        sizes = {
            end: max(float(change @ change) ** 0.5 / SMALLEST, unsettled)
            for end, change in self._asymmetries.items()
        }
        return {End.BOUNDARY: float(self.influence.min()) / FAINTEST, **sizes}

    def is_mirror_of(self, earlier: Solution) -> bool:
        assert isinstance(earlier, CycleSolution)
        return any(change @ earlier._asymmetries[end] < 0 for end, change in self._asymmetries.items())

    def edges(self) -> dict[End, float]:
        linear = self.face.present & ~self.family.logs & self.family.densities
        if not linear.any():
            return super().edges()
        return super().edges() | {
            End.BOUNDARY: float((self.nodes.max(axis=0) / self.family.scale)[linear].min()) - _EDGE
        }

    @cached_property
    def is_unbounded(self) -> bool:
        sizes = np.where(self.family.logs, np.exp(self.nodes), np.abs(self.nodes))
        return bool((sizes > _UNBOUNDED * self.family.scale).any())

    def fault(self) -> End | None:
        if self.is_unbounded:
            return End.UNBOUNDED
        if self._floquet[1] < _TRIVIAL_ERROR:
            return None
        speeds = np.abs(self.velocities).max(axis=1)
        return End.LONG_PERIOD if speeds.min() < _STALLED * speeds.max() else End.UNTRUSTWORTHY

    def refitted(self, tangent: Floats) -> tuple[Self, Floats]:
        if (places := better_mesh(self)) is None:
            return self, tangent
        exact = self.at(self.vector + _across(self))
        new, ahead = resampled(exact, places), resampled(self.at(exact.vector + 1e-6 * tangent), places)
        direction = ahead.vector - new.vector
        return new, tangent_at(new, direction) if len(self.family.free) == 1 else direction / new.length(
            direction
        )


def circle_tests(multipliers: Complexes) -> Floats:
    """Zero where a multiplier is 1, where one is -1, and where the product of two is 1."""
    values: list[complex] = multipliers.tolist()
    pairs = [a * b for i, a in enumerate(values) for b in values[:i]]
    torus = [(pair - 1) / max(1.0, math.hypot(pair.real, pair.imag)) for pair in pairs]
    factors = [x - 1 for x in values], [x + 1 for x in values], torus
    return np.array([math.prod(each).real for each in factors], float)


def twist_of(multipliers: Complexes) -> float:
    """The squared imaginary part of the multipliers on the unit circle, or 0 if there are none."""
    on_circle = multipliers[np.abs(np.abs(multipliers) - 1) < _ON_CIRCLE]
    return float((on_circle.imag**2).max(initial=0.0))


def _across(cycle: CycleSolution) -> Floats:
    """Newton's step without its part along the null directions."""
    step, null = cycle.newton
    shares = np.linalg.lstsq((null * cycle.weights).T, step * cycle.weights)[0]
    return np.asarray(step - shares @ null)
