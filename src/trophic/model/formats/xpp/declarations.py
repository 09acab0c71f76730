"""What each statement of a file declares. Formulas stay text here."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from trophic.errors import suggestion
from trophic.model.formats.xpp.lines import Line
from trophic.model.formats.xpp.refusals import refusal
from trophic.model.formula.vocabulary import CONSTANTS, NAME_PATTERN

Kind = Literal["species", "parameter", "number", "derived", "fixed", "function", "aux", "history", "wiener"]

_NAME = rf"(?P<name>{NAME_PATTERN})"
_LEFT_SIDES: dict[str, Kind] = {
    rf"{_NAME}\s*'": "species",
    rf"d{_NAME}\s*/\s*dt": "species",
    rf"{_NAME}\s*\(\s*(?P<arguments>t)\s*\+\s*1\s*\)": "species",
    rf"!\s*{_NAME}": "derived",
    rf"{_NAME}\s*\(\s*(?P<arguments>{NAME_PATTERN}(\s*,\s*{NAME_PATTERN})*)\s*\)": "function",
    _NAME: "fixed",
}
_START = re.compile(rf"{_NAME}\s*\(\s*0\s*\)")
_KEYWORD = re.compile(r"([a-z]+)\s+([^\s='(/].*)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?", re.IGNORECASE)
# Boundary conditions, named sets of values and the choice of output columns do not act on a run.
_IDLE = re.compile(r"(b|bdry|bndry|bd|bdy|boundary|se|set|only)\s+[^\s=']", re.IGNORECASE)
# A rule across the page, perhaps around a heading.
_RULE = re.compile(r"[-=*_~+.:/|<> \t]{3,}|[-=*_~+]{3,}+[^=]*+=*+")


class Declaration(NamedTuple):
    kind: Kind
    name: str
    text: str
    line: Line
    arguments: tuple[str, ...] = ()


class Setting(NamedTuple):
    """One name=value of a list."""

    name: str
    text: str
    line: Line

    @property
    def is_number(self) -> bool:
        return bool(_NUMBER.fullmatch(self.text))

    def leading(self) -> float:
        """XPPAUT reads a number as far as it can, and drops the rest."""
        return float(number[0]) if (number := _NUMBER.match(self.text)) else 0.0

    def value(self) -> float:
        """Anything but a number is ambiguous."""
        if self.is_number and math.isfinite(float(self.text)):
            return float(self.text)
        cause = f"{self.name} must be a plain, finite number, not '{self.text[:40]}'."
        if self.text and not self.is_number:
            cause += f" XPPAUT would read that as {self.leading():.15g}."
        raise self.line.quoting(f"{cause} Only a derived parameter takes a formula, as in !b=8/3.")


@dataclass
class Declarations:
    """The content of a file. Names are keyed in lower case, in the order of the file."""

    names: dict[str, Declaration] = field(default_factory=dict)
    outputs: list[Declaration] = field(default_factory=list)
    starts: list[Setting] = field(default_factory=list)
    pasts: list[Setting] = field(default_factory=list)
    """Those of the `starts` that also set a history."""
    options: list[Setting] = field(default_factory=list)

    def of_kind(self, *kinds: Kind) -> list[Declaration]:
        return [declaration for declaration in self.names.values() if declaration.kind in kinds]

    def add(self, new: Declaration) -> None:
        key = new.name.lower()
        if key in CONSTANTS:
            raise new.line.quoting(f"'{new.name}' is built into XPPAUT. Choose another name.")
        if old := self.names.get(key):
            case = f" as '{old.name}'; XPPAUT ignores case" if old.name != new.name else ""
            raise new.line.quoting(f"'{new.name}' is already defined on line {old.line.number}{case}.")
        self.names[key] = new


def is_idle(line: Line) -> bool:
    """Whether the line has no bearing on a solution."""
    if _RULE.fullmatch(line.text):
        return True
    return bool(_IDLE.match(line.text)) and not re.match(r"\w+\s+\([\w\s,]*\)\s*=", line.text)


def declarations_in(lines: Iterable[Line]) -> Declarations:
    """Sort the statements, whose arrays have been written out."""
    found = Declarations()
    for line in lines:
        if line.text.startswith("@"):
            found.options += _settings(line.text[1:], line)
        elif keyword := _KEYWORD.fullmatch(line.text):
            _read_list(found, keyword[1].lower(), keyword[2], line)
        else:
            _read_definition(found, line)
    _refuse_integral_equations(found)
    return found


def _read_list(found: Declarations, keyword: str, rest: str, line: Line) -> None:
    """XPPAUT goes by a keyword's first letters."""
    if keyword.startswith("au"):
        name, _, formula = rest.partition("=")
        found.outputs.append(Declaration("aux", name.strip(), formula.strip(), line))
    elif keyword.startswith("i"):
        found.starts += _settings(rest, line)
    elif keyword == "w" or keyword.startswith("wi"):
        for setting in _settings(rest, line):
            found.add(Declaration("wiener", setting.name, "", line))
    elif keyword.startswith(("p", "n")):
        for setting in _settings(rest, line):
            kind: Kind = "parameter" if keyword.startswith("p") else "number"
            found.add(Declaration(kind, setting.name, repr(setting.value()), line))
    else:
        hint = suggestion(keyword, ["par", "init", "number", "aux", "wiener", "done"])
        raise line.quoting(f"'{keyword}' does not begin a statement, and a comment begins with '#'. {hint}")


def _read_definition(found: Declarations, line: Line) -> None:
    left, equals, right = (part.strip() for part in line.text.partition("="))
    if start := _START.fullmatch(left):
        found.starts.append(Setting(start["name"], right, line))
        found.pasts += [] if line.from_range else found.starts[-1:]
        return
    for pattern, kind in _LEFT_SIDES.items():
        if equals and (match := re.fullmatch(pattern, left, re.IGNORECASE)):
            arguments = tuple(re.findall(NAME_PATTERN, (match.groupdict().get("arguments") or "").lower()))
            if len(set(arguments)) < len(arguments):
                raise line.quoting("two arguments of this function have one name; XPPAUT ignores case.")
            found.add(Declaration(kind, match["name"], right, line, arguments))
            return
    forms = "x'=..., dx/dt=..., f(x)=..., name=..., par a=1 or init x=1"
    raise line.quoting(f"expected a statement such as {forms}. A comment begins with '#'.")


def _settings(text: str, line: Line) -> Iterator[Setting]:
    """A name without a value is zero, as in XPPAUT."""
    joined = "=".join(part.strip() for part in text.split("="))
    for item in re.findall(r"[^\s,;]+", joined):
        name, equals, value = item.partition("=")
        if not line.text.startswith("@"):
            name = name.removesuffix("(0)")
        if not re.fullmatch(NAME_PATTERN, name):
            hint = " Write decimals with a point." if re.search(r"\d,\d", text) else ""
            raise line.quoting(f"expected name=number, not '{item[:40]}'.{hint}")
        yield Setting(name, value if equals else "0", line)


def _refuse_integral_equations(found: Declarations) -> None:
    """A function of t alone that is given a start is a variable of an integral equation."""
    for start in found.starts:
        declared = found.names.get(start.name.lower())
        if declared and declared.kind == "function" and declared.arguments == ("t",):
            raise refusal(declared.line, "integral (Volterra) equations")
