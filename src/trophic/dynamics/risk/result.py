"""What `risk` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trophic.display import BaseResult, WithDataset, WithPlot
from trophic.dynamics.paths import CELLS
from trophic.dynamics.risk.levels import Question
from trophic.dynamics.table import Column, Table
from trophic.dynamics.verdict import QUANTILES
from trophic.engine.arrays import Floats, Mask
from trophic.model import Model

EXAMPLES = 5
"""Paths that are kept whole, to be drawn."""

CONFIDENCE = 0.95


class Ending(IntEnum):
    """How the work at a point ended. Stored results hold these numbers, so they never change."""

    CHECKED = 0
    BIASED = 1
    FAILED = 2
    TOO_MANY_STEPS = 3


@dataclass(frozen=True, eq=False, repr=False)
class Risks(Table):
    """Risks as columns, a row a point. A `moment` is each time for a lone point, and otherwise the last."""

    ending: Annotated[
        NDArray[np.int8], Column("0 checked, 1 biased, 2 failed, 3 too many steps", dtype=np.int8)
    ]
    step: Annotated[Floats, Column("length of a step")]
    crossed: Annotated[
        NDArray[np.int32], Column("paths that have touched the level", ("level", "time"), np.int32)
    ]
    probability_bias: Annotated[Floats, Column("bias of the final chance from the step", ("level",))]
    final_mean: Annotated[Floats, Column("mean of all paths at the end", ("species",))]
    final_mean_error: Annotated[Floats, Column("standard error of that mean", ("species",))]
    final_mean_bias: Annotated[Floats, Column("its bias from the step", ("species",))]
    largest_share: Annotated[Floats, Column("share of that mean from the largest path", ("species",))]
    quantiles: Annotated[Floats, Column("quantiles of the paths", ("moment", "species", "quantile"))]
    examples: Annotated[Floats, Column("the first few paths", ("moment", "species", "example"))]
    failed_at: Annotated[Floats, Column("time by which a path had failed")]
    culprit: Annotated[NDArray[np.int32], Column("density that a pulse has ruined, or -1", dtype=np.int32)]

    @classmethod
    def blank(cls, points: int, species: int, question: Question) -> Self:
        sizes = {
            "level": len(question.levels),
            "time": CELLS + 1,
            "species": species,
            "quantile": len(QUANTILES),
        }
        return cls.of_size(
            points, sizes | {"moment": 1 + CELLS * question.fan, "example": EXAMPLES * question.fan}
        )

    @property
    def answered(self) -> Mask:
        return self.ending <= Ending.BIASED


def standard_error(crossed: ArrayLike, paths: int) -> Floats:
    """Of a share of the paths. One more path on each side keeps it above zero where none or all cross."""
    share = (np.asarray(crossed) + 1) / (paths + 2)
    return np.asarray(np.sqrt(share * (1 - share) / paths))


def upper_bound(crossed: ArrayLike, paths: int, confidence: float = CONFIDENCE) -> Floats:
    """The exact one-sided bound on a chance (Clopper and Pearson 1934)."""
    from scipy.special import betaincinv  # slow to load, and no other result needs it

    count = np.asarray(crossed)
    return np.where(count < paths, betaincinv(count + 1, np.maximum(paths - count, 1), confidence), 1.0)


def interval(crossed: ArrayLike, paths: int) -> tuple[Floats, Floats]:
    """The exact two-sided one. Where none or all cross it has one side, which then takes all the doubt."""
    count = np.asarray(crossed)

    def above(some: Floats) -> Floats:
        return np.where(some == 0, upper_bound(0, paths), upper_bound(some, paths, (1 + CONFIDENCE) / 2))

    return 1 - above(paths - count), above(count)


@dataclass(frozen=True, eq=False, repr=False)
class Risk(BaseResult, WithPlot, WithDataset):
    """The chance of falling to a level within a time: what `risk` returns.

    A level is known by the name of its species, or as in ``"N=10"`` if that species has several. Each value
    is a number. If parameters were varied it is an array with an axis for each, and NaN where paths failed.

    Attributes
    ----------
    model : Model
        The model that was used, with `set` and `init` applied.
    probability : mapping of str to float
        For each level, the chance of touching it by `until`. Where no path did, this is a 95% upper bound.
    probability_error : mapping of str to float
        One standard error of that chance.
    is_upper_bound : mapping of str to bool
        Whether no path touched the level.
    final_mean, final_mean_error : mapping of str to float
        Each species' mean at `until` over all paths, whether they touched a level or not, and its error.
    time : ndarray
        201 evenly spaced times.
    curve : mapping of str to ndarray
        For each level, the share of the paths that have touched it by each `time`.
    quantiles : mapping of str to ndarray
        For each species, the 5, 25, 50, 75 and 95% quantiles of the paths, with a row for each `time`. If
        parameters were varied, only those at `until` are kept.
    step : float
        The length of the steps that were taken.
    axes : mapping of str to ndarray
        The grid of each varied parameter.
    risks : Risks
        The counts and sums behind all this, as arrays with a row for each point.
    settings : mapping
        The options with which it was computed.

    Examples
    --------
    >>> model = trophic.Model({"N": "0.02*N"}, initial={"N": 100}, noise={"N": "0.3*N"})
    >>> found = trophic.risk(model, below={"N": 10}, until=50, paths=1000)
    >>> round(found.probability["N"], 1), found.quantiles["N"].shape
    (0.5, (201, 5))
    """

    _in_repr = ("model", "probability", "probability_error", "final_mean")

    model: Model
    axes: Mapping[str, Floats]
    risks: Risks
    settings: Mapping[str, Any]

    @cached_property
    def _question(self) -> Question:
        return Question.of(self.settings)

    @property
    def time(self) -> Floats:
        return self.model.t0 + np.linspace(0.0, self._question.until, CELLS + 1)

    @property
    def probability(self) -> dict[str, Any]:
        crossed, paths = self.risks.crossed[..., -1], self._question.paths
        return self._by_level(np.where(crossed > 0, crossed / paths, upper_bound(0, paths)))

    @property
    def probability_error(self) -> dict[str, Any]:
        return self._by_level(standard_error(self.risks.crossed[..., -1], self._question.paths))

    @property
    def is_upper_bound(self) -> dict[str, Any]:
        return {label: counts == 0 for label, counts in self._by_level(self.risks.crossed[..., -1]).items()}

    @property
    def curve(self) -> dict[str, Floats]:
        return self._by_level(self.risks.crossed / self._question.paths)

    @property
    def final_mean(self) -> dict[str, Any]:
        return self._by_species(self.risks.final_mean)

    @property
    def final_mean_error(self) -> dict[str, Any]:
        return self._by_species(self.risks.final_mean_error)

    @property
    def quantiles(self) -> dict[str, Floats]:
        return self._by_species(
            self.risks.quantiles[:, -1] if self.axes else self.risks.quantiles.swapaxes(1, 2)
        )

    @property
    def step(self) -> Any:
        return self._on_grid(self.risks.step)

    def _by_level(self, values: NDArray[Any]) -> dict[str, Any]:
        known = np.where(self.risks.answered, values.T, np.nan).T
        return {label: self._on_grid(known[:, place]) for place, label in enumerate(self._question.labels())}

    def _by_species(self, values: Floats) -> dict[str, Any]:
        return {name: self._on_grid(values[:, place]) for place, name in enumerate(self.model.species)}

    def _on_grid(self, values: Floats) -> Any:
        shaped = values.reshape((*map(len, self.axes.values()), *values.shape[1:]))
        return shaped if shaped.ndim else shaped.item()
