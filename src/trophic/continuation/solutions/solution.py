"""The interface of a point on a curve, which lets one follower trace equilibria, cycles and bifurcations.

A `Solution` gives Newton's step for its equations, test functions whose zeros are bifurcations, and its
distance from the places where its curve must end.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from trophic.continuation.family import InvariantFace, ModelFamily
from trophic.continuation.results import End
from trophic.continuation.solutions.lazy import cached_property
from trophic.continuation.window import WIDTH
from trophic.engine.arrays import Floats

_CRITICAL = {
    "hopf": 2,
    "torus": 2,
    "generalized-hopf": 2,
    "bogdanov-takens": 2,
    "zero-hopf": 3,
    "double-hopf": 4,
}
LEAST_SINGULAR_VALUE = 1e-15  # near rounding; keeps Newton's step finite at a singular point


class Newton(NamedTuple):
    """A `step` that solves the linearised equations, and rows of `null` directions that keep them solved."""

    step: Floats
    null: Floats


class Outline(NamedTuple):
    """A solution as densities: a point of it, each species' lowest value, and (species, rank) its maxima."""

    state: Floats
    minimum: Floats
    maxima: Floats


@dataclass(frozen=True)
class Sign:
    """What a zero of the test function `test` means. `group` is the variables that invade there."""

    kind: str
    test: int
    group: tuple[int, ...] = ()
    period: float = np.nan  # of the eigenvalues that cross

    @property
    def critical(self) -> int:
        """How many exponents are zero at such a point."""
        return _CRITICAL.get(self.kind, 1)


class Solution(ABC):
    """Unknowns `vector`, ending in the window's coordinates, that solve their equations or nearly do.

    Everything else is worked out on demand. A failed evaluation shows as NaN.
    """

    kind: str
    noise: float  # a test function that is smaller has no sign
    rough = 1e-5  # length of Newton's step at which an ordinary point will do, as it is only drawn

    def __init__(self, family: ModelFamily, face: InvariantFace, vector: Floats) -> None:
        self.family, self.face, self.vector = family, face, vector
        self.place = vector[-len(family.window) :]

    def at(self, vector: Floats) -> Self:
        return type(self)(self.family, self.face, vector)

    @property
    def identity(self) -> tuple[object, ...]:
        """What is the same all along a curve."""
        return self.kind, self.face.present.tobytes()

    @property
    def cost(self) -> float:
        return 1.0

    @property
    def is_degenerate(self) -> bool:
        """Whether it is one of a continuum, through which there is no single curve."""
        return False

    @property
    def is_accurate(self) -> bool:
        """False if its equations only approximate what it stands for, and here too poorly."""
        return True

    def length(self, change: Floats) -> float:
        weighted = change * self.weights
        return math.sqrt(weighted.dot(weighted))

    @cached_property
    def newton(self) -> Newton:
        return self.solve(0)

    @abstractmethod
    def solve(self, spare: int) -> Newton:
        """With `spare` more null directions than a regular point has."""

    @cached_property
    @abstractmethod
    def weights(self) -> Floats:
        """What makes changes of the unknowns comparable, and free of units."""

    @cached_property
    @abstractmethod
    def tests(self) -> Floats:
        """Functions that change sign at bifurcations."""

    @abstractmethod
    def interpret(self, test: int, turns: bool) -> Sign | None:
        """The bifurcation at this zero of a test, if it is one. The curve `turns` back in its parameter."""

    @cached_property
    @abstractmethod
    def exponents(self) -> Floats:
        """Growth rates of each group of invaders, then of disturbances other than a shift along a cycle."""

    @cached_property
    @abstractmethod
    def outline(self) -> Outline: ...

    @cached_property
    @abstractmethod
    def signature(self) -> Floats:
        """Numbers that tell this solution from all others on its face, however it is represented."""

    @cached_property
    @abstractmethod
    def pace(self) -> float:
        """A typical rate, against which the rounding of exponents is measured."""

    @property
    def period(self) -> float:
        return np.nan

    @property
    def stable(self) -> bool:
        return self.is_stable_but_for(0)

    @property
    def is_neutral(self) -> bool:
        """Whether the leading exponent is lost in rounding."""
        return bool(abs(self.exponents.max(initial=-np.inf)) <= self.noise * self.pace)

    def is_stable_but_for(self, critical: int, *, on_face: bool = False) -> bool:
        exponents = self.exponents[len(self.face.groups) * on_face :]
        return bool((exponents[np.argsort(np.abs(exponents))[critical:]] < -self.noise * self.pace).all())

    def edges(self) -> dict[End, float]:
        """Distances that turn negative outside the region of interest."""
        free = [float(self.place[axis]) for axis in self.family.free]
        return {End.RANGE: min(min(free), WIDTH - max(free))}

    def margins(self) -> dict[End, float]:
        """Distances to singular points, which the curve must not step over. It ends at one below 1."""
        return {}

    def is_mirror_of(self, earlier: "Solution") -> bool:
        """Whether the step from there has gone through a singular point, and is retracing the curve."""
        return False

    def hides_change_since(self, earlier: "Solution") -> bool:
        """Whether the step from there is so long that its bifurcations might not show in the tests."""
        return False

    def fault(self) -> End | None:
        """Why the curve must end before this point, if it must."""
        return None

    def refitted(self, tangent: Floats) -> tuple[Self, Floats]:
        """The same solution and tangent, represented in the way that suits the next step."""
        return self, tangent


def least_step(matrix: Floats, residual: Floats, spare: int) -> Newton:
    """For a small wide matrix. Its `spare` weakest directions count as null."""
    rank = len(matrix) - spare
    if not math.isfinite(matrix.sum() + residual.sum()):
        return Newton(
            np.full(matrix.shape[1], np.nan), np.full((matrix.shape[1] - rank, matrix.shape[1]), np.nan)
        )
    left, sizes, right = np.linalg.svd(matrix)
    return Newton(
        -(residual @ left[:, :rank] / np.maximum(sizes[:rank], LEAST_SINGULAR_VALUE)) @ right[:rank],
        right[rank:],
    )
