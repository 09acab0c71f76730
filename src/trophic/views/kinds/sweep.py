"""The views of `sweep`."""

import json
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from itertools import compress, groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.dynamics.likeness import is_attractor
from trophic.dynamics.results import Interval, Point, Rivals, Sweep, WayBack
from trophic.dynamics.verdict import REGIMES
from trophic.engine.arrays import Ints
from trophic.model import Model
from trophic.views.datasets import new_dataset, stored_names, verdict_variables
from trophic.views.kinds.attractors import (
    restored_rivals,
    restored_verdicts,
    rival_columns,
    rival_records,
    rival_variables,
)
from trophic.views.records import by_name, verdict_entries
from trophic.views.tables import verdict_columns
from trophic.views.wording import (
    columns,
    counted,
    exponent,
    heading,
    interval_lines,
    number,
    outcome,
    paragraphs,
)

if TYPE_CHECKING:
    import xarray as xr

_MOST_ROWS = 40


def text(sweep: Sweep) -> str:
    title = heading(sweep.model, counted(len(sweep.verdicts), "point"))
    if sweep.back:
        return paragraphs(title, _both_ways(sweep, sweep.back))
    return paragraphs(_own_text(sweep, title), _rivals_text(sweep, sweep.rivals) if sweep.rivals else "")


def _own_text(sweep: Sweep, title: str) -> str:
    if sweep.intervals:
        return paragraphs(title, "\n".join(interval_lines(next(iter(sweep.axes)), sweep.intervals)))
    if len(sweep.verdicts) > _MOST_ROWS:
        return paragraphs(title, _tally(sweep), "For every point, add --out FILE.csv or --json.")
    header = (*sweep.parameters, "regime", "extinct", "period", "Lyapunov exponent")
    return paragraphs(title, columns([header, *map(_point_row, sweep.points)]))


def record(sweep: Sweep) -> dict[str, Any]:
    values = np.array(list(sweep.parameters.values())).reshape(-1, len(sweep.verdicts)).T
    entries = {
        "parameters": by_name(list(sweep.parameters), values),
        **verdict_entries(sweep.verdicts, sweep.model.species),
    }
    species, extras = sweep.model.species, {}
    if sweep.rivals:
        entries["attractors"] = [[] for _ in values]
        for row, found in zip(sweep.rivals.row, rival_records(sweep.rivals, species), strict=True):
            entries["attractors"][row].append(found)
    if sweep.back:
        entries["back"] = _rows(verdict_entries(sweep.back.verdicts, species))
        extras = _way_back_record(sweep.back)
    return {"points": _rows(entries), "intervals": interval_records(sweep), **extras}


def table(sweep: Sweep) -> dict[str, Any]:
    """A row a point; with rivals a row an attractor, and when followed a row a point and direction."""
    rows: Ints = np.arange(len(sweep.verdicts))
    verdicts, species = sweep.verdicts, sweep.model.species
    if sweep.rivals:
        rows, verdicts = sweep.rivals.row, sweep.rivals.verdicts
        table = rival_columns(sweep.rivals, species)
    elif sweep.back:
        directions = np.repeat(("up", "down"), len(rows))
        rows = np.concatenate([rows, rows[::-1]])
        verdicts = verdicts.take(rows)
        verdicts.put(slice(len(sweep.verdicts), None), sweep.back.verdicts.take(slice(None, None, -1)))
        table = {"direction": directions} | verdict_columns(verdict_entries(verdicts, species), species)
    else:
        table = verdict_columns(verdict_entries(verdicts, species), species)
    kind = "strobes" if sweep.settings.get("strobe") else "maxima"
    for index, name in enumerate(species if verdicts.maxima.size else ()):
        samples = verdicts.maxima[:, index].tolist()
        table[f"{kind}_{name}"] = [" ".join(f"{v:.8g}" for v in row if not math.isnan(v)) for row in samples]
    return {f"{name}_" if name in table else name: at[rows] for name, at in sweep.parameters.items()} | table


