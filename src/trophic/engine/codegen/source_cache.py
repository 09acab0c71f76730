"""Keeps a step kernel's text between runs, since writing it out can take longer than the work it is for."""

import dataclasses
import hashlib
import json
import pickle
import zlib
from pathlib import Path

import sympy as sp

from trophic.engine.codegen import kernel_cache
from trophic.engine.codegen.machine import host
from trophic.engine.codegen.source import Source
from trophic.engine.codegen.step_kernel import Scheme, step_source
from trophic.engine.system import System

_PACKAGE = Path(__file__).parents[2]
_FOLDERS = ("engine", "engine/codegen", "engine/integrate", "model", "model/formula")  # all that a text uses
# Taken now, as the sources were imported, since they may be edited or upgraded meanwhile.
_WRITERS = hashlib.sha256(
    b"".join(path.read_bytes() for folder in _FOLDERS for path in sorted((_PACKAGE / folder).glob("*.py")))
).hexdigest()


def cached_step_source(system: System, scheme: Scheme, width: int) -> Source:
    """What `step_source` gives, from the cache if it has been written before."""
    if (key := _key(system, scheme, width)) is None:
        return step_source(system, scheme, width)
    if stored := kernel_cache.read(key):
        return Source(**json.loads(zlib.decompress(stored)))
    source = step_source(system, scheme, width)
    kernel_cache.write(key, zlib.compress(json.dumps(dataclasses.asdict(source)).encode(), level=1))
    return source


def _key(system: System, scheme: Scheme, width: int) -> str | None:
    """A pickle holds formulas exactly, which their printed form does not. None if no run would match it."""
    try:
        formulas = pickle.dumps([getattr(system, field.name) for field in dataclasses.fields(system)])
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError):
        return None
    if b"Dummy" in formulas:  # numbered anew in each process
        return None
    return kernel_cache.key(formulas.hex(), repr(scheme), str(width), _WRITERS, sp.__version__, *host())
