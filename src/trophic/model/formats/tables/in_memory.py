"""Gives the rows of a table that is already in Python: a DataFrame, columns by name, or a mapping a row."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from trophic.errors import InputError
from trophic.model.formats.tables.spreadsheet import Row


class Columns(Protocol):
    """A table that gives its columns by name, as a pandas DataFrame does."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


def rows_in_memory(table: Any, origin: str) -> Iterator[Row]:
    """The header, then the rows. `origin` is what messages call the table."""
    if hasattr(table, "items"):
        return rows_of_columns(table.items(), origin)
    if isinstance(table, Sequence) and all(isinstance(row, Mapping) for row in table):
        names = list(dict.fromkeys(name for row in table for name in row))
        return _numbered(names, ([row.get(name, "") for name in names] for row in table), origin)
    raise InputError(f"{origin}: expected a csv file, a mapping of columns or a sequence of mappings.")


def rows_of_columns(items: Iterable[tuple[str, Any]], origin: str) -> Iterator[Row]:
    columns = [(name, _cells(values)) for name, values in items]
    if len({len(values) for _, values in columns}) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in columns)
        raise InputError(f"{origin}: the columns differ in length ({lengths}).")
    rows = zip(*(values for _, values in columns), strict=True)
    return _numbered([name for name, _ in columns], rows, origin)


def _cells(values: Any) -> NDArray[Any]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM":  # nanoseconds would become bare integers
        values = values.astype(f"{values.dtype.kind}8[us]")
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    return np.atleast_1d(np.asarray(values, dtype=object))


def _numbered(names: Sequence[str], rows: Iterable[Sequence[Any]], origin: str) -> Iterator[Row]:
    yield Row(origin, names)
    yield from (Row(f"{origin}, row {n}", row) for n, row in enumerate(rows, start=1))
