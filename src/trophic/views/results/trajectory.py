"""The views of `simulate`."""

import json
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from trophic.dynamics.datasets import new_dataset
from trophic.dynamics.reasons import zero_notes
from trophic.dynamics.results import Trajectory
from trophic.model import TIME, Model, symbol
from trophic.model.formula.vocabulary import evaluate
from trophic.model.inference import own_values
from trophic.views import dispatch
from trophic.views.records import numbers_of
from trophic.views.structure import frequencies_of, rounding_note
from trophic.views.wording import WIDTH, columns, heading, number, paragraphs

if TYPE_CHECKING:
    import xarray as xr

_HEADER = ("start", "final", "lowest sample", "highest sample")
# Distances of a frequency from 1.
_LOST_IN_ROUNDING = 1e-14  # some tens of rounding errors, from which the frequency may never come back
_NEARLY_FIXED = 1e-6  # close to 1, yet far enough for the sign of its rate to be trusted


@dispatch.text.register(Trajectory)
def text(run: Trajectory) -> str:
    rows = [("species", *_HEADER), *(_row(name, run[name]) for name in run.model.species)]
    if run.outputs:
        rows += [("",) * 5, ("output", *_HEADER), *(_row(name, run[name]) for name in run.outputs)]
    seed = f", one path with noise (seed {run.settings['seed']})" if "seed" in run.settings else ""
    return paragraphs(
        heading(run.model, f"t = {number(run.time[0])} to {number(run.time[-1])}{seed}"),
        columns(rows),
        "\n".join(textwrap.fill(note, WIDTH) for note in _notes(run)),
    )


def _notes(run: Trajectory) -> list[str]:
    notes = zero_notes(run.extinct_at, run.crossed_zero_at) + [
        f"{name} last reaches zero at t = {time:.6g}, and comes back."
        for name, time in run.zero_time.items()
        if run.final[name] > 0
    ]
    stuck = [name for name in frequencies_of(run.model) if _is_stuck(run, name)]
    return [*notes, rounding_note(stuck)] if stuck else notes


def _is_stuck(run: Trajectory, name: str) -> bool:
    """Whether a frequency has arrived at 1, and ends there although selection is against it."""
    model, x = run.model, symbol(name)
    values = own_values(model) | {symbol(other): value for other, value in run.final.items()}
    rate = evaluate(
        model.rates[model.species.index(name)], values | {x: 1 - _NEARLY_FIXED, TIME: run.time[-1]}
    )
    return bool(1 - run.final[name] < _LOST_IN_ROUNDING < 1 - run[name][0] and rate < 0)


def _row(name: str, values: NDArray[np.float64]) -> tuple[str, ...]:
    """An output such as log(x) may have no value at some times."""
    figures = values[0], values[-1], np.fmin.reduce(values), np.fmax.reduce(values)
    return name, *("undefined" if np.isnan(figure) else number(figure) for figure in figures)


@dispatch.record.register(Trajectory)
def record(run: Trajectory) -> dict[str, Any]:
    final = zip(run.model.species, numbers_of(run.states[-1]), strict=True)
    found = {"time": float(run.time[-1]), "final": dict(final)}
    if "seed" in run.settings:
        found["seed"] = run.settings["seed"]
    if run.model.t0:
        found["t0"] = run.model.t0
    if run.outputs:
        found["outputs"] = {name: numbers_of(values[-1:])[0] for name, values in run.outputs.items()}
    times = {"extinct_at": run.extinct_at, "crossed_zero_at": run.crossed_zero_at}
    return found | {key: value for key, value in times.items() if value}


@dispatch.table.register(Trajectory)
def table(run: Trajectory) -> dict[str, Any]:
    # No species can be called t, whereas one may be called time.
    return {"t": run.time, **{name: run[name] for name in run.model.species}, **run.outputs}


@dispatch.dataset.register(Trajectory)
def dataset(run: Trajectory) -> "xr.Dataset":
    data = new_dataset(
        run, {"state": (("time", "species"), run.states)}, {"time": run.time}, zero_time=dict(run.zero_time)
    )
    if run.outputs:
        data["outputs"] = (("time", "output"), np.column_stack(list(run.outputs.values())))
        data.coords["output"] = list(run.outputs)
    if len(run.jumps):
        data["jumps"] = (("jump", "side", "time_and_species"), run.jumps)
    return data


@dispatch.restore.register(Trajectory)
def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Trajectory:
    outputs = dict(zip(model.outputs, data["outputs"].values.T, strict=True)) if "outputs" in data else {}
    zero_time = json.loads(data.attrs.get("zero_time", "{}"))
    jumps = data["jumps"].values if "jumps" in data else np.empty((0, 2, 1 + len(model.species)))
    return Trajectory(model, data["time"].values, data["state"].values, settings, outputs, zero_time, jumps)
