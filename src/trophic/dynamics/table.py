"""Results as columns with a row a point, which is how they are shared out, collected and stored."""

from dataclasses import dataclass, fields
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
    def layout(cls) -> dict[str, Column]:
        return {entry.name: get_args(entry.type)[1] for entry in fields(cls)}

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def columns(self) -> dict[str, NDArray[Any]]:
        return {column.name: getattr(self, column.name) for column in fields(self)}

    def take(self, rows: Any) -> Self:
        return type(self)(**{name: column[rows] for name, column in self.columns().items()})

    def put(self, rows: Any, other: Self) -> None:
        for name, column in self.columns().items():
            column[rows] = getattr(other, name)
