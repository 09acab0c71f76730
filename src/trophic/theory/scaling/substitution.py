"""Rewrites a model in new units, such as x = X/K and t = r*T.

The user gives the substitutions. They are applied to the rates, and the parameters that are left are gathered
into groups by `groups.py`. Each substitution must multiply one species, or time, by a positive factor.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count

import sympy as sp

from trophic.display import BaseResult, WithLatex, WithPlot
from trophic.errors import InputError
from trophic.model import TIME, Assignments, Model, format_formula, parse_formula, symbol
from trophic.model.assignments import parse_assignments
from trophic.model.delays import delayed_terms
from trophic.model.formula.vocabulary import NAME_PATTERN, evaluate
from trophic.theory.scaling.groups import Coefficients, in_terms_of, missing_groups
from trophic.theory.structure.links import present_values


@dataclass(frozen=True, repr=False)
class Scaling(BaseResult, WithPlot, WithLatex):
    """A model in new units: what `show` returns with `scale`.

    Attributes
    ----------
    model : Model
        The scaled model, which every verb takes.
    original : Model
        The model before scaling.
    variables : mapping of str to Expr
        Each new variable, time among them, as a formula in the original's names.
    groups : mapping of str to Expr
        Each new parameter, as a formula in the original's parameters.

    Examples
    --------
    >>> model = trophic.Model({"N": "N*(1 - N/K)"}, {"K": 10}, {"N": 1})
    >>> trophic.show(model, scale="n=N/K").variables["n"]
    N/K
    """

    _in_repr = ("model", "variables", "groups")

    model: Model
    original: Model
    variables: Mapping[str, sp.Expr]
    groups: Mapping[str, sp.Expr]


def scaled(model: Model, scale: Assignments) -> Scaling:
    """Apply substitutions such as "x=X/K" and "t=r*T". One in parameters alone, "d=D/r", names a group."""
    if model.noise:
        raise InputError(
            "--scale does not work on a model with noise. Scale a copy without it, and then add the noise in "
            "the new units. It scales with the square root of the unit of time."
        )
    if model.pulses:
        raise InputError(
            "--scale does not work on a model with pulses. Scale a copy without them, and then add the "
            "pulses in the new units."
        )
    if delayed_terms([*model.rates, *model.outputs.values()]):
        raise InputError(
            "--scale does not work on a model with delays. Scale a copy without them, and then add the "
            "delays in the new unit of time."
        )
    values = {symbol(name): value for name, value in model.parameters.items()}
    units, named = _substitutions(model, scale, values)
    # New names may repeat old ones, so the species go by dummies while old parameters are about.
    masks = {symbol(name): sp.Dummy(name, real=True) for x, (name, _) in units.items() if x != TIME}
    old = {x: (TIME if x == TIME else masks[symbol(name)]) / factor for x, (name, factor) in units.items()}
    coefficients = Coefficients(values)
    rates = {
        units[x][0]: coefficients.rewrite(rate.xreplace(old), units[x][1] / units[TIME][1])
        for x, rate in zip(map(symbol, model.species), model.rates, strict=True)
    }
    free, ties = _independent(named)
    free |= _with_names(missing_groups(coefficients.slots, free), {*rates, *map(str, named)})
    written = {slot: in_terms_of(product, free) for product, slot in coefficients.slots.items()}
    written |= {mask: name for name, mask in masks.items()}
    renamed = {name: units[symbol(name)][0] for name in model.species}
    kept = renamed | {str(name): str(name) for name, group in free.items() if name == group}
    result = Model(
        equations={name: rate.xreplace(written) for name, rate in rates.items()},
        parameters={str(name): _value(str(name), group, values) for name, group in free.items()} | ties,
        initial={
            new: model.initial[x] * _value(new, units[symbol(x)][1], values) for x, new in renamed.items()
        },
        name=f"{model.name}, scaled" if model.name else "",
        source=model.source,
        labels={new: model.labels[name] for name, new in kept.items() if name in model.labels},
        population=model._population,
        roles={renamed[name]: role for name, role in model._roles.items()},
    )
    _check_defined(model, result)
    then = {TIME: sp.Dummy("t_old" if "T" in (*model.species, *model.parameters) else "T", real=True)}
    variables = {
        name: factor * x.xreplace(then)
        for x, (name, factor) in units.items()
        if factor != 1 or name != x.name
    }
    return Scaling(result, model, variables, {str(name): group for name, group in (named | free).items()})


def _substitutions(
    model: Model, scale: Assignments, values: Mapping[sp.Expr, float]
) -> tuple[dict[sp.Expr, tuple[str, sp.Expr]], dict[sp.Symbol, sp.Expr]]:
    """The new name and the factor of each variable, and the named groups."""
    units = {symbol(name): (name, sp.S.One) for name in model.species} | {TIME: ("t", sp.S.One)}
    names = [*model.species, *model.parameters, *model.ties]
    meanings = {symbol(name): tie for name, tie in model.ties.items()}
    meanings |= {} if "T" in names else {symbol("T"): TIME}
    named, done = {}, set()
    for name, text in parse_assignments(scale, "--scale").items():
        where = f"--scale {name}={text}"
        if not re.fullmatch(NAME_PATTERN, str(name)):
            raise InputError(f"{where}: the new name goes alone on the left, as in x=X/K.")
        formula = parse_formula(str(text), [*names, "T"], where).xreplace(meanings)
        present = [x for x in units if formula.has(x)]
        if not present:
            named[symbol(name)] = _checked_group(name, formula, where)
            continue
        factor = sp.factor_terms(formula / present[0])
        if factor.has(*units):
            raise InputError(
                f"{where}: expected one species or time, times parameters, as in x=X/K or t=r*T."
            )
        if present[0] in done:
            raise InputError(f"{where}: {present[0].name} is already scaled.")
        if not 0 < (size := evaluate(factor, values)) < math.inf:
            raise InputError(f"{where}: the factor {format_formula(factor)} must be positive, not {size:g}.")
        done.add(present[0])
        units[present[0]] = ("t" if present[0] == TIME else name, factor)
    taken = [*(name for x, (name, _) in units.items() if x != TIME), *map(str, named)]
    for name in taken:
        if taken.count(name) > 1 or (name == "t" and "t" not in names):
            raise InputError(f"--scale {name}: the scaled model already has a '{name}'. Choose another name.")
    return units, named


def _checked_group(name: str, formula: sp.Expr, where: str) -> sp.Expr:
    if name == "t":
        raise InputError(f"{where}: write the old time as T or t, as in t=r*T.")
    if formula.is_number or not all(base.is_Symbol or base.is_number for base in formula.as_powers_dict()):
        raise InputError(f"{where}: a group is a product of powers of parameters, as in d=D/r.")
    return formula


def _independent(named: Mapping[sp.Symbol, sp.Expr]) -> tuple[dict[sp.Symbol, sp.Expr], dict[str, sp.Expr]]:
    """The named groups that are free, and ties for those that follow from earlier ones."""
    free: dict[sp.Symbol, sp.Expr] = {}
    ties = {}
    for name, group in named.items():
        if (tie := in_terms_of(group, free)) is None:
            free[name] = group
        else:
            ties[str(name)] = tie
    return free, ties


def _with_names(groups: list[sp.Expr], taken: set[str]) -> dict[sp.Symbol, sp.Expr]:
    """A parameter that is a group by itself keeps its name. The others are p1, p2 and so on."""
    used = taken | {str(name) for group in groups for name in group.free_symbols}
    fresh = (symbol(name) for number in count(1) if (name := f"p{number}") not in used)
    return {group if group.is_Symbol and group.name not in taken else next(fresh): group for group in groups}


def _value(name: str, formula: sp.Expr, values: Mapping[sp.Expr, float]) -> float:
    value = float(evaluate(formula, values))
    if not math.isfinite(value):
        raise InputError(f"--scale: {name} = {format_formula(formula)} is not a finite number here.")
    return float(f"{value:.15g}")


def _check_defined(original: Model, result: Model) -> None:
    """A rate may divide by a group that is zero, or take a root of a negative one."""

    def defined(model: Model) -> bool:
        point = present_values(model)
        return all(math.isfinite(evaluate(rate, point)) for rate in model.rates)

    if defined(original) and not defined(result):
        odd = ", ".join(name for name, value in result.parameters.items() if value <= 0)
        raise InputError(f"--scale: the scaled rates need positive values of {odd}. Name other groups.")
