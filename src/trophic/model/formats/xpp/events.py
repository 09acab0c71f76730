"""XPPAUT's `global` events, which become pulses if they are periodic in time.

An event fires when its condition passes zero. That is periodic if the condition is a sine or cosine of time,
a sawtooth such as mod(t,T)-1, or linear in time and a *timer*: a variable of constant rate that the event
itself sets back or moves on. Timers are no part of the model. XPPAUT makes an event's assignments one after
another, whereas a pulse makes them at once, so each is written out in the values before the event.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from sympy import Expr

from trophic.errors import InputError, suggestion
from trophic.model.formats.xpp.declarations import Declaration
from trophic.model.formats.xpp.lines import Line
from trophic.model.formats.xpp.refusals import refusal
from trophic.model.formula.parsing import build, plain_terms
from trophic.model.formula.vocabulary import TIME, evaluate, symbol
from trophic.model.inference import own_values, start_formulas
from trophic.model.model import Model
from trophic.model.parsed import clock
from trophic.model.pulses import Pulse

HEAD_START = -1e-7
"""Where a written file starts each count of turns: XPPAUT misses an event that falls exactly on a step."""

_KEYWORD = re.compile(r"(g|gl\w*)\s+[^\s='(/]", re.IGNORECASE)
_EVENT = re.compile(r"\w+\s+(?P<sign>[-+]?[01])\s+(?P<condition>\{[^{}]*\}|[^{}]+)\s*\{(?P<actions>[^{}]*)\}")
_ON_STATE = "global events that depend on the state"
_NOT_PERIODIC = "global events that are not periodic in time"
_AT_START = 1e-9  # of the interval; XPPAUT does not fire on a condition that begins at zero


class _Event(NamedTuple):
    """`condition` is written out like a rate. `changes` are as written, in the values before the event."""

    line: Line
    sign: int
    condition: Expr
    changes: dict[Expr, Expr]


def is_event(line: Line) -> bool:
    return bool(_KEYWORD.match(line.text))


def with_events(
    model: Model, lines: Sequence[Line], names: Mapping[str, str], translate: Callable[[Declaration], str]
) -> Model:
    """The model with a pulse for each event, and without their timers. `names` are by XPPAUT's spelling."""
    if not lines:
        return model
    if model.is_map:
        raise refusal(lines[0], "global events in a map")
    events = [_event(model, line, names, translate) for line in lines]
    timers = [_timer(model, event, events) for event in events]
    pulses = [_pulse(model, event, timer) for event, timer in zip(events, timers, strict=True)]
    arguments, dropped = (
        model._arguments(),
        {timer.name for timer in timers if timer} | _copies(model, pulses),
    )
    pulses = [replace(p, changes=tuple(c for c in p.changes if c[0].name not in dropped)) for p in pulses]
    for section in ("equations", "initial", "roles", "labels"):
        arguments[section] = {
            name: value for name, value in arguments[section].items() if name not in dropped
        }
    arguments["pulse"] = [pulse.table() for pulse in pulses if pulse.changes]
    try:
        return Model(**arguments)
    except InputError as error:
        raise lines[0].quoting(str(error)) from None


def _formulas(model: Model) -> list[Expr]:
    """All that could use a variable outside the events. A variable that has noise counts as used."""
    noise = (part for source in model.noise for term in source.terms for part in term)
    return [*model.rates, *model.definitions.values(), *noise]


def _copies(model: Model, pulses: Sequence[Pulse]) -> set[str]:
    """Variables that only hold another's value while an event makes its assignments."""
    changes = [change for pulse in pulses for change in pulse.changes]
    formulas = [*_formulas(model), *(new for _, new in changes)]
    idle = {x for x, new in changes if new.is_Symbol and model.equations[x.name] == 0}
    return {x.name for x in idle if x.name.startswith("before") and not any(f.has(x) for f in formulas)}


def _event(
    model: Model, line: Line, names: Mapping[str, str], translate: Callable[[Declaration], str]
) -> _Event:
    def formula(text: str, written_out: bool = False) -> Expr:
        scope = model._system.scope if written_out else plain_terms(model._homes)
        with line.locating_errors():
            return build(translate(Declaration("aux", "global", text.strip(), line)), scope).expr

    if not (parts := _EVENT.fullmatch(line.text)):
        raise line.quoting("expected an event such as global 1 t-next {x=0.5*x;next=next+T}.")
    condition, changes = formula(parts["condition"].strip("{} \t"), written_out=True), dict[Expr, Expr]()
    for action in filter(str.strip, parts["actions"].split(";")):
        left, _, right = (side.strip() for side in action.partition("="))
        if (name := names.get(left.lower())) not in model.species:
            if name or left.lower() in ("out_put", "arret", "no_interp"):
                raise refusal(line, f"global events that set '{left}', which is no variable")
            raise line.quoting(f"there is no variable '{left}'. {suggestion(left, model.species)}")
        changes[symbol(name)] = formula(right).xreplace(changes)
    return _Event(line, int(parts["sign"]), condition, changes)


