"""Takes the noise out of equations that have it written among their other terms, as .ode and .txt files do.

A reader first makes a model in which each Wiener process is a stand-in: a definition like any other. Formulas
are then parsed and checked as usual, and are taken apart here.
"""

from collections.abc import Collection, Mapping, Set
from typing import Any

import sympy as sp
from sympy import Expr

from trophic.model.entries import entry_error
from trophic.model.formula.vocabulary import symbol
from trophic.model.model import Model

STAND_IN = "1"
"""The formula of a stand-in. Its value is never used."""

REST = sp.S.One
"""Among the parts of an equation, the key of what multiplies no stand-in."""

Parts = dict[Expr, Expr]


def definitions_using(model: Model, names: Collection[str]) -> dict[Expr, Expr]:
    """The definitions that use one of these names, directly or through others."""
    found: dict[Expr, Expr] = {}
    latest, formulas = set(map(symbol, names)), {symbol(name): f for name, f in model.definitions.items()}
    while latest := {name for name, f in formulas.items() if name not in found and f.free_symbols & latest}:
        found |= {name: formulas[name] for name in latest}
    return found


def written_out(formula: Expr, definitions: Mapping[Expr, Expr]) -> Expr:
    while formula.free_symbols & definitions.keys():
        formula = formula.xreplace(definitions)
    return formula


def equation_parts(model: Model, stand_ins: Collection[str], complaint: str) -> dict[str, Parts]:
    """For each equation that has a stand-in, what multiplies each. `complaint` is for one not linear."""
    carriers, factors = definitions_using(model, stand_ins), set(map(symbol, stand_ins))
    equations = {name: written_out(formula, carriers) for name, formula in model.equations.items()}

    def parts(name: str) -> Parts:
        try:
            return _linear_parts(equations[name], factors)
        except _NotLinearError:
            raise entry_error("equations", name, complaint) from None

    return {name: parts(name) for name, formula in equations.items() if formula.free_symbols & factors}


def terms_of(stand_in: str, parts: Mapping[str, Parts]) -> tuple[tuple[Expr, Expr], ...]:
    """The terms of the `Source` that a stand-in is for."""
    factor = symbol(stand_in)
    return tuple((symbol(name), its[factor]) for name, its in parts.items() if factor in its)


def arguments_without(model: Model, stand_ins: Collection[str]) -> dict[str, Any]:
    """Those of the model, less the stand-ins and the definitions that use them."""
    arguments = model._arguments()
    gone = {*stand_ins, *(name.name for name in definitions_using(model, stand_ins))}
    for section in ("definitions", "labels"):
        arguments[section] = {name: text for name, text in arguments[section].items() if name not in gone}
    return arguments


class _NotLinearError(Exception):
    pass


def _linear_parts(formula: Expr, factors: Set[Expr]) -> Parts:
    """Goes by the formula's shape, as a derivative would miss a step such as heav(w)."""
    if formula in factors:
        return {formula: sp.S.One}
    if not formula.free_symbols & factors:
        return {REST: formula}
    if formula.is_Add:
        terms = [_linear_parts(term, factors) for term in formula.args]
        keys = dict.fromkeys(key for term in terms for key in term)
        return {key: sp.Add(*(term[key] for term in terms if key in term)) for key in keys}
    inner, outer = sp.sift(formula.args, lambda part: bool(part.free_symbols & factors), binary=True)
    if not formula.is_Mul or len(inner) > 1:
        raise _NotLinearError
    return {key: sp.Mul(*outer, part) for key, part in _linear_parts(inner[0], factors).items()}
