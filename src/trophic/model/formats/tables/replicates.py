"""Tells the replicates in a table apart, and notices when several runs have been taken for one."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from trophic.errors import InputError
from trophic.model.formats.tables.headers import means_replicate, time_words
from trophic.model.formats.tables.records import Records, is_missing
from trophic.model.formats.tables.spreadsheet import Row


class Entry(NamedTuple):
    """One value that was seen."""

    name: str
    replicate: str
    time: float
    value: float
    row: Row
    column: int


def replicate_columns(table: Records, headers: Sequence[str], taken: Collection[int]) -> list[int]:
    if headers:
        return [table.column(header, f"--replicate {header}") for header in headers]
    found = [
        column
        for column, title in enumerate(table.titles)
        if column not in taken and means_replicate(title) and not all(map(is_missing, table.cells(column)))
    ]
    if len(found) > 1:
        raise InputError(
            f"{table.origin}: {table.listed(found)} may be the replicate. Choose with --replicate."
        )
    return found


def label_of(table: Records, row: Row, columns: Sequence[int]) -> str:
    for column in columns:
        if not row.cells[column]:
            raise InputError(f"{table.place(row, column)}: the replicate is missing. Give it in every row.")
    return ", ".join(row.cells[column] for column in columns)


def in_order(labels: Collection[str]) -> tuple[str, ...]:
    """With 2 before 10, and whatever the order of the rows."""
    return tuple(sorted(labels, key=lambda label: (re.sub(r"\d+", lambda n: n[0].zfill(20), label), label)))


def check_repeats(table: Records, entries: list[Entry], unused: list[int], guessed: list[int]) -> list[str]:
    """A note on times that occur twice in a series.

    It is an error if the replicates were `guessed` from a title, and another column shows that they are not
    the whole story: replicate 1 of one treatment has nothing to do with replicate 1 of another.
    """
    seen = set()
    for entry in entries:
        if (key := _occasion(entry)) in seen:
            break
        seen.add(key)
    else:
        return []
    repeat = f"{entry.row.place}: {entry.name} already has a value at this time"
    candidates = [c for c in unused if not time_words(table.titles[c]) and _separates(entries, c)]
    if guessed and candidates:
        raise InputError(
            f"{repeat} in replicate '{entry.replicate}'. Such rows differ in {table.listed(candidates)}. "
            "Keep one group with --where HEADER=VALUE, or name every column that tells the runs apart "
            f"with --replicate. To pool them, name only '{table.title(guessed[0])}'."
        )
    among = f": {table.listed(candidates)} would do" if candidates else ""
    return [
        f"{repeat}. All are kept, as counts of one population. "
        f"If they are separate runs, name the column that tells them apart with --replicate{among}."
    ]


def _occasion(entry: Entry) -> tuple[object, ...]:
    return entry.column, entry.name, entry.replicate, entry.time


def _separates(entries: list[Entry], column: int) -> bool:
    """Whether the column splits rows of the same time, into groups that each span several times."""
    split = {(_occasion(entry), entry.row.cells[column]) for entry in entries}
    groups = {entry.row.cells[column] for entry in entries}
    times = {(entry.row.cells[column], entry.time) for entry in entries}
    return len(split) > len(set(map(_occasion, entries))) and len(times) >= 2 * len(groups)
