"""From a model to the text of an .ode file that XPPAUT runs."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from graphlib import TopologicalSorter
from typing import Any

import sympy
from sympy import Expr

from trophic.errors import InputError
from trophic.model.delays import delayed_terms
from trophic.model.formats.noise_terms import written_out
from trophic.model.formats.xpp.events import HEAD_START
from trophic.model.formats.xpp.names import XppNames
from trophic.model.formats.xpp.notes import note_lines
from trophic.model.formula.printing import format_formula
from trophic.model.formula.vocabulary import TIME, Delayed, earlier, evaluate, is_gate, symbol
from trophic.model.inference import own_values
from trophic.model.model import Model
from trophic.model.noise import wiener_names
from trophic.model.parsed import clock
from trophic.model.pulses import Pulse

# XPPAUT 6.11 drops the end of a line of 1,024 characters unasked, and long continued lines fail as well.
_LONGEST_FORMULA, _LONGEST_LINE = 400, 1000
_MOST_PARAMETERS = 290  # about what XPPAUT 6.11 was seen to hold
# XPPAUT's own defaults for the length of a run and its output step, and a limit that keeps its output small.
_DEFAULT_TOTAL, _DEFAULT_STEP, _MOST_ROWS = 20.0, 0.05, 100_000

_flr, _min, _max, _mod, _delay = map(sympy.Function, ("flr", "min", "max", "mod", "delay"))
_REWRITTEN: Mapping[type, Callable[..., Expr]] = {
    Delayed: _delay,
    sympy.floor: _flr,
    sympy.ceiling: lambda x: -_flr(-x),
    sympy.Min: lambda *values: reduce(_min, values),
    sympy.Max: lambda *values: reduce(_max, values),
    sympy.Mod: lambda x, y: _mod(x, y) if y.is_positive else x - y * _flr(x / y),
}
_FEWEST_ROWS = 400  # of output; as many as XPPAUT's defaults give
_STEPS_WITHIN = 50  # a row of output, or a delay if that is shorter; a history is read one step late
_ROOM = 4  # times the longest delay is remembered, so that it can be raised in XPPAUT
_LONGEST_HISTORY = 79  # characters; XPPAUT 6.11 lets a longer one run into the next variable's
_MOST_DIGITS = 25  # of a numerator or denominator that is written out; more than a double holds


def format_ode(model: Model) -> str:
    """The model as an XPPAUT file. Comments keep its labels, and any name that had to change."""
    if (count := len(model.parameters) + len(model.ties) + len(model.noise)) > _MOST_PARAMETERS:
        cause = f"XPPAUT 6.11 holds about {_MOST_PARAMETERS} parameters, and this model has {count}"
        cause += " with its wieners" * bool(model.noise)
        raise InputError(f"Cannot write an .ode file: {cause}. Turn some of them into definitions.")
    names = XppNames([*model.species, *model.parameters, *model.ties, *model.definitions])
    spelt = names.spellings
    writer = _FormulaWriter(names)
    wieners = [names.new(name) for name in wiener_names(model)]
    mark = "(t+1)" if model.is_map else "'"
    definitions, equations = (
        {name: _delaying_variables(model, formula) for name, formula in section.items()}
        for section in (model.definitions, _with_wieners(model, wieners))
    )
    delayed = delayed_terms([*definitions.values(), *equations.values()])
    sections = [
        note_lines(model, spelt, wieners),
        (f"par {spelt[name]}={value!r}" for name, value in model.parameters.items()),
        (f"wiener {name}" for name in wieners),
        (line for name, tie in model.ties.items() for line in writer.lines(f"!{spelt[name]}", tie)),
        (line for name in _in_order(model) for line in writer.lines(spelt[name], definitions[name])),
        (line for name, rate in equations.items() for line in writer.lines(spelt[name] + mark, rate)),
        (line for pulse in model.pulses for line in _event(model, pulse, names, writer)),
        (f"aux {spelt[name]}={spelt[name]}" for name in model.outputs),
        (_history(model, x, spelt[x], writer) for x in dict.fromkeys(term.variable.name for term in delayed)),
        (f"init {spelt[name]}={value!r}" for name, value in model.initial.items()),
        _options(model, [_value(model, term.delay) for term in delayed]),
    ]
    return "\n\n".join(filter(None, map("\n".join, sections))) + "\ndone\n"


def _with_wieners(model: Model, wieners: list[str]) -> dict[str, Expr]:
    """The equations, with each g dW as g times a wiener."""
    equations = dict(model.equations)
    for wiener, source in zip(wieners, model._written_noise, strict=True):
        for x, g in source.terms:
            equations[x.name] += g * sympy.Symbol(wiener)
    return equations


def _event(model: Model, pulse: Pulse, names: XppNames, writer: "_FormulaWriter") -> Iterator[str]:
    """A pulse as a global event, with a variable that counts its turns."""
    if evaluate(pulse.first, own_values(model)) == 0:
        cause = "XPPAUT has no event at the very start, and a pulse here has first = 0"
        raise InputError(f"Cannot write an .ode file: {cause}. Put its first effect into the start instead.")
    turns, spelt = names.new("turns"), names.spellings
    elapsed = {TIME: 2 * TIME - clock(model.t0)}
    changes = {x: new.xreplace(elapsed) for x, new in pulse.changes}
    # XPPAUT assigns one value after another, so one that a later formula needs must be copied first.
    needed = [
        x for place, x in enumerate(changes) if any(new.has(x) for new in [*changes.values()][place + 1 :])
    ]
    copies = {x: sympy.Symbol(names.new("before")) for x in needed}
    actions = [f"{copy}={spelt[x.name]}" for x, copy in copies.items()]
    for x, new in changes.items():
        *parts, action = writer.lines(spelt[x.name], new.xreplace(copies))
        yield from parts
        actions.append(action)
    *parts, condition = writer.lines("", elapsed[TIME] - pulse.first - sympy.Symbol(turns) * pulse.every)
    yield from (*parts, *(f"{name}'=0" for name in (turns, *copies.values())))
    yield f"init {turns}={HEAD_START}"
    event = f"global 1 {{{condition[1:]}}} {{{';'.join(actions)};{turns}={turns}+1}}"
    if len(event) > _LONGEST_LINE:
        raise InputError("Cannot write an .ode file: a pulse is too long for XPPAUT. Split it into two.")
    yield event


def _delaying_variables(model: Model, formula: Expr) -> Expr:
    """XPPAUT cannot delay a definition, so one that is delayed is written out."""
    variables, terms = list(map(symbol, model.species)), formula.atoms(Delayed)
    return formula.xreplace({x: earlier(_written_out(model, x.variable), x.delay, variables) for x in terms})


def _written_out(model: Model, formula: Expr) -> Expr:
    """With no definition left in it."""
    definitions = {symbol(name): definition for name, definition in model.definitions.items()}
    return _delaying_variables(model, written_out(formula, definitions))


def _value(model: Model, constant: Expr) -> float:
    ties, formula = {symbol(name): tie for name, tie in model.ties.items()}, _written_out(model, constant)
    return float(evaluate(written_out(formula, ties), own_values(model)))


def _history(model: Model, name: str, spelt: str, writer: "_FormulaWriter") -> str:
    """This must come before `init`, as XPPAUT also takes a start from it."""
    if name not in model.history:
        return f"{spelt}(0)={model.initial[name]!r}"
    *parts, line = writer.lines(f"{spelt}(0)", _written_out(model, model._written_history[name]))
    if parts or len(line.partition("=")[2]) > _LONGEST_HISTORY:
        cause = f"XPPAUT holds a history of {_LONGEST_HISTORY} characters, and that of {name} is longer"
        raise InputError(f"Cannot write an .ode file: {cause}. Give its constants names as parameters.")
    return line


def _in_order(model: Model) -> Iterator[str]:
    """XPPAUT works out fixed quantities from the top down, so each must follow those it uses."""
    needs = {
        name: sorted(used.name for used in formula.free_symbols if used == symbol(used.name))
        for name, formula in model.definitions.items()
    }
    return (name for name in TopologicalSorter(needs).static_order() if name in needs)


def _options(model: Model, delays: list[float]) -> Iterator[str]:
    """XPPAUT's own defaults are a fixed step, and a halt once a variable passes 100."""
    total = model.until or _DEFAULT_TOTAL
    steps = min(max(math.ceil(min(total / _DEFAULT_STEP, _MOST_ROWS)), _FEWEST_ROWS), _MOST_ROWS)
    if model.t0:
        yield f"@ t0={model.t0!r}"
    if model.until:
        yield f"@ total={model.until!r}"
    method = "discrete" if model.is_map else f"cvode,tol=1e-10,atol=1e-12,dt={total / steps!r}"
    if model.noise:  # Only Euler's method reads a wiener in Itô's sense.
        method = f"euler,dt={total / steps / _STEPS_WITHIN!r},nout={_STEPS_WITHIN}"
    if delays:
        # XPPAUT's adaptive methods misplace the past, and a step must be short against each delay.
        shortest = min(filter(None, delays), default=math.inf)
        between = math.ceil(_STEPS_WITHIN * max(1.0, total / steps / shortest))
        method = f"runge,dt={total / steps / between!r},nout={between}"
        yield f"@ delay={_ROOM * max(delays) or total!r}"
    yield f"@ meth={method},maxstor={2 * _MOST_ROWS},bound=1e30"


