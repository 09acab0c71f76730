"""Tables of counts or densities over time, as `fit` takes them."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from trophic.errors import InputError, suggestion
from trophic.model.formats.tables.dates import days_since_first, is_date
from trophic.model.formats.tables.headers import (
    means_amount,
    means_replicate,
    name_of,
    time_words,
    without_unit,
    words_in,
)
from trophic.model.formats.tables.in_memory import Columns
from trophic.model.formats.tables.records import Records, closest, is_missing, listed, read_records
from trophic.model.formats.tables.replicates import (
    Entry,
    check_repeats,
    in_order,
    label_of,
    replicate_columns,
)
from trophic.model.formats.tables.roles import LABEL, TIME, VALUE, Series, find_series, find_times
from trophic.model.formats.tables.spreadsheet import Row, has_decimal_commas, plain_number
from trophic.model.model import Model
from trophic.model.observations import Observations

DataLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Sequence[Mapping[str, Any]] | Columns
PairsLike: TypeAlias = str | Sequence[str] | Mapping[str, Any]
_Times: TypeAlias = tuple[int, ...]  # the column of the times, or those of the date and the time of day

_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average)s?:?", re.IGNORECASE)
_NO_UNIT = re.compile(r"^[-+<>~≤≥ ]*\.?\d")


def read_observations(
    model: Model,
    data: DataLike,
    *,
    column: PairsLike | None = None,
    replicate: str | int | Sequence[str | int] | None = None,
    where: PairsLike | None = None,
    sheet: str | int | None = None,
) -> Observations:
    """The values of the model's species and definitions in a table. `docs/data.md` gives the rules."""
    names = [*model.species, *model.definitions]
    asked = [
        (_key(name, header, names), header) for name, header in _pairs(column, "--column", "NAME=HEADER")
    ]
    filters, groups = _pairs(where, "--where", "HEADER=VALUE"), _texts(replicate)
    headers = [*(header for _, header in asked), *dict(filters), *groups]
    table = read_records(data, partial(_weight, names, headers), sheet)
    if not table.rows:
        raise InputError(f"{table.origin}: the table has no rows.")
    for header in dict(filters):
        table = table.where(header, [value for other, value in filters if other == header])

    series = find_series(table, names, asked)
    times = find_times(table, series, [header for key, header in asked if key == TIME])
    used = {
        c
        for one, time in zip(series, times, strict=True)
        for c in (one.column, one.label, *time)
        if c is not None
    }
    replicates = replicate_columns(table, groups, used)
    used |= {*replicates, *(table.column(header, "--where") for header in dict(filters))}
    unused = [
        c for c in range(len(table.titles)) if c not in used and c != table.index and any(table.cells(c))
    ]

    table, skipped = _without_units_and_totals(table, series, times)
    entries, origin = _entries(table, series, times, replicates)
    seen = {entry.name for entry in entries}
    guessed = [] if groups else replicates
    notes = [
        *_doubtful_matches(model, table, [one for one in series if one.name not in dict(asked)]),
        *_time_notes(table, series, times, origin, TIME in dict(asked)),
        *(f"The column '{table.title(c)}' tells the replicates apart." for c in guessed),
        *check_repeats(table, entries, unused, guessed),
        *skipped,
        *_unused_notes(table, series, unused, [name for name in model.species if name not in seen]),
    ]
    return _observations(table, entries, tuple(name for name in names if name in seen), origin, notes)


def _texts(given: Any) -> list[str]:
    several = isinstance(given, list | tuple | set)
    return [] if given is None else [str(one).strip() for one in (given if several else [given])]


def _pairs(given: PairsLike | None, option: str, form: str) -> list[tuple[str, str]]:
    if isinstance(given, Mapping):
        return [(str(key), text) for key, values in given.items() for text in _texts(values)]
    pairs = []
    for text in _texts(given):
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise InputError(f"{option} {text}: expected {form}.")
        pairs.append((key, value))
    return list(dict.fromkeys(pairs))


def _key(text: str, header: str, names: list[str]) -> str:
    """What the left side of a `--column` stands for."""
    name = name_of(text, names)
    if name in (*names, TIME, LABEL, VALUE):
        return name
    if name.lower() == "time":
        return TIME
    swapped = name_of(header, names) in (*names, TIME)
    hint = "The name comes first, and then the header." if swapped else suggestion(text, [*names, TIME])
    raise InputError(f"--column {text}={header}: the model has no species or definition '{text}'. {hint}")


def _weight(names: list[str], headers: list[str], title: str) -> int:
    named = name_of(without_unit(title), names) in (*names, LABEL)
    asked = any(closest(header, [title]) for header in headers if not header.isdecimal())
    if named or asked:
        return 2
    return int(bool(time_words(title)) or means_replicate(title) or means_amount(title))


def _without_units_and_totals(
    table: Records, series: list[Series], times: list[_Times]
) -> tuple[Records, list[str]]:
    """Units may stand in the first row, and a total or a mean has that word in place of a time."""
    rows, notes = [], []
    for row in table.rows:
        clocks = [row.cells[time[0]] for time in times]
        cells = [
            cell for cell in (*clocks, *(row.cells[one.column] for one in series)) if not is_missing(cell)
        ]
        if (
            row is table.rows[0]
            and cells
            and not any(_NO_UNIT.match(cell) or is_date(cell) for cell in cells)
        ):
            notes.append(f"{row.place}: this row is taken for units.")
        elif any(map(_SUMMARY.fullmatch, clocks)):
            notes.append(f"{row.place}: this row is taken for a summary, and is not used.")
        else:
            rows.append(row)
    return replace(table, rows=rows), notes


