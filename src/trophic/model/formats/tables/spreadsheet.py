"""Reads a table of numbers as a spreadsheet saves it, in any country.

The header line and the separator are those under which most titles are names in the model. A comma is a
decimal comma if some cell of the table can be read in no other way. A cell with two readings, such as 1,234,
is an error and is never guessed.
"""

import csv
import io
import logging
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import compress, islice
from typing import Any, NamedTuple, TypeAlias

from trophic.errors import InputError
from trophic.model.formats.tables.headers import holds_remarks, is_amount, name_of
from trophic.model.formats.tables.workbook import is_workbook, sheet_as_text
from trophic.model.formats.text_files import read_text
from trophic.model.limits import MAX_TABLE_BYTES

_SEPARATORS = ";,\t| "  # the semicolon first, so that a lone column may have decimal commas
_HEAD_LINES = 100  # searched for the header; far more than any preamble
_NUMBERS_ONLY = re.compile(r"""[\s,;|"']*+[-+−.]*+\d(?:[-+−\d\s.,;|"'/]|(?<=[\d.])[eE])*+""")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
_SIGN = "[-+−]?"
_COMMA_DECIMAL = re.compile(rf"{_SIGN}(\d*|[1-9]\d{{0,2}}([. ]\d{{3}})+),\d+([eE]{_SIGN}\d+)?")
_GROUPED = re.compile(rf"{_SIGN}[1-9]\d{{0,2}}([, '’])\d{{3}}(\1\d{{3}})*(\.\d+)?")
_DECIMAL_OR_THOUSANDS = re.compile(rf"{_SIGN}[1-9]\d{{0,2}}[.,]\d{{3}}")
_NO_FORMULA = re.compile(r"\d+([-/]\d+){2}|[\d.]+ ?[-–] ?[\d.]+|\([\d.]+\)")


class Row(NamedTuple):
    """Cells, and the words that locate them in a message."""

    place: str
    cells: Sequence[Any]


class Source(NamedTuple):
    """A file's table. Each call of `rows` gives the header and then the rest, as they are written."""

    rows: Callable[[], Iterator[Row]]
    separator: str


# From a file's first lines, the possible separators and the words before a line's number in a message,
# to the number of lines before the header, and the separator.
Layout: TypeAlias = Callable[[list[str], str, str], tuple[int, str]]


def open_table(
    path: str | os.PathLike[str],
    layout: Layout,
    sheet: str | int | None = None,
    remedy: str = "Save the right one as CSV.",
) -> Source:
    """The table in a text file or in a sheet of a workbook. `remedy` is for a choice among sheets."""
    if is_workbook(path):
        title, text = sheet_as_text(path, sheet, remedy)
        separators, place = "\t", f"{path}, sheet {title}, row"
    elif sheet is not None:
        raise InputError(f"--sheet {sheet}: {path} is not a workbook, so it has no sheets.")
    else:
        text, separators, place = read_text(path, MAX_TABLE_BYTES), _SEPARATORS, f"{path}, line"
    top, separator = layout(text.split("\n", _HEAD_LINES)[:_HEAD_LINES], separators, place)
    return Source(lambda: _rows(text, top, separator, place), separator)


def read_table(path: str | os.PathLike[str], names: Collection[str]) -> Iterator[Row]:
    """The header, which should consist of `names`, then each row with its numbers in plain spelling.

    Columns of remarks are left out.
    """
    rows = open_table(path, partial(_header_of_names, names)).rows
    header = next(rows(), Row(str(path), []))
    titles = titles_in(header.cells)
    remarks = remark_columns(titles, lambda: islice(rows(), 1, None), names, str(path))
    wanted = [bool(title) and column not in remarks for column, title in enumerate(titles)]
    yield Row(header.place, list(compress(titles, wanted)))
    commas = has_decimal_commas(cell for row in rows() for cell in compress(row.cells, wanted))
    for count, row in enumerate(islice(rows(), 1, None)):
        _require_titles(row, titles, count)
        yield Row(row.place, [plain_number(cell, commas, row.place) for cell in compress(row.cells, wanted)])


def has_decimal_commas(cells: Iterable[str]) -> bool:
    """Whether some cell has a comma that can only be decimal."""
    return any(
        "," in cell and _COMMA_DECIMAL.fullmatch(cell) and not _DECIMAL_OR_THOUSANDS.fullmatch(cell)
        for cell in cells
    )


def remark_columns(
    titles: Sequence[str], rows: Callable[[], Iterable[Row]], names: Collection[str], origin: str
) -> list[int]:
    """The columns to pass over, which the user is told of. A table has some other column too."""
    if not any(name_of(title, names) in names for title in titles):
        return []

    def cells(column: int) -> Iterator[Any]:
        for row in rows():
            yield from row.cells[column : column + 1]

    found = [column for column, title in enumerate(titles) if holds_remarks(title, cells(column), names)]
    for column in found:
        logging.getLogger("trophic").warning(
            "Note: %s: the column '%s' is taken for remarks.", origin, titles[column]
        )
    return found


