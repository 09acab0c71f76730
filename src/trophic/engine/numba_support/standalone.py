"""Calls an entry's machine code without loading Numba.

Each argument is passed as one word: a number as itself, a record as the address of its table, and an array as
the address of its Python object. `pipelines.py` compiles the code that takes them so.
"""

import ctypes
import os
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from trophic.engine.codegen.machine import is_linkable, load_object
from trophic.engine.numba_support.records import PackedRecord
from trophic.errors import ComputationError

_RETURNED = (0, -2)  # Numba's codes for a function that gave a value, and for one that gave None


class ObjectCode(NamedTuple):
    """An object file, its function's `name`, the symbols that it `needs`, and the dtype of any `result`."""

    code: bytes
    name: str
    needs: tuple[str, ...]
    result: str | None


def signature_of(arguments: tuple[Any, ...]) -> str:
    """All that the machine code for these arguments depends on, in words that hold between runs."""
    return ", ".join(map(_described, arguments))


def _described(value: Any) -> str:
    if isinstance(value, PackedRecord):
        fields = {name: (np.asarray(x).dtype.str, np.ndim(x)) for name, x in value.record._asdict().items()}
        return f"{type(value.record).__name__} {fields}"
    if isinstance(value, np.ndarray):
        layout = "C" if value.flags.c_contiguous else "F" if value.flags.f_contiguous else "A"
        return f"{value.dtype.str} {value.ndim} {layout} {value.flags.writeable}"
    return type(value).__name__


def loaded(compiled: ObjectCode, examples: tuple[Any, ...]) -> Callable[..., Any]:
    """A function of arguments like the `examples`. Other threads run while it does."""
    _provide(compiled.needs)
    machine_code = load_object(compiled.code, compiled.name)
    # Numba's convention: the places for a result and an exception come first, and a status is returned.
    prototype = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, *map(_word_type, examples))
    function = prototype(machine_code.address)
    function.owner = machine_code.owner  # type: ignore[attr-defined]
    room = ctypes.c_int64 * 2

    def call(*arguments: Any) -> Any:
        result = room()
        if function(result, ctypes.addressof(result) + 8, *arguments) not in _RETURNED:
            raise ComputationError("Compiled code raised an exception. This is a fault in trophic.")
        return np.frombuffer(bytes(result), compiled.result)[0].item() if compiled.result else None

    return call


def _word_type(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return ctypes.py_object
    if isinstance(value, PackedRecord):
        return ctypes.c_char_p
    return ctypes.c_double if isinstance(value, float | np.floating) else ctypes.c_int64


def _provide(symbols: tuple[str, ...]) -> None:
    """Most code needs only the C library. Numba supplies anything else, and on Windows some of that too."""
    if os.name != "posix" or not is_linkable(symbols):
        import numba

        numba.njit(lambda: None)()
        if not is_linkable(symbols):
            raise ImportError(f"Compiled code needs {', '.join(symbols)}.")
