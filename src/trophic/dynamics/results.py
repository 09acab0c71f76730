"""What the verbs of this layer return: plain data that knows its model and settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trophic.dynamics.verdict import Verdict, Verdicts
from trophic.model import Model


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One solution, sampled evenly in time. `states` has a row a time and a column a species."""

    model: Model
    time: NDArray[np.float64]
    states: NDArray[np.float64]
    settings: Mapping[str, Any]

    def __getitem__(self, species: str) -> NDArray[np.float64]:
        return self.states[:, self.model.species.index(species)]

    @property
    def final(self) -> dict[str, float]:
        return dict(zip(self.model.species, self.states[-1].tolist(), strict=True))


@dataclass(frozen=True, kw_only=True)
class Spectrum:
    """Exponents, largest first. `spectrum_check` gives their checks, or says why they are withheld."""

    spectrum: tuple[float, ...] | None = None
    spectrum_error: tuple[float, ...] | None = None
    kaplan_yorke: float | None = None
    spectrum_check: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Classification(Spectrum, Verdict):
    """The verdict for one start, with the model and settings that gave it, and its spectrum if asked."""

    model: Model = field(repr=False)
    settings: Mapping[str, Any] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Point(Verdict):
    """The verdict at one parameter set of a sweep."""

    parameters: Mapping[str, float]


@dataclass(frozen=True)
class Interval:
    """A stretch of the swept parameter with one regime and one set of survivors.

    `peaks` gives, for cycles, the fewest and most maxima a period of the species that has fewest.
    `windows` counts the stretches of another regime inside it that are too narrow to list.
    """

    start: float
    end: float
    regime: str
    extinct: tuple[str, ...]
    peaks: tuple[int, int] | None = None
    windows: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Sweep:
    """Verdicts over many parameter sets, in input order.

    `parameters` has a value for each point under each name that changes. `axes` has the grid of each
    varied parameter, the last running fastest; it is empty for a table of points.
    """

    model: Model
    axes: Mapping[str, NDArray[np.float64]]
    parameters: Mapping[str, NDArray[np.float64]]
    verdicts: Verdicts
    intervals: tuple[Interval, ...]
    settings: Mapping[str, Any]

    @cached_property
    def points(self) -> tuple[Point, ...]:
        return tuple(self.point(row) for row in range(len(self.verdicts)))

    def point(self, row: int) -> Point:
        values = {name: float(column[row]) for name, column in self.parameters.items()}
        return Point(parameters=values, **vars(self.verdicts.at(row, self.model.species)))
