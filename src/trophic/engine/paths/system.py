"""A noisy model in the coordinates in which its paths are followed.

A density is taken as a logarithm if it is a factor of its rate and of all its noise. By Itô's formula the
logarithm then has the per-capita noise, and half of that noise's variance comes off its growth rate.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from trophic.engine.arrays import Floats, Mask
from trophic.engine.field import field_of
from trophic.engine.system import System, per_capita
from trophic.model import TIME, Model, densities_of, symbol
from trophic.model.formula.vocabulary import evaluate
from trophic.model.inference import own_values


class Form(Enum):
    """How a term of noise acts on its variable."""

    PROPORTIONAL = auto()  # on a density, of which it is a multiple; it cannot lead to zero
    DEMOGRAPHIC = auto()  # on a density, and larger than any multiple of it near zero
    ADDITIVE = auto()  # on a variable that may be negative


class Term(NamedTuple):
    """The noise of one `source` on the variable at `place`. If it is proportional, `size` is per capita."""

    source: int
    place: int
    form: Form
    size: sp.Expr


@dataclass(frozen=True)
class NoisySystem:
    """The `drift`, whose rates lack Itô's correction, and the `terms` of noise.

    `ceilings` has the place of each density whose noise ends at an upper level too, with that level.
    """

    drift: System
    terms: tuple[Term, ...]
    sources: int
    ceilings: tuple[tuple[int, sp.Expr], ...] = ()

    @classmethod
    def of(cls, model: Model) -> "NoisySystem":
        values = {symbol(name): sp.Float(value) for name, value in model.parameters.items()}
        densities, terms = densities_of(model), []
        for source, noise in enumerate(model.noise):
            for x, size in noise.terms:
                place, each = model.species.index(x.name), per_capita(size, x, values)
                if not densities[place]:
                    terms.append(Term(source, place, Form.ADDITIVE, size))
                elif each is None:
                    terms.append(Term(source, place, Form.DEMOGRAPHIC, size))
                else:
                    terms.append(Term(source, place, Form.PROPORTIONAL, each))
        logarithms = densities.copy()
        logarithms[[term.place for term in terms if term.form is Form.DEMOGRAPHIC]] = False
        # Steps of a fixed length cross a threshold back and forth, which on average is sliding.
        drift = replace(System.of(model, logarithms=logarithms), slides=False)
        system = cls(drift, tuple(terms), len(model.noise))
        ceilings = ((i, _ceiling(model, i, system.variance(i))) for i in system.demographic)
        return replace(system, ceilings=tuple((i, level) for i, level in ceilings if level is not None))

    @cached_property
    def demographic(self) -> list[int]:
        """The places of the densities that noise can take to zero."""
        return sorted({term.place for term in self.terms if term.form is Form.DEMOGRAPHIC})

    def variance(self, place: int) -> sp.Expr:
        """That which a coordinate gains in unit time."""
        own = [term for term in self.terms if term.place == place]
        scale = 1 if self.drift.logarithmic[place] else self.drift.variables[place]
        return sp.Add(*((t.size * (scale if t.form is Form.PROPORTIONAL else 1)) ** 2 for t in own))

    def variances(self, coordinates: Floats, data: Floats, time: Floats | float = 0.0) -> Floats:
        """Those of all coordinates, at rows of states."""
        return field_of(self._with_variances).extras(coordinates, data, time)

    def pace(self, coordinates: Floats, data: Floats, time: Floats | float = 0.0) -> Floats:
        """At each state, the fastest rate at which neighbours part or meet, or a logarithm spreads."""
        jacobians = field_of(self._with_variances).linearise(coordinates, data, time)[1]
        # A root has an infinite slope at zero, which no step resolves and which does no harm there.
        speeds = np.abs(np.linalg.eigvals(np.where(np.abs(jacobians) < 1e100, jacobians, 0.0)))
        spreading = np.where(self.drift.logs, self.variances(coordinates, data, time), 0.0)
        return np.asarray(np.fmax.reduce(np.hstack([speeds, spreading]), axis=1))

    @cached_property
    def plain_densities(self) -> Mask:
        """The densities that are no logarithms."""
        return ~self.drift.logs & ~self.drift.signs

    @cached_property
    def _with_variances(self) -> System:
        return replace(self.drift, extras=tuple(map(self.variance, range(self.drift.size))))


def _ceiling(model: Model, place: int, variance: sp.Expr) -> sp.Expr | None:
    """The K of a simple factor K - x in the variance, as that of a frequency has under genetic drift."""
    x, known = symbol(model.species[place]), own_values(model)
    for factor in sp.Mul.make_args(sp.factor(variance)):
        slope = factor.diff(x)
        level = None if slope == 0 or slope.has(x) else sp.cancel(x - factor / slope)
        is_fixed = level is not None and not level.has(TIME, *map(symbol, model.species))
        if is_fixed and 0 < evaluate(level, known) >= known[x]:
            return level
    return None
