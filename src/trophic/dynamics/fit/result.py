"""What `fit` returns."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from trophic.display import BaseResult, WithDataset, WithLatexTable, WithPlot
from trophic.dynamics.verdict import REGIMES, Verdict, Verdicts
from trophic.engine.arrays import Floats
from trophic.model import Model
from trophic.model.observations import Observations


class Curves(NamedTuple):
    """The fitted course. `time` is (replicate, moment), and `levels` (replicate, series, moment).

    `band` adds a first axis, for the 2.5 and 97.5% quantiles over the drawn fits.
    """

    time: Floats
    levels: Floats
    band: Floats


class Outcome(NamedTuple):
    """The `share` of the drawn fits that have this long run."""

    regime: str
    extinct: tuple[str, ...]
    share: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(BaseResult, WithPlot, WithDataset, WithLatexTable):
    """The values that best explain some data, and what the data leave open: what `fit` returns.

    A start is known by the name of its species, and with replicates as in ``"N[2]"``.

    Attributes
    ----------
    model : Model
        The fitted model, which every verb takes. It starts where the first replicate does.
    parameters : mapping of str to float
        The value of each parameter, whether it was estimated or fixed.
    initial : mapping of str to float
        Each species' start, at the time of the first row.
    estimates : mapping of str to float
        The parameters and starts that were estimated.
    intervals : mapping of str to (float or None, float or None)
        For each of those, its 95% profile-likelihood interval. An end that the data leave open is None.
    unfinished : mapping of str to (float or None, float or None)
        Where an end is None only because its profile could not be followed: the last value that still fitted.
    unidentifiable : tuple of str
        The names whose interval is open.
    findings : tuple of str
        In words, what the data cannot tell about those.
    sigma : mapping of str to float
        For each observed series, the spread of its errors: of their logarithms if they are log-normal. A
        count of mean m has the variance m + (sigma*m)^2.
    loglik, aicc : float
        The log-likelihood, and Akaike's criterion for small samples. That is infinite if data are too few.
    starts, hits : int
        From how many independent starts the search set out, and how many of them reached this fit.
    verdict : Verdict
        What the fitted model does in the long run.
    outcomes : tuple of (regime, extinct, share)
        What the drawn parameter sets do, commonest first.
    shares : mapping of str to float
        The share of those sets that have each regime with all species, and under "extinct" that lose one.
    draws : mapping of str to ndarray
        The drawn values of each estimate.
    profiles : mapping of str to ndarray
        For each estimate, rows of a value and of how far the best log-likelihood there is below the top.
    data : Observations
        What was fitted. `predicted` and `residuals` have an entry for each of its values.
    notes : tuple of str
        Warnings, and choices that were made for you.
    settings : mapping
        The options with which it was computed.

    Examples
    --------
    >>> model = trophic.Model({"N": "r*N*(1 - N/K)"}, {"r": 1, "K": 50}, {"N": 1})
    >>> counts = {"t": [0, 2, 4, 6, 8, 10, 12], "N": [2.1, 5.2, 13.4, 28.1, 53.0, 73.9, 90.2]}
    >>> found = trophic.fit(model, counts, draws=20)
    >>> round(found.parameters["r"], 1), found.unidentifiable, found.shares
    (0.5, (), {'steady': 1.0})
    """

    _in_repr = ("model", "estimates", "loglik", "unidentifiable")

    model: Model
    data: Observations
    estimates: Mapping[str, float]
    intervals: Mapping[str, tuple[float | None, float | None]]
    unfinished: Mapping[str, tuple[float | None, float | None]]
    findings: tuple[str, ...]
    sigma: Mapping[str, float]
    loglik: float
    estimate_count: int
    starts: int
    hits: int
    predicted: Floats
    residuals: Floats
    curves: Curves
    profiles: Mapping[str, Floats]
    draws: Mapping[str, Floats]
    verdicts: Verdicts
    notes: tuple[str, ...]
    settings: Mapping[str, Any]

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self.model.parameters)

    @property
    def initial(self) -> dict[str, float]:
        return dict(self.model.initial)

    @property
    def unidentifiable(self) -> tuple[str, ...]:
        return tuple(name for name, ends in self.intervals.items() if None in ends)

    @property
    def aicc(self) -> float:
        count, room = self.estimate_count, len(self.data) - self.estimate_count - 1
        return 2 * count - 2 * self.loglik + (2 * count * (count + 1) / room if room > 0 else math.inf)

    @property
    def verdict(self) -> Verdict:
        """That of the first row of `verdicts`. The other rows are the draws."""
        return self.verdicts.at(0, self.model.species)

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        rows = zip(self.verdicts.regime[1:].tolist(), self.verdicts.extinct[1:].tolist(), strict=True)
        counts = Counter((REGIMES[code], tuple(compress(self.model.species, gone))) for code, gone in rows)
        return tuple(Outcome(*key, count / counts.total()) for key, count in counts.most_common())

    @property
    def shares(self) -> dict[str, float]:
        shares: dict[str, float] = {}
        for regime, extinct, share in self.outcomes:
            key = "extinct" if any(self.model.initial[name] for name in extinct) else regime
            shares[key] = round(shares.get(key, 0.0) + share, 12)
        return shares


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(BaseResult, WithPlot, WithDataset, WithLatexTable):
    """Several models fitted to the same data: what `fit` returns if it is given a list.

    Attributes
    ----------
    fits : mapping of str to Fit
        Each model's fit, under its name, the best by AICc first.
    best : Fit
        The first of those.
    model : Model
        Its fitted model.
    differences : mapping of str to float
        How much higher each one's AICc is than the best. Below 2 is about as good, and above 10 far worse.
    weights : mapping of str to float
        Akaike weights, which share out the support among these models and sum to 1.

    Examples
    --------
    >>> logistic = trophic.Model({"N": "r*N*(1 - N/K)"}, {"r": 1, "K": 50}, {"N": 1}, name="logistic")
    >>> unlimited = trophic.Model({"N": "r*N"}, {"r": 1}, {"N": 1}, name="unlimited")
    >>> counts = {"t": [0, 2, 4, 6, 8, 10, 12], "N": [2.1, 5.2, 13.4, 28.1, 53.0, 73.9, 90.2]}
    >>> list(trophic.fit([unlimited, logistic], counts, draws=0).fits)
    ['logistic', 'unlimited']
    """

    _in_repr = ("differences", "weights")

    fits: Mapping[str, Fit]

    @property
    def best(self) -> Fit:
        return next(iter(self.fits.values()))

    @property
    def model(self) -> Model:
        return self.best.model

    @property
    def differences(self) -> dict[str, float]:
        return {name: fit.aicc - self.best.aicc for name, fit in self.fits.items()}

    @property
    def weights(self) -> dict[str, float]:
        support = np.exp(-np.array(list(self.differences.values())) / 2)
        return dict(zip(self.fits, (support / support.sum()).tolist(), strict=True))
