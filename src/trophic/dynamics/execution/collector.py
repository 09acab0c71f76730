"""Where the rows of a run are collected."""

from typing import Generic, TypeVar

import numpy as np

from trophic.dynamics.table import Table

AnyTable = TypeVar("AnyTable", bound=Table)


class Collector(Generic[AnyTable]):
    """A table in memory, and which of its rows are in. One that is `lasting` also keeps them on disk."""

    lasting = False

    def __init__(self, table: AnyTable) -> None:
        self.table = table
        self.finished = np.zeros(len(table), bool)

    def enter(self, rows: slice, found: AnyTable) -> None:
        self.table.put(rows, found)
        self.finished[rows] = True

    def save(self, *, only_if_due: bool = False) -> None:
        """Make what has been entered outlast the process, if this collector can."""
