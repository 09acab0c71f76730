"""Do solutions stay non-negative, and bounded? Each answer is a proof, a counter-example or "not decided".

Nothing is concluded from samples. The work is a fixed number of passes over the rates, so it needs no clock.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import sympy as sp

from trophic.display import BaseResult, WithLatex
from trophic.errors import InputError
from trophic.model import TIME, Model
from trophic.theory.algebra.enclosure import enclose
from trophic.theory.bounds.escapes import Escape, escape_of
from trophic.theory.bounds.weighted_total import BoundedTotal, bounded_total
from trophic.theory.structure.terms import Budget, budget_of, without

Crossing: TypeAlias = Literal["invariant", "inward", "outward", "undecided"]

# Densities tried in search of a negative rate; a miss gives "undecided".
_PROBES = tuple(map(sp.Rational, ("0", "1", "1000", "1/1000")))


@dataclass(frozen=True)
class RateAtZero:
    """The `rate` of a species where it is zero: always zero, never negative, or negative somewhere."""

    crossing: Crossing
    rate: sp.Expr


@dataclass(frozen=True, repr=False)
class Bounds(BaseResult, WithLatex):
    """What can be proved about positivity and boundedness: what `show` returns with `bounds`.

    It is about the solutions from all non-negative starts, for as long as they are defined.

    Attributes
    ----------
    model : Model
        The model that was used, with `set` and `init` applied.
    positive, bounded : bool or None
        Whether solutions stay non-negative, and bounded, at the present values. None if not decided.
    refuted : bool
        Whether it is shown that some parameter values give an unbounded solution.
    faces : mapping of str to RateAtZero
        Each species' rate where it is zero, on which positivity rests.
    total : BoundedTotal or None
        The weighted total of the species that proves boundedness, if one was found.
    escapes : tuple of Escape
        The ways found in which a species can grow without bound.

    Examples
    --------
    >>> model = trophic.Model({"N": "N*(1 - N/K)"}, {"K": 10}, {"N": 1})
    >>> bounds = trophic.show(model, bounds=True)
    >>> bounds.positive, bounds.bounded
    (True, True)
    """

    _in_repr = ("model", "positive", "bounded")

    model: Model
    faces: Mapping[str, RateAtZero]
    total: BoundedTotal | None
    escapes: tuple[Escape, ...]

    @property
    def positive(self) -> bool | None:
        """Whether solutions stay non-negative at the present values; None if not decided."""
        return _positive(self.faces)

    @property
    def bounded(self) -> bool | None:
        """Whether all solutions are bounded at the present values; None if not decided."""
        if any(escape.holds for escape in self.escapes):
            return False
        return True if self.total else None

    @property
    def refuted(self) -> bool:
        """Whether "all solutions are bounded, whatever the parameter values" is shown to be false."""
        return bool(self.escapes)


def bounds_of(model: Model) -> Bounds:
    """Invariant faces, a bound on a weighted total, and the species that can grow without bound."""
    if model.noise:
        raise InputError(
            "--bounds does not work on a model with noise, which can carry a path past any bound. "
            "classify gives the quantiles of the densities."
        )
    if model.pulses or model.delays:
        raise InputError(
            f"--bounds does not work on a model with {'pulses' if model.pulses else 'delays'}, "
            f"as its proofs rest on the {'rates' if model.pulses else 'present state'} alone. "
            "classify and sweep say where a run is unbounded."
        )
    budget = budget_of(model)
    faces = {species.name: _face(budget, species) for species in budget.rates}
    positive = bool(_positive(faces))
    escapes = (escape_of(budget, species, positive) for species in budget.rates)
    # From a negative start, a bound on the non-negative states would say nothing about the user's solution.
    total = bounded_total(budget) if positive and min(model.initial.values()) >= 0 else None
    return Bounds(model, faces, total, tuple(filter(None, escapes)))


def _positive(faces: Mapping[str, RateAtZero]) -> bool | None:
    crossings = {face.crossing for face in faces.values()}
    return False if "outward" in crossings else None if "undecided" in crossings else True


def _face(budget: Budget, species: sp.Symbol) -> RateAtZero:
    rate = without(budget.rates[species], species)
    if budget.range(rate) == (0, 0):
        return RateAtZero("invariant", sp.S.Zero)
    if budget.is_non_negative(rate):
        return RateAtZero("inward", rate)
    present = [other for other in budget.rates if rate.has(other)]
    points = (
        {**dict.fromkeys(present, rest), chosen: size, TIME: sp.S.Zero}
        for rest in _PROBES
        for size in _PROBES
        for chosen in present or [species]
    )
    leaks = any(enclose(rate, {**budget.values, **point}).high < 0 for point in points)
    return RateAtZero("outward" if leaks else "undecided", rate)