def _may_have_no_value(formula: Expr) -> bool:
    roots = (power for power in formula.atoms(sympy.Pow) if not power.exp.is_Integer)
    return any(not root.is_number for root in roots) or bool(formula.has(sympy.log, sympy.asin, sympy.acos))


class _Guarded(sympy.Function):  # type: ignore[misc]
    """A value that XPPAUT works out only while a switch is on, since zero times NaN would end its run."""

    def _sympystr(self, printer: Any) -> str:
        return "if({})then({})else(0)".format(*map(printer.doprint, self.args))


class _FormulaWriter:
    def __init__(self, names: XppNames) -> None:
        self._names = names
        self._symbols = {symbol(name): symbol(written) for name, written in names.spellings.items()}

    def lines(self, left: str, formula: Expr) -> list[str]:
        """The statement `left=formula`, after any that name the parts of a formula too long for a line."""
        lines: list[str] = []

        def named(part: Expr) -> Expr:
            if part.is_Atom:
                return part
            text, name = shortened(part), self._names.new("part")
            lines.append(f"{'!' * left.startswith('!')}{name}={text}")
            return symbol(name)

        def shortened(whole: Expr) -> str:
            if len(text := format_formula(whole)) <= _LONGEST_FORMULA or whole.is_Atom:
                return text
            parts, middle = whole.args, len(whole.args) // 2
            if whole.is_Add or whole.is_Mul:
                parts = (whole.func(*parts[:middle]), whole.func(*parts[middle:]))
            return format_formula(whole.func(*map(named, parts)))

        text = shortened(self._rewritten(formula))
        return [*lines, f"{left}={text}"]

    def _rewritten(self, formula: Expr) -> Expr:
        if formula.is_Rational and len(str(max(abs(formula.p), formula.q))) > _MOST_DIGITS:
            return sympy.Float(float(formula))  # XPPAUT has little room for the digits of a number
        if formula.is_Atom:
            return self._symbols.get(formula, formula)
        gates, others = sympy.sift(sympy.Mul.make_args(formula), is_gate, binary=True)
        if gates and _may_have_no_value(rest := sympy.Mul(*others)):
            gate = self._rewritten(sympy.Mul(*gates))
            return gate * _Guarded(gate, self._rewritten(rest))
        return _REWRITTEN.get(formula.func, formula.func)(*map(self._rewritten, formula.args))
