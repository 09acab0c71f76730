"""Tables of parameter sets, as `--points` gives them."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trophic.errors import InputError, suggestion
from trophic.model.formula import parse_number
from trophic.model.model import Model, require_free_parameter
from trophic.model.text_files import read_text

if TYPE_CHECKING:
    from pandas import DataFrame

PointsLike: TypeAlias = (
    "str | os.PathLike[str] | Mapping[str, ArrayLike] | Sequence[Mapping[str, float]] | DataFrame"
)


class _Row(NamedTuple):
    place: str
    cells: Sequence[Any]


def read_points(model: Model, points: PointsLike) -> dict[str, NDArray[np.float64]]:
    """One column of values a parameter or starting density, from a csv file, columns or mappings."""
    header, *rows = _table(points)
    names = [str(cell).strip() for cell in header.cells]
    if not rows or not names:
        raise InputError(f"{header.place}: expected parameter names, then one set of values a row.")
    for column, name in enumerate(names):
        where = f"{header.place}, column {column + 1}"
        if name not in model.species:
            _require_parameter(model, name, where)
        if name in names[:column]:
            raise InputError(f"{where}: '{name}' heads two columns.")
    columns = np.array([_numbers(row, names) for row in rows]).T.copy()
    for name, values in zip(names, columns, strict=True):
        if name in model.species and model.is_population and (values < 0).any():
            place = rows[int((values < 0).argmax())].place
            raise InputError(f"{place}, column {name}: a density cannot start below zero.")
    return dict(zip(names, columns, strict=True))


def _require_parameter(model: Model, name: str, where: str) -> None:
    known = [*model.parameters, *model.ties, *model.species]
    if name not in known:
        raise InputError(f"{where}: there is no parameter or species '{name}'. {suggestion(name, known)}")
    require_free_parameter(model, name, where)


def _table(points: Any) -> list[_Row]:
    """The header, then the rows."""
    if isinstance(points, str | os.PathLike):
        return _csv_table(points)
    if hasattr(points, "items"):
        return _column_table(points.items())
    if isinstance(points, Sequence) and all(isinstance(point, Mapping) for point in points):
        names = list(dict.fromkeys(name for point in points for name in point))
        return _numbered(names, ([point.get(name, "") for name in names] for point in points))
    raise InputError("points: expected a csv file, a mapping of columns or a sequence of mappings.")


def _csv_table(path: str | os.PathLike[str]) -> list[_Row]:
    reader = csv.reader(io.StringIO(read_text(path)), skipinitialspace=True)
    try:
        rows = [_Row(f"{path}, line {reader.line_num}", cells) for cells in reader if "".join(cells).strip()]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}.") from None
    if rows and any(separator in rows[0].cells[0].strip() for separator in ";\t"):
        raise InputError(f"{rows[0].place}: separate the columns with commas.")
    return rows or [_Row(str(path), [])]


def _column_table(items: Iterable[tuple[str, Any]]) -> list[_Row]:
    columns = [(name, np.atleast_1d(np.asarray(values, dtype=object))) for name, values in items]
    if len({len(values) for _, values in columns}) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in columns)
        raise InputError(f"points: the columns differ in length ({lengths}).")
    return _numbered([name for name, _ in columns], zip(*(values for _, values in columns), strict=True))


def _numbered(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[_Row]:
    return [_Row("points", names), *(_Row(f"points, row {n}", row) for n, row in enumerate(rows, start=1))]


def _numbers(row: _Row, names: list[str]) -> list[float]:
    if len(row.cells) != len(names):
        raise InputError(
            f"{row.place}: expected a value each for {', '.join(names)}, found {len(row.cells)}."
        )
    return [_number(cell, f"{row.place}, column {name}") for name, cell in zip(names, row.cells, strict=True)]


def _number(cell: object, where: str) -> float:
    if isinstance(cell, str) and not cell.strip():
        raise InputError(f"{where}: the value is missing.")
    return parse_number(cell, where)
