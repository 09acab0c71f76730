"""Keeps what Numba compiles between runs, so that a damaged, shared or unwritable cache costs only time.

An entry's code for all kinds of arguments is one sealed file of `codegen/kernel_cache.py`, beside the source
if that can be written, and else in the user's cache folder.

The plain build can only be kept by Numba's own cache. That is an index and numbered data files, which Numba
trusts: an empty one is an error, and two processes can leave one's code under the other's number. So Numba
gets a temporary folder that no other process sees, and its files are then sealed together.
"""

import hashlib
import inspect
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from trophic.engine.codegen import kernel_cache
from trophic.engine.codegen.machine import host

_DECORATED = re.compile(rb"^@(routine|inlined|entry)", re.MULTILINE)
_HERE = Path(__file__).parent
_SHARED_SOURCES = (_HERE.parent / "layout.py", *sorted(_HERE.glob("*.py")))


@cache
def _digest_of_sources(folder: Path) -> str:
    """Numba notices a change only in an entry's own file, not in the routines that it calls."""
    texts = [text for path in sorted(folder.glob("*.py")) if _DECORATED.search(text := path.read_bytes())]
    texts += [path.read_bytes() for path in _SHARED_SOURCES]
    return hashlib.sha256(b"".join(texts)).hexdigest()


@cache
def _digest_of_numba() -> str:
    """Of the file that holds its version, which is far quicker than importing it."""
    spec = find_spec("numba")
    try:
        return hashlib.sha256(
            Path((spec and spec.origin) or "").with_name("_version.py").read_bytes()
        ).hexdigest()
    except (OSError, ValueError):
        import numba

        return str(numba.__version__)


class EntryCache:
    """The machine code of one function in one build, for these sources, this Numba and this CPU."""

    def __init__(self, function: Callable[..., Any], build: str) -> None:
        source = Path(inspect.getfile(function)).absolute()
        self._folder = source.parent / "__pycache__"
        what = str(source), function.__qualname__, build, _digest_of_sources(source.parent)
        self._key = kernel_cache.key(*what, _digest_of_numba(), sys.version, *host())

    def exists(self) -> bool:
        return kernel_cache.read(self._key, self._folder) is not None

    def read(self) -> dict[str, Any]:
        stored = kernel_cache.read(self._key, self._folder)
        return dict(pickle.loads(stored)) if stored else {}

    def write(self, contents: dict[str, Any]) -> None:
        kernel_cache.write(self._key, pickle.dumps(contents), self._folder)

    def through_numba(self, jit: Callable[..., Any]) -> Any:
        """The result of `jit(cached=...)`, which must compile at once."""
        try:
            with self._lent_to_numba():
                return jit(cached=True)
        except (OSError, RuntimeError):  # no temporary folder, no room in it, or Numba declines it
            return jit(cached=False)

    @contextmanager
    def _lent_to_numba(self) -> Iterator[None]:
        import numba

        files = self.read()
        with TemporaryDirectory(prefix="trophic-", ignore_cleanup_errors=True) as folder:
            _unpack(files, Path(folder))
            usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
            try:
                yield
            finally:
                numba.config.CACHE_DIR = usual
            if (updated := _pack(Path(folder))) != files:
                self.write(updated)


def _unpack(files: dict[str, bytes], folder: Path) -> None:
    for name, contents in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(contents)


def _pack(folder: Path) -> dict[str, bytes]:
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
