"""The views of `show`."""

import textwrap
from collections.abc import Mapping
from typing import Any

from trophic.model import Model, format_formula, format_ode, format_plain
from trophic.model.formats.plain.writer import format_differentials, past_of
from trophic.model.noise import terms_by_species, wiener_names
from trophic.model.pulses import Pulse
from trophic.theory.structure.reduction import reduction_of
from trophic.views import dispatch
from trophic.views.latex import (
    aligned,
    displayed,
    latex_equations,
    latex_formula,
    latex_name,
    latex_number,
    latex_text,
)
from trophic.views.structure import role_notes, totals_record
from trophic.views.wording import (
    WIDTH,
    columns,
    noise_reading,
    number,
    paragraphs,
)


@dispatch.text.register(Model)
def text(model: Model) -> str:
    values = {name: number(value, 12) for name, value in model.parameters.items()}
    for name, formula in model.ties.items():
        values[name] = format_formula(formula) + (f" = {values[name]}" if name in values else "")
    start = {name: number(value, 12) for name, value in model.initial.items()}
    start |= {name: f"{format_formula(tie)} = {start[name]}" for name, tie in model.initial_ties.items()}
    sections = {
        model._heading.title(): {model._left_side(x): format_formula(f) for x, f in model.equations.items()},
        noise_reading(model): _noise_terms(model),
        **dict(map(_pulse_section, enumerate(model._written_pulses, start=1))),
        "Definitions": {name: format_formula(formula) for name, formula in model.definitions.items()},
        "Parameters": values,
        "Start": start,
        "History": {past_of(model, x): format_formula(f) for x, f in model._written_history.items()},
    }
    return paragraphs(
        "\n".join(textwrap.fill(line, WIDTH) for line in (model.name, model.source) if line),
        *(_section(title, entries, model.labels) for title, entries in sections.items() if entries),
        _constant_history(model),
        f"Time starts at t = {number(model.t0, 12)}." if model.t0 else "",
        f"Reported by simulate besides the species: {', '.join(model.outputs)}." if model.outputs else "",
        "\n".join(textwrap.fill(line, WIDTH) for line in (*role_notes(model), *reduction_of(model).notes())),
    )


@dispatch.record.register(Model)
def record(model: Model) -> dict[str, Any]:
    formulas = {model._heading: model.equations, "definitions": model.definitions, "ties": model.ties}
    return {
        "name": model.name,
        "source": model.source,
        "species": list(model.species),
        **{key: {name: format_formula(f) for name, f in table.items()} for key, table in formulas.items()},
        **({"pulses": list(map(_pulse_record, model._written_pulses))} if model.pulses else {}),
        **(_noise_record(model) if model.noise else {}),
        **(_delay_record(model) if model.delays else {}),
        "parameters": dict(model.parameters),
        "initial": dict(model.initial),
        "initial_ties": {name: format_formula(tie) for name, tie in model.initial_ties.items()},
        "t0": model.t0,
        "outputs": list(model.outputs),
        "labels": dict(model.labels),
        "population": model.is_population,
        "roles": dict(model.roles),
        "totals": totals_record(model),
    }


@dispatch.table.register(Model)
def table(model: Model) -> dict[str, Any]:
    """A row a name. A species has its start for a value, and its rate or next value for a formula."""
    roles = {"species": model.species, "definition": model.definitions, "parameter": model.parameters}
    names = {name: role for role, group in roles.items() for name in group}
    names |= dict.fromkeys(model.ties, "parameter")
    values = {**model.initial, **model.parameters}
    formulas = {**model.equations, **model.definitions, **model.ties}
    for place, pulse in enumerate(model._written_pulses, start=1):
        entries = {
            "every": pulse.every,
            "first": pulse.first,
            **{f"set {x}": new for x, new in pulse.changes},
        }
        formulas |= {f"pulse {place} {key}": formula for key, formula in entries.items()}
        names |= {f"pulse {place} {key}": "pulse" for key in entries}
    for wiener, source in zip(wiener_names(model), model._written_noise, strict=True):
        formulas |= {f"noise d{wiener} on {x}": g for x, g in source.terms}
        names |= {f"noise d{wiener} on {x}": "noise" for x, _ in source.terms}
    formulas |= {f"history of {x}": past for x, past in model._written_history.items()}
    names |= {f"history of {x}": "history" for x in model.history}
    return {
        "name": list(names),
        "role": list(names.values()),
        "value": [values.get(name) for name in names],
        "formula": [format_formula(formulas[name]) if name in formulas else "" for name in names],
        "label": [model.labels.get(name, "") for name in names],
    }


