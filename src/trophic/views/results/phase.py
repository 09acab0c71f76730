"""The views of `phase`."""

import json
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.advice import with_flags
from trophic.dynamics.datasets import new_dataset
from trophic.dynamics.phase.result import (
    COBWEB,
    CURVE_GROUPS,
    PROJECTION,
    RETURN_MAP,
    SECTION,
    Phase,
    PhaseCurve,
)
from trophic.engine.arrays import Floats
from trophic.model import Model
from trophic.views import dispatch
from trophic.views.records import numbers_of
from trophic.views.results.equilibria import equilibrium_record, equilibrium_table, restored_equilibrium
from trophic.views.wording import WIDTH, columns, counted, heading, number, paragraphs, qualified

if TYPE_CHECKING:
    import xarray as xr

_TITLES = {RETURN_MAP: "return map", SECTION: "Poincare section", PROJECTION: "projection", COBWEB: "cobweb"}


@dispatch.text.register(Phase)
def text(result: Phase) -> str:
    sides = dict(zip(result.plane, result.window, strict=True))
    window = ", ".join(f"{name} {low:.3g} to {high:.3g}" for name, (low, high) in sides.items())
    title = _TITLES.get(result.view, f"phase {result.view}")
    return paragraphs(
        qualified(result, heading(result.model, f"{title} for {window}")),
        textwrap.fill(result.meaning, WIDTH),
        equilibrium_table(result.equilibria),
        columns((curve.name, curve.kind, *_cycle_cells(result, curve)) for curve in result.cycles),
        columns((curve.name, curve.kind, _course(result, curve)) for curve in result.separatrices),
        columns((curve.name, curve.kind, _course(result, curve)) for curve in result.orbits),
        columns((curve.name, curve.limit, *_return_cells(result, curve)) for curve in result.returns),
        "\n".join(textwrap.fill(note, WIDTH) for note in result.notes),
    )


def _cycle_cells(result: Phase, curve: PhaseCurve) -> tuple[str, str]:
    return f"period {number(curve.period)}", _ranges(result, curve)


def _return_cells(result: Phase, curve: PhaseCurve) -> tuple[str, str]:
    return counted(len(curve.points), "return"), _ranges(result, curve) if len(curve.points) else ""


def _ranges(result: Phase, curve: PhaseCurve) -> str:
    sides = dict(zip(result.plane, curve.points.T, strict=True))
    return ", ".join(f"{name} {x.min():.3g} to {x.max():.3g}" for name, x in sides.items())


def _course(result: Phase, curve: PhaseCurve) -> str:
    if curve.kind == "stable manifold":
        return f"from {curve.limit or _place(result, curve.points[0])}"
    start = f"from {_place(result, curve.points[0])} " if curve.kind == "orbit" else ""
    return (
        f"{start}to {curve.limit}" if curve.limit else f"{start}as far as {_place(result, curve.points[-1])}"
    )


def _place(result: Phase, point: Floats) -> str:
    return ", ".join(f"{name} = {number(value, 4)}" for name, value in zip(result.plane, point, strict=True))


@dispatch.record.register(Phase)
def record(result: Phase) -> dict[str, Any]:
    def whole(curve: PhaseCurve) -> dict[str, Any]:
        time = None if curve.kind == "nullcline" else numbers_of(curve.time)
        return _label(curve) | {"period": curve.period, "points": curve.points.tolist(), "time": time}

    return {
        **_outline(result),
        **{group: [whole(curve) for curve in getattr(result, group)] for group in CURVE_GROUPS},
        "grid": result.grid.tolist(),
        "rates": result.rates.tolist(),
    }


def _outline(result: Phase) -> dict[str, Any]:
    return {
        "view": result.view,
        "plane": result.plane,
        "window": result.window.tolist(),
        "meaning": result.meaning,
        "notes": tuple(map(with_flags, result.notes)),
        "equilibria": [equilibrium_record(point) for point in result.equilibria],
    }


def _label(curve: PhaseCurve) -> dict[str, Any]:
    return {"kind": curve.kind, "name": curve.name, "limit": curve.limit}


@dispatch.table.register(Phase)
def table(result: Phase) -> dict[str, Any]:
    """A row for each point of everything that is drawn. `curve` tells the pieces apart."""
    marks = [
        PhaseCurve(
            point.type, f"E{k}", np.array([[point.state[x] for x in result.plane]]), np.full(1, np.nan)
        )
        for k, point in enumerate(result.equilibria, start=1)
    ]
    field = PhaseCurve("field", "", result.grid, np.full(len(result.grid), np.nan))
    curves = [*marks, *result.curves, field]
    counts, points = [len(curve.time) for curve in curves], np.vstack([curve.points for curve in curves])
    rates = np.vstack([np.full((len(points) - len(result.grid), len(result.plane)), np.nan), result.rates])
    axes = [result.plane[0], f"next {result.plane[0]}"] if result.view == RETURN_MAP else result.plane
    # Each of these headers has a space or is t, so none is the name of a species.
    return {
        "curve number": np.repeat(np.arange(1, 1 + len(curves)), counts),
        "curve kind": np.repeat([curve.kind for curve in curves], counts).tolist(),
        "curve name": np.repeat([curve.name for curve in curves], counts).tolist(),
        "t": np.concatenate([curve.time for curve in curves]),
        **dict(zip(axes, points.T, strict=True)),
        **{f"rate of {name}": x for name, x in zip(axes, rates.T, strict=True) if len(result.grid)},
    }


@dispatch.dataset.register(Phase)
def dataset(result: Phase) -> "xr.Dataset":
    """The curves lie end to end. `curve` has each point's place in the attribute `curves`."""
    curves, variables = result.curves, dict[str, Any]()
    # Classic NetCDF has no empty dimensions.
    if sum(counts := [len(curve.time) for curve in curves]):
        variables["points"] = (("point", "axis"), np.vstack([curve.points for curve in curves]))
        variables["time"] = ("point", np.concatenate([curve.time for curve in curves]))
        variables["curve"] = ("point", np.repeat(np.arange(len(curves), dtype=np.int32), counts))
    if len(result.grid):
        variables |= {"grid": (("node", "axis"), result.grid), "rates": (("node", "axis"), result.rates)}
    labels = [_label(curve) | {"group": group} for group in CURVE_GROUPS for curve in getattr(result, group)]
    return new_dataset(
        result, variables, {"axis": list(result.plane)}, record=_outline(result), curves=labels
    )


@dispatch.restore.register(Phase)
def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Phase:
    stored = json.loads(data.attrs["record"])
    none = np.empty((0, len(stored["plane"])))
    grid, rates, points = (data[key].values if key in data else none for key in ("grid", "rates", "points"))
    time, owner = (data[key].values if key in data else none[:, 0] for key in ("time", "curve"))
    groups: dict[str, Any] = dict.fromkeys(CURVE_GROUPS, ())
    for place, label in enumerate(json.loads(data.attrs["curves"])):
        group = label.pop("group")
        groups[group] += (PhaseCurve(points=points[owner == place], time=time[owner == place], **label),)
    return Phase(
        *(model, stored["view"], tuple(stored["plane"]), np.array(stored["window"]), stored["meaning"]),
        grid=grid,
        rates=rates,
        equilibria=tuple(map(restored_equilibrium, stored["equilibria"])),
        notes=tuple(stored["notes"]),
        settings=settings,
        **groups,
    )
