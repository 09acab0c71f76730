"""Blocks of points on the workers of a Dask cluster. Each compiles the model for its own CPU."""

import itertools
import logging
import pkgutil
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, Protocol

from numpy.typing import NDArray

from trophic import _version
from trophic.dynamics.execution.task import Inputs, Task
from trophic.errors import ComputationError, InputError
from trophic.model import Model, parse_toml

_CONNECT_SECONDS = 10.0
_POLL_SECONDS = 0.02
_RECOUNT_SECONDS = 2.0
_BLOCKS_A_THREAD = 2  # one at work, and one on its way
_PREPARING = threading.Lock()


class DaskClient(Protocol):
    """Stands for `distributed.Client` in annotations, since Dask is optional and slow to load."""

    def scheduler_info(self) -> Any: ...


class Cluster:
    """The workers behind a Dask client. They may come and go: Dask gives a lost block to another."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._threads, self._recount_at = -1, 0.0
        versions = client.run(pkgutil.resolve_name, "trophic._version:__version__", on_error="return")
        for worker, version in versions.items():
            _require_same(_version.__version__, version, f"the worker at {worker}")

    def threads(self) -> int:
        if time.monotonic() >= self._recount_at:
            before, self._threads = self._threads, sum(self._client.nthreads().values())
            self._recount_at = time.monotonic() + _RECOUNT_SECONDS
            if before and not self._threads:
                notice = "Waiting for workers. Start one with: dask worker %s"
                logging.getLogger("trophic").warning(notice, self._client.scheduler.address)
        return self._threads

    def as_finished(
        self, task: Task, inputs: Inputs, blocks: Iterable[slice], heartbeat: Callable[[], None]
    ) -> Iterator[tuple[slice, Any]]:
        """Each block with its table. Only a few a thread are under way, so memory stays flat."""
        names = [f"{function.__module__}:{function.__name__}" for function in (task.prepare, task.run)]
        call = run_block, _version.__version__, task.model.to_toml(), *names, dict(task.settings)
        waiting, running = iter(blocks), dict[Any, slice]()
        try:
            while True:
                with self._losses_reported():
                    room = _BLOCKS_A_THREAD * max(1, self.threads()) - len(running)
                    for rows in itertools.islice(waiting, max(0, room)):
                        running[self._client.submit(*call, *inputs(rows), pure=False)] = rows
                    found = {future: future.result() for future in running if future.done()}
                if not running:
                    return
                yield from ((running.pop(future), table) for future, table in found.items())
                heartbeat()
                time.sleep(0 if found else _POLL_SECONDS)
        finally:
            for future in running:
                future.release()

    @contextmanager
    def _losses_reported(self) -> Iterator[None]:
        from distributed import KilledWorker

        advice = "With --store, the same command resumes where this one ended."
        try:
            yield
        except KilledWorker as error:
            cause = "One block has brought down several workers in turn; their logs say why."
            raise ComputationError(f"{cause} {advice}") from error
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise ComputationError(f"The connection to the Dask scheduler was lost. {advice}") from error


@contextmanager
def connected(scheduler: object) -> Iterator[Cluster]:
    """The cluster at an address, or behind the caller's own client, which is left open."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask. In the project\'s folder, run:\n  python -m pip install ".[cluster]"'
        ) from error
    if isinstance(scheduler, Client):
        if scheduler.status != "running":
            raise InputError(f"--scheduler: this Dask client is {scheduler.status}. Make a new one.")
        yield Cluster(scheduler)
        return
    example = "Give the address that 'dask scheduler' prints, such as tcp://HOST:8786"
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"--scheduler: {scheduler!r} is no address. {example}, or in Python a Dask Client.")
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise InputError(f"--scheduler {scheduler}: no Dask scheduler answers there. {example}.") from error
    except (ValueError, TypeError) as error:
        raise InputError(f"--scheduler {scheduler}: {str(error).rstrip('.')}. {example}.") from error
    with client:
        yield Cluster(client)


def run_block(
    version: str, text: str, prepare: str, run: str, settings: dict[str, Any], *inputs: NDArray[Any]
) -> Any:
    """What a worker runs. It checks the version again, as it may have joined late."""
    _require_same(version, _version.__version__, "a worker")
    with _PREPARING:
        model = _model_of(text)
        pkgutil.resolve_name(prepare)(model)
    # Arrays from the network may be read-only, which compiled code takes for another type.
    return pkgutil.resolve_name(run)(model, *(array.copy() for array in inputs), **settings)


@lru_cache(maxsize=8)
def _model_of(text: str) -> Model:
    return parse_toml(text)


def _require_same(version: str, found: object, worker: str) -> None:
    if found != version:
        has = f"has trophic {found}" if isinstance(found, str) else "cannot import trophic"
        raise InputError(
            f"--scheduler: {worker} {has}, and this is trophic {version}. "
            "Install the same version on every worker, so that all points are computed alike."
        )
