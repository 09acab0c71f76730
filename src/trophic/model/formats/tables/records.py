"""A table of data as text, from a file or from Python, and the column that a user means by a header."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from trophic.errors import InputError, suggestion
from trophic.model.formats.tables.headers import without_unit
from trophic.model.formats.tables.in_memory import rows_in_memory, rows_of_columns
from trophic.model.formats.tables.spreadsheet import Row, header_among_others, open_table, titles_in
from trophic.model.formats.tables.workbook import cell_text

# Not "-" or "n.d.", which as often mean that none were seen.
_MISSING = {"", "na", "nan", "n/a", "#n/a", "<na>", "nat", "null", "missing", "."}
_LISTED = 8  # in one message


@dataclass(frozen=True)
class Records:
    """Every row has a cell for each title. `index` is the column that was a DataFrame's unnamed index."""

    origin: str
    titles: list[str]
    rows: list[Row]
    index: int | None = None

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def title(self, column: int) -> str:
        """The title, or the column's number where that is needed to tell which is meant."""
        title = self.titles[column]
        return title if title and self.titles.count(title) == 1 else str(column + 1)

    def place(self, row: Row, column: int) -> str:
        return f"{row.place}, column {self.title(column)}"

    def listed(self, columns: Iterable[int]) -> str:
        return listed(map(self.title, columns))

    def matching(self, header: str) -> list[int]:
        """The columns with this title as it is written, or failing that, in any case and without its unit."""
        return closest(header, self.titles)

    def column(self, header: str, option: str) -> int:
        """The one column with this title or number."""
        found = self.matching(header)
        if len(found) > 1:
            numbers = " or ".join(str(column + 1) for column in found)
            raise InputError(f"{option}: several columns of {self.origin} fit. Give its number, {numbers}.")
        if found:
            return found[0]
        if header.isdecimal() and 1 <= int(header) <= len(self.titles):
            return int(header) - 1
        hint = suggestion(header, filter(None, self.titles))
        raise InputError(f"{option}: {self.origin} has no column '{header}'. {hint}")

    def where(self, header: str, values: list[str]) -> "Records":
        """Only the rows that have one of the values under the header."""
        column = self.column(header, f"--where {header}={values[0]}")
        present = list(dict.fromkeys(self.cells(column)))
        kept: set[str] = set()
        for value in values:
            same = [cell for cell in present if _comparable(cell) == _comparable(value)]
            if not same:
                raise InputError(
                    f"--where {header}={value}: no row has that value. There are {listed(present)}."
                )
            kept.update([value] if value in same else same)
        return replace(self, rows=[row for row in self.rows if row.cells[column] in kept])


def read_records(data: Any, weight: Callable[[str], int], sheet: str | int | None) -> Records:
    """`weight` says how strongly a title marks its line as a file's header."""
    if isinstance(data, str | os.PathLike):
        return _from_file(data, weight, sheet)
    if sheet is not None:
        raise InputError(f"--sheet {sheet}: the data are not a workbook, so they have no sheets.")
    data = data.to_frame() if hasattr(data, "to_frame") else data
    index = None
    if hasattr(data, "reset_index"):
        levels = [
            (name or "index", data.index.get_level_values(n)) for n, name in enumerate(data.index.names)
        ]
        levels = [level for level in levels if level[0] not in data.columns]
        header, *rows = rows_of_columns([*data.items(), *levels], "data")
        index = len(data.columns) if levels and list(data.index.names) == [None] else None
    else:
        header, *rows = rows_in_memory(data, "data")
    rows = [Row(row.place, list(map(cell_text, row.cells))) for row in rows]
    return Records("data", list(map(cell_text, header.cells)), rows, index)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def closest(text: str, choices: list[str]) -> list[int]:
    """The places of the choices that are `text`, in the strictest sense in which any is."""
    spellings: list[Callable[[str], str]] = [
        str,
        str.casefold,
        without_unit,
        lambda s: without_unit(s).casefold(),
    ]
    for spelling, wanted in zip(spellings, [text, text.casefold()] * 2, strict=True):
        if found := [place for place, choice in enumerate(choices) if spelling(choice) == wanted]:
            return found
    return []


def listed(texts: Iterable[str]) -> str:
    quoted = [f"'{text}'" for text in texts]
    more = f" and {len(quoted) - _LISTED} more" if len(quoted) > _LISTED else ""
    return ", ".join(quoted[:_LISTED]) + more


def _comparable(cell: str) -> str | float:
    return float(cell.replace(",", ".")) if re.fullmatch(r"-?\d+([.,]\d+)?", cell) else cell.casefold()


def _from_file(
    path: str | os.PathLike[str], weight: Callable[[str], int], sheet: str | int | None
) -> Records:
    source = open_table(path, partial(header_among_others, weight), sheet, "Choose one with --sheet.")
    rows = [row for row in source.rows() if not all(re.fullmatch(r"(:?[-=]{2,}:?)?", c) for c in row.cells)]
    if len(rows) < 2:
        raise InputError(f"{path}: expected a row of headers, then a row for each time.")
    header, *rows = rows
    titles = [" ".join(title.split()) for title in titles_in(header.cells)]
    if all(re.fullmatch(r"[-+\d.,/eE]*\d|", title) for title in titles):
        raise InputError(f"{header.place}: put a row of headers above the numbers.")
    if source.separator == " ":
        titles = list(filter(None, titles))
        rows = [Row(row.place, list(filter(None, row.cells))) for row in rows]
        if all(len(row.cells) == len(titles) + 1 and row.cells[0] == str(n) for n, row in enumerate(rows, 1)):
            rows = [Row(row.place, row.cells[1:]) for row in rows]  # R writes no title above its row numbers
    rows = [_filled(row, len(titles), source.separator) for row in rows if row.cells != header.cells]
    return Records(str(path), titles, rows)


def _filled(row: Row, width: int, separator: str) -> Row:
    if any(row.cells[width:]):
        hint = " With decimal commas, separate the columns by semicolons." if separator == "," else ""
        raise InputError(f"{row.place}: there are more values than headers.{hint}")
    if separator == " " and len(row.cells) < width:  # nothing shows which one is left out
        raise InputError(f"{row.place}: there are fewer values than headers. Write NA for a missing one.")
    return Row(row.place, [cell.strip("'") for cell in row.cells[:width]] + [""] * (width - len(row.cells)))
