"""The views of `simulate`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from trophic.dynamics.layout import new_dataset
from trophic.dynamics.results import Trajectory
from trophic.model import Model
from trophic.views.records import numbers_of
from trophic.views.wording import columns, heading, number, paragraphs

if TYPE_CHECKING:
    import xarray as xr


def text(run: Trajectory) -> str:
    rows = [
        (name, *map(number, (values[0], values[-1], values.min(), values.max())))
        for name, values in zip(run.model.species, run.states.T, strict=True)
    ]
    return paragraphs(
        heading(run.model, f"t = {number(run.time[0])} to {number(run.time[-1])}"),
        columns([("species", "start", "final", "lowest sample", "highest sample"), *rows]),
    )


def record(run: Trajectory) -> dict[str, Any]:
    final = zip(run.model.species, numbers_of(run.states[-1]), strict=True)
    return {"time": float(run.time[-1]), "final": dict(final)}


def table(run: Trajectory) -> dict[str, Any]:
    # No species can be called t, whereas one may be called time.
    return {"t": run.time, **{name: run[name] for name in run.model.species}}


def dataset(run: Trajectory) -> "xr.Dataset":
    return new_dataset(run, {"state": (("time", "species"), run.states)}, {"time": run.time})


def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Trajectory:
    return Trajectory(model, data["time"].values, data["state"].values, settings)
