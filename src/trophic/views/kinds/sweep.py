"""The views of `sweep`."""

import json
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.dynamics.results import Interval, Point, Sweep
from trophic.dynamics.verdict import REGIMES, Verdicts
from trophic.model import Model
from trophic.views.datasets import new_dataset, stored_names, verdict_variables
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
    return {
        "points": [dict(zip(entries, row, strict=True)) for row in zip(*entries.values(), strict=True)],
        "intervals": interval_records(sweep),
    }


def table(sweep: Sweep) -> dict[str, Any]:
    species = sweep.model.species
    table = verdict_columns(verdict_entries(sweep.verdicts, species), species)
    if sweep.verdicts.maxima.size:
        for index, name in enumerate(species):
            rows = sweep.verdicts.maxima[:, index].tolist()
            table[f"maxima_{name}"] = [" ".join(f"{v:.8g}" for v in row if not math.isnan(v)) for row in rows]
    parameters = {f"{name}_" if name in table else name: values for name, values in sweep.parameters.items()}
    return parameters | table


def dataset(sweep: Sweep) -> "xr.Dataset":
    stored = stored_names(dict.fromkeys([*sweep.axes, *sweep.parameters]))
    sizes = {stored[name]: len(grid) for name, grid in sweep.axes.items()} or {"point": len(sweep.verdicts)}
    coordinates = {
        stored[name]: (tuple(sizes), values.reshape(*sizes.values()))
        for name, values in sweep.parameters.items()
    } | {stored[name]: ((stored[name],), grid) for name, grid in sweep.axes.items()}
    return new_dataset(
        sweep,
        verdict_variables(sweep.verdicts, sizes),
        coordinates,
        axes={name: stored[name] for name in sweep.axes},
        parameters={name: stored[name] for name in sweep.parameters},
        intervals=interval_records(sweep),
    )


def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Sweep:
    regime = data["regime"]
    columns = Verdicts.blank(regime.size, len(model.species), 0).columns()
    for name in columns.keys() & data.keys():
        columns[name] = data[name].values.reshape(regime.size, *data[name].shape[regime.ndim :])
    axes = {name: data[stored].values for name, stored in json.loads(data.attrs["axes"]).items()}
    parameters = {
        name: data[stored].broadcast_like(regime).values.ravel()
        for name, stored in json.loads(data.attrs["parameters"]).items()
    }
    intervals = tuple(
        Interval(
            **part | {"extinct": tuple(part["extinct"]), "peaks": part["peaks"] and tuple(part["peaks"])}
        )
        for part in json.loads(data.attrs["intervals"])
    )
    return Sweep(model, axes, parameters, Verdicts(**columns), intervals, settings)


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