def _header_of_names(
    names: Collection[str], lines: list[str], separators: str, place: str
) -> tuple[int, str]:
    """The `Layout` of a table whose titles should all be `names`. No row of numbers is ever passed over."""
    readings: list[tuple[tuple[int, ...], int, str]] = []
    for top, line in enumerate(lines):
        if _NUMBERS_ONLY.fullmatch(line):
            if not readings:
                raise InputError(f"{place} {top + 1}: put a row of parameter names above the numbers.")
            break
        if readings and _is_row_under(lines[max(readings)[1]], line, max(readings)[2], names):
            break
        for separator in separators:
            if titles := list(filter(None, titles_in(_cells(line, separator)))):
                known = sum(name_of(title, names) in names for title in titles)
                words = sum(title.isidentifier() for title in titles)
                rank = (known > 0, known == len(titles), known, top, separator != " ", words)
                readings.append((rank, top, separator))
    return (
        max(readings, key=lambda reading: reading[0])[1:]
        if readings
        else (0, "," if "," in separators else separators)
    )


def header_among_others(
    weight: Callable[[str], int], lines: list[str], separators: str, place: str
) -> tuple[int, str]:
    """The `Layout` of a table that may have unrelated columns, so that its shape must count too.

    `weight` is 2 for a title that names what is sought, 1 for one such as "day" that may also be a unit,
    and 0 for any other. Two known titles are enough, since a sentence above the table may mention more.
    """
    readings = []
    for separator in separators:
        rows = [(top, cells) for top, line in enumerate(lines) if any(cells := _cells(line, separator))]
        for index, (top, cells) in enumerate(rows):
            titles = list(filter(None, titles_in(cells)))
            weights = [weight(title) for title in titles]
            known = min(2, sum(map(bool, weights)))
            words = len(titles) > 1 and not any(map(_NUMBERS_ONLY.fullmatch, titles))
            # The next row but one is tried too, because a row of units or a rule may come first.
            heads = [_could_head(titles, below) for _, below in rows[index + 1 : index + 3]]
            rank = (words and any(heads), known) if known < 2 else (any(heads), known + words)
            ties = (separator != " ", 2 in weights, heads[:1] == [True], -top)
            readings.append(((*rank, *ties), top, separator))
    return max(readings)[1:] if readings else (0, separators[0])


def _could_head(titles: list[str], cells: list[str]) -> bool:
    numbers = sum(bool(_NUMBERS_ONLY.fullmatch(cell)) for cell in cells)
    return numbers > 0 and len(cells) >= min(len(titles), 2)


def _is_row_under(header: str, line: str, separator: str, names: Collection[str]) -> bool:
    """Whether the line has a number under each name, whatever remarks stand beside them."""
    pairs = zip(titles_in(_cells(header, separator)), _cells(line, separator), strict=False)
    values = [cell for title, cell in pairs if name_of(title, names) in names]
    return separator != " " and bool(values) and all(map(is_amount, values))


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])


def _rows(text: str, top: int, separator: str, place: str) -> Iterator[Row]:
    reader = csv.reader(islice(io.StringIO(text), top, None), delimiter=separator, skipinitialspace=True)
    try:
        for found in reader:
            cells = [cell.strip() for cell in found]
            is_comment = reader.line_num > 1 and cells and cells[0][:2] in ("#", "# ")
            if any(cells) and not is_comment:
                yield Row(f"{place} {top + reader.line_num}", cells)
    except csv.Error as error:
        raise InputError(f"{place} {top + reader.line_num}: {error}.") from None


def titles_in(cells: Sequence[str]) -> list[str]:
    """The titles in a header, without the '#' that NumPy puts before them."""
    return [cell.strip("#' \t") for cell in (cells[1:] if cells and cells[0] == "#" else cells)]


def _require_titles(row: Row, titles: list[str], count: int) -> None:
    """A column without a title must be empty, or be the row numbers that R and pandas put first."""
    for column, cell in enumerate(row.cells):
        if cell and column >= len(titles):
            raise InputError(
                f"{row.place}: there are more values than names. "
                "With decimal commas, separate the columns by semicolons."
            )
        if cell and not titles[column] and (column or cell not in (str(count), str(count + 1))):
            raise InputError(f"{row.place}, column {column + 1}: this column has no name above it.")


def plain_number(cell: str, commas: bool, place: str) -> str:
    """The number with a decimal point. `commas` is whether the table has a comma that must be decimal."""
    cell = cell.strip("'").translate(_FULL_WIDTH)
    if _DECIMAL_OR_THOUSANDS.fullmatch(cell) and ("," in cell) != commas:
        decimal, whole = cell.replace(",", "."), re.sub("[.,]", "", cell)
        raise InputError(f"{place}: {cell} may mean {decimal} or {whole}. Write {decimal}0 or {whole}.")
    if "," in cell and _COMMA_DECIMAL.fullmatch(cell):
        return re.sub("[. ]", "", cell).replace(",", ".")
    if grouped := _GROUPED.fullmatch(cell):
        return cell.replace(grouped[1], "")
    if _NO_FORMULA.fullmatch(cell):
        raise InputError(f"{place}: '{cell}' looks like a date, a range or a debit. Write a plain number.")
    return cell
