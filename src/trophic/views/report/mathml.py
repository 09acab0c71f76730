"""Formulas as MathML, which browsers set without scripts or downloads. Only parsed formulas come here."""

from collections.abc import Iterable
from functools import lru_cache

import sympy as sp
from latex2mathml.converter import convert
from markupsafe import Markup, escape

from trophic.model import Model
from trophic.theory.bounds.proofs import Bounds
from trophic.views.latex import equation_sides, latex_formula, latex_name
from trophic.views.results.bounds import sections
from trophic.views.wording import noise_reading


def math_symbol(name: str) -> Markup:
    return _typeset(latex_name(name))


def math_formula(formula: sp.Basic, species: Iterable[str] = ()) -> Markup:
    return _typeset(latex_formula(formula, species))


def math_equations(model: Model) -> list[tuple[Markup, list[Markup]]]:
    """Each left side, and the terms of its right side, between which a line may break.

    With noise there is a last row of words, since such equations have two readings.
    """
    rows = [
        (_typeset(left, large=True), [_typeset(term, large=True) for term in _terms(right)])
        for left, right in equation_sides(model)
    ]
    return rows + [(Markup(), [escape(f"{noise_reading(model)}.")])] * bool(model.noise)


def math_sections(bounds: Bounds) -> list[list[Markup]]:
    """The sentences come with a placeholder for each formula, so that only their words are escaped."""
    formulas: list[Markup] = []

    def placeholder(formula: sp.Basic) -> str:
        formulas.append(math_formula(formula, bounds.model.species))
        return f"\0{len(formulas) - 1}\0"

    def filled(line: str) -> Markup:
        parts = enumerate(line.split("\0"))
        return Markup().join(formulas[int(part)] if place % 2 else escape(part) for place, part in parts)

    return [list(map(filled, lines)) for lines in sections(bounds, placeholder)]


def _terms(latex: str) -> list[str]:
    """Splits at the signs that are outside every bracket."""
    terms, depth = ["="], 0
    for word in latex.split(" "):
        if depth == 0 and word in ("+", "-") and terms != ["="]:
            terms.append("{}")  # makes the sign one between two terms, with the space of that
        terms[-1] += f" {word}"
        depth += word.count("{") + word.count("\\left") - word.count("}") - word.count("\\right")
    return terms


@lru_cache(maxsize=1024)
def _typeset(latex: str, *, large: bool = False) -> Markup:
    # Inside \text the converter takes an escaped underscore letter by letter.
    markup = convert(latex).replace("\\_", "_").replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
    return Markup(markup.replace("<math", '<math displaystyle="true"', 1) if large else markup)
