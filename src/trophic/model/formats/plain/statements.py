"""Cuts a typed model into statements, each with the number of the line on which it begins."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from trophic.errors import InputError, suggestion
from trophic.model.formats.plain.left_sides import VALUE, LeftSide, read_left_side
from trophic.model.formula.vocabulary import FUNCTIONS, MINUS_SIGNS, NAME_PATTERN
from trophic.model.roles import ROLES

SETTINGS = ("name", "source", "until", "outputs", "population", *ROLES)

_QUOTED = r'"(?:[^"\\]|\\.)*+"|[“„][^“„”]*+[”“]'
_SETTING = re.compile(r"(\w+) *:(?!=) *(.*)")
# Only at the start of a line do % and // begin a comment: "m = 5%" must not be read as 5.
_REMARK = re.compile(r"(#|%|//).*|[^=]*:|[-=_*]{3,}|")
_BEFORE_COMMENT = re.compile(rf"(?:{_QUOTED}|[^#])*+")
_LABEL = re.compile(rf"({_QUOTED})$")
_MARKS = re.compile(rf"{_QUOTED}|[(),;=]")
_EQUATION_NUMBER = re.compile(r"[\w),.]\s+(\(\d+(\.\d+)?[a-z]?\))$")
_OPERATORS = f"+*/^·×⋅÷{MINUS_SIGNS}"


class LineError(InputError):
    """A mistake in a typed model. `line` is 0 if it belongs to no one line."""

    line = 0


def line_error(line: int, cause: str) -> LineError:
    error = LineError(cause)
    error.line = line
    return error


class Statement(NamedTuple):
    """`section` is one of the model's, or "settings", or `VALUE` if the formula has yet to decide."""

    line: int
    section: str
    name: str
    text: str
    arguments: tuple[str, ...] = ()
    differentials: tuple[str, ...] = ()
    """In an equation for dx, the dt and each dW that its formula has."""


def statements_in(text: str) -> list[Statement]:
    found: list[Statement] = []
    for number, line in _whole_lines(text):
        try:
            found += _setting(number, line) or [s for part in _parts(line) for s in _equation(number, part)]
        except InputError as error:
            raise line_error(number, f"{error}\n    {line[:100]}") from None
    return found


def _whole_lines(text: str) -> list[tuple[int, str]]:
    """Without comments and headings, and with a formula that runs over several lines joined up."""
    lines: list[tuple[int, list[str]]] = []
    for number, typed in enumerate(text.split("\n"), start=1):
        line = typed.strip()
        if not _is_title(line):
            line = line[: len(_BEFORE_COMMENT.findall(line)[0])].strip()
            if _REMARK.fullmatch(line):
                continue
        if lines and _continues(lines[-1][1][-1], line):
            lines[-1][1].append(line)
        else:
            lines.append((number, [line]))
    return [(number, " ".join(pieces)) for number, pieces in lines]


def _is_title(line: str) -> bool:
    """These may hold any sign, such as the # of an address."""
    found = _SETTING.fullmatch(line)
    return bool(found and found[1].lower() in ("name", "source"))


def _continues(before: str, line: str) -> bool:
    if "=" in re.sub(_QUOTED, "", line) or _SETTING.fullmatch(line) or _SETTING.fullmatch(before):
        return False
    return before[-1] in f"=({_OPERATORS}" or line[0] in f"){_OPERATORS}" or _is_open(before)


def _is_open(line: str) -> bool:
    return line.endswith(",") and line.count("(") > line.count(")")


def _setting(number: int, line: str) -> list[Statement]:
    if not (found := _SETTING.fullmatch(line)):
        return []
    key, value = found[1].lower(), found[2]
    if key in SETTINGS:
        return [Statement(number, "settings", key, _unquoted(value))]
    if "=" in value:  # a heading, as in "Parameters: r = 1, K = 4"
        return [statement for part in _parts(value) for statement in _equation(number, part)]
    hint = suggestion(key, SETTINGS)
    raise InputError(
        f"there is no setting '{found[1]}'. {hint} A value is given with '=', and a remark with '#'."
    )


def _parts(line: str) -> list[str]:
    """The statements of a line. The comma of "r = 0,5" begins none, and is left for the formula to refuse."""
    parts: list[list[str]] = []
    for piece in _split(line.rstrip(",;. "), ",;"):
        if parts and len(_split(piece, "=")) == 1:
            parts[-1].append(piece)
        else:
            parts.append([piece])
    return [",".join(pieces).strip() for pieces in parts]


def _split(text: str, signs: str) -> list[str]:
    """Cuts at these signs, but not inside brackets or quotes."""
    cuts, depth = [-1], 0
    for mark in _MARKS.finditer(text):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if depth <= 0 and mark[0] in signs:
            cuts.append(mark.start())
    return [text[start + 1 : end] for start, end in zip(cuts, [*cuts[1:], len(text)], strict=True)]


def _equation(number: int, text: str) -> Iterator[Statement]:
    """One statement for each left side of "a = b = 1", and one for a label in quotes after it."""
    text, *label = (piece.strip() for piece in _LABEL.split(text)[:2])
    *lefts, formula = _split(text, "=")
    if not lefts and label and re.fullmatch(NAME_PATTERN, text):
        yield Statement(number, "labels", text, _unquoted(label[0]))
        return
    if not lefts:
        raise InputError("expected an equation, such as dx/dt = r*x or r = 2. Begin a remark with '#'.")
    if not formula.strip():
        raise InputError(f"nothing follows '='.{' A formula needs no quotes.' * len(label)}")
    found = _EQUATION_NUMBER.search(formula)
    if found and not formula[: found.start() + 1].endswith(tuple(FUNCTIONS)):
        raise InputError(f"{found[1]} may be the equation's number. Put '#' before it, or '*' for a product.")
    for section, name, arguments in map(_left_side, lefts):
        yield Statement(number, section, name, formula.strip(), arguments)
        if label:
            yield Statement(number, "labels", name, _unquoted(label[0]))


def _left_side(text: str) -> LeftSide:
    """With := a formula is a definition, though it could be a parameter."""
    side = read_left_side(text.removesuffix(":"))
    return side._replace(section="definitions") if text.endswith(":") and side.section == VALUE else side


def _unquoted(text: str) -> str:
    if not re.fullmatch(_QUOTED, text):
        return text
    with suppress(ValueError):
        return str(json.loads(text))
    return text[1:-1]
