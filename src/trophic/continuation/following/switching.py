"""Branch switching: first points for the branches that begin at a bifurcation, or where another ends.

Each is a small step from the known solution in the direction of the new branch: the critical eigenvector at
a Hopf point, the second null vector where two branches cross, a trace of the invader at a boundary.
Newton's method then corrects it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from trophic.continuation.family import InvariantFace
from trophic.continuation.following.corrector import correct
from trophic.continuation.results import End
from trophic.continuation.solutions.cycle import FAINTEST, SMALLEST, CycleSolution
from trophic.continuation.solutions.equilibrium import EquilibriumSolution
from trophic.continuation.solutions.maps import FixedPoint, MapCycle
from trophic.continuation.solutions.mesh import FEWEST_NODES, well_meshed
from trophic.continuation.solutions.solution import Sign, Solution
from trophic.engine.arrays import Floats

_OFFSET = 1e-4  # of an equilibrium from the branch that it leaves; ten times the error of a rough point
_CYCLE_OFFSET = 3 * SMALLEST  # the same for a cycle; clear of the size at which its branch would end
_FARTHEST = 0.25  # from 1, of the multiplier of a branch's first cycle; chosen by trial
_RETREATS = 4  # times that a seed is moved to a third of its offset; chosen by trial
_REACH = 0.5  # the longest correction of a guess; about four of the longest steps
_TRACE = 1e-8  # of an invader's scale; so rare that its influence is proportional to its density
_MOST_LIFT = 17.0  # in log density from there, which keeps the invader below a quarter of its scale
_PRESENT = 1e-5  # of a species' scale; well above the density at which a branch meets a face


@dataclass(frozen=True)
class Seed:
    """A `guess` at a solution, to be corrected across `direction` and followed along it.

    One with an `origin` sets out from there, for the reason `why`. Any other is followed both ways.
    """

    guess: Solution
    direction: Floats | None = None
    origin: Solution | None = None
    why: End | None = None
    reach: float = _REACH

    def solved(self) -> "Seed | None":
        """Nearer to the origin if need be: the next bifurcation of a cascade can be very close."""
        seed = self
        for _ in range(_RETREATS if self.origin and self.why != End.BOUNDARY else 0):
            found = seed._corrected()
            if found and not (isinstance(found.guess, CycleSolution) and found.guess.departure > _FARTHEST):
                return found
            assert self.origin
            seed = replace(seed, guess=seed.guess.at((2 * self.origin.vector + seed.guess.vector) / 3))
        return seed._corrected()

    def _corrected(self) -> "Seed | None":
        direction = self.guess.solve(0).null[0] if self.direction is None else self.direction
        point = correct(self.guess, direction, self.reach, exact=True)
        if point is None or min(point.edges().values()) < 0 or point.fault() or point.is_degenerate:
            return None
        return replace(self, guess=point, direction=direction) if np.isfinite(point.tests).all() else None


def beside(point: Solution, direction: Floats, offset: float, why: End) -> Seed:
    return Seed(point.at(point.vector + direction * offset / point.length(direction)), direction, point, why)


def offshoots(point: Solution, sign: Sign, tangent: Floats) -> Iterator[Seed]:
    """The other branches through a bifurcation. `tangent` is that of the known one."""
    if isinstance(point, EquilibriumSolution):
        if sign.kind == "hopf" and not point.family.delays:
            yield small_cycle(point, _CYCLE_OFFSET)
        elif sign.kind == "period-doubling":
            yield _alternating(point)
        elif sign.kind == "branch":
            yield from _crossing(point, sign, tangent, _OFFSET)
    elif isinstance(point, CycleSolution):
        if sign.kind == "period-doubling":
            yield _doubled(point, tangent)
        elif sign.group and point.family.logs[sign.group[0]]:
            yield _invaded(point, sign)
        elif sign.kind == "cycle-branch":
            yield from _crossing(point, sign, tangent, _CYCLE_OFFSET)


def small_cycle(point: EquilibriumSolution, amplitude: float) -> Seed:
    """The ellipse that the critical eigenvector draws."""
    family, present, eigenvalue = point.family, point.face.present, point.critical
    vector = np.zeros(family.size, complex)
    vector[present] = point.rotation(eigenvalue)[0] * point.units[present]
    divisor = np.where(family.logs & present, point.state, 1.0)
    centre = np.tile(np.where(family.logs, np.log(divisor), point.state), (FEWEST_NODES, 1))
    ellipse = (np.exp(2j * np.pi * np.arange(FEWEST_NODES) / FEWEST_NODES)[:, None] * vector / divisor).real
    durations = np.full(FEWEST_NODES, 2 * np.pi / eigenvalue.imag / FEWEST_NODES)
    rest, ring = (
        CycleSolution.of(family, point.face, nodes, durations, point.place)
        for nodes in (centre, centre + ellipse)
    )
    return beside(rest, ring.vector - rest.vector, amplitude, End.HOPF)


def _alternating(point: EquilibriumSolution) -> Seed:
    """A step to either side of a fixed point, along the eigenvector whose multiplier is -1."""
    family, present = point.family, point.face.present
    values, vectors = np.linalg.eig(point.jacobian)
    vector = np.zeros(family.size)
    vector[present] = vectors[:, np.abs(values + 2).argmin()].real * point.units[present]
    divisor = np.where(family.logs & present, point.state, 1.0)
    centre = np.where(family.logs, np.log(divisor), point.state)
    rest, pair = (
        MapCycle.of(family, point.face, centre + np.outer(sides, vector / divisor), np.ones(2), point.place)
        for sides in ((0, 0), (1, -1))
    )
    return beside(rest, pair.vector - rest.vector, _CYCLE_OFFSET, End.HALVING)


def _other_direction(point: Solution, tangent: Floats) -> Floats:
    """The null direction across the known branch, where two cross."""
    null = point.solve(1).null
    along = (null * point.weights**2) @ tangent
    return np.asarray(along[1] * null[0] - along[0] * null[1])


def _wider_face(point: Solution, sign: Sign) -> InvariantFace:
    present = point.face.present.copy()
    present[list(sign.group)] = True
    return point.family.face_around(present)


def _crossing(point: Solution, sign: Sign, tangent: Floats, offset: float) -> Iterator[Seed]:
    if not sign.group:
        direction = _other_direction(point, tangent)
        yield from (beside(point, side * direction, offset, End.BRANCH) for side in (1, -1))
        return
    wider, first = type(point)(point.family, _wider_face(point, sign), point.vector), sign.group[0]
    direction = wider.newton.null[0] if point.family.logs[first] else _other_direction(wider, tangent)
    yield beside(wider, direction * np.sign(direction[first]), offset, End.BOUNDARY)


def _doubled(cycle: CycleSolution, tangent: Floats) -> Seed:
    def twice(vector: Floats) -> Floats:
        return np.concatenate([vector[: cycle.rows.size], vector])

    double = cycle.at(twice(cycle.vector))
    return beside(double, _other_direction(double, twice(tangent)), _CYCLE_OFFSET, End.HALVING)


def _invaded(cycle: CycleSolution, sign: Sign) -> Seed:
    """A rare invader rises and falls with its growth along the cycle. It starts just common enough to act."""
    [invader], face = sign.group, _wider_face(cycle, sign)
    profile = np.cumsum(cycle.gains[:, invader]) - cycle.gains[:, invader]
    nodes = cycle.nodes.copy()
    nodes[:, invader] = profile - profile.max() + np.log(_TRACE * cycle.family.scale[invader])
    faint = cycle.of(cycle.family, face, nodes, cycle.durations, cycle.place)
    rise = np.zeros(faint.rows.shape)
    rise[:, invader] = 1.0
    direction = np.concatenate([rise.ravel(), 0 * cycle.place])
    lift = min(np.log(10 * FAINTEST / faint.influence[invader]), _MOST_LIFT)
    return Seed(faint.at(faint.vector + lift * direction), direction, cycle, End.BOUNDARY)


def beyond(point: Solution, end: End) -> Iterator[Seed]:
    """The branch that this one runs into: on a smaller face, or of half the period."""
    family = point.family
    if end == End.BOUNDARY:
        present = point.outline.maxima[:, 0] > _PRESENT * family.scale
        if isinstance(point, CycleSolution):
            present = np.where(family.logs, point.face.present & (point.influence > 3 * FAINTEST), present)
        face = family.face_around(present)
        if isinstance(point, CycleSolution):
            yield Seed(point.of(family, face, point.nodes, point.durations, point.place))
        elif isinstance(point, EquilibriumSolution):
            yield Seed(point.of(family, face, point.outline.state, point.place))
    elif end == End.HALVING and isinstance(point, MapCycle):
        steps = len(point.nodes) // 2
        if steps == 1 and not family.forcing:
            yield Seed(FixedPoint.of(family, point.face, point.outline.state, point.place))
        else:
            yield Seed(point.of(family, point.face, point.nodes[:steps], np.ones(steps), point.place))
    elif end == End.HALVING and isinstance(point, CycleSolution):
        times = point.times[point.times < 0.499 * point.period]
        durations = np.diff(times, append=point.period / 2)
        half = CycleSolution.of(family, point.face, point.nodes[: len(times)], durations, point.place)
        yield Seed(well_meshed(half))