@dispatch.latex.register(Model)
def latex(model: Model) -> str:
    values = {name: latex_number(value) for name, value in model.parameters.items()}
    values |= {name: latex_formula(formula) for name, formula in model.ties.items()}
    rows = [(name, f"{latex_name(name)} &= {value}") for name, value in values.items()]
    start = {name: latex_number(value) for name, value in model.initial.items()}
    start |= {name: latex_formula(tie) for name, tie in model.initial_ties.items()}
    rows += [(name, f"{latex_name(name)}({model.t0:g}) &= {value}") for name, value in start.items()]
    for name, past in model._written_history.items():
        rows.append(("", rf"{latex_name(name)}(t) &= {latex_formula(past)}, \quad t < {model.t0:g}"))
    notes = {name: f" && \\text{{{latex_text(label)}}}" for name, label in model.labels.items()}
    return paragraphs(
        latex_text(model.name),
        displayed(latex_equations(model)),
        latex_text(f"{noise_reading(model)}.") if model.noise else "",
        displayed(aligned(row + notes.get(name, "") for name, row in rows)),
    )


@dispatch.toml.register(Model)
def toml(model: Model) -> str:
    return model.to_toml()


@dispatch.plain.register(Model)
def plain(model: Model) -> str:
    return format_plain(model)


@dispatch.ode.register(Model)
def ode(model: Model) -> str:
    return format_ode(model)


def _constant_history(model: Model) -> str:
    held = list(dict.fromkeys(t.variable.name for t in model.delays if t.variable.name not in model.history))
    verb = "holds its starting value" if len(held) == 1 else "hold their starting values"
    return f"Before the start, {', '.join(held)} {verb}." if held else ""


def _delay_record(model: Model) -> dict[str, Any]:
    history = {name: format_formula(past) for name, past in model._written_history.items()}
    return {"delays": list(map(format_formula, model.delays)), "history": history}


def _noise_terms(model: Model) -> dict[str, str]:
    lines = {f"d{x}": format_differentials(terms) for x, terms in terms_by_species(model).items()}
    return {left: f"... dt + {terms}".replace("+ -", "- ") for left, terms in lines.items()}


def _noise_record(model: Model) -> dict[str, Any]:
    sources = [
        {"environment": source.name or None, "terms": {x.name: format_formula(g) for x, g in source.terms}}
        for source in model._written_noise
    ]
    return {"noise": sources, "noise_reading": "Ito"}


def _pulse_section(numbered: tuple[int, Pulse]) -> tuple[str, dict[str, str]]:
    place, pulse = numbered
    title = f"Pulse {place}: every {format_formula(pulse.every)}, first after {format_formula(pulse.first)}"
    return title, {f"new {x}": format_formula(new) for x, new in pulse.changes}


def _pulse_record(pulse: Pulse) -> dict[str, Any]:
    changes = {x.name: format_formula(new) for x, new in pulse.changes}
    return {"every": format_formula(pulse.every), "first": format_formula(pulse.first), "set": changes}


def _section(title: str, entries: Mapping[str, str], labels: Mapping[str, str]) -> str:
    rows = [(f"{name} = {value}", labels.get(name, "")) for name, value in entries.items()]
    return f"{title}\n{columns(rows, indent='  ')}"
