"""Opening a store's folder for one run at a time, and reading a finished one."""

import json
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import filelock
import xarray as xr
import zarr

from trophic.dynamics.layout import sweep_dataset
from trophic.dynamics.results import Sweep
from trophic.dynamics.store.identity import describe_points, differences, digest
from trophic.dynamics.store.tiles import DAMAGE, TiledLedger, array_for
from trophic.dynamics.verdict import Verdicts
from trophic.engine.arrays import Floats
from trophic.errors import ComputationError, InputError

STORE_VERSION = 1
_LOCK = "trophic.lock"
_SEAL = "intervals"  # the attribute that is written last of all
_FILE_ENDINGS = (".nc", ".csv", ".png", ".svg", ".pdf")  # which were surely meant for --out
_RESUME = "Run the same sweep again to finish it"


class Store:
    """The folder of one sweep. It is Zarr 2, in which a fill value marks missing data for xarray."""

    def __init__(self, path: Path, plan: Sweep, layout: xr.Dataset) -> None:
        self._path, self._plan, self._layout = path, plan, layout
        self._writing = partial(_write_errors_reported, path)
        self._root = zarr.open_group(path, mode="a", zarr_format=2, use_consolidated=False)
        if not self._root.attrs:
            self._root.update_attributes(layout.attrs)

    def points(self) -> TiledLedger:
        """The ledger of each point's own verdict."""
        sizes = {str(name): size for name, size in self._layout["regime"].sizes.items()}
        with self._writing():
            ledger = TiledLedger(self._plan.verdicts, self._root, sizes, self._writing)
            self._put(self._layout.coords.variables)
            self._publish()
        return ledger

    def runs(self, blank: Verdicts, parameters: Floats, starts: Floats) -> TiledLedger:
        """The ledger of one batch of a search for rivals. A resumed search asks for the same batches."""
        with self._writing():
            group = self._root.require_group(f"runs/{digest([parameters, starts])}")
            return TiledLedger(blank, group, {"run": len(blank)}, self._writing)

    def seal(self, result: Sweep) -> None:
        """Add what is known only when every point is in."""
        data = sweep_dataset(result)
        with self._writing():
            self._put({name: data.variables[name] for name in data if name not in self._layout})
            self._root.update_attributes(data.attrs)
            self._publish()

    def _put(self, variables: Mapping[Any, xr.Variable]) -> None:
        for name, variable in variables.items():
            array_for(self._root, name, variable)[...] = variable.values

    def _publish(self) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Object at .* is not recognized")  # such as the lock
            zarr.consolidate_metadata(self._path, zarr_format=2)


@contextmanager
def opened(place: str | os.PathLike[str], plan: Sweep) -> Iterator[Store]:
    """The store for `plan`, made if need be. Anything else at that place is refused before it is touched."""
    path, layout = Path(os.path.expanduser(place)), _layout(plan)  # noqa: PTH111 (pathlib raises on ~old)
    # The system frees this lock when its process dies, so a killed run leaves none behind.
    lock = filelock.FileLock(path / _LOCK, blocking=False)
    try:
        try:
            _require_usable(path, layout.attrs)
            path.mkdir(exist_ok=True)
            lock.acquire()
            _require_usable(path, layout.attrs)  # Another run may have made it meanwhile.
            store = Store(path, plan, layout)
        except filelock.Timeout as error:
            raise InputError(f"--store {path}: another run is using it. Let that one end first.") from error
        except OSError as error:
            raise InputError(f"--store {path}: {_cause(error)}.") from error
        yield store
    finally:
        lock.release()


def read_store(path: Path) -> xr.Dataset:
    """A finished store in memory, as its nc file would be."""
    attributes = _attributes(path)
    if attributes is None:
        raise InputError("it is a folder, but no store that 'trophic sweep --store' made")
    if attributes["store_version"] > STORE_VERSION:
        raise InputError(f"it needs trophic {attributes['trophic_version']}")
    try:
        data: xr.Dataset = xr.open_zarr(path, chunks=None, consolidated=True, mask_and_scale=False)
        done, total = int(data["finished"].sum()), data["finished"].size
        if done < total or _SEAL not in data.attrs:
            state = f"its sweep is unfinished, with {done:,} of {total:,} points saved"
            raise InputError(f"{state}. {_RESUME}; xarray.open_zarr reads it as it is")
        arrays = zarr.open_group(path, mode="r").arrays()
        if any(array.nchunks_initialized < array.nchunks for _, array in arrays):
            raise InputError(f"some of its files are missing. {_RESUME}")
        return data.load()
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"some of its files are damaged. {_RESUME}") from error


def _layout(plan: Sweep) -> xr.Dataset:
    data = sweep_dataset(plan)
    del data.attrs[_SEAL]
    data.attrs |= {"store_version": STORE_VERSION, "points": json.dumps(describe_points(plan))}
    if others := [str(name) for name in data.coords if name not in data.dims]:
        data.attrs["coordinates"] = " ".join(others)
    return data


def _attributes(path: Path) -> dict[str, Any] | None:
    """Those of the store at `path`, if one is there."""
    try:
        attributes = json.loads((path / ".zattrs").read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    needed = {"store_version", "trophic_version", "model", "settings", "points"}
    return attributes if isinstance(attributes, dict) and needed <= attributes.keys() else None


def _require_usable(path: Path, wanted: Mapping[str, Any]) -> None:
    if not path.parent.is_dir():
        raise InputError(f"--store {path}: there is no folder '{path.parent}'.")
    if path.is_file() or (path.suffix.lower() in _FILE_ENDINGS and not path.exists()):
        raise InputError(f"--store {path}: that names a file, and a store is a folder, such as map.zarr.")
    if (stored := _attributes(path)) is None:
        if path.exists() and not _is_vacant(path):
            raise InputError(f"--store {path}: this folder is no store, and is not empty. Name a new one.")
    elif unlike := differences(stored, wanted):
        raise InputError(
            f"--store {path} holds another sweep: {unlike}. "
            "It is left as it was. Repeat its own settings to resume it, or name a new store."
        )


def _is_vacant(path: Path) -> bool:
    """Whether the folder is empty, or holds just what a run leaves that is killed in its first moment."""
    names = {entry.name for entry in path.iterdir()}
    return not names or (_LOCK in names and all(name == _LOCK or name.startswith(".z") for name in names))


@contextmanager
def _write_errors_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ComputationError(
            f"Cannot write to the store '{path}': {_cause(error)}. The points saved so far are safe. "
            "Once that is put right, the same command resumes."
        ) from error


def _cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
