"""Conserved totals: weighted sums of the variables that never change, such as a closed herd.

Some are constant whatever their value. Others are constant only at the start's value, as frequencies are
when they sum to 1. Both kinds are found by evaluating the rates at random states.

Each function of the state or of time is first replaced by an unknown of its own. The rates are then
rational, and a sum of them that vanishes at random points vanishes everywhere, so no brief pulse or distant
threshold can hide between the samples. The price is that identities between functions are not seen.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, islice
from typing import Any

import numpy as np
import sympy as sp

from trophic.engine.arrays import Floats, Mask
from trophic.model import TIME, Model, densities_of, symbol
from trophic.model.formula.vocabulary import evaluate, gross
from trophic.model.inference import start_formulas
from trophic.theory.structure.terms import Budget

_ROUNDING = 1e-11  # of the flows in and out of a total; a smaller leak is rounding
_NULL = 1e-9  # singular values under this, among columns of like size, are zero
# Random states at which a total is checked; one would almost surely do, as the rates are rational.
_CHECKS = 8
# Bases, or sets of variables, among which the simplest totals are sought; all those of 8 variables.
_MOST_TRIED = 256
_LARGEST_DENOMINATOR = 1000  # of a weight that is written as a fraction
_FRACTION_ROUNDING = 1e-12  # relative; two such fractions differ by 1e-6 or more, so a match is no accident
_RANK_TOLERANCE = 1e-7  # a hundred times _NULL, the accuracy of the weights
_LARGEST_CONDITION = 1e7  # of a change of basis; one over the rank's tolerance
_ZERO_WEIGHT = 1e-8  # in a basis whose own weights are 1; ten times _NULL
_NEIGHBOURHOOD = 0.3  # the spread of samples about the start, relative to it; chosen by trial


@dataclass(frozen=True)
class Total:
    """The sum of the variables times their `weights`, which are formulas in the parameters.

    It is conserved `everywhere`, or else only at the value that it starts with.
    """

    weights: Mapping[str, sp.Expr]
    everywhere: bool = True

    def of(self, amounts: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
        """The formula of the total, or the same sum of other `amounts`."""
        return sp.Add(*(w * (symbol(x) if amounts is None else amounts[x]) for x, w in self.weights.items()))


class Conservation:
    """The `totals` of a model at its own values and start, and a test of them at others."""

    def __init__(self, model: Model) -> None:
        self._model, self._variables = model, [symbol(name) for name in model.species]
        self._unknowns: dict[sp.Expr, sp.Dummy] = {}
        self._moving, self._done = {TIME, *self._variables}, dict[sp.Expr, sp.Expr]()
        self._rates = dict(zip(model.species, map(self._rational, model.rates), strict=True))
        for pulse in model.pulses:  # each is one more flow, of an unknown size
            size = self._unknowns.setdefault(sp.Dummy(), sp.Dummy(real=True))
            for x, _ in pulse.changes:
                self._rates[x.name] += size * self._rational(pulse.increment(x))
        for source in model.noise:  # and so is each of these
            size = self._unknowns.setdefault(sp.Dummy(), sp.Dummy(real=True))
            for x, g in source.terms:
                self._rates[x.name] += size * self._rational(g)
        self._values = {symbol(name): value for name, value in model.parameters.items()}
        self._start = np.array(list(model.initial.values()))
        self._scale = np.where(self._start != 0, np.abs(self._start), np.abs(self._start).max() or 1.0)
        with np.errstate(all="ignore"):
            general = _simplest_basis(self._null_space(self._random_states(2 * len(self._start) + _CHECKS)))
            found = [total for weights in general if (total := self._in_parameters(weights))]
            self.totals = (*found, *self._at_the_start_only(general))

    def holds(self, total: Total, parameters: Mapping[sp.Expr, Any], starts: Mapping[str, Any]) -> Mask:
        """Whether the total is conserved, for each entry of these arrays of parameters and starts."""
        states = self._random_states(_CHECKS)[..., None]
        values = {**parameters, **{key: draws[:, None] for key, draws in self._draws(_CHECKS).items()}}
        values |= dict(zip(self._variables, states.swapaxes(0, 1), strict=True))
        with np.errstate(all="ignore"):
            if not total.everywhere:
                level = evaluate(total.of(), {**parameters, **{symbol(x): starts[x] for x in total.weights}})
                factor = level / evaluate(total.of(), values)
                values |= {symbol(x): values[symbol(x)] * factor for x in total.weights}
            flows = [w * self._rates[x] for x, w in total.weights.items()]
            net, size = (sum(measure(flow, values) for flow in flows) for measure in (evaluate, gross))
            return np.asarray((np.abs(net) <= _ROUNDING * size + np.zeros((_CHECKS, 1))).all(axis=0))

    def _rational(self, part: sp.Expr) -> sp.Expr:
        """Remembered, as every link of a predator repeats the sum over its diet."""
        if part not in self._done:
            self._done[part] = self._with_unknowns(part)
        return self._done[part]

    def _with_unknowns(self, part: sp.Expr) -> sp.Expr:
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            parts = tuple(map(self._rational, part.args))
            return part if parts == part.args else part.func(*parts)
        if part != TIME and (part.is_Atom or self._moving.isdisjoint(part.free_symbols)):
            return part
        return self._unknowns.setdefault(part, sp.Dummy(real=True))

    def _random_states(self, count: int) -> Floats:
        return np.asarray(
            self._scale * 10 ** np.random.default_rng(0).uniform(-1, 1, (count, len(self._start)))
        )

    def _draws(self, count: int) -> dict[sp.Expr, Floats]:
        random = np.random.default_rng(1)
        return {unknown: 10 ** random.uniform(-2, 2, count) for unknown in self._unknowns.values()}

    def _flows(self, states: Floats, measure: Any = evaluate) -> Floats:
        """The rates as (state, variable)."""
        values = self._values | self._draws(len(states)) | dict(zip(self._variables, states.T, strict=True))
        return np.array([measure(rate, values) + np.zeros(len(states)) for rate in self._rates.values()]).T

    def _null_space(self, states: Floats) -> Floats:
        """Rows of weights that span the totals which do not change at any of these states."""
        flows, sizes = self._flows(states), self._flows(states, gross)
        if not np.isfinite(sizes).all():
            return np.empty((0, len(self._start)))
        units = np.median(sizes, axis=0)
        units[units == 0] = 1.0
        relative = flows / units / np.maximum((sizes / units).max(axis=1, keepdims=True), 1e-300)
        _, values, directions = np.linalg.svd(relative, full_matrices=False)
        null = directions[values < _NULL]
        return np.asarray(np.where(np.abs(null) > _NULL, null, 0.0) / units)

    def _total(self, weights: Floats, everywhere: bool = True) -> Total:
        pairs = zip(self._model.species, weights.tolist(), strict=True)
        return Total({name: _tidy(weight) for name, weight in pairs if weight}, everywhere)

    def _holds_here(self, total: Total) -> bool:
        return bool(self.holds(total, self._values, self._model.initial).all())

    def _in_parameters(self, weights: Floats) -> Total | None:
        """With formulas for its weights if they change with the parameters, as yields do."""
        total, random = self._total(weights), np.random.default_rng(2)
        moved = {name: value * random.uniform(0.5, 1.5) for name, value in self._values.items()}
        if not self.holds(total, moved, self._model.initial).all():
            general = self._solved(list(total.weights))
            if general and self._holds_here(general) and self.holds(general, moved, {}).all():
                return general
        return total if self._holds_here(total) else None

    def _solved(self, names: Sequence[str]) -> Total | None:
        """The one total of these variables in which each term of their rates cancels."""
        budget = Budget(dict.fromkeys([*self._variables, *self._unknowns.values()], sp.S.Zero), {})
        terms = [budget.terms(self._rates[name]) for name in names]
        shapes = dict.fromkeys(shape for rate in terms for shape in rate)
        matrix = sp.Matrix([[rate.get(shape, 0) for rate in terms] for shape in shapes])
        stand_ins = {call: sp.Dummy() for call in matrix.atoms(sp.Function, sp.Pow) if not _is_rational(call)}
        null = matrix.xreplace(stand_ins).to_DM().to_field().nullspace().to_Matrix()
        if null.rows != 1 or null[0] == 0:
            return None
        calls = {stand_in: call for call, stand_in in stand_ins.items()}
        return Total({x: sp.factor(w / null[0]).xreplace(calls) for x, w in zip(names, null, strict=True)})

    def _at_the_start_only(self, general: Floats) -> Iterator[Total]:
        """Only sums of densities count. That two patches start alike, and so stay alike, is no total."""
        flat, known = self._flat_through_start(), general
        allowed = densities_of(self._model)
        for weights in _positive_sums(flat, allowed) if len(flat) > len(general) else ():
            wider = np.vstack([known, weights])
            is_new = _rank(wider * self._scale) > len(known) and weights @ self._start > 0
            if is_new and self._holds_here(total := self._total(weights, everywhere=False)):
                known = wider
                yield total

    def _flat_through_start(self) -> Floats:
        """The normals of the smallest flat set that holds the start and that the flow does not leave."""
        size, random = len(self._start), np.random.default_rng(3)
        normals = np.eye(size)
        for _ in range(size):
            along = np.linalg.svd(normals * self._scale)[2][len(normals) :]
            steps = _NEIGHBOURHOOD * random.normal(size=(2 * size + _CHECKS, len(along))) @ along
            fewer = self._null_space(self._start + self._scale * steps)
            if len(fewer) in (0, len(normals)):
                return fewer
            normals = fewer
        return normals


@lru_cache(maxsize=32)
def totals_of(model: Model) -> tuple[Total, ...]:
    return Conservation(model).totals


def own_weights(model: Model) -> Floats:
    """The weights of the model's totals at its own values, as (total, variable)."""
    values = {symbol(name): value for name, value in model.parameters.items()}
    rows = [[evaluate(t.weights.get(x, sp.S.Zero), values) for x in model.species] for t in totals_of(model)]
    return np.reshape(np.array(rows, float), (-1, len(model.species)))


