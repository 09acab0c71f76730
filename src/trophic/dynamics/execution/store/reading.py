"""Reading a finished store, once its contents are seen to be those that were written."""

import json
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr

from trophic.dynamics.execution.store.checksums import CHECKSUM, array_checksum
from trophic.dynamics.execution.store.disk import DurableStore, ignoring_other_files
from trophic.dynamics.execution.store.metadata import (
    STORE_VERSION,
    attributes_of,
    damaged_metadata,
    has_lost_its_description,
    versions_of,
)
from trophic.dynamics.execution.store.tiles import DAMAGE, JUDGED_BY, checksums_of
from trophic.dynamics.execution.store.upgrade import FIRST_COLUMNS
from trophic.dynamics.verdict import COLUMNS
from trophic.errors import InputError

SEAL = "intervals"  # the attribute of a sweep that is written last of all, with `checksums`
NO_DESCRIPTION = "its files .zattrs and .zmetadata are both damaged, so nothing says which sweep it holds"
_RESUME = "Run the same sweep again to finish it"


def read_store(path: Path) -> xr.Dataset:
    """A finished store in memory, as its nc file would be. Nothing is changed."""
    attributes = attributes_of(path)
    if attributes is None:
        other = "it is a folder, but no store that 'trophic sweep --store' made"
        raise InputError(NO_DESCRIPTION if has_lost_its_description(path) else other)
    if attributes["store_version"] > STORE_VERSION:
        raise InputError(f"it needs trophic {versions_of(attributes)[-1]}")
    if damaged := damaged_metadata(path):
        raise InputError(f"its file {damaged[0]} is missing or damaged. {_RESUME}")
    try:
        with ignoring_other_files():
            data = _finished_data(DurableStore(path, read_only=True))
        _verify(data)
    except InputError:
        raise
    except (*DAMAGE, KeyError, FileNotFoundError) as error:
        raise InputError(f"some of its files are missing or damaged. {_RESUME}") from error
    if JUDGED_BY in data and len(counts := _counts(data[JUDGED_BY].values, data.attrs)) > 1:
        logging.getLogger("trophic").warning(
            "The points of %s were computed by trophic %s.", path, " and ".join(counts)
        )
    return data


def _finished_data(store: DurableStore) -> xr.Dataset:
    data: xr.Dataset = xr.open_zarr(
        store, chunks=None, consolidated=False, mask_and_scale=False, zarr_format=2
    )
    done, total = int(data["finished"].sum()), data["finished"].size
    if done < total or not data.attrs.keys() & {SEAL, "checksums"}:
        state = f"its sweep is unfinished, with {done:,} of {total:,} points saved"
        raise InputError(f"{state}. {_RESUME}; xarray.open_zarr reads it as it is")
    for name, array in zarr.open_group(store, mode="r", zarr_format=2, use_consolidated=False).arrays():
        if array.nchunks_initialized < array.nchunks:
            raise InputError(f"some files of '{name}' are missing. {_RESUME}")
    return data.load()


def _verify(data: xr.Dataset) -> None:
    # Any table but that of verdicts lists its own columns.
    own = json.loads(data.attrs.get("columns", "[]"))
    if missing := [name for name in own or FIRST_COLUMNS if name not in data]:
        raise InputError(f"its variable '{missing[0]}' is missing. {_RESUME}")
    if data.attrs["store_version"] < 2:  # nothing more can be known of such a store
        return
    for name, checksum in json.loads(data.attrs["checksums"]).items():
        if array_checksum(data[name].values) != checksum:
            raise InputError(f"its variable '{name}' is damaged. {_RESUME}")
    points = data["finished"].size
    names = [name for name in (*(own or COLUMNS), JUDGED_BY) if name in data.data_vars]
    expected = checksums_of({name: data[name].values.reshape(points, -1) for name in names}, 0)
    if wrong := int((expected != data[CHECKSUM].values.ravel()).sum()):
        cause = f"{wrong:,} of its {points:,} points are damaged, as after a power cut"
        raise InputError(f"{cause}. {_RESUME}")


def _counts(codes: Any, attributes: Mapping[str, Any]) -> list[str]:
    """Each version that classified some points, with their number."""
    counts = zip(versions_of(attributes), np.bincount(codes.ravel()).tolist(), strict=False)
    return [f"{version} ({count:,} points)" for version, count in counts if count]