def _timer(model: Model, event: _Event, events: Iterable[_Event]) -> Expr | None:
    """The one variable in the condition, which nothing but this event may use."""
    variables = set(map(symbol, model.species))
    if not (used := event.condition.free_symbols & variables):
        return None
    timer, *others = used
    formulas = _formulas(model)
    formulas += [new for x, new in event.changes.items() if x != timer]
    for other in (other for other in events if other is not event):
        formulas += [other.condition, *other.changes, *other.changes.values()]
    is_steady = not model.rates[model.species.index(timer.name)].has(TIME, *variables)
    if others or not is_steady or any(f.has(timer) for f in formulas) or len(variables) == 1:
        raise refusal(event.line, _ON_STATE)
    return timer


def _pulse(model: Model, event: _Event, timer: Expr | None) -> Pulse:
    first, every = _by_timer(model, event, timer) if timer else _by_rhythm(model, event)
    if first.has(TIME, *map(symbol, model.species)) or every.has(*map(symbol, model.species)):
        raise refusal(event.line, _ON_STATE)
    values = own_values(model)
    if every.has(TIME) or not all(0 < evaluate(time, values) < math.inf for time in (first, every)):
        raise refusal(event.line, _NOT_PERIODIC)
    return Pulse(every, first, tuple((x, new) for x, new in event.changes.items() if x != timer))


def _by_timer(model: Model, event: _Event, timer: Expr) -> tuple[Expr, Expr]:
    """The time of the first firing, and the interval."""
    condition, weight = event.condition, event.condition.diff(timer)
    pace = condition.diff(TIME) + weight * model.rates[model.species.index(timer.name)]
    is_linear = not (weight.has(TIME, timer) or pace.has(TIME, timer))
    if not is_linear or timer not in event.changes or evaluate(pace, own_values(model)) * event.sign <= 0:
        raise refusal(event.line, _NOT_PERIODIC)
    reset = _written_out(model, event.changes[timer])
    firing = -condition.xreplace({timer: sp.S.Zero}) / weight
    after = condition.xreplace({timer: reset.xreplace({timer: firing})})
    start = condition.xreplace({TIME: sp.S.Zero, timer: start_formulas(model)[timer.name]})
    return sp.expand(-start / pace), sp.expand(-after / pace)


def _by_rhythm(model: Model, event: _Event) -> tuple[Expr, Expr]:
    """The same for a sine, a cosine or a sawtooth of time."""
    values = own_values(model)
    level, varying = event.condition.as_independent(TIME, as_Add=True)
    size, wave = varying.as_independent(TIME, as_Add=False)
    is_wave = wave.func in (sp.sin, sp.cos) and level == 0
    if not (is_wave or wave.func is sp.Mod) or (pace := wave.args[0].diff(TIME)).has(TIME) or not event.sign:
        raise refusal(event.line, _NOT_PERIODIC)
    with_the_phase = evaluate(size * pace, values) * event.sign > 0
    if is_wave:
        turn, phase = 2 * sp.pi, (0 if with_the_phase else sp.pi) - (sp.pi / 2 if wave.func is sp.cos else 0)
    else:  # the sawtooth passes its level once on the slope, and once in its drop
        turn, phase = wave.args[1], -level / size if with_the_phase else sp.S.Zero
        if turn.has(TIME) or not 0 < evaluate(-level / size / turn, values) < 1:
            raise refusal(event.line, _NOT_PERIODIC)
    every = turn / pace * (1 if evaluate(turn / pace, values) > 0 else -1)
    some = (phase - wave.args[0].xreplace({TIME: sp.S.Zero})) / pace
    if not math.isfinite(turns := _AT_START - evaluate(some / every, values)):
        raise refusal(event.line, _NOT_PERIODIC)
    return sp.expand(some + math.ceil(turns) * every), every


def _written_out(model: Model, formula: Expr) -> Expr:
    return formula.xreplace(
        {symbol(name): term.expr for name, term in model._system.scope.items()} | {TIME: clock(model.t0)}
    )