def own_level(model: Model, total: Total) -> sp.Expr:
    """The total at the model's start, as a formula in the parameters. Thirds in decimals still sum to 1."""
    level = total.of(start_formulas(model))
    return _tidy(float(level)) if level.is_number and level != 0 else level


def dependent_places(weights: Floats, preferred: Iterable[int]) -> list[int]:
    """Variables that the totals fix, given the others: as many as can be, the `preferred` ones first."""
    chosen: list[int] = []
    for place in preferred:
        if weights[:, place].any() and _rank(weights[:, [*chosen, place]].T) > len(chosen):
            chosen.append(place)
    return chosen


def _is_rational(part: sp.Expr) -> bool:
    return bool(part.is_Pow and part.exp.is_Integer)


def _tidy(weight: float) -> sp.Expr:
    fraction = Fraction(weight).limit_denominator(_LARGEST_DENOMINATOR)
    return sp.Rational(
        fraction if abs(fraction - weight) < _FRACTION_ROUNDING * abs(weight) else f"{weight:.14g}"
    )


def _rank(rows: Floats) -> int:
    return int(np.linalg.matrix_rank(rows / np.abs(rows).max(axis=1, keepdims=True), tol=_RANK_TOLERANCE))


def _bases(rows: Floats) -> Iterator[Floats]:
    """The same space with each row having a variable of its own, for each choice of those variables."""
    units = np.abs(rows).max(axis=0)
    used = np.flatnonzero(units)
    relative = rows / np.where(units > 0, units, 1.0)
    for own in islice(combinations(used, len(rows)), _MOST_TRIED):
        if np.linalg.cond(relative[:, own]) < _LARGEST_CONDITION:
            basis = np.linalg.solve(relative[:, own], relative)
            basis = np.where(np.abs(basis) > _ZERO_WEIGHT, basis, 0.0) * units
            yield basis / np.array([row[row != 0][0] for row in basis])[:, None]


def _simplest_basis(rows: Floats) -> Floats:
    """With the fewest negative weights, and then the fewest weights: each nutrient's total by itself."""
    if not len(rows):
        return rows
    return min(_bases(rows), key=lambda basis: ((basis < 0).sum(), np.count_nonzero(basis)), default=rows)


def _positive_sums(flat: Floats, allowed: Mask) -> Iterator[Floats]:
    """Sums of two or more `allowed` variables that lie in the span of `flat`: plain ones, then weighted."""
    places = np.flatnonzero(allowed)
    subsets = (subset for count in range(len(places), 1, -1) for subset in combinations(places, count))
    plain = [np.isin(np.arange(len(allowed)), subset) * 1.0 for subset in islice(subsets, _MOST_TRIED)]
    for weights in (*reversed(plain), *_simplest_basis(flat)):
        positive = (weights >= 0).all() and np.count_nonzero(weights) > 1 and not weights[~allowed].any()
        if positive and _rank(np.vstack([flat, weights])) == len(flat):
            yield weights
