"""A model while it is being typed: names without a value and species without a start are given one."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from trophic.errors import InputError
from trophic.model.formats.plain.left_sides import VALUE
from trophic.model.formats.plain.reader import (
    DECLARING,
    STARTING,
    model_of,
    parse_plain,
    read_statements,
    usual_start,
)
from trophic.model.formats.plain.statements import Statement, line_error
from trophic.model.formats.plain.writer import as_typed, format_plain
from trophic.model.formula.spelling import declared_spelling, spelt_out, words_in
from trophic.model.formula.vocabulary import CONSTANTS, FUNCTIONS
from trophic.model.model import Model

_NEW_VALUE = "1"
_NEW_START = "0.5"  # With every parameter at 1, a start at 1 would often be an equilibrium.
_GREEK = frozenset(spelt_out(chr(code)) for code in range(ord("α"), ord("ω") + 1))


@dataclass(frozen=True)
class Draft:
    """`model` is what the `text` describes, once the lines that it lacks are `supplied`."""

    text: str
    supplied: tuple[str, ...]
    model: Model

    @classmethod
    def of(cls, text: str) -> Self:
        """Raises `LineError`."""
        typed = read_statements(text)
        supplied = (*(f"{name} = {_NEW_VALUE}" for name in _new_names(typed)), *_new_starts(typed))
        return cls(text, supplied, model_of(read_statements("\n".join((text, *supplied)))))

    def unchanged_since(self, earlier: Self) -> list[str]:
        """The parameters and species whose value or start is given as it was in an earlier draft."""
        before = earlier._given()
        return [name for name, given in self._given().items() if before.get(name) == given]

    def _given(self) -> dict[str, tuple[float | str, bool]]:
        supplied = {s.name for s in read_statements("\n".join(self.supplied))}
        values = {**self.model.parameters, **self.model._start()}
        return {name: (value, name in supplied) for name, value in values.items()}

    def text_for(self, model: Model) -> str:
        """A whole file with the values of `model`. It keeps the comments and layout, where it can."""
        lines = [*self.text.rstrip().split("\n"), *[""] * bool(self.supplied), *self.supplied, ""]
        before, after = ({**each.parameters, **each.initial} for each in (self.model, model))
        for s in read_statements("\n".join(lines)):
            if s.section in (VALUE, "initial") and before.get(s.name) != after.get(s.name):
                old = rf"(?<!\w)({re.escape(s.name)}\s*(?:\([^()]*\))?\s*=\s*){re.escape(s.text)}"
                lines[s.line - 1] = re.sub(old, rf"\g<1>{as_typed(after.get(s.name, ''))}", lines[s.line - 1])
        text = "\n".join(lines)
        try:
            return text if parse_plain(text) == model else format_plain(model)
        except InputError:
            return format_plain(model)


def _new_names(statements: Sequence[Statement]) -> list[str]:
    known = [s.name for s in statements if s.section in DECLARING]
    species = [s.name for s in statements if s.section == "equations"]
    new: list[str] = []
    for s in (s for s in statements if s.section in (*DECLARING, *STARTING)):
        for word in words_in(s.text):
            is_known = declared_spelling(word, known + new) in (*known, *new, *FUNCTIONS, *CONSTANTS)
            if is_known or word in s.differentials or _reads_as_function(word, s.text):
                continue
            if factors := _factors(word, species):
                cause = f"'{word}' may be a product. Write {'*'.join(factors)}, or add a line {word} = ..."
                raise line_error(s.line, cause)
            new.append(word)
    return new


def _new_starts(statements: Sequence[Statement]) -> Iterator[str]:
    starts = {s.name: s.arguments[0] for s in statements if s.section in STARTING}
    time = next(iter(starts.values()), "0")
    for s in statements:
        if s.section == "equations" and s.name not in starts:
            yield f"{s.name}({time}) = {usual_start(s.name, statements) or _NEW_START}"


def _reads_as_function(word: str, formula: str) -> bool:
    """Such as e^x or Exp(-x). A slider for these would hide the mistake, which the formula's reader names."""
    if word == "e":
        return bool(re.search(r"(?<![^\W\d])e\s*(\^|\*\*)", formula))
    is_long = len(word) > 2 and word.isalpha() and word.lower() not in _GREEK
    return (is_long or word.lower() in FUNCTIONS) and bool(re.search(rf"{word}\(", formula))


def _factors(word: str, species: Collection[str]) -> list[str]:
    """The factors of a word such as rN or aNP: species, with at most one symbol before them."""
    if word.lower() in _GREEK:
        return []
    factors: list[str] = []
    while last := max((name for name in species if word.endswith(name)), key=len, default=""):
        factors.insert(0, last)
        word = word.removesuffix(last)
    is_symbol = word.lower() in _GREEK or re.fullmatch(r"([^\W_][\d₀-₉]*)?", word)
    return [*filter(None, [word]), *factors] if factors and is_symbol else []
