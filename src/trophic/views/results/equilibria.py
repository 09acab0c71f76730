"""The views of `equilibria`."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.advice import advice
from trophic.dynamics.datasets import new_dataset
from trophic.dynamics.equilibria import Equilibria
from trophic.dynamics.invasion import BoundaryCycle
from trophic.model import Model, format_formula
from trophic.theory.stability import Equilibrium
from trophic.theory.structure.reduction import has_forcing, reduction_of
from trophic.theory.structure.switches import has_jumps
from trophic.theory.symbolic.families import derive_formulas
from trophic.views import dispatch
from trophic.views.datasets import with_tuples
from trophic.views.latex import aligned, displayed, latex_formula, latex_name, latex_number, latex_text
from trophic.views.results.formulas import Statement, formulas_record, statements
from trophic.views.structure import totals_record
from trophic.views.wording import WIDTH, columns, counted, heading, number, paragraphs, qualified

if TYPE_CHECKING:
    import xarray as xr

_MOST_IN_FULL = 40  # Of more equilibria, only the stable ones get a paragraph.
_MOST_COLUMNS = 6  # species that fit across the table
_NOTABLE_ERROR = 1e-3  # An error below this share of an invasion rate is not worth printing.
_ABRIDGED = "Only stable ones are shown in full; --json and --out FILE.csv have the rest."
_SEARCH = "so equilibria were searched for by Newton's method and some may be missing."
_GAPS = {
    "": "The list is complete: the equations were solved exactly.",
    "not rational": f"The equations are not ratios of polynomials, {_SEARCH} The search spreads around the "
    "model's start, which --init moves.",
    "too large": f"Exact algebra did not finish, {_SEARCH} A longer --time-limit may help.",
    "pulsed": "Pulses keep most states from rest, so these are the orbits that runs settle on where some "
    "species are absent. One that does not attract even its own species is missed. For orbits with all "
    "species, use attractors.",
    "not isolated": f"Some of the equations do not have finitely many solutions, {_SEARCH}",
    "in transit": "A total is conserved only together with what is still under way in a delay. So the steady "
    "states form a continuum, of which these are members, and the history decides which is reached. classify "
    "finds that one.",
}
_FORCED = (
    "The model changes with time, which leaves it without equilibria in general. These belong to the model "
    "with each coefficient that varies in time replaced by its mean: a guide for weak or fast forcing. "
    "For the forced model itself, use classify."
)
_THRESHOLD = (
    "a rate jumps here, and the flows on the two sides cancel (Filippov's rule). Any eigenvalues are those "
    "of the sliding along the threshold, and stability also needs both flows to point at it"
)
_EXHAUSTED = (
    "the catch holds it at zero and soon removes a few newcomers. Eigenvalues are those of the other species"
)
_DELAYED = (
    "With delays there are endless characteristic roots. None lies to the right of those listed, and the "
    "leading one gives the type. Invasion is given at steady states only. For that of a cycle, use classify."
)
_TYPES = {
    "undecided": "the delay is too long against the fastest rate to be sure of the rightmost root",
    "singular": "the rates have no derivative here, so eigenvalues cannot tell its stability",
    "non-hyperbolic": "the leading eigenvalue has zero real part, so eigenvalues cannot tell its stability",
}


@dispatch.text.register(Equilibria)
def text(result: Equilibria) -> str:
    listed = list(enumerate(result.equilibria, start=1))
    detailed = [(k, point) for k, point in listed if point.stable or len(listed) <= _MOST_IN_FULL]
    return paragraphs(
        qualified(result, heading(result.model, summary(result))),
        _fill(_FORCED) if _is_averaged(result) else "",
        equilibrium_table(result.equilibria),
        *(_details(k, point, _spectrum_name(result.model)) for k, point in detailed),
        "" if detailed == listed else advice(_ABRIDGED),
        *(
            _cycle(cycle, result.equilibria) + _phase(cycle) * (result.gap == "pulsed")
            for cycle in result.cycles
        ),
        *(_fill(advice(note)) for note in _notes(result)),
        "".join(map(_statement, statements(result, result.formulas))).strip() if result.formulas else "",
    )


def resists_invasion(cycle: BoundaryCycle) -> bool:
    rates = [rate + cycle.invasion_error[name] for name, rate in cycle.invasion.items()]
    return len(rates) == len(cycle.state) - len(cycle.present) and all(rate < 0 for rate in rates)


def summary(result: Equilibria) -> str:
    count, stable = len(result.equilibria), sum(point.stable for point in result.equilibria)
    if result.gap == "pulsed":
        stable += sum(map(resists_invasion, result.cycles))
        return f"{counted(count + len(result.cycles), 'orbit')} found, {stable or 'none'} stable"
    words = f"{count:,} equilibri{'um' if count == 1 else 'a'}{'' if result.complete else ' found'}"
    words += " with the forcing averaged out" * _is_averaged(result)
    if undecided := sum(point.type == "undecided" for point in result.equilibria):
        return f"{words}, {undecided} undecided, {stable or 'none'} of the others stable"
    return f"{words}, {stable or 'none'} stable"


def _is_averaged(result: Equilibria) -> bool:
    return has_forcing(result.model) and result.gap != "pulsed"


@dispatch.latex.register(Equilibria)
def latex(result: Equilibria) -> str:
    names = " & ".join(map(latex_name, _variables(result)))
    rows = [f"& {names} &"]
    for place, point in enumerate(result.equilibria, start=1):
        values = " & ".join(latex_number(float(number(value))) for value in point.state.values())
        rows.append(f"\\text{{E{place}}} & {values} & \\text{{{_kind(point)}}}")
    layout, body = "l" * (len(_variables(result)) + 2), " \\\\\n".join(rows)
    parts = [
        latex_text(qualified(result, heading(result.model, summary(result)))),
        _FORCED * _is_averaged(result),
    ]
    parts.append(displayed(f"\\begin{{array}}{{{layout}}}\n{body}\n\\end{{array}}"))
    parts += map(
        latex_text, (*(_cycle(cycle, result.equilibria) for cycle in result.cycles), *_notes(result))
    )
    for words, relations, _ in statements(result, result.formulas) if result.formulas else ():
        lines = [f"{latex_formula(left)} &{sign} {latex_formula(right)}" for left, sign, right in relations]
        parts += [latex_text(words), displayed(aligned(lines)) if lines else ""]
    return paragraphs(*parts)


@dispatch.record.register(Equilibria)
def record(result: Equilibria) -> dict[str, Any]:
    return {
        "equilibria": [equilibrium_record(point) for point in result.equilibria],
        "cycles": [vars(cycle) for cycle in result.cycles],
        "complete": result.complete,
        "gap": result.gap,
        "undefined": result.undefined,
        "averaged": _is_averaged(result),
        "totals": totals_record(result.model),
        "formulas": result.formulas and formulas_record(result, result.formulas),
    }


@dispatch.table.register(Equilibria)
def table(result: Equilibria) -> dict[str, Any]:
    species, arrays = result.model.species, _arrays(result)
    ranks = [str(k + 1) for k in range(len(species))]
    return {
        **{
            key: [getattr(point, key) for point in result.equilibria]
            for key in ("stable", "type", "isolated")
        },
        **{
            f"{key}_{name}": column
            for key, values in arrays.items()
            for name, column in zip(species if key in ("state", "invasion") else ranks, values.T, strict=True)
        },
    }


@dispatch.dataset.register(Equilibria)
def dataset(result: Equilibria) -> "xr.Dataset":
    variables: dict[str, Any] = {
        key: (("equilibrium", "species" if key in ("state", "invasion") else "rank"), values)
        for key, values in _arrays(result).items()
    }
    variables["stable"] = ("equilibrium", [point.stable for point in result.equilibria])
    # Classic NetCDF has no empty dimensions.
    return new_dataset(result, variables if result.equilibria else {}, {}, record=record(result))


@dispatch.restore.register(Equilibria)
def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Equilibria:
    stored = json.loads(data.attrs["record"])
    return Equilibria(
        model=model,
        equilibria=tuple(map(restored_equilibrium, stored["equilibria"])),
        cycles=tuple(BoundaryCycle(**_fields(cycle)) for cycle in stored["cycles"]),
        gap=stored["gap"],
        undefined=tuple(map(tuple, stored["undefined"])),
        formulas=derive_formulas(model, settings["time_limit"]) if settings["symbolic"] else None,
        settings=settings,
    )


def equilibrium_record(point: Equilibrium) -> dict[str, Any]:
    """An invasion rate of minus infinity, where a map leaves none of a rare species, is null."""
    pairs = [[value.real, value.imag] for value in point.eigenvalues]
    invasion = {name: rate if rate > -np.inf else None for name, rate in point.invasion.items()}
    entries = vars(point) | {"eigenvalues": pairs, "multipliers": pairs, "invasion": invasion}
    return {key: value for key, value in entries.items() if key != "multipliers" or point.multipliers}


def restored_equilibrium(stored: Mapping[str, Any]) -> Equilibrium:
    eigenvalues = tuple(complex(*pair) for pair in stored["eigenvalues"])
    invasion = {name: -np.inf if rate is None else rate for name, rate in stored["invasion"].items()}
    multipliers = eigenvalues if "multipliers" in stored else ()
    return Equilibrium(
        **_fields({**stored, "eigenvalues": eigenvalues, "multipliers": multipliers, "invasion": invasion})
    )


def _fields(stored: Mapping[str, Any]) -> dict[str, Any]:
    return with_tuples(stored) | {"together": tuple(map(tuple, stored.get("together", ())))}


def _arrays(result: Equilibria) -> dict[str, Any]:
    """Each quantity with a row an equilibrium, and a column a species or an eigenvalue."""
    species, points = result.model.species, result.equilibria
    rows = {
        "state": [[point.state.get(name, np.nan) for name in species] for point in points],
        "invasion": [[point.invasion.get(name, np.nan) for name in species] for point in points],
        "eigenvalue_real": [[value.real for value in point.eigenvalues] for point in points],
        "eigenvalue_imaginary": [[value.imag for value in point.eigenvalues] for point in points],
        "coefficient": [list(point.coefficients) for point in points],
        "hurwitz": [list(point.hurwitz) for point in points],
    }
    blank = [np.nan] * len(species)
    return {
        key: np.reshape([(row + blank)[: len(species)] for row in rows[key]], (-1, len(species)))
        for key in rows
    }


def _variables(result: Equilibria) -> Sequence[str]:
    """Tallies, clocks and oscillators have no equilibrium value."""
    return list(result.equilibria[0].state) if result.equilibria else result.model.species


def equilibrium_table(points: Sequence[Equilibrium]) -> str:
    if not points:
        return ""
    few = len(points[0].state) <= _MOST_COLUMNS
    rows = [("", "type", *(points[0].state if few else ["species that are not zero"]))]
    for place, point in enumerate(points, start=1):
        present = " ".join(name for name, value in point.state.items() if value) or "none"
        cells = map(number, point.state.values()) if few else [present]
        rows.append((f"E{place}", _kind(point), *cells))
    return columns(rows)


def _kind(point: Equilibrium) -> str:
    return point.type + ("" if point.isolated else ", in a continuum")


def _spectrum_name(model: Model) -> str:
    return "Multipliers" if model.is_map else "Rightmost roots" if model.delays else "Eigenvalues"


def _details(place: int, point: Equilibrium, spectrum: str) -> str:
    def listed(letter: str, values: Sequence[float]) -> str:
        return ", ".join(f"{letter}{k}={number(value, 4)}" for k, value in enumerate(values, start=1))

    state = ", ".join(f"{name}={number(value)}" for name, value in point.state.items() if value)
    lines = {
        "State": state if len(point.state) > _MOST_COLUMNS else "",
        spectrum: ", ".join(_eigenvalue(value) for value in point.eigenvalues if value.imag >= 0),
        "Largest in size": number(abs(point.multipliers[0]), 4) if point.multipliers else "",
        "Routh-Hurwitz": point.hurwitz and f"{listed('a', point.coefficients)}; {listed('H', point.hurwitz)}",
        "Invasion rates": ", ".join(f"{name} {rate:+.4g}" for name, rate in point.invasion.items()),
        "Together": "; ".join(f"{_listed(party)} can only invade together" for party in point.together),
        "Note": _THRESHOLD if point.type.endswith("threshold") else _TYPES.get(point.type),
        "Exhausted": _EXHAUSTED * point.type.endswith("exhausted"),
        "Not isolated": "" if point.isolated else "one member of a continuum, along which stability may vary",
    }
    if point.multipliers and point.type == "non-hyperbolic":
        lines["Note"] = "the largest multiplier has size 1, so multipliers cannot tell its stability"
    body = (_fill(f"{title}: {line}", "   ") for title, line in lines.items() if line)
    return "\n".join([f"E{place}: {point.type}", *body])


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"


def _eigenvalue(value: complex) -> str:
    return number(value.real, 4) + (f" +/- {number(value.imag, 4)}i" if value.imag else "")


def _cycle(cycle: BoundaryCycle, points: Sequence[Equilibrium]) -> str:
    period = f", period {number(cycle.period)}" if cycle.period else ""
    lines = [f"With only {', '.join(cycle.present)}: {cycle.regime}{period}."]
    for name, rate in cycle.invasion.items():
        party = next((party for party in cycle.together if name in party), (name,))
        if name != party[0]:
            continue
        error = cycle.invasion_error[name]
        fate = "may or may not" if abs(rate) <= error else "can" if rate > 0 else "cannot"
        margin = f" +/- {number(error, 2)}" if error > _NOTABLE_ERROR * abs(rate) else ""
        claim = f"{name} {fate} invade: when rare, its"
        if len(party) > 1:
            outcome = "do" if fate == "can" else fate
            claim = f"{_listed(party)} can only invade together, and here they {outcome}: when rare, their"
        line = f"{claim} mean growth rate along this orbit is {rate:+.4g}{margin}."
        for place, point in enumerate(points, start=1):
            same_face = tuple(key for key, value in point.state.items() if value) == cycle.present
            if same_face and abs(rate) > error and rate * point.invasion.get(name, 0) < 0:
                line += f" At E{place} it is {point.invasion[name]:+.4g}, but this orbit does not rest there."
        lines.append(_fill(line, "   "))
    return "\n".join(lines)


def _phase(cycle: BoundaryCycle) -> str:
    state = ", ".join(f"{name}={number(cycle.state[name])}" for name in cycle.present)
    return "\n" + _fill(f"At each whole period, after any pulse: {state}.", "   ") if cycle.period else ""


def _statement(statement: Statement) -> str:
    indent = "" if statement.heading else "   "
    lines = [_fill(statement.words, indent)] if statement.words else []
    for left, sign, right in statement.relations:
        lines.append(
            f"{indent}{'   ' * bool(statement.words)}{format_formula(left)} {sign} {format_formula(right)}"
        )
    return "\n" * statement.heading + "\n".join(lines) + "\n"


def _notes(result: Equilibria) -> Iterator[str]:
    if result.undefined:
        faces = "; ".join(f"only {', '.join(face)}" if face else "no species" for face in result.undefined)
        yield f"A rate divides by zero in states with {faces}. Those states are not counted."
    yield from reduction_of(result.model).notes()
    yield _GAPS[result.gap]
    if result.model.delays:
        yield _DELAYED
    if result.model.is_map:
        yield "These are the map's fixed points. An invasion rate is the logarithm of the growth in one step."
    elif result.gap not in ("", "pulsed") and has_jumps(result.model):
        yield "That search does not seek states that rest on a threshold where a rate jumps."


def _fill(words: str, indent: str = "") -> str:
    return textwrap.fill(words, WIDTH, initial_indent=indent, subsequent_indent=indent * 2)
