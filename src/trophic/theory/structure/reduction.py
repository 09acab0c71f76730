"""Reduces a model to its *core*, so that equivalent ways of writing it get the same analysis.

Tallies are dropped, clocks and oscillators give way to formulas in time, and conserved totals are held at
their starting values. The verbs work on the core, and report in the model's own variables.

A total is not used to eliminate a variable, for a density found by subtraction loses its digits as it dies
out. Instead each rate gains a term that vanishes on the level set and pulls towards it from outside
(Baumgarte 1972). The motion on the level set is unchanged, rounding cannot lead away from it, and equilibria
and cycles are isolated. Each total adds one decaying direction, which callers leave out of what they report.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from trophic.engine.arrays import Floats, Ints
from trophic.model import Axis, Model, densities_of, format_formula, symbol
from trophic.model.derived import derived_model
from trophic.model.formula.arithmetic import exact
from trophic.model.formula.vocabulary import evaluate
from trophic.model.inference import drivers_of, own_values, reserves_of, start_formulas
from trophic.model.roles import TALLY, within_reserves
from trophic.theory.structure.conservation import Conservation, Total
from trophic.theory.structure.forcing import is_forced
from trophic.theory.structure.level_sets import gross_level, project, pull_directions, typical_pace

# Shares of a range at which a total is checked. They are not round, to miss special values, and avoid the
# ends, where a weight may be infinite.
_INSIDE = np.array([0.013, 0.63, 0.991])


class Reduction:
    """A model's core, for any parameter values and any start.

    `core` has the variables at `kept`. Its parameters are the model's and then some that `rows` derives.
    `unheld` is the core without the pull, and `held` is the whole model with it.

    With `axes` the reduction serves those ranges, from the model's own start: it has only what is true
    throughout them, and the core's further parameters are constants.
    """

    def __init__(self, model: Model, axes: Sequence[Axis] | None = None) -> None:
        self.model, self._extra = model, dict[str, float]()
        self._start_names = {} if axes is not None else {x: self._fresh(f"{x}_start") for x in model.species}
        starts = {x: symbol(name) for x, name in self._start_names.items()} or start_formulas(model)
        varied = {symbol(axis.name) for axis in axes or ()}
        self.drivers = [d for d in drivers_of(model, starts) if not d.governed_by & varied]
        self.solutions = {x: formula for driver in self.drivers for x, formula in driver.solution.items()}
        names = [x for x in model.species if model.roles[x] != TALLY and x not in self.solutions]
        self.kept: Ints = np.array([model.species.index(name) for name in names])
        driven = {symbol(x): formula for x, formula in self.solutions.items()}
        self.rates = {x: rate.xreplace(driven) for x, rate in zip(model.species, model.rates, strict=True)}
        self._pulses = [
            replace(pulse, changes=tuple((x, new.xreplace(driven)) for x, new in pulse.changes))
            for pulse in model.pulses
        ]
        self._noise = [source.substituted(driven) for source in model.noise]
        self._use_starts(self.solutions)
        self.unheld = self._derived({x: self.rates[x] for x in names}) if len(names) < len(starts) else model
        self._conservation = Conservation(self.unheld)
        self.totals = [total for total in self._conservation.totals if self._holds_over(total, axes or ())]
        self._use_starts([x for total in self.totals for x in total.weights])
        self._levels = [total.of(starts) for total in self.totals]
        self._gates = [self._fresh(f"held{j + 1}") for j in range(len(self.totals))]
        self._pace = self._fresh("pull")
        if self.totals:
            own = (np.array([list(values.values())], float) for values in (model.parameters, model.initial))
            self._extra = {name: float(column[0]) for name, column in self._extra_columns(*own).items()}
        self.core = self._derived(self._pulled(self.unheld)) if self.totals else self.unheld

    @property
    def is_trivial(self) -> bool:
        return self.core is self.model

    @property
    def counters(self) -> list[str]:
        """The variables that have a rate in place of a regime: tallies and clocks."""
        clocks = [x for driver in self.drivers if driver.frequency is None for x in driver.solution]
        return [x for x, role in self.model.roles.items() if role == TALLY or x in clocks]

    @cached_property
    def held(self) -> Model:
        """The whole model with the pull, for `simulate`. It is added only if some total could drift."""
        drifts = not all(total.everywhere for total in self.totals)
        return self._derived(self._pulled(self.model)) if drifts else self.model

    @property
    def pull(self) -> float | None:
        """The rate at which each total returns to its level; None if totals overlap, as it then varies."""
        members = [name for total in self.totals for name in total.weights]
        return self._extra.get(self._pace, 0.0) if len(set(members)) == len(members) else None

    @cached_property
    def with_tallies(self) -> Model:
        """The core and the tallies."""
        tallies = {x: self.rates[x] for x, role in self.model.roles.items() if role == TALLY}
        rates = dict(zip(self.core.species, self.core.rates, strict=True)) | tallies
        return self._derived({x: rates[x] for x in self.model.species if x in rates})

    def notes(self, with_values: bool = True) -> Iterator[str]:
        """A sentence for each thing that is held fixed or set aside."""
        values = own_values(self.model)
        for total in self.totals:
            level = f"{evaluate(total.of(), values):.12g}" if with_values else "its starting value"
            only = "" if total.everywhere else " It would change from a start with another total."
            yield f"The total {format_formula(total.of())} is conserved, and is held at {level}.{only}"
        for driver in self.drivers:
            names = " and ".join(driver.solution)
            if driver.frequency is None:
                yield f"{names} only keeps time, so the model is read as forced."
            else:
                period = f" of period {2 * np.pi / abs(evaluate(driver.frequency, values)):.6g}"
                yield f"{names} are an oscillator, which is read as a season{period * with_values}."
        for name in (name for name, role in self.model.roles.items() if role == TALLY):
            yield f"{name} is a tally: nothing else depends on it, so it is no part of the regime."

    def rows(self, parameters: Floats, starts: Floats, of: Model | None = None) -> tuple[Floats, Floats]:
        """Rows of the model's parameters and starts, as those of the core or `of` another of its forms."""
        form = of or self.core
        if form is self.model:
            return parameters, starts
        extra = self._extra_columns(parameters, starts)
        columns = [extra[name] for name in list(form.parameters)[parameters.shape[1] :]]
        places = [self.model.species.index(name) for name in form.species]
        return np.column_stack([parameters, *columns]), np.ascontiguousarray(starts[:, places])

    def pushing(self, parameters: Floats) -> Floats:
        """Rows of the core's parameters with the pull turned round, so that it holds when time runs back."""
        return parameters * [-1 if name == self._pace else 1 for name in self.core.parameters]

    def widened(self, states: Floats, others: Floats | float) -> Floats:
        """Rows of the core's variables, with `others` for the rest of the model's."""
        whole = np.empty((len(states), len(self.model.species)))
        whole[:], whole[:, self.kept] = others, states
        return whole

    def weights(self, parameters: Floats, starts: Floats) -> Floats:
        """As (row, total, core variable); zero for a total that is not conserved in that row."""
        values, table = (
            self.values(parameters, starts),
            np.zeros((len(starts), len(self.totals), len(self.kept))),
        )
        for j, total in enumerate(self.totals):
            held = self._conservation.holds(
                total, values, dict(zip(self.model.species, starts.T, strict=True))
            )
            held = held & (gross_level(total, values) > 0)
            for x, weight in total.weights.items():
                table[:, j, self.unheld.species.index(x)] = np.where(held, evaluate(weight, values), 0.0)
        return table

    def values(self, parameters: Floats, starts: Floats) -> dict[sp.Expr, Any]:
        """The column of each parameter, and of each variable's start under both its names."""
        columns = dict(zip(self.model.species, starts.T, strict=True))
        columns |= {name: columns[x] for x, name in self._start_names.items()}
        columns |= dict(zip(self.model.parameters, parameters.T, strict=True))
        return {symbol(name): column for name, column in columns.items()}

    def reachable(
        self, states: Floats, parameters: Floats, starts: Floats, fixed: Sequence[int] = ()
    ) -> Floats:
        """The states, moved to where they are other starts of the same system as `starts` are.

        They get the same totals, season and tallies, and overdraw no reserve. One row may serve all.
        The variables at `fixed` are left as they are, so the totals may then be out of reach.
        """
        if self.is_trivial and not reserves_of(self.model):
            return states
        parameters, starts = (np.broadcast_to(x, (len(states), x.shape[1])) for x in (parameters, starts))
        values = self.values(parameters, self.widened(states[:, self.kept], starts))
        values = within_reserves(values, () if fixed else reserves_of(self.model), mirror=True)
        inside = np.column_stack([values[symbol(x)] for x in self.unheld.species])
        return self.widened(self.on_level_set(inside, parameters, starts, fixed), starts)

    def on_level_set(
        self, states: Floats, parameters: Floats, starts: Floats, fixed: Sequence[int] = ()
    ) -> Floats:
        """States of the core with the totals of `starts`. Densities are scaled, so none comes or goes."""
        weights, densities = self.weights(parameters, starts), densities_of(self.unheld)
        for total in self.totals:  # a closed system that starts empty stays so
            empty = gross_level(total, self.values(parameters, starts)) == 0
            states = np.where(empty[:, None] & np.isin(self.unheld.species, list(total.weights)), 0.0, states)
        directions = self._directions * ~np.isin(self.kept, fixed)
        return project(states, starts[:, self.kept], weights, directions, densities)

    @cached_property
    def _directions(self) -> Floats:
        return pull_directions(self.unheld, self.totals, own_values(self.model))

    def _pulled(self, model: Model) -> dict[str, sp.Expr]:
        """The rates with Baumgarte's term for each total. A gate of 0 turns it off where the total fails."""
        rates = dict(zip(model.species, model.rates, strict=True))
        pulled, pace = dict(rates), symbol(self._pace)
        # A map is put back on the level set at once, by scaling its next values.
        amounts = {x: symbol(x) + (rate if model.is_map else 0) for x, rate in rates.items()}
        parts = zip(self.totals, self._levels, map(symbol, self._gates), self._directions, strict=True)
        for total, level, gate, direction in parts:
            moves = {
                x: exact(repr(share)) * (amounts[x] if is_density else 1)
                for x, share, is_density in zip(
                    self.unheld.species, direction.tolist(), densities_of(self.unheld), strict=True
                )
            }
            drift = 0 if total.everywhere else total.of(rates)
            excess = total.of(amounts) - level if model.is_map else drift + pace * (total.of() - level)
            share = gate * excess / (gate * total.of(moves) + 1 - gate)
            pulled |= {x: pulled[x] - move * share for x, move in moves.items()}
        return pulled

    def _extra_columns(self, parameters: Floats, starts: Floats) -> dict[str, Floats]:
        """The core's further parameters for each row: the starts in use, the gates and the pull's rate."""
        columns = {name: starts[:, self.model.species.index(x)] for x, name in self._start_names.items()}
        columns = {name: column for name, column in columns.items() if name in self._extra}
        if self.totals:
            columns |= dict(
                zip(self._gates, np.sign(np.abs(self.weights(parameters, starts)).sum(axis=2)).T, strict=True)
            )
            columns[self._pace] = typical_pace(self.model, parameters, starts)
        return columns

    def _holds_over(self, total: Total, axes: Sequence[Axis]) -> bool:
        """Whether the total is conserved at a few sampled values along each range."""
        if not axes:
            return True
        corners = product(*(axis.start + (axis.end - axis.start) * _INSIDE for axis in axes))
        changes = dict(zip((axis.name for axis in axes), np.array(list(corners)).T, strict=True))
        values = {symbol(name): value for name, value in {**self.unheld.parameters, **changes}.items()}
        starts = {x: evaluate(start, values) for x, start in start_formulas(self.model).items()}
        held = self._conservation.holds(total, values, starts)
        return bool(held.all())

    def _use_starts(self, names: Sequence[str] | Mapping[str, object]) -> None:
        self._extra |= {name: self.model.initial[x] for x, name in self._start_names.items() if x in names}

    def _derived(self, rates: Mapping[str, sp.Expr]) -> Model:
        return derived_model(self.model, rates, self._extra, self._pulses, self._noise)

    def _fresh(self, name: str) -> str:
        while name in self.model.species or name in self.model.parameters:
            name += "_"
        return name


def has_forcing(model: Model) -> bool:
    """Whether time acts on the core, as `t` itself, in pulses, or through a clock or an oscillator."""
    return is_forced(reduction_of(model).core)


@lru_cache(maxsize=32)
def reduction_of(model: Model) -> Reduction:
    return Reduction(model)
