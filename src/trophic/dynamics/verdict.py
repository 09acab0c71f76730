"""A verdict on the long run: one as an object, many as columns."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from trophic.advice import advice
from trophic.display import BaseResult, ShortRepr
from trophic.dynamics.reasons import explain
from trophic.dynamics.table import Column, Table
from trophic.engine.arrays import Floats


class Regime(IntEnum):
    """Stored results hold these numbers, so they never change."""

    UNDECIDED = 0
    STEADY = 1
    PERIODIC = 2
    QUASIPERIODIC = 3
    CHAOTIC = 4
    UNBOUNDED = 5
    FAILED = 6
    STOCHASTIC = 7


REGIMES = tuple(regime.name.lower() for regime in Regime)

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
"""Those that are reported of anything with noise."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Verdict(BaseResult):
    """What happens in the long run. Whatever does not apply is None.

    Attributes
    ----------
    regime : str
        What the survivors do: "steady", "periodic", "quasiperiodic" or "chaotic", or under noise
        "stochastic". Otherwise "unbounded", "undecided" if the evidence was too weak, or "failed" if the
        solution could not be followed.
    extinct : tuple of str
        The species whose density tends to zero.
    reason : str
        The evidence for the verdict, in words.
    period : float or None
        The least period of a cycle.
    peaks : mapping of str to int, or None
        How many maxima each survivor has in one period.
    slow_peaks : mapping of str to int, or None
        For a weakly forced torus, the same for the cycle that the forcing only disturbs.
    lyapunov : float or None
        The largest Lyapunov exponent.
    lyapunov_error : float or None
        For chaos, one standard error over blocks of the run. For a torus, a bound from how far the growth
        of a small disturbance strays from a straight line. For a forced cycle, an allowance for the error
        of integration. It is 0 for a steady state and an unforced cycle.
    minimum, maximum, mean : mapping of str to float, or None
        Each species' levels on the attractor. A tally has them only if it stops growing.
    state : mapping of str to float, or None
        Where the run ended, on the attractor.
    tally_rate : mapping of str to float, or None
        The mean rate of each tally: a variable, such as a catch, on which no rate depends.
    invasion : mapping of str to float, or None
        For each extinct or absent species, its long-run per-capita growth rate when it is rare among the
        survivors. If that is positive, the species could invade. One that has no such rate is left out.
    mean_error, invasion_error : mapping of str to float, or None
        With noise, one standard error of each.
    quantiles : mapping of str to mapping, or None
        With noise, each species' stationary quantiles, under "0.05", "0.25", "0.5", "0.75" and "0.95". They
        take the place of `minimum` and `maximum`, which noise does not have.
    extinct_at : mapping of str to float, or None
        The time for each species that reached zero in finite time.
    crossed_zero_at : mapping of str to float, or None
        The time for each harvested variable that is not known to be a density, and went on below zero.

    Examples
    --------
    >>> model = trophic.Model({"N": "N*(1 - N/K)"}, {"K": 10}, {"N": 1})
    >>> verdict = trophic.classify(model)
    >>> verdict.regime, verdict.extinct, round(verdict.mean["N"], 6)
    ('steady', (), 10.0)
    """

    _in_repr: ClassVar[tuple[str, ...]] = ("regime", "extinct", "period", "lyapunov", "mean")

    regime: str
    extinct: tuple[str, ...]
    period: float | None
    peaks: Mapping[str, int] | None
    slow_peaks: Mapping[str, int] | None = None
    lyapunov: float | None
    lyapunov_error: float | None
    minimum: Mapping[str, float] | None
    maximum: Mapping[str, float] | None
    mean: Mapping[str, float] | None
    state: Mapping[str, float] | None
    tally_rate: Mapping[str, float] | None = None
    invasion: Mapping[str, float] | None = None
    mean_error: Mapping[str, float] | None = None
    invasion_error: Mapping[str, float] | None = None
    quantiles: Mapping[str, Mapping[str, float]] | None = None
    reason: str
    extinct_at: Mapping[str, float] | None = None
    crossed_zero_at: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "reason", advice(self.reason))


