"""Named tuples of arrays, handed to compiled code as one pointer.

Numba passes a tuple as all its parts, and an array as seven or more, at every call. With some forty arrays
that would make most of the code to compile. Here a record is the address of a table of words: one for a
number, and for an array the address of its data followed by its shape. `record_types.py` reads such tables.
"""

import struct
from typing import Any

import numpy as np

_FORMATS = {float: "d", int: "q", bool: "q"}


class PackedRecord:
    """A record's words, and the record, whose arrays must live as long as they do."""

    def __init__(self, record: Any) -> None:
        self.record = record
        self._words = np.frombuffer(b"".join(map(_words, record)), np.int64)
        self._as_parameter_ = self._words.ctypes.data  # what ctypes passes for it


def by_address(record: Any) -> Any:
    """A stand-in for a named tuple of numbers and contiguous arrays, as an argument of an entry.

    All tuples of one class must have the same kinds of field.
    """
    return PackedRecord(record)


def _words(value: Any) -> bytes:
    if not isinstance(value, np.ndarray):
        return struct.pack(_FORMATS[type(value)], value)
    if not value.flags.c_contiguous:
        raise ValueError("Compiled code needs contiguous arrays.")
    return struct.pack(f"{1 + value.ndim}q", value.ctypes.data, *value.shape)
