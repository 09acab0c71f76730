"""From the statements of a typed model to a `Model`, with each mistake traced back to its line."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from trophic.errors import InputError
from trophic.model.entries import EntryError
from trophic.model.formats.noise_terms import STAND_IN
from trophic.model.formats.plain.differentials import differentials_in, with_differentials, with_noise
from trophic.model.formats.plain.left_sides import VALUE
from trophic.model.formats.plain.statements import LineError, Statement, line_error, statements_in
from trophic.model.formula.parsing import parse_number
from trophic.model.formula.spelling import declared_spelling, respelled, words_in
from trophic.model.formula.vocabulary import NAME_PATTERN
from trophic.model.model import Model
from trophic.model.roles import ROLES

DECLARING = ("equations", "definitions", VALUE)
STARTING = ("initial", "history")

_CALL = re.compile(rf"({NAME_PATTERN})(?: ?\(([\w, ]*)\)(?=( *\()?))?")
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}


def parse_plain(text: str, origin: str = "model") -> Model:
    """The model that `text` describes. Errors name `origin` and the line."""
    try:
        return model_of(read_statements(text))
    except LineError as error:
        raise InputError(f"{origin}{f', line {error.line}' * bool(error.line)}: {error}") from None


def read_statements(text: str) -> list[Statement]:
    """The statements, with every name in its declared spelling, and x(t) or f(x) as the bare name."""
    statements = with_differentials(statements_in(text))
    declared = {s.name: s for s in statements if s.section in DECLARING}
    calls = {name: ("t",) if s.section == "equations" else s.arguments for name, s in declared.items()}
    steps = {name: s.arguments[0] for name, s in declared.items() if _is_next_value(s)}
    return [
        s
        if s.section in ("settings", "labels")
        else s._replace(name=declared_spelling(s.name, declared), text=_bare(_at_present(s, steps), calls))
        for s in statements
    ]


def model_of(statements: Sequence[Statement]) -> Model:
    """Raises `LineError`."""
    _check_repeats(statements)
    _check_starts(statements)
    _check_one_kind(statements)
    varying = varying_names({s.name: s.text for s in statements if s.section == VALUE}, _movers(statements))
    differentials = differentials_in(statements)
    arguments: dict[str, Any] = defaultdict(dict, t0=_start_time(statements))
    arguments["definitions"] = dict.fromkeys(differentials, STAND_IN)
    lines = {("noise", ""): next((s.line for s in statements if set(s.differentials) - {"dt"}), 0)}
    for s in statements:
        for section, key, value in _entries(s, varying):
            (arguments[section] if section else arguments)[key] = value
            lines[section, key] = s.line
    try:
        return with_noise(Model(**arguments), differentials)
    except EntryError as error:
        line = lines.get(error.entry, 0)
        is_differential = any(s.differentials and (s.section, s.name) == error.entry for s in statements)
        raise line_error(line, _in_plain_words(error, is_differential)) from None


def varying_names(formulas: Mapping[str, str], movers: Collection[str]) -> set[str]:
    """The `movers`, and the formulas that use one, directly or through others. These are no parameters."""
    users = defaultdict(list)
    for name, text in formulas.items():
        for word in words_in(text):
            users[word].append(name)
    varying, waiting = set(movers), list(movers)
    while waiting:
        new = set(users[waiting.pop()]) - varying
        varying |= new
        waiting += new
    return varying


def _movers(statements: Sequence[Statement]) -> list[str]:
    time = [] if any(s.name == "t" and s.section in DECLARING for s in statements) else ["t"]
    return time + [s.name for s in statements if s.section in ("equations", "definitions")]


def _is_next_value(s: Statement) -> bool:
    return s.section == "equations" and bool(s.arguments)


def _at_present(s: Statement, steps: Mapping[str, str]) -> str:
    """In a map, x_t, x[t] and x(n) become x(t). `steps` has the letter that counts each species' steps."""
    text = respelled(s.text, steps) if steps else s.text
    for name, step in steps.items():
        species = rf"(?<![^\W\d]){re.escape(name)}"
        if found := re.search(rf"{species}_? ?[(\[{{] ?{step} ?([-+−]) ?\d+ ?[)\]}}]", text):
            remedy = (
                f"Add a species that remembers it, as in {name}_before({step}+1) = {name}({step})."
                if found[1] != "+"
                else f"Write out the formula of {name} in its place."
            )
            raise line_error(s.line, f"a map uses only present values, and {found[0]} is not one. {remedy}")
        text = re.sub(rf"{species}(_? ?[(\[{{] ?{step} ?[)\]}}]|_{step}\b)", f"{name}(t)", text)
    return text


