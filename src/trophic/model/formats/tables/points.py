"""Tables of parameter sets, as `--points` gives them."""

import math
import os
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import compress, islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trophic.errors import InputError, suggestion
from trophic.model.checks import require_free_parameter
from trophic.model.formats.tables.headers import name_of
from trophic.model.formats.tables.in_memory import Columns, rows_in_memory
from trophic.model.formats.tables.spreadsheet import Row, read_table, remark_columns
from trophic.model.formula.parsing import parse_number
from trophic.model.limits import MAX_POINTS
from trophic.model.model import Model

PointsLike: TypeAlias = (
    str | os.PathLike[str] | Mapping[str, ArrayLike] | Sequence[Mapping[str, float]] | Columns
)


def read_points(model: Model, points: PointsLike) -> dict[str, NDArray[np.float64]]:
    """One column of values a parameter or starting density, from a file, columns or mappings."""
    known = [*model.parameters, *model.ties, *model.species, *model.definitions]
    rows = _table(points, known)
    header = next(rows)
    names = _names(model, header, known)
    densities = [column for column, name in enumerate(names) if model.roles.get(name) == "density"]
    values = array("d")
    for count, row in enumerate(rows):
        if count == MAX_POINTS:
            raise InputError(f"{row.place}: a table has at most {MAX_POINTS:,} rows.")
        numbers = _numbers(row, names)
        for column in densities:
            if numbers[column] < 0:
                raise InputError(f"{row.place}, column {names[column]}: a density cannot start below zero.")
        values.extend(numbers)
    if not values:
        raise InputError(f"{header.place}: expected parameter names, then one set of values a row.")
    return dict(zip(names, np.array(values).reshape(-1, len(names)).T.copy(), strict=True))


def _names(model: Model, header: Row, known: list[str]) -> list[str]:
    names: list[str] = []
    for column, cell in enumerate(header.cells, start=1):
        name, where = name_of(str(cell).strip(), known), f"{header.place}, column {column}"
        if name not in known:
            hint = suggestion(name, [other for other in known if other not in model.definitions])
            raise InputError(f"{where}: there is no parameter or species '{name}'. {hint}")
        if name not in model.species:
            require_free_parameter(model, name, where)
        if name in names:
            raise InputError(f"{where}: '{name}' heads two columns.")
        names.append(name)
    return names


def _table(points: Any, known: list[str]) -> Iterator[Row]:
    """The header, then the rows."""
    if isinstance(points, str | os.PathLike):
        return read_table(points, known)
    return _without_remarks(lambda: rows_in_memory(points, "points"), known)


def _without_remarks(table: Callable[[], Iterator[Row]], known: list[str]) -> Iterator[Row]:
    titles = [str(cell).strip() for cell in next(table()).cells]
    if not (remarks := remark_columns(titles, lambda: islice(table(), 1, None), known, "points")):
        return table()
    wanted = [column not in remarks for column in range(len(titles))]
    return (Row(row.place, list(compress(row.cells, wanted))) for row in table())


def _numbers(row: Row, names: list[str]) -> list[float]:
    if len(row.cells) != len(names):
        raise InputError(
            f"{row.place}: expected a value each for {', '.join(names)}, found {len(row.cells)}."
        )
    if all(type(cell) in (str, float) for cell in row.cells):  # nearly every row, and far quicker
        with suppress(ValueError):
            numbers = list(map(float, row.cells))
            if math.isfinite(sum(numbers)):
                return numbers
    return [_number(cell, f"{row.place}, column {name}") for name, cell in zip(names, row.cells, strict=True)]


def _number(cell: object, where: str) -> float:
    if isinstance(cell, str) and not cell.strip():
        raise InputError(f"{where}: the value is missing.")
    return parse_number(cell, where)
