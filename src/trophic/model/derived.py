"""Models that trophic makes from the user's, such as one with its seasons averaged out."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from sympy import Expr

from trophic.model.delays import delayed_terms, spread, undelayed
from trophic.model.formula.arithmetic import exact
from trophic.model.formula.vocabulary import evaluate, symbol
from trophic.model.inference import own_values, reserves_of
from trophic.model.model import Model
from trophic.model.noise import Source, section_of
from trophic.model.pulses import Pulse
from trophic.model.roles import Domain

_ON_TIME = 1e-9  # of a pulse's interval, as in the engine


def derived_model(
    model: Model,
    equations: Mapping[str, Expr],
    parameters: Mapping[str, float | Expr],
    pulses: Sequence[Pulse] | None = None,
    noise: Sequence[Source] | None = None,
) -> Model:
    """Other equations for all or some of the variables, which keep their starts and their roles.

    The equations are rates, which for a map are the changes in one step. The variables keep the model's
    history too, and its pulses and noise unless others are given.
    """
    cut = (
        replace(pulse, changes=tuple((x, new) for x, new in pulse.changes if x.name in equations))
        for pulse in (model.pulses if pulses is None else pulses)
    )
    sources = (
        replace(source, terms=tuple((x, g) for x, g in source.terms if x.name in equations))
        for source in (model.noise if noise is None else noise)
    )
    kept = [place for place, name in enumerate(model.species) if name in equations]
    if model.delays:
        equations = {name: spread(rate, list(map(symbol, equations))) for name, rate in equations.items()}
    looked_back_on = {term.variable.name for term in delayed_terms(equations.values())}
    derived = Model(
        {} if model.is_map else equations,
        {**model.parameters, **parameters},
        {name: model.initial_ties.get(name, model.initial[name]) for name in equations},
        name=model.name,
        pulse=[pulse.table() for pulse in cut if pulse.changes],
        noise=section_of(sources),
        history={name: past for name, past in model.history.items() if name in looked_back_on},
        labels={name: text for name, text in model.labels.items() if name in {*equations, *model.parameters}},
        map={name: rate + symbol(name) for name, rate in equations.items()} if model.is_map else None,
    )
    variables, others = set(map(symbol, equations)), set(map(symbol, model.species))
    reserves = tuple(r for r in reserves_of(model) if r.formula.free_symbols & others <= variables)
    vars(derived).update(
        roles=MappingProxyType({name: model.roles[name] for name in equations}),
        floored=tuple(model.floored[place] for place in kept),
        _domain=Domain(tuple(model._domain.non_negative[place] for place in kept), reserves),
    )
    return derived


def without_delays(model: Model) -> Model:
    """The flow that has the same steady states: every x(t - tau) is x, but exp(-d*tau) stays as it is."""
    if not model.delays:
        return model
    return derived_model(model, dict(zip(model.species, map(undelayed, model.rates), strict=True)), {})


def without_noise(model: Model) -> Model:
    """The deterministic part: the model as it would be read with its [noise] deleted."""
    arguments: dict[str, Any] = {**model._arguments(), "noise": {}}
    return Model(**arguments) if model.noise else model


def with_constant_history(model: Model) -> Model:
    """The model for starts other than its own, which a formula for its history would not lead up to."""
    arguments: dict[str, Any] = {**model._arguments(), "history": {}}
    return Model(**arguments) if model.history else model


def begun_at(model: Model, time: float) -> Model:
    """The model with its start at another value of `t`. Seasons and pulses keep their own times."""
    shift, values, tables = time - model.t0, own_values(model), []
    if not shift:
        return model
    for table, pulse, written in zip(model._pulse_tables, model.pulses, model._written_pulses, strict=True):
        passed = (shift - evaluate(pulse.first, values)) / evaluate(pulse.every, values)
        turns = max(math.floor(passed + _ON_TIME) + 1, 0)
        tables.append({**table, "first": written.first + turns * written.every - exact(repr(shift))})
    arguments: dict[str, Any] = {**model._arguments(), "t0": time, "pulse": tables}
    return Model(**arguments)


def under_way(model: Model, varied: Collection[str] = ()) -> Model:
    """The model with its pulses in full swing at time 0, for a run that goes on from a verdict's state.

    Such a state has had any pulse that is due at time 0, and does not wait again for a late first one.
    A pulse is left alone if the `varied` parameters change how late it is. Any history is constant.
    """
    model, tables = with_constant_history(model), []
    for table, pulse, written in zip(model._pulse_tables, model.pulses, model._written_pulses, strict=True):
        lateness = pulse.first / pulse.every
        turns = (
            0 if lateness.has(*map(symbol, varied)) else math.ceil(evaluate(lateness, own_values(model))) - 1
        )
        tables.append({**table, "first": written.first - turns * written.every} if turns else table)
    arguments: dict[str, Any] = {**model._arguments(), "pulse": tables}
    return model if tables == list(model._pulse_tables) else Model(**arguments)
