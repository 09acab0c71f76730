"""Opening a store's folder for one run at a time, and keeping its description."""

import json
import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import filelock
import xarray as xr
import zarr

from trophic._version import __version__
from trophic.dynamics.execution.collector import AnyTable
from trophic.dynamics.execution.store.checksums import array_checksum
from trophic.dynamics.execution.store.disk import DurableStore, ignoring_other_files
from trophic.dynamics.execution.store.identity import differences, digest
from trophic.dynamics.execution.store.metadata import (
    STORE_VERSION,
    attributes_of,
    has_lost_its_description,
    mend_metadata,
    versions_of,
)
from trophic.dynamics.execution.store.plan import Plan
from trophic.dynamics.execution.store.reading import NO_DESCRIPTION, SEAL
from trophic.dynamics.execution.store.tiles import TiledCollector, array_for
from trophic.dynamics.execution.store.upgrade import add_checksums
from trophic.dynamics.table import Table
from trophic.engine.arrays import Floats
from trophic.errors import ComputationError, InputError

_LOCK = "trophic.lock"
_FILE_ENDINGS = (".nc", ".csv", ".png", ".svg", ".pdf")  # which were surely meant for --out

Others = TypeVar("Others", bound=Table)


class Store(Generic[AnyTable]):
    """The folder of one run. It is Zarr 2, in which a fill value marks missing data for xarray."""

    def __init__(self, path: Path, plan: Plan[AnyTable]) -> None:
        stored = attributes_of(path)
        # Another version may have spelt the parameters' folders otherwise.
        self._names = stored and json.loads(stored["parameters"]) | json.loads(stored["axes"])
        self._path, self._plan, self._layout = path, plan, _layout(plan, self._names)
        self._writing = partial(_write_errors_reported, path)
        mend_metadata(path)
        self._disk = DurableStore(path)
        self._root = zarr.open_group(self._disk, mode="a", zarr_format=2, use_consolidated=False)
        if stored and stored["store_version"] < 2:
            add_checksums(self._root, path)
        self._versions = versions_of(stored) if stored else [__version__]
        if self._versions[-1] != __version__:
            notice = "%s was last used by trophic %s. Its points are kept, and %s computes the rest."
            logging.getLogger("trophic").warning(notice, path, self._versions[-1], __version__)
            self._versions.append(__version__)
        self._describe(self._layout.attrs)  # without a seal, which this run renews when it ends

    def points(self) -> TiledCollector[AnyTable]:
        """The collector of the plan's own table."""
        first = self._layout[next(iter(self._plan.blank.columns()))]
        sizes = {str(name): size for name, size in first.sizes.items()}
        with self._writing():
            collector = TiledCollector(
                self._plan.blank,
                self._root,
                sizes,
                self._writing,
                self._version,
                list(map(str, self._layout.coords)),
            )
            self._put(self._layout.coords.variables)
            self._publish()
        return collector

    def runs(self, blank: Others, parameters: Floats, starts: Floats) -> TiledCollector[Others]:
        """The collector of further runs, as in a search for attractors. It is found again on resuming."""
        with self._writing():
            group = self._root.require_group(f"runs/{digest([parameters, starts])}")
            return TiledCollector(blank, group, {"run": len(blank)}, self._writing, self._version)

    def seal(self, result: Any) -> None:
        """Add what is known only when every point is in."""
        data = self._plan.dataset(result, self._names)
        others = {name: x for name, x in data.variables.items() if name not in self._layout.data_vars}
        checksums = {name: array_checksum(variable.values) for name, variable in others.items()}
        with self._writing():
            self._put({name: data.variables[name] for name in data if name not in self._layout})
            self._describe(self._layout.attrs | data.attrs | {"checksums": json.dumps(checksums)})
            self._publish()

    @property
    def _version(self) -> int:
        return len(self._versions) - 1

    def _describe(self, attributes: Mapping[Any, Any]) -> None:
        first, *later = self._versions
        versions: dict[str, Any] = {
            "store_version": STORE_VERSION,
            "trophic_version": first,
            "later_versions": later,
        }
        self._root.attrs.put({**attributes, **versions})

    def _put(self, variables: Mapping[Any, xr.Variable]) -> None:
        for name, variable in variables.items():
            array_for(self._root, name, variable)[...] = variable.values

    def _publish(self) -> None:
        with ignoring_other_files():
            zarr.consolidate_metadata(self._disk, zarr_format=2)


@contextmanager
def opened(place: str | os.PathLike[str], plan: Plan[AnyTable]) -> Iterator[Store[AnyTable]]:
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
            store = Store(path, plan)
        except filelock.Timeout as error:
            raise InputError(f"--store {path}: another run is using it. Let that one end first.") from error
        except OSError as error:
            raise InputError(f"--store {path}: {_cause(error)}.") from error
        yield store
    finally:
        lock.release()


def _layout(plan: Plan[AnyTable], names: Mapping[str, str] | None = None) -> xr.Dataset:
    data = plan.dataset(plan.result, names)
    data.attrs.pop(SEAL, None)
    data.attrs |= {"store_version": STORE_VERSION, "points": json.dumps(plan.points)}
    if others := [str(name) for name in data.coords if name not in data.dims]:
        data.attrs["coordinates"] = " ".join(others)
    return data


def _require_usable(path: Path, wanted: Mapping[str, Any]) -> None:
    if not path.parent.is_dir():
        raise InputError(f"--store {path}: there is no folder '{path.parent}'.")
    if path.is_file() or (path.suffix.lower() in _FILE_ENDINGS and not path.exists()):
        raise InputError(f"--store {path}: that names a file, and a store is a folder, such as map.zarr.")
    if (stored := attributes_of(path)) is None:
        if has_lost_its_description(path):
            raise InputError(f"--store {path}: {NO_DESCRIPTION}. It is left as it was. Name a new store.")
        if path.exists() and not _is_vacant(path):
            raise InputError(f"--store {path}: this folder is no store, and is not empty. Name a new one.")
    elif stored["store_version"] > STORE_VERSION:
        raise InputError(
            f"--store {path}: it needs trophic {versions_of(stored)[-1]}, and is left as it was."
        )
    elif (held := stored["result"].lower()) != wanted["result"].lower():
        raise InputError(f"--store {path} holds the work of {held}. It is left as it was. Name a new store.")
    elif unlike := differences(stored, wanted):
        raise InputError(
            f"--store {path} holds another {held}: {unlike}. "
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
