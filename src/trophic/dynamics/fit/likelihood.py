"""How likely the observations are, given what a candidate predicts for each.

A prediction is on the scale of its *link*: a logarithm, except with normal errors. Each series has a spread,
such as a standard deviation, which is always put at its best value for the predictions in hand.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln

from trophic.engine.arrays import Floats, Ints, Mask

NORMAL, LOGNORMAL, COUNT, POISSON = ERRORS = ("normal", "lognormal", "count", "poisson")

_FINEST = 1e-7  # of a series' own scatter; a perfect fit would otherwise be infinitely likely
_PERFECT = 1e-4  # of the same; a search does not integrate finely enough to rank closer fits
_CLUMPING = (-16.0, 6.0)  # range of log(1/k) of a negative binomial; at the low end it is a Poisson
_ROOT_STEPS = 14
_LOWEST_LOG = -700.0


class Judgement(NamedTuple):
    """For each candidate: the `cost`, or negative log-likelihood, and the `spread` of each series.

    `slope` is the cost's derivative by each prediction, and `weight` the expected second derivative.
    """

    cost: Floats
    slope: Floats
    weight: Floats
    spread: Floats


class Likelihood:
    """`errors` names the law of each series. `scatter` is each one's own, on its link's scale."""

    def __init__(
        self, errors: tuple[str, ...], series: Ints, values: Floats, scatter: Floats | None = None
    ) -> None:
        self.errors, self.series, self.values = errors, series, values
        laws = np.array(errors)[series]
        self.on_logs: Mask = laws != NORMAL
        self._counted: Mask = np.isin(laws, (COUNT, POISSON))
        self._members = (series[:, None] == np.arange(len(errors))) * 1.0
        self._sizes = self._members.sum(axis=0)
        self._is_gaussian = np.isin(errors, (NORMAL, LOGNORMAL))
        self.targets = self.linked(values)
        self.scatter = self._own_scatter() if scatter is None else scatter

    def take(self, kept: Mask) -> "Likelihood":
        return Likelihood(self.errors, self.series[kept], self.values[kept], self.scatter)

    @property
    def spread_count(self) -> int:
        """How many of the spreads are estimated."""
        return sum(law != POISSON for law in self.errors)

    @cached_property
    def perfect_cost(self) -> float:
        """Fits that cost less all pass through the data, as if those had no errors."""
        if self._counted.any():
            return -np.inf
        near = self.targets + _PERFECT * self.scatter[self.series]
        return float(self.judge(near[None], self.targets[None]).cost[0])

    def linked(self, values: Floats) -> Floats:
        """The form in which observations are judged. Counts stay as they are."""
        return np.log(values, out=values.astype(float), where=self.on_logs & ~self._counted)

    def judge(self, predictions: Floats, targets: Floats) -> Judgement:
        """Both are (candidate, observation). Where the errors are Gaussian, the spread is their sigma."""
        misses = np.where(self._counted, 0.0, predictions - targets)
        variance = misses**2 @ self._members / self._sizes + (_FINEST * self.scatter) ** 2
        gaussian = self._sizes / 2 * (np.log(2 * np.pi * variance) + 1) * self._is_gaussian
        cost = gaussian.sum(axis=1) + targets @ (self.on_logs & ~self._counted)
        weight = (1 / variance)[:, self.series]
        judged = Judgement(cost, misses * weight, weight, np.sqrt(variance))
        for place in np.flatnonzero(~self._is_gaussian).tolist():
            self._add_counts(judged, place, predictions, targets)
        return judged

    def judge_roughly(self, predictions: Floats, targets: Floats) -> Judgement:
        """By least squares in each series' own scatter, which a few observations cannot be overfitted to."""
        misses, bend = predictions - targets, np.ones(1)
        if self._counted.any():
            softened = np.logaddexp(predictions, np.log(0.5))
            misses = np.where(self._counted, softened - np.log(np.abs(targets) + 0.5), misses)
            bend = np.where(self._counted, np.exp(predictions - softened), 1.0)
        weight = np.broadcast_to(self.scatter[self.series] ** -2, misses.shape)
        spread = np.broadcast_to(self.scatter, (len(misses), len(self.errors)))
        return Judgement(
            (weight * misses**2).sum(axis=1) / 2, weight * misses * bend, weight * bend**2, spread
        )

    def residuals(self, predictions: Floats, spread: Floats) -> Floats:
        """Of one candidate, in standard deviations. Those of counts are Pearson's."""
        own = spread[self.series]
        mean = np.exp(np.where(self._counted, predictions, 0.0))
        counted = (self.values - mean) / np.sqrt(mean + (own * mean) ** 2)
        return np.where(
            self._counted, counted, (self.targets - predictions) / np.where(self._counted, 1.0, own)
        )

    def simulated(
        self, predictions: Floats, spread: Floats, count: int, random: np.random.Generator
    ) -> Floats:
        """So many rows of targets that one candidate might have given rise to."""
        own, shape = spread[self.series], (count, len(predictions))
        targets = predictions + own * random.standard_normal(shape)
        if (counted := self._counted).any():
            clumping = np.maximum(own[counted] ** 2, np.exp(_CLUMPING[0]))
            means = np.exp(predictions[counted]) * random.gamma(
                1 / clumping, clumping, (count, counted.sum())
            )
            targets[:, counted] = random.poisson(np.minimum(means, 1e15))
        return np.asarray(targets)

    def _own_scatter(self) -> Floats:
        levels = np.where(self._counted, np.log(np.abs(self.values) + 0.5), self.targets)
        own = [levels[self.series == place] for place in range(len(self.errors))]
        floors = [
            0.05 * (np.abs(x).max() or 1.0) if law == NORMAL else 0.05
            for x, law in zip(own, self.errors, strict=True)
        ]
        return np.maximum([x.std() for x in own], floors)

    def _add_counts(self, judged: Judgement, place: int, predictions: Floats, targets: Floats) -> None:
        """A count of mean m has the variance m + (spread*m)^2."""
        own = self.series == place
        logs, counts = np.maximum(predictions[:, own], _LOWEST_LOG), targets[:, own]
        means = np.exp(logs)
        if self.errors[place] == POISSON:
            clumping, cost = np.zeros((len(means), 1)), means - counts * logs
        else:
            clumping = _best_clumping(means, counts)
            k = 1 / clumping
            rising = gammaln(counts + k) - gammaln(k) - counts * np.log(k)
            cost = (counts + k) * np.log1p(clumping * means) - counts * logs - rising
        judged.cost[:] += (cost + gammaln(counts + 1)).sum(axis=1)
        judged.slope[:, own] = (means - counts) / (1 + clumping * means)
        # A count above a vanishing mean has no expected curvature, which would ask for an endless step.
        judged.weight[:, own] = np.maximum(means, 1e-2 * counts) / (1 + clumping * means)
        is_clumped = clumping[:, 0] > 1.1 * np.exp(_CLUMPING[0])
        judged.spread[:, place] = np.sqrt(clumping[:, 0]) * is_clumped


def _best_clumping(means: Floats, counts: Floats) -> Floats:
    """The 1/k at which the likelihood is greatest, as a column: by bisection, and then false position."""

    def rise(log: Floats) -> Floats:
        k = np.exp(-log)
        terms = digamma(counts + k) - digamma(k) - np.log1p(means / k) + (means - counts) / (k + means)
        return np.asarray(-k * terms.sum(axis=1, keepdims=True))

    low, high = (np.full((len(means), 1), end) for end in _CLUMPING)
    below, above = rise(low), rise(high)
    for step in range(_ROOT_STEPS):
        share = (
            np.clip(np.nan_to_num(below / (below - above), nan=0.5), 0, 1) * (below > 0)
            if step > _ROOT_STEPS - 4
            else 0.5
        )
        middle = low + share * (high - low)
        found = rise(middle)
        low, below = np.where(found > 0, middle, low), np.where(found > 0, found, below)
        high, above = np.where(found > 0, high, middle), np.where(found > 0, above, found)
    return np.asarray(np.exp(middle))