@dataclass(frozen=True, eq=False, repr=False)
class Verdicts(Table, ShortRepr):
    """Verdicts as columns, a row a point. What does not apply is NaN, or 0 for a count.

    Columns by species are (point, species). `state` is where the run ended, on the attractor.
    `maxima` (point, species, sample) holds the local maxima that a diagram draws, padded with NaN:
    the level of a species that is steady, and 0 for one that is extinct.
    `zero_time` is when a variable reached zero for good, if it did so in finite time.
    `reason` and `evidence` are a code and its numbers, which `reasons.explain` puts into words.
    `tally_rate` is NaN for all but tallies, and has no columns if the model has none. Nor have the
    errors and `quantiles` without noise.
    """

    _in_repr = ("regime", "extinct", "period", "lyapunov", "mean")

    # Files, stores and JSON follow this list. A number by species needs only a field in `Verdict` besides.
    regime: Annotated[NDArray[np.int8], Column("long-run regime of the survivors", dtype=np.int8)]
    extinct: Annotated[NDArray[np.bool_], Column("whether the density tends to zero", ("species",), np.bool_)]
    period: Annotated[Floats, Column("least period")]
    peaks: Annotated[
        NDArray[np.int32],
        Column(
            "local maxima in one period, or in one slow cycle of a weakly forced torus",
            ("species",),
            np.int32,
        ),
    ]
    lyapunov: Annotated[Floats, Column("largest Lyapunov exponent")]
    lyapunov_error: Annotated[Floats, Column("uncertainty of the exponent")]
    minimum: Annotated[Floats, Column("minimum on the attractor", ("species",))]
    maximum: Annotated[Floats, Column("maximum on the attractor", ("species",))]
    mean: Annotated[Floats, Column("mean on the attractor", ("species",))]
    state: Annotated[Floats, Column("state at the end of the run", ("species",))]
    zero_time: Annotated[Floats, Column("time at which the variable reached zero for good", ("species",))]
    maxima: Annotated[Floats, Column("local maxima on the attractor", ("species", "sample"))]
    reason: Annotated[NDArray[np.int8], Column("code of the evidence for the verdict", dtype=np.int8)]
    evidence: Annotated[Floats, Column("numbers that go with the reason", ("number",))]
    tally_rate: Annotated[Floats, Column("mean rate of a tally", ("species",), optional=True)]
    invasion: Annotated[Floats, Column("growth rate of a lost species when rare", ("species",))]
    mean_error: Annotated[Floats, Column("standard error of the mean", ("species",), optional=True)]
    invasion_error: Annotated[Floats, Column("standard error of that growth", ("species",), optional=True)]
    quantiles: Annotated[Floats, Column("stationary quantiles", ("species", "quantile"), optional=True)]

    @classmethod
    def blank(cls, points: int, species: int, samples: int, optional: Collection[str] = ()) -> Self:
        """With room in the `optional` columns that are named."""
        sizes = {"species": species, "sample": samples, "number": 2, "quantile": len(QUANTILES)}
        return cls.of_size(points, sizes, optional)

    @property
    def tallies(self) -> NDArray[np.bool_]:
        """Where a variable is a tally, as (point, species). Only an attractor tells."""
        return ~np.isnan(self.tally_rate) if self.tally_rate.size else np.zeros_like(self.extinct)

    def extremes(self) -> tuple[Floats, Floats]:
        """`minimum` and `maximum`, or where noise has none, the outermost quantiles."""
        if not self.quantiles.size:
            return self.minimum, self.maximum
        return np.fmin(self.minimum, self.quantiles[..., 0]), np.fmax(self.maximum, self.quantiles[..., -1])

    def zero_times(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """`zero_time` for those that are extinct, and for those that went on below zero."""
        return np.where(self.extinct, self.zero_time, np.nan), np.where(self.extinct, np.nan, self.zero_time)

    def at(self, row: int, species: Sequence[str]) -> Verdict:
        extinct = tuple(name for name, gone in zip(species, self.extinct[row], strict=True) if gone)
        counts = zip(species, self.peaks[row].tolist(), strict=True)
        peaks = {name: count for name, count in counts if name not in extinct}
        stopped, crossed = (_named(species, times[0]) for times in self.take([row]).zero_times())
        measures: dict[str, Any] = {name: _named(species, getattr(self, name)[row]) for name in BY_SPECIES}
        return Verdict(
            regime=REGIMES[self.regime[row]],
            extinct=extinct,
            period=_number(self.period[row]),
            peaks=peaks if self.regime[row] == Regime.PERIODIC else None,
            slow_peaks=peaks if self.regime[row] == Regime.QUASIPERIODIC and any(peaks.values()) else None,
            lyapunov=_number(self.lyapunov[row]),
            lyapunov_error=_number(self.lyapunov_error[row]),
            reason=explain(self.reason[row], self.evidence[row], species, extinct, stopped, crossed),
            extinct_at=stopped,
            crossed_zero_at=crossed,
            quantiles=named_quantiles(species, self.quantiles[row]),
            **measures,
        )


COLUMNS = Verdicts.layout()
NOISY_COLUMNS = ("mean_error", "invasion_error", "quantiles")
BY_SPECIES = tuple(
    name
    for name in (entry.name for entry in fields(Verdict))
    if name in COLUMNS and COLUMNS[name].dimensions == ("species",) and COLUMNS[name].dtype is np.float64
)
"""The columns that a `Verdict` has as a number for each species."""


def named_quantiles(species: Sequence[str], rows: Floats) -> dict[str, dict[str, float]] | None:
    names = list(map(str, QUANTILES))
    return {x: known for x, row in zip(species, rows, strict=False) if (known := _named(names, row))} or None


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _named(species: Sequence[str], values: NDArray[np.float64]) -> dict[str, float] | None:
    return {name: x for name, x in zip(species, values.tolist(), strict=False) if math.isfinite(x)} or None
