"""Results as xarray datasets that hold all that is needed to get the result back."""

import json
from typing import TYPE_CHECKING, Any

from trophic._version import __version__
from trophic.dynamics.layout import FORMAT_VERSION, new_dataset, stored_names, verdict_variables
from trophic.errors import InputError
from trophic.model import parse_toml
from trophic.views.dispatch import restorer_of, view_of

if TYPE_CHECKING:
    import xarray as xr

__all__ = ["from_xarray", "new_dataset", "stored_names", "to_xarray", "verdict_variables"]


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
