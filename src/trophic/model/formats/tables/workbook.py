"""Turns a sheet of a workbook into tab-separated text, to be read by the same rules as a text file."""

import csv
import io
import os
import re
import zipfile
import zlib
from datetime import timedelta
from pathlib import Path

import numpy as np

from trophic.errors import InputError, suggestion
from trophic.model.formats.text_files import read_bytes, tidied
from trophic.model.limits import MAX_TABLE_BYTES

_UNPACKED_BYTES = 4 * MAX_TABLE_BYTES  # XML takes several times the room of CSV


def is_workbook(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() in (".xlsx", ".xlsm")


def sheet_as_text(path: str | os.PathLike[str], sheet: str | int | None, remedy: str) -> tuple[str, str]:
    """The sheet's name, and a line for each of its rows. Without `sheet`, only one may have numbers."""
    sheets = _sheets(path)
    name = _only_sheet(path, sheets, remedy) if sheet is None else _named_sheet(str(sheet), list(sheets))
    text = io.StringIO()
    rows = ([cell_text(cell) for cell in row] for row in sheets[name])
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return name, text.getvalue()


def cell_text(cell: object) -> str:
    """A value of any type as text that has only one reading."""
    if isinstance(cell, timedelta):
        cell = cell / timedelta(days=1)
    if isinstance(cell, float | np.floating):
        text = repr(float(cell)).removesuffix(".0")
        return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text  # 1.234 may be thousands
    return "" if cell is None else " ".join(tidied(str(cell)).split())


def _sheets(path: str | os.PathLike[str]) -> dict[str, list[list[object]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    data = read_bytes(path, MAX_TABLE_BYTES)
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(f"{path}: the file is larger than {MAX_TABLE_BYTES // 2**20} MB.")
    try:
        book = CalamineWorkbook.from_filelike(_with_errors_as_text(data, path))
        return {
            name: [list(row) for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False)]
            for name in book.sheet_names
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"{path}: cannot be read as a workbook ({error}). Save it as CSV.") from None


def _with_errors_as_text(data: bytes, path: object) -> io.BytesIO:
    """Calamine gives a cell such as #DIV/0! as empty, which would pass for a missing value."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as book, zipfile.ZipFile(copy, "w") as changed:
        if sum(part.file_size for part in book.infolist()) > _UNPACKED_BYTES:
            raise InputError(f"{path}: the workbook is too large. Save the table as CSV.")
        for name in dict.fromkeys(book.namelist()):
            changed.writestr(name, re.sub(rb' t="e"(?=[^<>]*>)', b' t="str"', book.read(name)))
    copy.seek(0)
    return copy


def _only_sheet(path: object, sheets: dict[str, list[list[object]]], remedy: str) -> str:
    filled = [name for name, rows in sheets.items() if any(cell != "" for row in rows for cell in row)]
    tables = [name for name in filled if sum(map(_has_number, sheets[name])) > 1] or filled
    if not tables:
        raise InputError(f"{path}: the workbook is empty.")
    if len(tables) > 1:
        raise InputError(
            f"{path}: several sheets may hold the table ({', '.join(map(repr, tables))}). {remedy}"
        )
    return tables[0]


def _has_number(row: list[object]) -> bool:
    return any(re.fullmatch(r"[-+\d.,e]*\d", str(cell)) for cell in row)


def _named_sheet(sheet: str, names: list[str]) -> str:
    if found := [name for name in names if name.strip().casefold() == sheet.strip().casefold()]:
        return found[0]
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(f"--sheet {sheet}: there is no such sheet. {suggestion(sheet, names)}")
