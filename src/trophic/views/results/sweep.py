"""The views of `sweep`."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import compress, groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.advice import advice
from trophic.dynamics.attractors.matching import is_attractor
from trophic.dynamics.datasets import range_records, sweep_dataset
from trophic.dynamics.results import AttractorTable, Interval, Point, Sweep, WayBack
from trophic.dynamics.verdict import REGIMES, Regime
from trophic.engine.arrays import Ints
from trophic.errors import InputError
from trophic.model import Model
from trophic.theory.structure.reduction import reduction_of
from trophic.views import dispatch
from trophic.views.datasets import with_tuples
from trophic.views.latex import Column, inline, latex_digits, latex_name, latex_table
from trophic.views.records import by_name, json_text, verdict_entries
from trophic.views.results.attractors import (
    attractor_columns,
    attractor_records,
    restored_attractors,
    restored_verdicts,
)
from trophic.views.structure import crossing_text, structure_text
from trophic.views.tables import verdict_columns
from trophic.views.wording import (
    boundary_texts,
    columns,
    counted,
    exponent,
    heading,
    interval_lines,
    number,
    outcome,
    paragraphs,
    regime_within,
    windows_within,
)

if TYPE_CHECKING:
    import xarray as xr

_MOST_ROWS = 40  # More points than fit a screen are counted by regime, and not listed.
_POINTS_A_PART = 4096  # written at a time to JSON or csv, which bounds the memory


@dispatch.text.register(Sweep)
def text(sweep: Sweep) -> str:
    title = heading(sweep.model, counted(len(sweep.verdicts), "point"))
    held = paragraphs(
        crossing_text(sweep.model, sweep.verdicts), structure_text(sweep.model, with_values=False)
    )
    if sweep.back:
        return paragraphs(title, _both_ways(sweep, sweep.back), held)
    return paragraphs(
        _own_text(sweep, title), _multistability_text(sweep, sweep.rivals) if sweep.rivals else "", held
    )


def _own_text(sweep: Sweep, title: str) -> str:
    if sweep.intervals:
        [(name, grid)] = sweep.axes.items()
        return paragraphs(title, "\n".join(interval_lines(name, sweep.intervals, grid)))
    if len(sweep.verdicts) > _MOST_ROWS:
        return paragraphs(title, _tally(sweep), advice("For every point, add --out FILE.csv or --json."))
    header = (*sweep.parameters, "regime", "extinct", "period", "Lyapunov exponent")
    return paragraphs(title, columns([header, *map(_point_row, sweep.points)]))


@dispatch.latex.register(Sweep)
def latex(sweep: Sweep) -> str:
    """A row for each interval, and when followed for each direction."""
    if not sweep.intervals:
        raise InputError("A LaTeX table lists the intervals along one parameter. This sweep has none.")
    [(name, grid)] = sweep.axes.items()
    ways = {"up": sweep.intervals, "down": sweep.back.intervals} if sweep.back else {"": sweep.intervals}
    parts = [part for intervals in ways.values() for part in intervals]
    ends = {x: text for intervals in ways.values() for x, text in boundary_texts(intervals, grid).items()}
    lost = [", ".join(inline(latex_name(gone)) for gone in part.extinct) for part in parts]
    table = [
        Column.of_text("going", [way for way, intervals in ways.items() for _ in intervals]),
        Column(f"{inline(latex_name(name))} from", [inline(latex_digits(ends[p.start])) for p in parts], "r"),
        Column("to", [inline(latex_digits(ends[p.end])) for p in parts], "r"),
        Column.of_text("regime", map(regime_within, parts)),
        Column("extinct", lost),
        Column.of_text("narrow windows", map(windows_within, parts), 0.2),
    ]
    rivals = _multistability_text(sweep, sweep.rivals) if sweep.rivals else ""
    return latex_table(
        table, [heading(sweep.model, counted(len(sweep.verdicts), "point")), *rivals.split("\n")]
    )


@dispatch.record.register(Sweep)
def record(sweep: Sweep) -> dict[str, Any]:
    return {"points": _point_records(sweep), **range_records(sweep)}


@dispatch.json_pieces.register(Sweep)
def json_pieces(sweep: Sweep) -> Iterator[str]:
    """The text of `record`, which as Python objects would take twenty times the memory of the verdicts."""
    for place, part in enumerate(_parts(sweep)):
        yield (", " if place else '{"points": [') + json_text(_point_records(part))[1:-1]
    yield "], " + json_text(range_records(sweep))[1:]


def _point_records(sweep: Sweep) -> list[dict[str, Any]]:
    values = np.array(list(sweep.parameters.values())).reshape(-1, len(sweep.verdicts)).T
    entries = {
        "parameters": by_name(list(sweep.parameters), values),
        **verdict_entries(sweep.verdicts, sweep.model.species),
    }
    species = sweep.model.species
    if sweep.rivals:
        entries["attractors"] = [[] for _ in values]
        for row, found in zip(sweep.rivals.row, attractor_records(sweep.rivals, species), strict=True):
            entries["attractors"][row].append(found)
    if sweep.back:
        entries["back"] = _rows(verdict_entries(sweep.back.verdicts, species))
    return _rows(entries)


@dispatch.tables.register(Sweep)
def tables(sweep: Sweep) -> Iterator[dict[str, Any]]:
    """The rows of `table`, some at a time."""
    verdicts = sweep.rivals.verdicts if sweep.rivals else sweep.verdicts
    slow = bool(verdicts.peaks[verdicts.regime == Regime.QUASIPERIODIC].any())
    return (table(part, slow) for part in ([sweep] if sweep.back else _parts(sweep)))


@dispatch.row_count.register(Sweep)
def row_count(sweep: Sweep) -> int:
    return len(sweep.rivals) if sweep.rivals else len(sweep.verdicts) * (2 if sweep.back else 1)


@dispatch.table.register(Sweep)
def table(sweep: Sweep, slow: bool = False) -> dict[str, Any]:
    """A row a point; with `starts` a row an attractor, and when followed a row a point and direction."""
    rows: Ints = np.arange(len(sweep.verdicts))
    verdicts, species = sweep.verdicts, sweep.model.species
    tallies = reduction_of(sweep.model).counters
    if sweep.rivals:
        rows, verdicts = sweep.rivals.row, sweep.rivals.verdicts
        table = attractor_columns(sweep.rivals, species, slow, tallies)
    elif sweep.back:
        directions = np.repeat(("up", "down"), len(rows))
        rows = np.concatenate([rows, rows[::-1]])
        verdicts = verdicts.take(rows)
        verdicts.put(slice(len(sweep.verdicts), None), sweep.back.verdicts.take(slice(None, None, -1)))
        table = {"direction": directions} | verdict_columns(
            verdict_entries(verdicts, species), species, tallies=tallies
        )
    else:
        table = verdict_columns(
            verdict_entries(verdicts, species), species, slow, tallies, bool(sweep.model.noise)
        )
    kind = "strobes" if sweep.settings.get("strobe") else "maxima"
    for index, name in enumerate(species if verdicts.maxima.size else ()):
        samples = verdicts.maxima[:, index].tolist()
        table[f"{kind}_{name}"] = [" ".join(f"{v:.8g}" for v in row if not math.isnan(v)) for row in samples]
    return {f"{name}_" if name in table else name: at[rows] for name, at in sweep.parameters.items()} | table


@dispatch.dataset.register(Sweep)
def dataset(sweep: Sweep) -> "xr.Dataset":
    return sweep_dataset(sweep)


@dispatch.restore.register(Sweep)
def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Sweep:
    regime = data["regime"]
    axes = {name: data[stored].values for name, stored in json.loads(data.attrs["axes"]).items()}
    parameters = {
        name: data[stored].broadcast_like(regime).values.ravel()
        for name, stored in json.loads(data.attrs["parameters"]).items()
    }
    attractors = restored_attractors(data, "attractor_") if "attractor_share" in data else None
    back = None
    if "hysteresis" in data.attrs:
        ranges = tuple((start, end) for start, end in json.loads(data.attrs["hysteresis"]))
        back = WayBack(restored_verdicts(data, "back_"), _intervals(data.attrs["back_intervals"]), ranges)
    intervals = _intervals(data.attrs["intervals"])
    return Sweep(model, axes, parameters, restored_verdicts(data), intervals, settings, attractors, back)


def _parts(sweep: Sweep) -> Iterator[Sweep]:
    """The points, some at a time, for the views that spell each one out."""
    for first in range(0, len(sweep.verdicts), _POINTS_A_PART):
        rows, attractors, back = slice(first, first + _POINTS_A_PART), sweep.rivals, sweep.back
        if attractors:
            attractors = attractors.take(slice(*np.searchsorted(attractors.row, [rows.start, rows.stop])))
            attractors = replace(attractors, row=attractors.row - first)
        yield replace(
            sweep,
            parameters={name: values[rows] for name, values in sweep.parameters.items()},
            verdicts=sweep.verdicts.take(rows),
            rivals=attractors,
            back=back and replace(back, verdicts=back.verdicts.take(rows)),
        )


def _point_row(point: Point) -> tuple[str, ...]:
    extinct = ", ".join(point.extinct) or "-"
    values = map(number, point.parameters.values())
    return (*values, point.regime, extinct, number(point.period), exponent(point))


def _tally(sweep: Sweep) -> str:
    verdicts = sweep.verdicts
    codes = np.column_stack([verdicts.regime.astype(np.uint8), np.packbits(verdicts.extinct, axis=1)])
    _, firsts, counts = np.unique(codes.view(f"V{codes.shape[1]}"), return_index=True, return_counts=True)
    rows = [
        (
            outcome(
                REGIMES[verdicts.regime[row]], list(compress(sweep.model.species, verdicts.extinct[row]))
            ),
            f"{count:,}",
            f"{count / len(verdicts):.1%}",
        )
        for count, row in sorted(zip(counts, firsts, strict=True), key=lambda pair: (-pair[0], pair[1]))
    ]
    return columns([("outcome", "points", "share"), *rows])


def _rows(entries: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(entries, row, strict=True)) for row in zip(*entries.values(), strict=True)]


def _intervals(stored: str) -> tuple[Interval, ...]:
    return tuple(Interval(**with_tuples(part)) for part in json.loads(stored))


def _both_ways(sweep: Sweep, back: WayBack) -> str:
    [(name, grid)] = sweep.axes.items()
    ways = zip(("up", "down"), (sweep.intervals, back.intervals), strict=True)
    ranges = ", ".join(_stretch(name, *ends) for ends in back.hysteresis)
    return paragraphs(
        *("\n  ".join([f"Going {way}:", *interval_lines(name, parts, grid)]) for way, parts in ways),
        f"Hysteresis: the two ways differ at {ranges}." if ranges else "No hysteresis: the two ways agree.",
    )


def _stretch(name: str, start: float, end: float) -> str:
    return f"{name} {start:.4g}" + (f" to {end:.4g}" if end != start else "")


def _multistability_text(sweep: Sweep, attractors: AttractorTable) -> str:
    """Stretches with the same sets of survivors. An attractor's regime may change inside one."""
    kept = attractors.take(is_attractor(attractors.verdicts))
    found: list[list[tuple[tuple[str, ...], int]]] = [[] for _ in range(len(sweep.verdicts))]
    for row, gone, regime in zip(kept.row, kept.verdicts.extinct, kept.verdicts.regime.tolist(), strict=True):
        found[row].append((tuple(compress(sweep.model.species, gone)), regime))
    found = [sorted(outcomes) for outcomes in found]
    contested = sum(len(outcomes) > 1 for outcomes in found)
    if not contested:
        return "No point was found to have more than one attractor."
    lines = [f"Coexisting attractors at {counted(contested, 'point')}:"]
    name, grid = (
        next(iter(sweep.axes.items())) if len(sweep.axes) == 1 else ("point", range(1, len(found) + 1))
    )
    for losses, stretch in groupby(range(len(found)), lambda row: [gone for gone, _ in found[row]]):
        rows = list(stretch)
        regimes = [sorted({found[row][place][1] for row in rows}) for place in range(len(losses))]
        names = (" or ".join(REGIMES[code] for code in codes) for codes in regimes)
        if len(losses) > 1:
            ends = _stretch(name, grid[rows[0]], grid[rows[-1]])
            lines.append(f"{ends}: {'  |  '.join(map(outcome, names, losses))}")
    if len(lines) > _MOST_ROWS:
        lines[_MOST_ROWS:] = [advice("For the rest, add --out FILE.csv or --json.")]
    return "\n  ".join(lines)