def _entries(
    table: Records, series: list[Series], times: list[_Times], replicates: list[int]
) -> tuple[list[Entry], str]:
    """Each value in the table's order, and the date of time 0 if there is one."""
    filled = [
        (row, one, time)
        for row in table.rows
        for one, time in zip(series, times, strict=True)
        if not is_missing(row.cells[one.column]) and (one.label is None or row.cells[one.label] in one.labels)
    ]
    if not filled:
        raise InputError(f"{table.origin}: there are no values for {', '.join(one.name for one in series)}.")
    numeric = {*(one.column for one in series), *(time[0] for time in times)}
    commas = has_decimal_commas(cell for column in numeric for cell in table.cells(column))
    stamps = [_stamp(table, row, time) for row, _, time in filled]
    places: dict[str, str] = {}
    for stamp, (row, _, time) in zip(stamps, filled, strict=True):
        places.setdefault(stamp, table.place(row, time[0]))
    moments, origin = _moments(places, commas)
    entries = []
    for stamp, (row, one, _) in zip(stamps, filled, strict=True):
        remedy = "Write a number, or leave the cell empty if nothing is known."
        value = _number(row.cells[one.column], commas, table.place(row, one.column), remedy)
        entries.append(
            Entry(one.name, label_of(table, row, replicates), moments[stamp], value, row, one.column)
        )
    return entries, origin


def _stamp(table: Records, row: Row, time: _Times) -> str:
    for column in time:
        if is_missing(row.cells[column]):
            raise InputError(f"{table.place(row, column)}: this row has a value, but its time is missing.")
    return " ".join(row.cells[column] for column in time)


def _moments(places: dict[str, str], commas: bool) -> tuple[dict[str, float], str]:
    # Digits alone, such as 20190114, are a date only if all the times are.
    if all(map(is_date, places)) or any(is_date(cell) and not cell.isdecimal() for cell in list(places)[:1]):
        return days_since_first(places)
    remedy = "The times must all be numbers, or all be dates such as 2019-01-31."
    return {cell: _number(cell, commas, place, remedy) for cell, place in places.items()}, ""


def _number(cell: str, commas: bool, place: str, remedy: str) -> float:
    text = plain_number(cell, commas, place).replace("−", "-")
    with suppress(ValueError):
        if math.isfinite(number := float(text)) and "_" not in text:
            return number
    raise InputError(f"{place}: '{cell}' is not a number. {remedy}")


def _doubtful_matches(model: Model, table: Records, series: list[Series]) -> list[str]:
    """A column 'n' may be a sample size and not N, and one named like a definition may be so by chance."""
    return [
        f"The column '{table.title(one.column)}' is taken for values of {one.name}."
        for one in series
        if one.label is None
        and (
            one.name in model.definitions or (len(one.name) == 1 and table.titles[one.column][0] != one.name)
        )
    ]


def _time_notes(
    table: Records, series: list[Series], times: list[_Times], origin: str, asked: bool
) -> list[str]:
    notes, title = [], table.title(times[0][0])
    if len(set(times)) > 1:
        pairs = (f"'{table.title(time[0])}' for {one.name}" for one, time in zip(series, times, strict=True))
        notes.append(f"The times are in the columns {', '.join(pairs)}.")
    elif times[0] == (table.index,):
        notes.append("The index is taken for the time.")
    elif not asked and not origin and time_words(title) != words_in(title):
        notes.append(f"The column '{title}' is taken for the time.")
    if origin:
        notes.append(f"Time is in days since {origin}.")
    return notes


def _unused_notes(table: Records, series: list[Series], unused: list[int], unseen: list[str]) -> list[str]:
    notes = []
    if unused := [column for column in unused if column or table.titles[column]]:  # not R's row numbers
        notes.append(f"Columns not used: {table.listed(unused)}.")
    if (label := series[0].label) is not None:
        known = {text for one in series for text in one.labels}
        if others := [text for text in dict.fromkeys(table.cells(label)) if text not in known]:
            notes.append(f"Rows not used: those with {listed(others)} in the column '{table.title(label)}'.")
    if unseen and notes:
        notes.append(
            f"There are no values for {', '.join(unseen)}. To name them, use --column {unseen[0]}=HEADER."
        )
    return notes


def _observations(
    table: Records, entries: list[Entry], names: tuple[str, ...], origin: str, notes: list[str]
) -> Observations:
    labels = in_order({entry.replicate for entry in entries})
    number = {label: place for place, label in enumerate(labels)}
    entries = sorted(
        entries, key=lambda entry: (number[entry.replicate], entry.time, names.index(entry.name))
    )
    return Observations(
        names=names,
        replicates=labels,
        series=np.array([names.index(entry.name) for entry in entries]),
        replicate=np.array([number[entry.replicate] for entry in entries]),
        time=np.array([entry.time for entry in entries]),
        value=np.array([entry.value for entry in entries]),
        origin=origin,
        places=tuple(table.place(entry.row, entry.column) for entry in entries),
        notes=tuple(notes),
    )