def dataset(sweep: Sweep) -> "xr.Dataset":
    stored = stored_names(dict.fromkeys([*sweep.axes, *sweep.parameters]))
    sizes = {stored[name]: len(grid) for name, grid in sweep.axes.items()} or {"point": len(sweep.verdicts)}
    coordinates = {
        stored[name]: (tuple(sizes), values.reshape(*sizes.values()))
        for name, values in sweep.parameters.items()
    } | {stored[name]: ((stored[name],), grid) for name, grid in sweep.axes.items()}
    variables: dict[str, Any] = verdict_variables(sweep.verdicts, sizes)
    if sweep.rivals:
        variables |= rival_variables(sweep.rivals, "attractor_")
    if sweep.back:
        variables |= {f"back_{k}": v for k, v in verdict_variables(sweep.back.verdicts, sizes).items()}
    for name, variable in variables.items():
        if sweep.settings.get("strobe") and name.endswith("maxima"):
            variable.attrs["long_name"] = "samples once a forcing period"
    return new_dataset(
        sweep,
        variables,
        coordinates,
        axes={name: stored[name] for name in sweep.axes},
        parameters={name: stored[name] for name in sweep.parameters},
        intervals=interval_records(sweep),
        **(_way_back_record(sweep.back) if sweep.back else {}),
    )


def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Sweep:
    regime = data["regime"]
    axes = {name: data[stored].values for name, stored in json.loads(data.attrs["axes"]).items()}
    parameters = {
        name: data[stored].broadcast_like(regime).values.ravel()
        for name, stored in json.loads(data.attrs["parameters"]).items()
    }
    rivals = restored_rivals(data, "attractor_") if "attractor_share" in data else None
    back = None
    if "hysteresis" in data.attrs:
        ranges = tuple((start, end) for start, end in json.loads(data.attrs["hysteresis"]))
        back = WayBack(restored_verdicts(data, "back_"), _intervals(data.attrs["back_intervals"]), ranges)
    intervals = _intervals(data.attrs["intervals"])
    return Sweep(model, axes, parameters, restored_verdicts(data), intervals, settings, rivals, back)


def interval_records(sweep: Sweep) -> list[dict[str, Any]]:
    return [asdict(interval) for interval in sweep.intervals]


def _point_row(point: Point) -> tuple[str, ...]:
    extinct = ", ".join(point.extinct) or "-"
    values = map(number, point.parameters.values())
    return (*values, point.regime, extinct, number(point.period), exponent(point))


def _tally(sweep: Sweep) -> str:
    verdicts = sweep.verdicts
    counts = Counter(zip(verdicts.regime.tolist(), map(tuple, verdicts.extinct.tolist()), strict=True))
    rows = [
        (
            outcome(REGIMES[regime], list(compress(sweep.model.species, gone))),
            f"{count:,}",
            f"{count / len(verdicts):.1%}",
        )
        for (regime, gone), count in counts.most_common()
    ]
    return columns([("outcome", "points", "share"), *rows])


def _rows(entries: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(entries, row, strict=True)) for row in zip(*entries.values(), strict=True)]


def _intervals(stored: str) -> tuple[Interval, ...]:
    return tuple(
        Interval(
            **part | {"extinct": tuple(part["extinct"]), "peaks": part["peaks"] and tuple(part["peaks"])}
        )
        for part in json.loads(stored)
    )


def _way_back_record(back: WayBack) -> dict[str, Any]:
    return {
        "back_intervals": list(map(asdict, back.intervals)),
        "hysteresis": list(map(list, back.hysteresis)),
    }


def _both_ways(sweep: Sweep, back: WayBack) -> str:
    [name] = sweep.axes
    ways = zip(("up", "down"), (sweep.intervals, back.intervals), strict=True)
    ranges = ", ".join(_stretch(name, *ends) for ends in back.hysteresis)
    return paragraphs(
        *("\n  ".join([f"Going {way}:", *interval_lines(name, parts)]) for way, parts in ways),
        f"Hysteresis: the two ways differ at {ranges}." if ranges else "No hysteresis: the two ways agree.",
    )


def _stretch(name: str, start: float, end: float) -> str:
    return f"{name} {start:.4g}" + (f" to {end:.4g}" if end != start else "")


def _rivals_text(sweep: Sweep, rivals: Rivals) -> str:
    """Stretches with the same sets of survivors. A rival's regime may change inside one."""
    kept = rivals.take(is_attractor(rivals.verdicts))
    found: list[list[tuple[tuple[str, ...], int]]] = [[] for _ in range(len(sweep.verdicts))]
    for row, gone, regime in zip(kept.row, kept.verdicts.extinct, kept.verdicts.regime.tolist(), strict=True):
        found[row].append((tuple(compress(sweep.model.species, gone)), regime))
    found = [sorted(outcomes) for outcomes in found]
    contested = sum(len(outcomes) > 1 for outcomes in found)
    if not contested:
        return "No point was found to have more than one attractor."
    lines = [f"Rival attractors at {counted(contested, 'point')}:"]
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
        lines[_MOST_ROWS:] = ["For the rest, add --out FILE.csv or --json."]
    return "\n  ".join(lines)
