"""Results as xarray datasets that hold all that is needed to get the result back."""

import json
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic._version import __version__
from trophic.dynamics.verdict import REGIMES, Regime, Verdicts
from trophic.errors import InputError
from trophic.model import parse_toml
from trophic.views.dispatch import restorer_of, view_of

if TYPE_CHECKING:
    import xarray as xr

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


def to_xarray(result: object) -> "xr.Dataset":
    """A result as a dataset, with its model, settings and versions as attributes."""
    data: xr.Dataset = view_of(result, "dataset")(result)
    return data


def from_xarray(data: "xr.Dataset") -> Any:
    """The result that `to_xarray` was given."""
    if "format_version" not in data.attrs or "trophic_version" not in data.attrs:
        raise InputError("it was not written by trophic")
    restore = restorer_of(data.attrs["result"])
    if data.attrs["format_version"] > FORMAT_VERSION or restore is None:
        raise InputError(f"it needs trophic {data.attrs['trophic_version']}, and this is {__version__}")
    model, settings = parse_toml(data.attrs["model"]), json.loads(data.attrs["settings"])
    return restore(data, model, settings)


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


def verdict_variables(verdicts: Verdicts, sizes: Mapping[str, int]) -> "dict[str, xr.Variable]":
    import xarray as xr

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


def stored_names(names: Iterable[str]) -> dict[str, str]:
    """Names that classic NetCDF can hold, which means ASCII, and that clash with no column."""
    stored: dict[str, str] = {}
    for name in names:
        plain = re.sub(r"[^\x00-\x7f]", lambda m: unicodedata.name(m[0], "u").split()[-1].lower(), name)
        while plain in _TAKEN or plain in stored.values():
            plain += "_"
        stored[name] = plain
    return stored
