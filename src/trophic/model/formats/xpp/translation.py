"""Translates XPPAUT's formulas into trophic's, with functions, sums and shifts written out.

The syntax tree of each formula is rebuilt as text from `phrases.py`. Nested functions can make that text grow
exponentially, so the work is counted against the limits in `model/limits.py`.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from lark import Token, Tree

from trophic.errors import InputError, suggestion
from trophic.model.formats.xpp import phrases
from trophic.model.formats.xpp.declarations import Declaration, Declarations
from trophic.model.formats.xpp.lines import Line
from trophic.model.formats.xpp.phrases import Phrase
from trophic.model.formats.xpp.refusals import unsupported
from trophic.model.formats.xpp.syntax import syntax_tree
from trophic.model.formula.grammar import mistake
from trophic.model.formula.parsing import parse_number
from trophic.model.formula.vocabulary import ARITIES, FUNCTIONS
from trophic.model.limits import MAX_ARRAY_LENGTH, MAX_DEPTH, MAX_FORMULA_LENGTH, MAX_MODEL_TERMS

_BUILT_IN = {name: name for name in FUNCTIONS} | {"flr": "floor"}


class _Context(NamedTuple):
    """The formula being read, what its arguments stand for, and the functions that led here."""

    formula: Declaration
    bound: Mapping[str, Phrase]
    callers: tuple[str, ...] = ()
    depth: int = 0
    constant: bool = False  # whether a `number` is to give way to its value

    def mistake(self, token: Token, cause: str) -> InputError:
        return self.formula.line.error(str(mistake(self.formula.text, token.start_pos or 0, cause)))


class Translator:
    """Translates the formulas of one file, within one allowance of work."""

    def __init__(self, file: Declarations) -> None:
        self._file = file
        self._tree = cache(syntax_tree)
        self._terms = 0
        self._results: dict[tuple[str, tuple[Phrase, ...], bool], Phrase] = {}
        self.divisors: list[tuple[str, Line]] = []
        """The second argument of each `mod` so far."""
        self.delayed: set[str] = set()
        """The variables of each `delay` so far."""

    def __call__(self, formula: Declaration) -> str:
        text = self._formula(_Context(formula, {}, constant=formula.kind in ("derived", "history"))).text
        self._terms += len(text) // 10
        return text

    def _formula(self, place: _Context) -> Phrase:
        with place.formula.line.locating_errors():
            tree = self._tree(place.formula.text)
        return self._phrase(tree, place)

    def _phrase(self, node: Tree[Token], place: _Context) -> Phrase:
        self._terms += 1
        if self._terms > MAX_MODEL_TERMS:
            raise place.formula.line.error(_in_full(f"the model has more than {MAX_MODEL_TERMS:,} terms"))
        if place.depth > 2 * MAX_DEPTH:  # brackets count here, and do not in the result
            raise place.formula.line.error(_in_full(f"this nests more than {MAX_DEPTH} levels deep"))
        tokens = [child for child in node.children if isinstance(child, Token)]
        parts = [child for child in node.children if isinstance(child, Tree)]
        inner = place._replace(depth=place.depth + 1)
        return _within_length(self._combine(node.data, tokens, parts, inner), place)

    def _combine(self, kind: str, tokens: list[Token], parts: list[Tree[Token]], place: _Context) -> Phrase:
        match kind:
            case "number":
                return Phrase(str(tokens[0]))
            case "name":
                return self._named(tokens[0], place)
            case "series":
                return self._series(tokens[0], parts, place)
            case "call":
                return self._call(tokens[0], parts, place)
        first, *rest = (self._phrase(part, place) for part in parts)
        match kind:
            case "group":
                return first
            case "signed" | "signed_operand":
                return phrases.negative(first) if tokens[0] == "-" else first
            case "negation":
                return phrases.negation(first)
            case "choice":
                return phrases.choice(first, *rest)
        _refuse_ambiguity(tokens, parts, place)
        for operator, operand in zip(tokens, rest, strict=True):
            first = _within_length(phrases.operation(operator, first, operand), place)
        return first

    def _named(self, token: Token, place: _Context) -> Phrase:
        key = token.lower()
        if key in place.bound:
            return place.bound[key]
        if key in ("t", "pi"):
            return Phrase(key)
        declared = self._file.names.get(key)
        if declared is None:
            if any(output.name.lower() == key for output in self._file.outputs):
                raise place.mistake(token, f"'{token}' is only an output. Drop 'aux' to use it in formulas.")
            known = [declaration.name for declaration in self._file.names.values()]
            raise place.mistake(token, f"unknown name '{token}'. {suggestion(token, known)}")
        if declared.kind == "function":
            raise place.mistake(token, f"'{token}' is a function; write {token}(...).")
        if declared.kind == "fixed" and place.formula.kind == "history":
            cause = f"XPPAUT has no value for '{token}' before the start. Write it out, or as !{token}=..."
            raise place.mistake(token, cause)
        if declared.kind == "number" and place.constant:
            return Phrase(declared.text, phrases.SUM if declared.text.startswith("-") else phrases.ATOM)
        return Phrase(declared.name)

    def _call(self, token: Token, parts: list[Tree[Token]], place: _Context) -> Phrase:
        key, declared = token.lower(), self._file.names.get(token.lower())
        if declared and declared.kind == "function":
            return self._applied(token, declared, parts, place)
        if key == "shift":
            _check_count(token, parts, 2, place)
            return self._shifted(token, parts, place)
        if key in ("delay", "del_shft"):
            _check_count(token, parts, 2 + (key == "del_shft"), place)
            return self._earlier(token, parts, place)
        if key in _BUILT_IN:
            _check_count(token, parts, ARITIES.get(key, (1, 1))[0], place)
            arguments = [self._phrase(part, place) for part in parts]
            if key == "mod":
                self.divisors.append((arguments[1].text, place.formula.line))
            return phrases.call(_BUILT_IN[key], *arguments)
        if declared or key in place.bound:
            raise place.mistake(token, f"'{token}' is not a function. For a product write {token}*(...).")
        known = [*(function.name for function in self._file.of_kind("function")), *_BUILT_IN]
        raise place.mistake(token, f"unknown function '{token}'. {suggestion(token, known)}")

    def _applied(
        self, token: Token, function: Declaration, parts: list[Tree[Token]], place: _Context
    ) -> Phrase:
        if function.name in place.callers:
            raise place.mistake(token, f"the function '{token}' is defined in terms of itself.")
        _check_count(token, parts, len(function.arguments), place)
        values = tuple(self._phrase(part, place) for part in parts)
        key = (function.name, values, place.constant)
        if key not in self._results:
            bound = dict(zip(function.arguments, values, strict=True))
            inside = place._replace(formula=function, bound=bound, callers=(*place.callers, function.name))
            self._results[key] = self._formula(inside)
            self._terms += len(self._results[key].text) // 100  # what is kept counts as well
        return self._results[key]

    def _series(self, token: Token, parts: list[Tree[Token]], place: _Context) -> Phrase:
        first, last = (self._whole(token, part, place) for part in parts[:2])
        if last - first >= MAX_ARRAY_LENGTH:
            raise place.mistake(token, f"a sum can have at most {MAX_ARRAY_LENGTH:,} terms.")
        total = Phrase("0")
        for i in range(first, last + 1):
            counter = Phrase(str(i), phrases.SUM if i < 0 else phrases.ATOM)
            term = self._phrase(parts[2], place._replace(bound={**place.bound, "i'": counter}))
            total = _within_length(phrases.operation("+", total, term), place) if i > first else term
        return total

    def _shifted(self, token: Token, parts: list[Tree[Token]], place: _Context) -> Phrase:
        """The quantity of the same kind that is declared so many places further on."""
        name = str(parts[0].children[0]).lower() if parts[0].data == "name" else ""
        base = None if name in place.bound else self._file.names.get(name)
        if base is None or base.kind not in ("species", "fixed", "parameter", "wiener"):
            raise place.mistake(token, unsupported("a shift of anything but a variable or parameter by name"))
        # XPPAUT keeps parameters, numbers, derived parameters and wieners in one list.
        constants = base.kind in ("parameter", "wiener")
        row = (
            self._file.of_kind("parameter", "number", "derived", "wiener")
            if constants
            else self._file.of_kind(base.kind)
        )
        self._terms += len(self._file.names) // 100
        origin = row.index(base)
        target = origin + self._whole(token, parts[1], place)
        passed = row[min(origin, target) : max(origin, target) + 1]
        if not 0 <= target < len(row) or any(other.kind != base.kind for other in passed):
            raise place.mistake(token, unsupported("a shift beyond the quantities of one kind"))
        return Phrase(row[target].name)

    def _earlier(self, token: Token, parts: list[Tree[Token]], place: _Context) -> Phrase:
        """Of delay(x, tau), or of del_shft(x, k, tau), which shifts x first."""
        *subject, lag = parts
        name = (self._shifted(token, subject, place) if subject[1:] else self._phrase(subject[0], place)).text
        if not any(item.name == name for item in self._file.of_kind("species")):
            cause = "XPPAUT can delay only a variable that has an equation. Delay each such variable instead."
            raise place.mistake(token, cause)
        self.delayed.add(name)
        return phrases.call(name, phrases.operation("-", Phrase("t"), self._phrase(lag, place)))

    def _whole(self, token: Token, node: Tree[Token], place: _Context) -> int:
        text = self._phrase(node, place._replace(constant=True)).text
        try:
            return int(parse_number(text, token))
        except InputError:
            cause = unsupported(f"a {token.lower()} whose range depends on a parameter or variable")
            raise place.mistake(token, f"{cause} Declare a fixed size with 'number'.") from None


def _refuse_ambiguity(operators: list[Token], parts: list[Tree[Token]], place: _Context) -> None:
    for position, (operator, operand) in enumerate(zip(operators, parts[1:], strict=True), start=1):
        if operand.data == "negation" and operator in ("*", "/", "&"):
            cause = f"XPPAUT loses what stands before '{operator}not'. Write {operator}(not(...))."
            raise place.mistake(operator, cause)
        if operand.data == "signed_operand" and position < len(operators):
            raise place.mistake(operator, f"put brackets around what follows '{operator}'.")


def _check_count(token: Token, parts: list[Tree[Token]], wanted: int, place: _Context) -> None:
    if len(parts) != wanted:
        raise place.mistake(token, f"{token} takes {wanted} argument{'s' * (wanted > 1)}, not {len(parts)}.")


def _within_length(phrase: Phrase, place: _Context) -> Phrase:
    if len(phrase.text) > MAX_FORMULA_LENGTH:
        raise place.formula.line.error(_in_full(f"this is longer than {MAX_FORMULA_LENGTH:,} characters"))
    return phrase


def _in_full(excess: str) -> str:
    return f"written out in full, {excess}."
