"""Results as xarray datasets that hold all that is needed to get the result back."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from functools import singledispatch
from typing import Any

import numpy as np
import xarray as xr

from trophic._version import __version__
from trophic.dynamics.results import Classification, Interval, Sweep, Trajectory
from trophic.dynamics.verdict import REGIMES, Regime, Verdicts
from trophic.errors import InputError
from trophic.model import Model, parse_toml
from trophic.views.dispatch import no_view
from trophic.views.records import interval_records, to_record

FORMAT_VERSION = 1

# The dimensions of each column of `Verdicts` after those of the points, and what it means.
_COLUMNS = {
    "regime": ((), "long-run regime of the survivors"),
    "extinct": (("species",), "whether the density tends to zero"),
    "period": ((), "least period"),
    "peaks": (("species",), "local maxima in one period, or in one slow cycle of a weakly forced torus"),
    "lyapunov": ((), "largest Lyapunov exponent"),
    "lyapunov_error": ((), "uncertainty of the exponent"),
    "minimum": (("species",), "minimum on the attractor"),
    "maximum": (("species",), "maximum on the attractor"),
    "mean": (("species",), "mean on the attractor"),
    "state": (("species",), "state at the end of the run"),
    "maxima": (("species", "sample"), "local maxima on the attractor"),
    "reason": ((), "code of the evidence for the verdict"),
    "evidence": (("number",), "numbers that go with the reason"),
}
_TAKEN = {"point", *_COLUMNS, *(dim for dims, _ in _COLUMNS.values() for dim in dims)}


@singledispatch
def to_xarray(result: object) -> xr.Dataset:
    """A result as a dataset, with its model, settings and versions as attributes."""
    raise no_view(result, "a dataset")


def from_xarray(data: xr.Dataset) -> Any:
    """The result that `to_xarray` was given."""
    if "format_version" not in data.attrs or "trophic_version" not in data.attrs:
        raise InputError("it was not written by trophic")
    if data.attrs["format_version"] > FORMAT_VERSION or data.attrs["result"] not in _READERS:
        raise InputError(f"it needs trophic {data.attrs['trophic_version']}, and this is {__version__}")
    model, settings = parse_toml(data.attrs["model"]), json.loads(data.attrs["settings"])
    return _READERS[data.attrs["result"]](data, model, settings)


@to_xarray.register
def _trajectory(run: Trajectory) -> xr.Dataset:
    return _dataset(run, {"state": (("time", "species"), run.states)}, {"time": run.time})


def _read_trajectory(data: xr.Dataset, model: Model, settings: Mapping[str, Any]) -> Trajectory:
    return Trajectory(model, data["time"].values, data["state"].values, settings)


@to_xarray.register
def _classification(verdict: Classification) -> xr.Dataset:
    record, species = to_record(verdict), verdict.model.species
    row = Verdicts.blank(1, len(species), 0)
    row.regime[0] = REGIMES.index(verdict.regime)
    row.extinct[0] = [name in verdict.extinct for name in species]
    numbers = record | {"peaks": record["peaks"] or record["slow_peaks"]}  # They share a column.
    for key in numbers.keys() - {"regime", "extinct", "reason", "slow_peaks"}:
        if (value := numbers[key]) is not None:
            getattr(row, key)[0] = [value.get(s, 0) for s in species] if isinstance(value, dict) else value
    variables = {
        key: value for key, value in _variables(row, {}).items() if key in record.keys() - {"reason"}
    }
    return _dataset(verdict, variables, {}, verdict=record)


def _read_classification(data: xr.Dataset, model: Model, settings: Mapping[str, Any]) -> Classification:
    record = json.loads(data.attrs["verdict"])
    return Classification(model=model, settings=settings, **record | {"extinct": tuple(record["extinct"])})


@to_xarray.register
def _sweep(sweep: Sweep) -> xr.Dataset:
    stored = _stored_names(dict.fromkeys([*sweep.axes, *sweep.parameters]))
    sizes = {stored[name]: len(grid) for name, grid in sweep.axes.items()} or {"point": len(sweep.verdicts)}
    coordinates = {
        stored[name]: (tuple(sizes), values.reshape(*sizes.values()))
        for name, values in sweep.parameters.items()
    } | {stored[name]: ((stored[name],), grid) for name, grid in sweep.axes.items()}
    return _dataset(
        sweep,
        _variables(sweep.verdicts, sizes),
        coordinates,
        axes={name: stored[name] for name in sweep.axes},
        parameters={name: stored[name] for name in sweep.parameters},
        intervals=interval_records(sweep),
    )


def _read_sweep(data: xr.Dataset, model: Model, settings: Mapping[str, Any]) -> Sweep:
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


_READERS: dict[str, Callable[[xr.Dataset, Model, Mapping[str, Any]], Any]] = {
    "Classification": _read_classification,
    "Sweep": _read_sweep,
    "Trajectory": _read_trajectory,
}


def _dataset(
    result: Any, variables: Mapping[str, Any], coordinates: Mapping[str, Any], **extras: Any
) -> xr.Dataset:
    attributes = {
        "result": type(result).__name__,
        "format_version": FORMAT_VERSION,
        "trophic_version": __version__,
        "model": result.model.to_toml(),
        **{key: json.dumps(value) for key, value in {"settings": dict(result.settings), **extras}.items()},
    }
    return xr.Dataset(variables, {**coordinates, "species": list(result.model.species)}, attributes)


def _variables(verdicts: Verdicts, sizes: Mapping[str, int]) -> dict[str, xr.Variable]:
    variables = {}
    for name, column in verdicts.columns().items():
        if not column.size:  # Classic NetCDF has no empty dimensions.
            continue
        dims, meaning = _COLUMNS[name]
        values = column.reshape((*sizes.values(), *column.shape[1:]))
        variables[name] = xr.Variable((*sizes, *dims), values, {"long_name": meaning})
    variables["regime"].attrs |= {
        "flag_values": np.array(list(Regime), np.int8),
        "flag_meanings": " ".join(REGIMES),
    }
    return variables


def _stored_names(names: Iterable[str]) -> dict[str, str]:
    """Names that classic NetCDF can hold, which means ASCII, and that clash with no column."""
    stored: dict[str, str] = {}
    for name in names:
        plain = re.sub(r"[^\x00-\x7f]", lambda m: unicodedata.name(m[0], "u").split()[-1].lower(), name)
        while plain in _TAKEN or plain in stored.values():
            plain += "_"
        stored[name] = plain
    return stored
