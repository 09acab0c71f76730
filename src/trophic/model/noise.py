"""Noise: terms g dW that are added to dx, in Itô's sense.

In a file's [noise], a species has one formula g or a list of them, and each has a Wiener process W to itself.
A table such as [noise.weather] is an environment: the species in it share one W.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr

from trophic.errors import suggestion
from trophic.model.entries import about, entry_error, formula_text
from trophic.model.formula.parsing import Term, build
from trophic.model.formula.spelling import declared_spelling, words_in
from trophic.model.formula.vocabulary import NAME_PATTERN, Delayed, symbol

if TYPE_CHECKING:
    from trophic.model.model import Model

Section = Mapping[str, Any]
"""The [noise] of a model file."""

_MOST_SOURCES = 1000  # each costs a random number in every step
_NOT_ON_PARAMETERS = 'For noise in a parameter, give each species the term that has it, as in "sigma*x".'


@dataclass(frozen=True)
class Source:
    """One Wiener process W. `terms` pairs each variable x that it moves with the g in dx = ... + g dW.

    `name` is that of a shared environment, and empty for a species' own noise.
    """

    name: str
    terms: tuple[tuple[Expr, Expr], ...]

    def on(self, variable: Expr) -> Expr:
        """The variable's g, which is zero if this source does not move it."""
        return dict(self.terms).get(variable, sympy.S.Zero)

    def substituted(self, formulas: Mapping[Expr, Expr]) -> Source:
        return Source(self.name, tuple((x, g.xreplace(formulas)) for x, g in self.terms))


def section_of(sources: Iterable[Source]) -> Section:
    """The [noise] that has these sources."""
    section: dict[str, Any] = {}
    for source in sources:
        if source.name and source.terms:
            section[source.name] = {x.name: g for x, g in source.terms}
        else:
            for x, g in source.terms:
                section.setdefault(x.name, []).append(g)
    return section


def checked_section(section: object, homes: Mapping[str, str]) -> Section:
    """With the text of each formula: the species in their order, and then the environments in theirs."""
    species = [name for name, home in homes.items() if home == "equations"]
    if not isinstance(section, Mapping):
        raise entry_error("noise", "", f'give species a formula, as in {species[0]} = "0.1*{species[0]}".')

    def in_order(heading: str, table: Mapping[str, Any]) -> dict[str, Any]:
        given = {declared_spelling(str(name), homes): value for name, value in table.items()}
        for name in (name for name in given if name not in species):
            hint = suggestion(name, species) if homes.get(name) != "parameters" else _NOT_ON_PARAMETERS
            raise entry_error(heading, name, f"there is no species '{name}'. {hint}")
        return {name: given[name] for name in species if name in given}

    def own(name: str, value: object) -> str | list[str]:
        given = value if isinstance(value, list | tuple) else [value]
        texts = [formula_text("noise", name, formula, homes) for formula in given]
        return texts[0] if len(texts) == 1 else texts

    def shared(name: str, table: Mapping[str, Any]) -> dict[str, str]:
        heading = f"noise.{name}"
        if name in species or not re.fullmatch(NAME_PATTERN, name):
            cause = "a shared environment needs a name of its own, in one word, as in [noise.weather]."
            raise entry_error(heading, "", cause)
        return {x: formula_text(heading, x, g, homes) for x, g in in_order(heading, table).items()}

    tables = {str(name): value for name, value in section.items() if isinstance(value, Mapping)}
    lone = in_order("noise", {name: value for name, value in section.items() if str(name) not in tables})
    checked: dict[str, Any] = {name: own(name, value) for name, value in lone.items()}
    checked |= {name: shared(name, table) for name, table in tables.items()}
    count = sum(len(value) if isinstance(value, list) else 1 for value in checked.values())
    if count > _MOST_SOURCES:
        raise entry_error("noise", "", f"there are {count:,} sources; the limit is {_MOST_SOURCES:,}.")
    return {name: value for name, value in checked.items() if value != [] and value != {}}


def read_noise(section: Section, scope: Mapping[str, Term]) -> tuple[Source, ...]:
    """Parse a checked section. `scope` says what each name stands for."""

    def term(heading: str, name: str, text: str) -> tuple[Expr, Expr]:
        for word in (w for w in words_in(text) if re.fullmatch(r"d[WB]_?[\dt]*", w) and w not in scope):
            raise entry_error(
                heading, name, f'leave out {word}, and give only its factor, as in "sigma*{name}".'
            )
        with about(heading, name):
            return symbol(name), build(text, scope).expr

    sources = []
    for name, value in section.items():
        if isinstance(value, Mapping):
            sources.append(Source(name, tuple(term(f"noise.{name}", x, text) for x, text in value.items())))
        else:
            texts = [value] if isinstance(value, str) else value
            sources.extend(Source("", (term("noise", name, text),)) for text in texts)
    return tuple(sources)


def wiener_names(model: Model) -> list[str]:
    """W1, W2 and so on for the species' own sources, and W_weather for the environment "weather".

    A shared one that is itself called W1 or B, as in a typed model, keeps that name.
    """
    kept = {s.name for s in model.noise if len(s.terms) > 1 and re.fullmatch(r"[WB]\d*", s.name)}
    own = (name for number in itertools.count(1) if (name := f"W{number}") not in kept)
    return [s.name if s.name in kept else f"W_{s.name}" if s.name else next(own) for s in model.noise]


def terms_by_species(model: Model) -> dict[str, list[tuple[Expr, str]]]:
    """For each species that has noise: each g as it is written, with the name of its W."""
    sources = list(zip(model._written_noise, wiener_names(model), strict=True))
    terms = {x: [(g, w) for s, w in sources for y, g in s.terms if y.name == x] for x in model.species}
    return {x: its for x, its in terms.items() if its}


def check_company(model: Model) -> None:
    """Refuse noise where it cannot be run."""
    if model.noise and model.is_map:
        cause = "a map cannot have noise. Remove [noise], or write the model as rates, in [equations]."
        raise entry_error("noise", "", cause)
    if model.noise and (model.delays or any(g.has(Delayed) for s in model.noise for _, g in s.terms)):
        cause = "a model cannot have both noise and delays. Replace the delay by a chain of stages."
        raise entry_error("noise", "", cause)
