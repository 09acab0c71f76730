"""Compiled kernels in the user's cache folder. A cache that cannot be used is only slower, never wrong."""

import contextlib
import hashlib
import os
import uuid
from pathlib import Path

import platformdirs

from trophic._version import __version__

_DIGEST_BYTES = 32
_MOST_ENTRIES = 2000


def folder() -> Path:
    return Path(os.environ.get("TROPHIC_CACHE") or platformdirs.user_cache_dir("trophic", appauthor=False))


def key(*parts: str) -> str:
    return hashlib.sha256("\0".join([__version__, *parts]).encode()).hexdigest()


def _seal(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def read(name: str) -> bytes | None:
    """The entry, unless it is missing or damaged."""
    try:
        stored = (folder() / f"{name}.kernel").read_bytes()
    except OSError:
        return None
    code = stored[_DIGEST_BYTES:]
    return code if stored[:_DIGEST_BYTES] == _seal(name, code) else None


def write(name: str, code: bytes) -> None:
    """Entries appear whole, by renaming, so that two processes can write the same one at once."""
    draft = folder() / f"{uuid.uuid4().hex}.draft"
    with contextlib.suppress(OSError):
        try:
            folder().mkdir(parents=True, exist_ok=True, mode=0o700)
            draft.write_bytes(_seal(name, code) + code)
            draft.replace(folder() / f"{name}.kernel")
            _forget_oldest()
        finally:
            draft.unlink(missing_ok=True)


def _forget_oldest() -> None:
    entries = list(folder().glob("*.kernel"))
    if len(entries) > _MOST_ENTRIES:
        for entry in sorted(entries, key=lambda path: path.stat().st_mtime)[: _MOST_ENTRIES // 2]:
            entry.unlink(missing_ok=True)
