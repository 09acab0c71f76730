"""Equations that are typed with differentials, as those with noise are: dx = r x dt + s x dW.

`dx` could also be the name of a death rate. It is a differential only if its formula has `dt` or a Wiener
process, and the model gives that name no other meaning.
"""

import re
import unicodedata
from collections.abc import Collection, Sequence

import sympy as sp

from trophic.model.entries import entry_error
from trophic.model.formats.noise_terms import REST, arguments_without, equation_parts, terms_of
from trophic.model.formats.plain.left_sides import VALUE
from trophic.model.formats.plain.statements import Statement, line_error
from trophic.model.formula.printing import format_formula
from trophic.model.formula.spelling import words_in
from trophic.model.formula.vocabulary import NAME_PATTERN, NUMBER_PATTERN, symbol
from trophic.model.model import Model
from trophic.model.noise import Source, section_of

_FORM = "dx = (...) dt + (...) dW"
_WIENER = re.compile(r"d([WB])(?:_?(\d+)|(_\w+?))??(?:_t)?")
_WORD = re.compile(rf"{NUMBER_PATTERN}|(?P<name>{NAME_PATTERN})(?P<time> ?\( ?t ?\))?")
_BRACED = re.compile(r"(d[WB]_)\{(\w+)\}")


def with_differentials(statements: Sequence[Statement]) -> list[Statement]:
    """Each dx = ... becomes the equation of x, in which the differentials are factors with one spelling."""
    taken = {s.name for s in statements if s.section in (VALUE, "definitions", "equations")}
    taken |= {f"d{s.name}" for s in statements if s.section in ("equations", "initial")}
    started = {s.name for s in statements if s.section == "initial"}
    species: dict[str, str] = {}
    read = []
    for s in statements:
        could_be = s.section == VALUE and re.fullmatch(f"d{NAME_PATTERN}", s.name)
        text, found = _as_factors(s.text, taken) if could_be else (s.text, ())
        if found:
            _check_reading(s, taken)
            name = s.name[1:] if s.name[1:] in started else s.name[1:].removesuffix("_t")
            species |= {s.name[1:]: name}
            read.append(Statement(s.line, "equations", name, text, differentials=found))
        elif s.section == "labels" and read and read[-1].differentials and s.name[1:] in species:
            read.append(s._replace(name=species[s.name[1:]] if s.line == read[-1].line else s.name))
        else:
            read.append(s)
    return [_renamed(s, {old: new for old, new in species.items() if old != new}) for s in read]


def differentials_in(statements: Sequence[Statement]) -> list[str]:
    """Those of all the equations, in their order. An equation that gives dx/dt must have none."""
    names = list(dict.fromkeys(name for s in statements for name in s.differentials))
    known = {s.name for s in statements}
    for s in (
        s for s in statements if s.section in ("equations", VALUE, "definitions") and not s.differentials
    ):
        for word in words_in(s.text):
            if word in names or (word.startswith("dW") and _WIENER.fullmatch(word) and word not in known):
                raise line_error(s.line, f"{word} has no value. As a differential it belongs in {_FORM}.")
    return names


def with_noise(model: Model, differentials: Sequence[str]) -> Model:
    """The model with rates and noise in place of its stand-ins for the differentials."""
    if not differentials:
        return model
    cause = f"each term must have one differential as a factor, as in {_FORM}."
    parts, arguments = equation_parts(model, differentials, cause), arguments_without(model, differentials)
    for name, its in parts.items():
        if its.get(REST, 0) != 0:
            raise entry_error("equations", name, f"{format_formula(its[REST])[:60]} has no dt or dW: {cause}")
    arguments["equations"] |= {name: its.get(symbol("dt"), sp.S.Zero) for name, its in parts.items()}
    terms = {name: terms_of(name, parts) for name in differentials if name != "dt"}
    sources = (Source(_environment(name[1:], len(its), model), its) for name, its in terms.items())
    arguments["noise"] = section_of(sources)
    return Model(**arguments)


def _check_reading(s: Statement, taken: Collection[str]) -> None:
    if "dt" in taken:
        raise line_error(s.line, "dt is the differential of time here. Remove or rename the model's own dt.")
    if re.search("[∘◦°]", s.text):
        remedy = "For one species, write g ∘ dW as g dW + g*(dg/dx)/2 dt."
        raise line_error(s.line, f"∘ marks Stratonovich's sense, and trophic uses Itô's. {remedy}")


def _environment(wiener: str, users: int, model: Model) -> str:
    """W_weather is the environment "weather". W1 or W_x is one only if several species have it."""
    word = wiener.partition("_")[2]
    if re.fullmatch(NAME_PATTERN, word) and word not in model.species:
        return word
    return wiener if users > 1 else ""


def _as_factors(formula: str, taken: Collection[str]) -> tuple[str, tuple[str, ...]]:
    """With a * before each differential, so that x/K dt is read as on paper; and those that were found."""
    found: list[str] = []

    def factor(word: re.Match[str]) -> str:
        name = unicodedata.normalize("NFKC", word["name"] or "")
        wiener = _WIENER.fullmatch(name)
        if word["name"] in taken or not (wiener or name == "dt"):
            return word[0]
        found.append("d" + "".join(wiener.groups("")) if wiener else name)
        follows_a_factor = re.search(r"[\w)\].]\s*$", word.string[: word.start()])
        return "* " * bool(follows_a_factor) + found[-1]

    return _WORD.sub(factor, _BRACED.sub(r"\1\2", formula)), tuple(found)


def _renamed(s: Statement, species: dict[str, str]) -> Statement:
    """Where the left side is dX_t, X_t is the species X."""
    if not species or s.section in ("settings", "labels"):
        return s
    return s._replace(text=_WORD.sub(lambda word: species.get(word[0], word[0]), s.text))
