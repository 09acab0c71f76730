"""`control` under noise: the least intervention that keeps a risk under a limit.

The search compares points on the same paths, so the risk is a smooth function of the parameters. But it picks
the point that those paths flatter most. The answer therefore stands only if fresh paths confirm it. If they
do not, the search asks for more room under the limit, and its new answer meets yet other paths.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from trophic.display import BaseResult, WithDataset, WithPlot
from trophic.dynamics.control.goal import Cost
from trophic.dynamics.control.margin import Margin
from trophic.dynamics.control.search import cell_at
from trophic.dynamics.execution.collector import Collector
from trophic.dynamics.execution.workers import Workers
from trophic.dynamics.risk.levels import MOST_PATHS, Question
from trophic.dynamics.risk.result import CONFIDENCE, Ending, Risk, Risks, upper_bound
from trophic.dynamics.risk.verb import PATHS_A_POINT, assessed
from trophic.dynamics.sweep.grids import followers, grid_columns
from trophic.engine.arrays import Floats, Mask
from trophic.errors import InputError
from trophic.model import Model
from trophic.model.formula.parsing import parse_number

FRESH = 4
"""The paths that confirm an answer are this many times those of the search."""

_STRICTNESS = (0.99, 0.9998, 0.999999)  # with which a point must be under the limit, in each search
_CONFIRMING = 1 - (1 - CONFIDENCE) / len(_STRICTNESS)  # so that all tries together keep that confidence
_CROSSINGS = 200  # that should be seen at the limit, unless the user says how many paths
_DIGITS = 3  # of the range; more would only follow the sampling error
_OFFSETS = {1: np.linspace(-1, 1, 9), 2: np.linspace(-1, 1, 5)}  # of the radius, on each axis
_ROUNDS = 40  # bounds the refinement; shrinking to the last digit takes far fewer


@dataclass(frozen=True, eq=False, repr=False)
class Safeguard(BaseResult, WithPlot, WithDataset):
    """The least intervention that keeps a risk under a limit: what `control` returns if it is given one.

    Attributes
    ----------
    model : Model
        The model that was used, with `set` and `init` applied.
    feasible : bool
        Whether fresh paths have confirmed a point, with 95% confidence.
    parameters : mapping of str to float, or None
        The answer. It is None if there is only a near miss.
    point : mapping of str to float
        The answer, or else the nearest miss.
    cost : float
        The value at `point` of what was minimised.
    risk : Risk
        The risk at `point`, from paths that the search had not seen.
    region : Risk
        The risk on the grid that was searched first.
    settings : mapping
        The options with which it was computed. The limit is under "risk".

    Examples
    --------
    >>> model = trophic.Model({"N": "r*N"}, {"r": 0.02}, {"N": 100}, noise={"N": "0.3*N"})
    >>> best = trophic.control(model, vary="r=0:0.2:5", below="N=10", until=50, risk=0.1, paths=500)
    >>> best.feasible, best.risk.probability["N"] < 0.1
    (True, True)
    """

    _in_repr = ("model", "feasible", "point", "cost")

    model: Model
    feasible: bool
    point: Mapping[str, float]
    cost: float
    risk: Risk
    region: Risk
    settings: Mapping[str, Any]

    @property
    def parameters(self) -> Mapping[str, float] | None:
        """The answer. A near miss is none, so that it cannot be taken for a cure."""
        return self.point if self.feasible else None


def checked_limit(risk: float | str | None) -> float:
    if risk is None:
        raise InputError("Say how large the chance of falling to that level may be, as in --risk 0.05.")
    text = str(risk).strip()
    limit = parse_number(text.removesuffix("%"), f"--risk {text}") / (100 if text.endswith("%") else 1)
    if not 0 < limit < 1:
        raise InputError(f"--risk {text}: expected a chance between 0 and 1, as in 0.05 or 5%.")
    return limit


def usual_paths(limit: float) -> int:
    return min(max(PATHS_A_POINT, math.ceil(_CROSSINGS / limit)), MOST_PATHS // FRESH)


def check_paths(paths: int, limit: float) -> None:
    if (needed := math.ceil(math.log(1 - _STRICTNESS[0]) / math.log1p(-limit))) > paths:
        raise InputError(
            f"--paths {paths}: a chance below {limit:g} takes at least {needed:,} paths to show."
        )
    if paths * FRESH > MOST_PATHS:
        raise InputError(
            f"--paths {paths}: the limit is {MOST_PATHS // FRESH:,}, as {FRESH} times as many "
            "confirm the answer."
        )


class RiskSearch:
    """`_crossed` has, for each point tried, the most paths that touched one level; all, if it failed."""

    def __init__(
        self,
        axes: dict[str, Floats],
        cost: Cost,
        margin: Margin,
        question: Question,
        limit: float,
        workers: Workers,
    ) -> None:
        self._model, self._axes, self._cost, self._margin = cost.model, axes, cost, margin
        self._question, self._limit, self._workers = question, limit, workers
        self._low, self._high = np.array([[grid[0], grid[-1]] for grid in axes.values()]).T
        self._crossed: dict[tuple[float, ...], int] = {}

    def safeguard(self, settings: Mapping[str, Any]) -> Safeguard:
        grid = np.column_stack(list(grid_columns(self._axes).values()))
        region = Risk(self._model, self._axes, self._run(grid), self._question.settings())
        for attempt, strictness in enumerate(_STRICTNESS):
            best = self._cheapest(np.array(list(self._crossed)), strictness)
            point = self._nearest_miss() if best is None else self._refined(best, strictness)
            risk, is_confirmed = self._confirm(point, attempt)
            if best is None or is_confirmed:
                break
        at = dict(zip(self._axes, point[:, None], strict=True))
        values = {name: float(column[0]) for name, column in (at | followers(self._model, at)).items()}
        return Safeguard(
            self._model, is_confirmed, values, float(self._cost(point[None])[0]), risk, region, settings
        )

    def _assess(self, points: Floats, question: Question) -> Risks:
        columns = dict(zip(self._axes, points.T, strict=True))
        question.check_starts(self._model, columns)
        blank = Risks.blank(len(points), len(self._model.species), question)
        return assessed(self._model, question, columns, self._workers, Collector(blank))

    def _run(self, points: Floats) -> Risks:
        found = self._assess(points, self._question)
        self._crossed |= zip(map(tuple, points.tolist()), _worst(found, self._question).tolist(), strict=True)
        return found

    def _is_safe(self, points: Floats, strictness: float) -> Mask:
        keys = list(map(tuple, points.tolist()))
        if new := [key for key in dict.fromkeys(keys) if key not in self._crossed]:
            self._run(np.array(new))
        return (
            upper_bound([self._crossed[key] for key in keys], self._question.paths, strictness) <= self._limit
        )

    def _rim(self, point: Floats) -> Floats:
        """The corners and the middles of the sides of its margin, as a risk changes smoothly."""
        steps = np.array(
            [step for step in product((-1, 0, 1), repeat=len(point)) if any(step) and self._margin]
        )
        offsets = steps.reshape(-1, len(point)) * self._margin.reach(point)
        return np.asarray(np.maximum(point + offsets, self._margin.least))

    def _cheapest(self, points: Floats, strictness: float) -> Floats | None:
        points = points[
            ((self._low <= points) & (points <= self._high)).all(axis=1) & np.isfinite(self._cost(points))
        ]
        points = points[self._is_safe(points, strictness)]
        in_order = points[np.argsort(self._cost(points), kind="stable")]
        return next((point for point in in_order if self._is_safe(self._rim(point), strictness).all()), None)

    def _refined(self, best: Floats, strictness: float) -> Floats:
        """Try the cheaper points of a small grid round the best, and shrink it unless its edge is best."""
        radius, offsets = cell_at(list(self._axes.values()), best), _OFFSETS[len(best)]
        decimals = (
            _DIGITS - 1 - np.floor(np.log10(np.minimum(self._high - self._low, 100 * radius)))
        ).astype(int) + 1
        for _ in range(_ROUNDS):
            if (radius < 10.0**-decimals).all():
                break
            points = best + radius * np.array(list(product(offsets, repeat=len(best))))
            points = np.column_stack(
                [np.round(x, places) for x, places in zip(points.T, decimals, strict=True)]
            )
            found = self._cheapest(points[self._cost(points) < self._cost(best[None])], strictness)
            if found is None or (np.abs(found - best) < 0.9 * radius).all():
                radius = radius * (offsets[1] - offsets[0])
            best = best if found is None else found
        return best

    def _nearest_miss(self) -> Floats:
        points, crossed = np.array(list(self._crossed)), np.array(list(self._crossed.values()))
        outside = ((points < self._low) | (points > self._high)).any(axis=1)
        return np.asarray(points[np.lexsort((self._cost(points), crossed, outside))[0]])

    def _confirm(self, point: Floats, attempt: int) -> tuple[Risk, bool]:
        paths = self._question.paths
        fresh = self._question._replace(paths=FRESH * paths, first_path=paths * (1 + FRESH * attempt))
        values = dict(zip(self._axes, point.tolist(), strict=True))
        starts = {name: values.pop(name) for name in self._model.species if name in values}
        model, whole = self._model.with_values(values, starts), fresh._replace(fan=True)
        found = assessed(
            model, whole, {}, self._workers, Collector(Risks.blank(1, len(model.species), whole))
        )
        crossed = _worst(found, fresh)
        if self._margin:
            crossed = np.append(crossed, _worst(self._assess(self._rim(point), fresh), fresh))
        is_confirmed = bool(upper_bound(crossed.max(), fresh.paths, _CONFIRMING) <= self._limit)
        return Risk(model, {}, found, fresh.settings()), is_confirmed


def _worst(found: Risks, question: Question) -> Floats:
    """A bias that the step could not remove counts against a point."""
    doubt = np.where((found.ending == Ending.BIASED)[:, None], found.probability_bias, 0.0)
    crossed = (found.crossed[..., -1] + np.ceil(doubt * question.paths)).max(axis=1)
    return np.where(found.answered, np.minimum(crossed, question.paths), question.paths)
