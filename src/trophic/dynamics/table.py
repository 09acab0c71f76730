"""Results as columns with a row a point, which is how they are shared out, collected and stored."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray


class Column(NamedTuple):
    """How a column of a `Table` is laid out. `dimensions` come after that of the points.

    An `optional` one has no entries for a model to which it does not apply.
    """

    meaning: str
    dimensions: tuple[str, ...] = ()
    dtype: type = np.float64
    optional: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Each field of a subclass is an array, annotated with its `Column`. The first has one number a row."""

    @classmethod
    @cache
    def layout(cls) -> dict[str, Column]:
        return {entry.name: get_args(entry.type)[1] for entry in fields(cls)}

    @classmethod
    def of_size(cls, points: int, sizes: Mapping[str, int], optional: Collection[str] = ()) -> Self:
        """With NaN or 0 throughout, and room in the `optional` columns that are named."""

        def empty(name: str, column: Column) -> NDArray[Any]:
            wanted = not column.optional or name in optional
            shape = (points, *(sizes[dimension] * wanted for dimension in column.dimensions))
            return np.full(shape, np.nan if column.dtype is np.float64 else 0, column.dtype)

        return cls(**{name: empty(name, column) for name, column in cls.layout().items()})

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        tables = [part.columns() for part in parts]
        return cls(**{name: np.concatenate([table[name] for table in tables]) for name in tables[0]})

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def columns(self) -> dict[str, NDArray[Any]]:
        return {column.name: getattr(self, column.name) for column in fields(self)}

    def take(self, rows: Any) -> Self:
        return type(self)(**{name: column[rows] for name, column in self.columns().items()})

    def put(self, rows: Any, other: Self) -> None:
        for name, column in self.columns().items():
            column[rows] = getattr(other, name)


@dataclass
class Rows:
    """Arrays with a row for each orbit or candidate. Other fields are shared."""

    def take(self, rows: Any) -> Self:
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = np.flatnonzero(rows)  # once, and not again for each array
        taken: dict[str, Any] = {
            name: value.take(rows) if isinstance(value, Rows) else value[rows]
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray | Rows)
        }
        return replace(self, **taken)

    def put(self, rows: Any, other: Self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                value[rows] = getattr(other, name)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        names = [name for name, value in vars(parts[0]).items() if isinstance(value, np.ndarray)]
        joined: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in names
        }
        return replace(parts[0], **joined)
