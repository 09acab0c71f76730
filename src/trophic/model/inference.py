"""What follows from a model's equations at its own values: which variables are densities, tallies or clocks.

The methods are in `roles.py` and `drivers.py`, which work on bare formulas. This module applies them to a
`Model`, together with what its file declares.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, S

from trophic.model.delays import sampled_history, spread
from trophic.model.drivers import Driver, find_drivers
from trophic.model.formula.arithmetic import exact
from trophic.model.formula.vocabulary import TIME, symbol
from trophic.model.map_roles import seen_to_overshoot
from trophic.model.roles import (
    DENSITY,
    SIGNED,
    TALLY,
    Domain,
    Reserve,
    after_jumps,
    find_domain,
    find_tallies,
    may_be_negative,
    may_cross_zero,
)
from trophic.model.turnover import roots_of_turnover

if TYPE_CHECKING:
    from trophic.model.model import Model


def named_rates(model: Model) -> dict[str, Expr]:
    return dict(zip(model.species, model.rates, strict=True))


def next_values(model: Model) -> dict[str, Expr]:
    """A map's formulas, written out like its `rates`."""
    return {name: rate + symbol(name) for name, rate in named_rates(model).items()}


def coupled_rates(model: Model) -> dict[str, Expr]:
    """Stand-ins for the rates that show only who depends on whom, through pulses and noise too."""
    kicks = [*(pulse.increment for pulse in model.pulses), *(source.on for source in model.noise)]
    return {
        name: rate + sum(TIME**k * kick(symbol(name)) for k, kick in enumerate(kicks, 1))
        for name, rate in named_rates(model).items()
    }


def own_values(model: Model) -> dict[Expr, float]:
    """The value of each parameter's symbol, and the start of each variable's."""
    return {symbol(name): value for name, value in {**model.parameters, **model.initial}.items()}


def start_formulas(model: Model) -> dict[str, Expr]:
    """Each variable's start, as an exact number or as a formula in the free parameters."""
    return {x: exact(repr(start)) for x, start in model.initial.items()} | dict(model.initial_ties)


def densities_of(model: Model) -> NDArray[np.bool_]:
    """Which variables cannot turn negative. A tally that only grows is among them."""
    return np.array(model._domain.non_negative)


def reserves_of(model: Model) -> tuple[Reserve, ...]:
    """The densities that have no variable of their own, such as the immune in 1 - S - I."""
    return model._domain.reserves


def drivers_of(model: Model, starts: Mapping[str, Expr]) -> list[Driver]:
    """The model's clocks and oscillators, solved in terms of these starts."""
    rates = coupled_rates(model)
    tallies = find_tallies(rates, model._roles)
    found = find_drivers(
        {x: rate for x, rate in rates.items() if x not in tallies}, own_values(model), starts
    )
    # A clock counts steps as it does time, but an oscillator's solution is that of a flow.
    return [driver for driver in found if not model.is_map or driver.frequency is None]


def declared_densities(model: Model) -> dict[str, bool]:
    """The variables that are said to be densities, or not to be."""
    everyone = {} if model._population is None else dict.fromkeys(model.species, model._population)
    return everyone | {name: role == DENSITY for name, role in model._roles.items() if role != TALLY}


def roles_of(model: Model) -> dict[str, str]:
    tallies = find_tallies(coupled_rates(model), model._roles)
    kinds = zip(model.species, model._domain.non_negative, strict=True)
    return {x: TALLY if x in tallies else DENSITY if up else SIGNED for x, up in kinds}


def floors_of(model: Model) -> tuple[bool, ...]:
    """Which variables are declared densities that their own rates could take below zero."""
    declared = {name for name, is_density in declared_densities(model).items() if is_density}
    values = {**model.parameters, **model.initial, **_white_noises(model)}
    held = may_cross_zero(_driven_rates(model), values, declared) if declared else declared
    if declared and model.is_map:
        densities = {name for name, up in zip(model.species, densities_of(model), strict=True) if up}
        held |= declared & may_be_negative(next_values(model), values, densities)
    return tuple(name in held for name in model.species)


def domain_of(model: Model) -> Domain:
    ties = {symbol(name): tie for name, tie in model.ties.items()}
    known = {*map(symbol, model.species), *map(symbol, model.parameters)}
    formulas = (formula.xreplace(ties) for formula in model.definitions.values())
    named = [formula for formula in formulas if formula.free_symbols <= known]
    values = {**model.parameters, **model.initial}
    declared = declared_densities(model)
    if model.is_map:
        held = {name for name, is_density in declared.items() if is_density}
        declared = dict.fromkeys(seen_to_overshoot(next_values(model), values, held), False) | declared
    pasts = sampled_history(model, model.parameters).items()
    declared = {name: False for name, (_, past) in pasts if (past < 0).any()} | declared
    noises = _white_noises(model)
    domain = find_domain(
        _driven_rates(model), values | noises, declared | dict.fromkeys(noises, False), named
    )
    domain = Domain(domain.non_negative[: len(model.species)], domain.reserves)
    return after_jumps(domain, model.species, values, [dict(pulse.changes) for pulse in model.pulses])


def _white_noises(model: Model) -> dict[str, float]:
    """A name and a typical value for each dW/dt. It is like a signed variable that can have any size."""
    return {f"dW{place}/dt": 1.0 for place in range(len(model.noise))}


def _noisy_rates(model: Model) -> dict[str, Expr]:
    """With each g dW/dt. A noise that is switched off counts as on, since a sweep may turn it up."""
    noises, species = _white_noises(model), list(map(symbol, model.species))
    turned_up = {symbol(name): S.One for name, value in model.parameters.items() if value == 0}

    def with_noise(x: Expr, rate: Expr) -> Expr:
        sizes = [source.on(x).xreplace(turned_up) for source in model.noise]
        # Births and deaths cannot take x below zero, so a noise that vanishes there stands in for theirs.
        turnover = roots_of_turnover(x, rate.xreplace(turned_up), sizes, species) if sizes else set()
        return rate + sum(
            (x * g if g in turnover else g) * symbol(w) for w, g in zip(noises, sizes, strict=True)
        )

    rates = {name: with_noise(symbol(name), rate) for name, rate in named_rates(model).items()}
    return rates | dict.fromkeys(noises, S.Zero)


def _driven_rates(model: Model) -> dict[str, Expr]:
    """With each oscillator's solution in its place, as a season of any size would turn rates round."""
    known = {x: f for driver in drivers_of(model, start_formulas(model)) for x, f in driver.solution.items()}
    solutions = {symbol(x): formula for x, formula in known.items()}
    variables = list(map(symbol, model.species))
    rates = _noisy_rates(model).items()
    return {x: rate if x in known else spread(rate.xreplace(solutions), variables) for x, rate in rates}
