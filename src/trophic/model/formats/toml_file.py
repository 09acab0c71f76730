"""Reads a model from trophic's own file format, which is TOML.

The sections become the arguments of `Model`, or of `web` if the file describes a web by its parts. Those
check the content. This module checks the file's outline, and finds the line that an error belongs to.
"""

import re
import tomllib
from collections import Counter
from contextlib import suppress
from typing import Any

from trophic.errors import InputError, suggestion
from trophic.model.entries import EntryError, entry_error
from trophic.model.formats.toml_slips import mended
from trophic.model.limits import MAX_DEPTH
from trophic.model.model import FORMAT, Model
from trophic.model.parts import web

_PARTS = ("species", "feeding", "seasons", "responses")
_SECTIONS = (
    "equations",
    "map",
    "noise",
    "parameters",
    "initial",
    "history",
    "definitions",
    "roles",
    "labels",
    *_PARTS,
)
_KEYS = {
    "name": (str, "text in quotes"),
    "source": (str, "text in quotes"),
    "population": (bool, "true or false"),
    "until": (float, "a number"),
    "t0": (float, "a number"),
    "outputs": (list, 'a list of names, as in ["total"]'),
    "format": (int, "a whole number"),
}
_ENDLESS_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_DEPTH}}}""")
_SYNTAX_HINTS = (
    (r"=\s*-?\d+,\d+\s*(#|$)", "Write decimals with a point."),
    (r"(?i)=\s*(true|false)\s*(#|$)", "Write true or false in small letters."),
    (r"=\s*(#|$)", "The value is missing."),
    (r"^\s*\w+\s*=\s*[^\s\"']", "Formulas and text go in double quotes."),
    (r"^\s*(\w+'|d\w+/dt)\s*=", 'Name each equation after its species alone: x = "...".'),
)


def parse_toml(text: str, origin: str = "model") -> Model:
    """The model that `text` describes. Errors name `origin` and the line."""
    content = decode_toml(text, origin)
    version = content.get("format")
    if type(version) is int and version > FORMAT:
        cause = f"this file has format {version}, but this trophic reads up to {FORMAT}. Upgrade trophic."
        raise InputError(f"{_place(text, origin, '', 'format')}: {cause}")
    for key, value in content.items():
        if cause := _objection(key, value):
            raise InputError(f"{_place(text, origin, '', key)}: {cause}")
    content.pop("format", None)
    try:
        return _model(content)
    except EntryError as error:
        section, key = error.entry
        misplaced = f" '{key}' belongs above the first section." if _is_misplaced(content, error) else ""
        raise InputError(f"{_place(text, origin, section, key)}: {error}{misplaced}") from None


def _model(content: dict[str, Any]) -> Model:
    parts = [section for section in _PARTS if section in content]
    if not parts:
        return Model(**{"equations": {}, **content})
    if "map" in content:
        raise entry_error(parts[0], "", "parts describe rates of change, and cannot be mixed with [map].")
    if "equations" in content:
        cause = (
            "parts cannot be mixed with [equations]. Give either the equations, or [species] tables, "
            'where extra = "..." adds any term of your own.'
        )
        raise entry_error(parts[0], "", cause)
    return web(**{"species": {}, **content})


def _is_misplaced(content: dict[str, Any], error: EntryError) -> bool:
    """TOML gives a key at the foot of the file to the last section."""
    section, key = error.entry
    return (
        key in _KEYS
        and key not in content
        and section.startswith(("initial", "history", "noise", "roles", "labels", "pulse", *_PARTS))
    )


def decode_toml(text: str, origin: str) -> dict[str, Any]:
    """The content of a TOML file, forgiving slips that have only one reading."""
    if _ENDLESS_KEY.search(text):  # tomllib takes quadratic time and memory over one
        raise InputError(f"{origin}: a key is nested more than {MAX_DEPTH} levels deep.")
    try:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        return tomllib.loads(mended(text))
    except RecursionError:
        raise InputError(f"{origin}: brackets are nested too deeply.") from None
    except ValueError as error:
        lines = text.rstrip().split("\n")
        found = re.search(r"\(at line (\d+)", str(error))
        number = min(int(found[1]), len(lines)) if found else len(lines)
        cause = _syntax_cause(str(error).partition(" (at ")[0], lines[number - 1])
        raise InputError(f"{origin}, line {number}: {cause}\n    {lines[number - 1].strip()[:100]}") from None


def _syntax_cause(complaint: str, line: str) -> str:
    if complaint.startswith(("Cannot overwrite", "Cannot declare")):
        return "this is given twice."
    hints = (hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line[:300]))
    return f"this is not valid TOML. {next(hints, f'{complaint}.')}"


def _objection(key: str, value: object) -> str:
    """What is wrong with an item at the top of the file, if anything."""
    if key in ("feeding", "pulse"):
        return ""
    if key in _SECTIONS:
        return "" if isinstance(value, dict) else f"'{key}' must be a section, headed [{key}]."
    if key in _KEYS:
        kind, description = _KEYS[key]
        if type(value) is not kind and (type(value), kind) != (int, float):
            return f"'{key}' must be {description}."
        return f"there is no format {value}." if key == "format" and value != FORMAT else ""
    if isinstance(value, dict) or (isinstance(value, list) and value and isinstance(value[0], dict)):
        return f"unknown section [{key}]. {suggestion(key, (*_SECTIONS, 'pulse'))}"
    return f"unknown key '{key}' above the first section. {suggestion(key, _KEYS)}"


def _place(text: str, origin: str, section: str, key: str) -> str:
    """File and line of an entry, or failing that of the nearest table around it."""
    lines = _lines(text)
    path = (*filter(None, section.split(".")), *filter(None, [key]))
    for nearest in (path[:length] for length in range(len(path), 0, -1)):
        if nearest in lines:
            return f"{origin}, line {lines[nearest]}"
    return origin


def _lines(text: str) -> dict[tuple[str, ...], int]:
    """Where each table and key first appears; tomllib keeps no positions. The second [[a]] is "a 2"."""
    lines: dict[tuple[str, ...], int] = {}
    repeats: Counter[str] = Counter()
    table: tuple[str, ...] = ()
    for number, line in enumerate(text.split("\n"), start=1):
        head = line.partition("=")[0].partition("#")[0].strip()
        path = tuple(name.strip("[]\"' \t") for name in head.split(".")[:MAX_DEPTH])
        if head.startswith("[["):
            lines.setdefault(path, number)
            repeats[path[0]] += 1
            path = (f"{path[0]} {repeats[path[0]]}",)
        if head.startswith("["):
            table = path
        else:
            path = table + path
        for length in range(len(path)):
            lines.setdefault(path[: length + 1], number)
    return lines
