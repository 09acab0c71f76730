"""How results are laid out as xarray datasets, in an nc file and in a store alike."""

import json
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic._version import __version__
from trophic.dynamics.results import AttractorTable, Sweep
from trophic.dynamics.risk.result import Risk, Risks
from trophic.dynamics.table import Table
from trophic.dynamics.verdict import COLUMNS, QUANTILES, REGIMES, Regime

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1

_ATTRACTOR_COLUMNS = ("row", "start", "share", "own", "family")
_TAKEN = {
    *("point", "attractor", "finished", "runs", "judged_by", "point_checksum"),
    *(prefix + name for prefix in ("", "attractor_", "back_") for name in COLUMNS),
    *(f"attractor_{name}" for name in _ATTRACTOR_COLUMNS),
    *(dim for column in COLUMNS.values() for dim in column.dimensions),
    # Windows keeps these names for devices.
    *("con", "prn", "aux", "nul", *(f"{port}{number}" for port in ("com", "lpt") for number in range(10))),
}
_TAKEN_IN_A_RISK = {
    *("probability", "probability_error", *Risks.layout()),
    *(dim for column in Risks.layout().values() for dim in column.dimensions),
}
_LONGEST_NAME = 64  # letters; a path on Windows may have only 260


def new_dataset(
    result: Any, variables: Mapping[str, Any], coordinates: Mapping[str, Any], **extras: Any
) -> "xr.Dataset":
    """A dataset that names its result, model and settings. `extras` become attributes, as JSON."""
    import xarray as xr

    attributes = {
        "result": type(result).__name__,
        "format_version": FORMAT_VERSION,
        "trophic_version": __version__,
        "model": result.model.to_toml(),
        **{key: json.dumps(value) for key, value in {"settings": dict(result.settings), **extras}.items()},
    }
    return xr.Dataset(variables, {**coordinates, "species": list(result.model.species)}, attributes)


def table_variables(
    table: Table, sizes: Mapping[str, int], taken: Collection[str] = ()
) -> "dict[str, xr.Variable]":
    """A column is left out if its name is `taken` by a parameter, in a store older than the column."""
    import xarray as xr

    variables, layout = {}, table.layout()
    for name, column in table.columns().items():
        if not column.size or name in taken:  # Classic NetCDF has no empty dimensions.
            continue
        meaning, dims, *_ = layout[name]
        values = column.reshape((*sizes.values(), *column.shape[1:]))
        variables[name] = xr.Variable((*sizes, *dims), values, {"long_name": meaning})
    if "regime" in variables:
        variables["regime"].attrs |= {
            "flag_values": np.array(list(Regime), np.int8),
            "flag_meanings": " ".join(REGIMES),
        }
    return variables


def stored_names(names: Iterable[str], taken: Collection[str] = ()) -> dict[str, str]:
    """Names that classic NetCDF can hold (ASCII), and that clash with no column and nothing `taken`."""
    stored: dict[str, str] = {}
    for name in names:
        plain = re.sub(r"[^\x00-\x7f]", lambda m: unicodedata.name(m[0], "u").split()[-1].lower(), name)
        plain = re.sub(r"\W", "_", plain)[:_LONGEST_NAME]
        # In a store each name is a folder, and most file systems ignore case.
        while plain.lower() in {*_TAKEN, *taken, *map(str.lower, stored.values())}:
            plain += "_"
        stored[name] = plain
    return stored


def attractor_variables(attractors: AttractorTable, prefix: str = "") -> dict[str, Any]:
    variables = {
        **table_variables(attractors.verdicts, {"attractor": len(attractors)}),
        "row": ("attractor", attractors.row.astype(np.int32)),
        "start": (("attractor", "species"), attractors.start),
        **{name: ("attractor", getattr(attractors, name)) for name in ("share", "own", "family")},
    }
    return {prefix + name: variable for name, variable in variables.items()}


def sweep_dataset(sweep: Sweep, names: Mapping[str, str] | None = None) -> "xr.Dataset":
    """`names` are the parameters' names in the dataset, if they are fixed already."""
    stored = names or stored_names(dict.fromkeys([*sweep.axes, *sweep.parameters]))
    sizes = {stored[name]: len(grid) for name, grid in sweep.axes.items()} or {"point": len(sweep.verdicts)}
    coordinates = {
        stored[name]: (tuple(sizes), values.reshape(*sizes.values()))
        for name, values in sweep.parameters.items()
    } | {stored[name]: ((stored[name],), grid) for name, grid in sweep.axes.items()}
    variables: dict[str, Any] = table_variables(sweep.verdicts, sizes, coordinates)
    if sweep.rivals:
        variables |= attractor_variables(sweep.rivals, "attractor_")
    if sweep.back:
        variables |= {f"back_{k}": v for k, v in table_variables(sweep.back.verdicts, sizes).items()}
    for name, variable in variables.items():
        if sweep.settings.get("strobe") and name.endswith("maxima"):
            variable.attrs["long_name"] = "samples once a forcing period"
    return new_dataset(
        sweep,
        variables,
        coordinates,
        axes={name: stored[name] for name in sweep.axes},
        parameters={name: stored[name] for name in sweep.parameters},
        **range_records(sweep),
    )


def risk_dataset(risk: Risk, names: Mapping[str, str] | None = None) -> "xr.Dataset":
    """`names` are as for a sweep."""
    stored = names or stored_names(risk.axes, _TAKEN_IN_A_RISK)
    sizes = {stored[name]: len(grid) for name, grid in risk.axes.items()} or {"point": 1}
    variables: dict[str, Any] = table_variables(risk.risks, sizes)
    coordinates = {stored[name]: grid for name, grid in risk.axes.items()}
    coordinates |= {"time": risk.time, "quantile": np.array(QUANTILES)}
    own = {name: stored[name] for name in risk.axes}
    data = new_dataset(risk, variables, coordinates, axes=own, parameters=own, columns=list(variables))
    return data.assign_coords(level=list(risk.settings["below"]))


def range_records(sweep: Sweep) -> dict[str, Any]:
    """All that a sweep says about ranges instead of points, as plain data."""
    records: dict[str, Any] = {"intervals": list(map(asdict, sweep.intervals))}
    if sweep.back:
        records["back_intervals"] = list(map(asdict, sweep.back.intervals))
        records["hysteresis"] = list(map(list, sweep.back.hysteresis))
    return records
