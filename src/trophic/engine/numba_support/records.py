"""Named tuples of arrays, handed to compiled code as one pointer.

Numba passes a tuple as all its parts, and an array as seven or more, at every call. With some forty arrays
that would make most of the code to compile. Here a record is the address of a table of words: one for a
number, and for an array the address of its data followed by its shape. `record_types.py` reads such tables.
"""

import ctypes
import struct
from typing import Any

import numpy as np

_FORMATS = {float: "d", int: "q", bool: "q"}
_layouts: dict[type, struct.Struct] = {}
_word_at = ctypes.c_int64.from_address
_DATA = object.__basicsize__  # bytes from an array's object to its data's address, in NumPy's C interface


class PackedRecord:
    """A record's words, and the record, whose arrays must live as long as they do."""

    def __init__(self, record: Any) -> None:
        self.record = record
        self._as_parameter_ = _table_of(record)  # ctypes passes the address of these bytes


def by_address(record: Any) -> Any:
    """A stand-in for a named tuple of numbers and contiguous arrays, as an argument of an entry.

    All tuples of one class must have the same kinds of field.
    """
    return PackedRecord(record)


def _table_of(record: Any) -> bytes:
    """Short runs spend much of their time here, and `array.ctypes.data` would take most of that."""
    words: list[Any] = []
    for value in record:
        if not isinstance(value, np.ndarray):
            words.append(value)
        elif value.flags.c_contiguous:
            words.append(_word_at(id(value) + _DATA).value)
            words += value.shape
        else:
            raise ValueError("Compiled code needs contiguous arrays.")
    if (layout := _layouts.get(type(record))) is None:
        codes = ("q" * (1 + x.ndim) if isinstance(x, np.ndarray) else _FORMATS[type(x)] for x in record)
        layout = _layouts[type(record)] = struct.Struct("".join(codes))
    return layout.pack(*words)
