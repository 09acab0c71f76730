"""An equilibrium as a point on a branch: its equations, its stability and its bifurcations.

Only the species that are present are solved for, from their per-capita rates where they have them. Test
functions mark a zero eigenvalue (a fold or branch point), an absent species that can just invade, and a
complex pair that crosses the imaginary axis (a Hopf point).
"""

from typing import Self

import numpy as np

from trophic.continuation.family import InvariantFace, ModelFamily
from trophic.continuation.results import End
from trophic.continuation.solutions.lazy import cached_property
from trophic.continuation.solutions.solution import Newton, Outline, Sign, Solution, least_step
from trophic.engine.arrays import Complexes, Floats, Ints

SINGULAR = 0  # the place among the tests of the one for a zero eigenvalue
_KNEE = 0.1  # of a variable's scale; its coordinate is linear below and logarithmic above
_EDGE = 1e-7  # the coordinate at which a branch has met a face; just clear of zero
_FARTHEST = 25.0  # the coordinate at which a branch is unbounded; some 4e9 times the variable's scale
# Of the fastest rate: a smaller imaginary part is rounding, as a double eigenvalue loses half its digits.
_REAL = 1e-7
_DEGENERATE = 1e-14  # of the fastest rate: a singular value that is zero but for rounding


class EquilibriumSolution(Solution):
    """The unknowns are the asinh of each density. Absent ones are held at zero."""

    kind = "equilibrium"
    noise = 1e-12

    @classmethod
    def of(cls, family: ModelFamily, face: InvariantFace, state: Floats, place: Floats) -> Self:
        return cls(
            family, face, np.concatenate([np.arcsinh(face.present * state / (_KNEE * family.scale)), place])
        )

    @cached_property
    def state(self) -> Floats:
        return np.asarray(
            _KNEE * self.family.scale * np.sinh(self.vector[: self.family.size]) * self.face.present
        )

    @cached_property
    def units(self) -> Floats:
        """The change of each density with its coordinate."""
        return np.asarray(np.hypot(self.state, _KNEE * self.family.scale))

    @cached_property
    def weights(self) -> Floats:
        return np.concatenate([np.full(self.family.size, 0.5), np.ones(len(self.place))])

    @cached_property
    def _growth(self) -> tuple[Floats, Floats]:
        rates, slopes = self.family.growth(self.state[None], self.place)
        return rates[0], slopes[0]

    @cached_property
    def rows(self) -> Floats:
        """What makes each present variable's equation a rate, in one over time."""
        return np.where(self.family.logs, 1.0, 1 / self.units)[self.face.present]

    @cached_property
    def columns(self) -> Ints:
        """The places in the vector of the unknowns that may change."""
        return np.concatenate(
            [np.flatnonzero(self.face.present), self.family.size + np.array(self.family.free)]
        )

    @cached_property
    def equations(self) -> tuple[Floats, Floats]:
        """The residual, and its slopes by the unknowns in `columns`."""
        (rates, slopes), present = self._growth, self.face.present
        units = np.concatenate([self.units, self.family.window.slopes(self.place)])
        return rates[present] * self.rows, (slopes[present] * units)[:, self.columns] * self.rows[:, None]

    def solve(self, spare: int) -> Newton:
        return self.solve_equations(*self.equations, spare)

    def solve_equations(self, residual: Floats, matrix: Floats, spare: int) -> Newton:
        # A row that vanishes at a branch point must be seen to.
        sizes = np.abs(matrix).max(axis=1, initial=1e-300) if not spare else np.ones(len(matrix))
        step, null = least_step(matrix / sizes[:, None], residual / sizes, spare)
        whole = np.zeros((1 + len(null), len(self.vector)))
        whole[0, self.columns], whole[1:, self.columns] = step, null
        return Newton(whole[0], whole[1:])

    @property
    def slopes(self) -> Floats:
        """The square part of `equations`. Unlike the Jacobian, it stays regular as a density passes zero."""
        residual, matrix = self.equations
        return matrix[:, : len(residual)]

    def jacobians(self, shifts: Floats) -> Floats:
        """On the face and in `units`, at rows of `shifts` in the same units from the equilibrium."""
        present, states = self.face.present, np.tile(self.state, (len(shifts), 1))
        states[:, present] += shifts * self.units[present]
        return self._jacobians(states, *self.family.growth(states, self.place))

    def _jacobians(self, states: Floats, rates: Floats, slopes: Floats) -> Floats:
        logs, size, present = self.family.logs, self.family.size, np.flatnonzero(self.face.present)
        whole = np.where(logs, states, 1.0)[..., None] * slopes[..., :size] + (logs * rates)[
            ..., None
        ] * np.eye(size)
        return np.asarray((whole * self.units / self.units[:, None])[..., present[:, None], present])

    @cached_property
    def jacobian(self) -> Floats:
        return self._jacobians(self.state, *self._growth)

    def characteristic(self, exponent: complex) -> Complexes:
        """The matrix that is singular at an eigenvalue."""
        return np.asarray(exponent * np.eye(len(self.jacobian)) - self.jacobian)

    def mode(self, vector: Complexes, exponent: complex) -> Complexes:
        """The disturbance `vector` times exp(`exponent` t), as `jacobians` take it."""
        return vector

    def rotation(self, eigenvalue: complex) -> tuple[Complexes, Complexes]:
        """The eigenvalue's right vector of unit length, and the row that projects on it."""
        vector, row = (_eigenvector(matrix, eigenvalue) for matrix in (self.jacobian, self.jacobian.T))
        return vector, row / (row @ vector)

    @cached_property
    def eigenvalues(self) -> Complexes:
        """On the face, from right to left."""
        if not np.isfinite(self.jacobian).all():
            return np.full(len(self.jacobian), np.nan, complex)
        return np.sort(np.linalg.eigvals(self.jacobian).astype(complex))[::-1]

    @cached_property
    def invasion(self) -> Floats:
        (rates, slopes), logs = self._growth, self.family.logs
        growth = [
            rates[g]
            if logs[g[0]]
            else self.growth_of(np.linalg.eigvals(np.nan_to_num(slopes[np.ix_(g, g)])) + 0j)
            for g in self.face.groups
        ]
        return self.face.defined(np.array([np.nan_to_num(each).max() for each in growth]))

    def growth_of(self, eigenvalues: Complexes) -> Floats:
        """How fast the disturbances with these eigenvalues grow."""
        return eigenvalues.real

    @cached_property
    def pace(self) -> float:
        """The fastest rate near the equilibrium, against which the others' rounding is measured."""
        return float(
            max(np.abs(self.equations[1]).max(initial=1e-300), np.abs(self.eigenvalues).max(initial=0))
        )

    @cached_property
    def singularity(self) -> float:
        """The least singular value with the determinant's sign: smooth even where two eigenvalues meet."""
        if not self.slopes.size or not np.isfinite(self.slopes).all():
            return np.nan if self.slopes.size else self.pace
        return float(np.linalg.slogdet(self.slopes)[0] * np.linalg.svd(self.slopes, compute_uv=False)[-1])

    @cached_property
    def exponents(self) -> Floats:
        return np.concatenate([self.invasion, self.growth_of(self.eigenvalues)])

    @cached_property
    def tests(self) -> Floats:
        """A zero eigenvalue, each invasion rate, then each real part; so a neutral saddle sets off none."""
        rates: Floats = np.concatenate([[self.singularity], self.exponents])
        return rates / (self.pace if self.slopes.size else 1.0)

    def interpret(self, test: int, turns: bool) -> Sign | None:
        groups = self.face.groups
        if test == SINGULAR:
            return Sign("fold" if turns else "branch", test)
        if test <= len(groups):
            return Sign("branch", test, tuple(groups[test - 1].tolist()))
        eigenvalue = self.eigenvalues[test - 1 - len(groups)]
        return Sign("hopf", test, (), 2 * np.pi / eigenvalue.imag) if self.is_rotating(eigenvalue) else None

    @property
    def is_degenerate(self) -> bool:
        return abs(self.singularity) < _DEGENERATE * self.pace

    def is_rotating(self, eigenvalue: complex) -> bool:
        """Whether it is the upper one of a complex pair."""
        return eigenvalue.imag > _REAL * self.pace

    @cached_property
    def critical(self) -> complex:
        """The rotating eigenvalue that is nearest the imaginary axis."""
        upper = self.eigenvalues[self.eigenvalues.imag > 0]
        return (
            complex(upper[np.abs(upper.real / upper.imag).argmin()])
            if upper.size
            else complex(np.nan, np.nan)
        )

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.state, self.state, self.state[:, None])

    @cached_property
    def signature(self) -> Floats:
        return self.vector

    def edges(self) -> dict[End, float]:
        if not self.family.densities.any():
            return super().edges()
        lowest = self.vector[: self.family.size][self.face.present & self.family.densities].min(initial=1.0)
        return super().edges() | {End.BOUNDARY: float(lowest) - _EDGE}

    def fault(self) -> End | None:
        return End.UNBOUNDED if np.abs(self.vector).max() > _FARTHEST else None


def _eigenvector(matrix: Floats, eigenvalue: complex) -> Complexes:
    """Of unit length, for the nearest eigenvalue."""
    values, vectors = np.linalg.eig(matrix)
    return np.asarray(vectors[:, np.abs(values - eigenvalue).argmin()], complex)
