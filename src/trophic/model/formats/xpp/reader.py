"""From the text of an .ode file to a model."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress

from trophic.errors import InputError
from trophic.model.entries import EntryError
from trophic.model.formats.noise_terms import STAND_IN, written_out
from trophic.model.formats.xpp.arrays import expand_arrays
from trophic.model.formats.xpp.declarations import Declaration, Declarations, declarations_in, is_idle
from trophic.model.formats.xpp.events import HEAD_START, is_event, with_events
from trophic.model.formats.xpp.lines import Line, LineError, statements
from trophic.model.formats.xpp.notes import Notes, notes_in
from trophic.model.formats.xpp.options import timing_of
from trophic.model.formats.xpp.refusals import refusal, refuse_features
from trophic.model.formats.xpp.starts import history_of, refuse_misread_starts, start_of
from trophic.model.formats.xpp.translation import Translator
from trophic.model.formats.xpp.wieners import refusing_wieners, with_noise
from trophic.model.formula.parsing import parse_formula
from trophic.model.formula.vocabulary import CONSTANTS, NAME_PATTERN, TIME, evaluate, symbol
from trophic.model.model import Model


def parse_ode(text: str, origin: str = "model") -> Model:
    """The model that the text of an XPPAUT file describes. Errors name `origin` and the line."""
    try:
        lines = [line for line in statements(text) if not is_idle(line)]
        refuse_features(lines)
        lines = list(expand_arrays(lines))
        file = declarations_in(line for line in lines if not is_event(line))
        if not file.of_kind("species"):
            raise InputError(f"{origin}: there is no differential equation, such as x'=r*x or dx/dt=r*x.")
        return _model(file, list(filter(is_event, lines)), notes_in(text), origin)
    except LineError as error:
        raise InputError(f"{origin}, {error}") from None


def _model(file: Declarations, events: list[Line], notes: Notes, origin: str) -> Model:
    timing = timing_of(file.options, any(item.arguments for item in file.of_kind("species")))
    _restore_spellings(file, notes.spellings)
    labelled = {"t": "t"} | {key: item.name for key, item in file.names.items() if item.kind != "function"}
    reported = _named_outputs(file)
    outputs = [item for item in reported if item.kind == "aux"]
    declared = {item.name: item for item in (*file.names.values(), *outputs) if item.kind != "function"}
    translate = Translator(file)
    try:
        formulas = {item.name: translate(item) for item in file.of_kind("species")}
        definitions = {item.name: translate(item) for item in (*file.of_kind("number", "fixed"), *outputs)}
        definitions |= {item.name: STAND_IN for item in file.of_kind("wiener")}
        start = start_of(file, translate.delayed)
        written = Model(
            equations={} if timing.is_map else formulas,
            map=formulas if timing.is_map else None,
            parameters={
                item.name: float(item.text) if item.kind == "parameter" else translate(item)
                for item in file.of_kind("parameter", "derived")
            },
            initial={x: 0.0 if events and value == HEAD_START else value for x, value in start.items()},
            history=history_of(file, set(translate.delayed), translate),
            definitions=definitions,
            name=notes.name,
            source=notes.source,
            labels={labelled[key]: label for key, label in notes.labels.items() if key in labelled},
            population=notes.population,
            roles={labelled[key]: role for key, role in notes.roles.items() if key in labelled},
            until=timing.total,
            t0=timing.start,
            outputs=[item.name for item in reported],
        )
        model = with_noise(written, file, timing.method, notes.environments, origin)
    except EntryError as error:
        section, name = error.entry
        cause = str(error).removeprefix(f"[{section}] ")
        cause = cause.replace("belongs in [definitions]", "is written without the '!'")
        pasts = {past.name.lower(): past for past in file.pasts}
        if section == "history" and name.lower() in pasts:
            raise pasts[name.lower()].line.error(cause) from None
        if name in declared:
            raise declared[name].line.error(cause) from None
        raise InputError(f"{origin}: {cause.removeprefix(f'[{section}]: ')}") from None
    _refuse_negative_divisors(written, translate.divisors)
    refuse_misread_starts(file, model)
    model = _with_tied_starts(model, notes.starts, labelled)
    return with_events(model, events, labelled, refusing_wieners(translate, written, file))


def _with_tied_starts(model: Model, formulas: Mapping[str, str], names: Mapping[str, str]) -> Model:
    """XPPAUT starts from the numbers, so a formula in a comment counts only while it gives the same."""
    for key, formula in formulas.items():
        with suppress(InputError, KeyError):
            tied = model.with_values(init={names[key]: formula})
            model = tied if math.isclose(tied.initial[names[key]], model.initial[names[key]]) else model
    return model


def _restore_spellings(file: Declarations, spellings: Mapping[str, str]) -> None:
    """Give back the names that had to change when the file was written, where they are still free."""
    taken = {*CONSTANTS, *(item.name for item in file.names.values())}
    for key, spelling in spellings.items():
        if key in file.names and spelling not in taken and re.fullmatch(NAME_PATTERN, spelling):
            file.names[key] = file.names[key]._replace(name=spelling)
            taken.add(spelling)


def _named_outputs(file: Declarations) -> list[Declaration]:
    """An aux quantity may be called anything, such as P.E., or after the quantity that it shows."""
    taken = {*CONSTANTS, *(item.name for item in file.names.values())}
    named: list[Declaration] = []
    for output in file.outputs:
        shown = file.names.get(output.name.lower())
        if shown and shown.kind != "function" and output.text.lower() == output.name.lower():
            named += [shown] if shown.kind != "species" else []
            continue
        name = "_".join(re.findall(NAME_PATTERN, output.name)) or "aux"
        if name in taken:
            name += "_aux"
        while name in taken:
            name += str(len(named))
        taken.add(name)
        named.append(output._replace(name=name))
    return named


def _refuse_negative_divisors(model: Model, divisors: Iterable[tuple[str, Line]]) -> None:
    """XPPAUT's mod(3, -2) is 1 and its mod(-3, -2) is -3, which follows no convention."""
    known = {**model.parameters, **model.initial}
    formulas = {symbol(name): formula for name, formula in {**model.ties, **model.definitions}.items()}
    values = {TIME: model.t0} | {symbol(name): value for name, value in known.items()}
    for text, line in dict(divisors).items():
        divisor = parse_formula(text, [*known, *model.ties, *model.definitions], f"line {line.number}")
        if evaluate(written_out(divisor, formulas), values) < 0:
            raise refusal(line, "XPPAUT's mod with a negative divisor")