def _bare(formula: str, calls: Mapping[str, tuple[str, ...]]) -> str:
    """Drops the arguments of a name where they are those that it was declared with."""
    formula = respelled(formula, calls)

    def bare(call: re.Match[str]) -> str:
        name, arguments, before_bracket = call.groups()
        expected = tuple(declared_spelling(word, calls) for word in calls.get(name, ()))
        if not expected or tuple((arguments or "").replace(",", " ").split()) != expected:
            return call[0]
        if before_bracket:  # After / or ^ the product has two readings, which the formula's reader refuses.
            return call[0] if formula[: call.start()].rstrip().endswith(("/", "^", "**")) else f"{name}*"
        return name + " " * formula[call.end() :][:1].isalnum()

    return _CALL.sub(bare, formula)


def _entries(s: Statement, varying: Collection[str]) -> list[tuple[str, str, object]]:
    """What a statement gives to `Model`: section, key and value. A key by itself has no section."""
    if s.section == VALUE:
        return [("definitions" if s.name in varying else "parameters", s.name, s.text)]
    if s.section != "settings":
        return [("map" if _is_next_value(s) else s.section, s.name, s.text)]
    names = s.text.replace(",", " ").split()
    if s.name in ROLES:
        return [("roles", name, s.name) for name in names]
    if s.name == "population":
        if s.text.lower() not in _TRUTHS:
            raise line_error(s.line, "population: write true or false.")
        return [("", s.name, _TRUTHS[s.text.lower()])]
    return [("", s.name, names if s.name == "outputs" else s.text)]


def _check_repeats(statements: Sequence[Statement]) -> None:
    first: dict[tuple[str, str], Statement] = {}
    for s in statements:
        earlier = first.setdefault(("names" if s.section in DECLARING else s.section, s.name), s)
        if earlier is not s:
            is_start = {earlier.section, s.section} == {"equations", VALUE}
            hint = f" Write its starting value as {s.name}(0) = ..." * is_start
            what = _subject(s.section, s.name) if s.section in STARTING else f"'{s.name}'"
            raise line_error(s.line, f"{what} is already given on line {earlier.line}.{hint}")


def _check_one_kind(statements: Sequence[Statement]) -> None:
    first, *others = (s for s in statements if s.section == "equations")
    for s in (s for s in others if _is_next_value(s) != _is_next_value(first)):
        cause = "a model has either next values, x(t+1), or rates of change, dx/dt"
        raise line_error(s.line, f"{cause}, and line {first.line} has the other kind.")


def _check_starts(statements: Sequence[Statement]) -> None:
    rates = [s for s in statements if s.section == "equations"]
    if not rates:
        raise line_error(0, "there is no equation. Give each species its rate of change, as in dx/dt = r*x.")
    started = {s.name for s in statements if s.section in STARTING}
    for s in rates:
        if s.name not in started:
            example = usual_start(s.name, statements) or "1"
            raise line_error(s.line, f"{s.name} has no starting value. Add a line {s.name}(0) = {example}")


def usual_start(species: str, statements: Sequence[Statement]) -> str:
    """The name such as x0 that may be meant as the start of x, if the model has one."""
    names = (f"{species}0", f"{species}_0", f"{species}₀")
    return next((s.name for s in statements if s.section == VALUE and s.name in names), "")


def _start_time(statements: Sequence[Statement]) -> float:
    """x(1990) = 2 begins the model's clock at 1990."""
    times: dict[float, Statement] = {}
    for s in (s for s in statements if s.section in STARTING):
        try:
            times.setdefault(parse_number(s.arguments[0], "the time of a start"), s)
        except InputError as error:
            raise line_error(s.line, str(error)) from None
        if len(times) > 1:
            first = next(iter(times.values()))
            cause = f"all starts must be at one time, and line {first.line} has t = {first.arguments[0]}."
            raise line_error(s.line, cause)
    return next(iter(times))


def _in_plain_words(error: EntryError, is_differential: bool) -> str:
    """Without the sections of a TOML file, which a typed model does not have."""
    section, key = error.entry
    cause = str(error).partition(": ")[2].replace("see [roles]", "it is listed as one")
    subject = f"d{key}" if is_differential else _subject(section, key)
    return f"{subject}: {cause}" if key else cause


def _subject(section: str, name: str) -> str:
    forms = {
        "equations": "d{}/dt",
        "map": "{}(t+1)",
        "initial": "the start of {}",
        "history": "the history of {}",
    }
    return forms.get(section, "{}").format(name)
