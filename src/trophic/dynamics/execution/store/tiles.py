"""A table as Zarr arrays that are saved a tile at a time. A tile is one chunk of every array.

A point counts as finished only if its values match its checksum. The array `finished` says the same for
readers such as xarray. Its chunk is written last, and is put right whenever the store is opened.
"""

import math
import time
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import xarray as xr
import zarr
from numpy.typing import NDArray

from trophic.dynamics.datasets import table_variables
from trophic.dynamics.execution.collector import AnyTable, Collector
from trophic.dynamics.execution.store.checksums import CHECKSUM, point_checksums

UNFINISHED = -1  # the fill value of `regime`, which xarray shows as NaN
DAMAGE = (zlib.error, ValueError)
JUDGED_BY = "judged_by"
_SAVE_SECONDS = 2.0
_TILE_BYTES = 2**21
_COMPRESSOR: Any = {"id": "zlib", "level": 1}  # which is read everywhere
_BOOKKEEPING = {
    JUDGED_BY: (np.int16, "0 for trophic_version, 1 for the first of later_versions, and so on"),
    CHECKSUM: (np.uint32, "checksum of the point's values"),
    "finished": (np.bool_, "whether the point has its verdict"),
}

Tile = tuple[int, ...]


class TiledCollector(Collector[AnyTable]):
    """A collector in `group`, whose points have dimensions of these `sizes`. It starts with what is there.

    `version` is the number that `judged_by` gets for new points. `parameters` are the names of other arrays.
    """

    lasting = True

    def __init__(
        self,
        blank: AnyTable,
        group: zarr.Group,
        sizes: Mapping[str, int],
        writing: Callable[[], AbstractContextManager[None]],
        version: int,
        parameters: Collection[str] = (),
    ) -> None:
        super().__init__(blank)
        self._shape, self._writing, self._version = tuple(sizes.values()), writing, version
        # These variables are views of the collector's own columns.
        variables = table_variables(blank, sizes, parameters)
        if "regime" in variables:
            variables["regime"] = variables.pop("regime")  # after the values that it speaks for
            variables["regime"].values[...] = UNFINISHED
        variables |= {name: bookkeeping(name, sizes) for name in _BOOKKEEPING}
        self._columns = {name: x.values.reshape(len(blank), -1) for name, x in variables.items()}
        self.finished = self._columns["finished"][:, 0]
        point_bytes = sum(column.nbytes for column in self._columns.values()) // len(blank)
        self._tile = tile_of(group) or _tile_shape(self._shape, max(1, _TILE_BYTES // point_bytes))
        self._arrays = {
            name: (array_for(group, name, x, self._tile), x.values) for name, x in variables.items()
        }
        self._unsaved = {tile for tile in tiles_in(self._shape, self._tile) if not self._read(tile)}
        self.save()  # at once, in case this run is cut short too
        self._due = time.monotonic() + _SAVE_SECONDS

    def enter(self, rows: slice, found: AnyTable) -> None:
        super().enter(rows, found)
        self._columns[JUDGED_BY][rows] = self._version
        values = {name: column[rows] for name, column in self._columns.items()}
        self._columns[CHECKSUM][rows, 0] = checksums_of(values, rows.start)
        places = np.stack(np.unravel_index(np.arange(rows.start, rows.stop), self._shape), axis=1)
        self._unsaved.update(map(tuple, np.unique(places // self._tile, axis=0).tolist()))

    def save(self, *, only_if_due: bool = False) -> None:
        if not self._unsaved or (only_if_due and time.monotonic() < self._due):
            return
        with self._writing():
            for tile in sorted(self._unsaved):
                for array, values in self._arrays.values():
                    array[region_of(tile, self._tile)] = values[region_of(tile, self._tile)]
        self._unsaved.clear()
        self._due = time.monotonic() + _SAVE_SECONDS

    def _read(self, tile: Tile) -> bool:
        """Take in the points that match their checksums. False if the files say anything else."""
        region = region_of(tile, self._tile)
        if not any(has_chunk(array, tile) for array, _ in self._arrays.values()):
            return True
        chunks = {name: read_chunk(array, tile, region) for name, (array, _) in self._arrays.items()}
        stored = {name: self._arrays[name][1][region] if x is None else x for name, x in chunks.items()}
        shape = stored["finished"].shape
        rows = {name: values.reshape(math.prod(shape), -1) for name, values in stored.items()}
        sound = checksums_of(rows, first_point(region, self._shape)) == rows[CHECKSUM][:, 0]
        sound = (sound & (rows[JUDGED_BY][:, 0] <= self._version)).reshape(shape)
        marks = [stored["finished"], *([stored["regime"] != UNFINISHED] if "regime" in stored else [])]
        agrees = all((mark == sound).all() for mark in marks)
        for name, (_, values) in self._arrays.items():
            values[region][sound] = True if name == "finished" else stored[name][sound]
        return bool(agrees) and all(chunk is not None for chunk in chunks.values())


def checksums_of(columns: Mapping[str, NDArray[Any]], first: int) -> NDArray[np.uint32]:
    return point_checksums(
        {name: x for name, x in columns.items() if name not in (CHECKSUM, "finished")}, first
    )


def bookkeeping(name: str, sizes: Mapping[str, int]) -> xr.Variable:
    kind, meaning = _BOOKKEEPING[name]
    return xr.Variable(tuple(sizes), np.zeros(tuple(sizes.values()), kind), {"long_name": meaning})


def array_for(group: zarr.Group, name: str, variable: xr.Variable, tile: Tile = ()) -> Any:
    """The array that xarray reads as this variable. It is made empty unless it is there, in these tiles."""
    chunks = (*tile, *variable.shape[len(tile) :])
    array: Any = group.get(name)
    if not tile or getattr(array, "chunks", None) != chunks:
        array = group.create_array(
            name,
            shape=variable.shape,
            dtype=variable.dtype,
            chunks=chunks if tile else "auto",
            fill_value=UNFINISHED if name == "regime" else np.nan if variable.dtype.kind == "f" else None,
            compressors=_COMPRESSOR,
            overwrite=True,
            attributes=_attributes(variable),
        )
    elif not array.attrs:  # A run may have ended between an array's two files.
        array.update_attributes(_attributes(variable))
    return array.with_config({"write_empty_chunks": True})  # so that a missing one means a loss


def tile_of(group: zarr.Group) -> Tile:
    """The tiles that a group has already, which another version may have chosen."""
    return next(
        (
            tuple(array.chunks)
            for name in ("finished", "regime")
            if isinstance(array := group.get(name), zarr.Array)
        ),
        (),
    )


def tiles_in(shape: tuple[int, ...], size: Tile) -> Iterator[Tile]:
    return np.ndindex(*(math.ceil(length / step) for length, step in zip(shape, size, strict=True)))


def region_of(tile: Tile, size: Tile) -> tuple[slice, ...]:
    return tuple(slice(at * step, (at + 1) * step) for at, step in zip(tile, size, strict=True))


def first_point(region: tuple[slice, ...], shape: tuple[int, ...]) -> int:
    return int(np.ravel_multi_index(tuple(part.start for part in region), shape))


def has_chunk(array: Any, tile: Tile) -> bool:
    key = array.metadata.encode_chunk_key(tile + (0,) * (array.ndim - len(tile)))
    return bool((array.store.root / array.path / key).is_file())


def read_chunk(array: Any, tile: Tile, region: tuple[slice, ...]) -> Any:
    """None if the chunk is missing or does not decode."""
    try:
        return array[region] if has_chunk(array, tile) else None
    except DAMAGE:
        return None


def _attributes(variable: xr.Variable) -> dict[str, Any]:
    attributes = {key: np.asarray(value).tolist() for key, value in variable.attrs.items()}
    return attributes | {"_ARRAY_DIMENSIONS": list(map(str, variable.dims))}


def _tile_shape(shape: tuple[int, ...], points: int) -> Tile:
    """At most so many points that follow each other in a sweep's order."""
    return tuple(min(size, max(1, points // math.prod(shape[axis + 1 :]))) for axis, size in enumerate(shape))
