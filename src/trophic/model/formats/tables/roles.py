"""Decides which columns of a table hold the values of which species, and which hold their times.

Where there are two readings, the error names both and the option that chooses.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple
from unicodedata import normalize

from trophic.errors import InputError
from trophic.model.formats.tables.dates import CLOCK, is_date
from trophic.model.formats.tables.headers import (
    is_amount,
    means_amount,
    means_replicate,
    name_of,
    time_words,
    without_unit,
    words_in,
)
from trophic.model.formats.tables.records import Records, closest, is_missing

# What `--column` can name besides the model's own names. The last two are for the long form.
TIME, LABEL, VALUE = "t", "species", "value"
_NO_UNIT = re.compile(r"\b(log\d*|ln|sd|se|sem|ci|error)\b", re.IGNORECASE)


class Series(NamedTuple):
    """Where the values of a name are. In the long form, only rows with one of `labels` in `label` count."""

    name: str
    column: int
    label: int | None = None
    labels: frozenset[str] = frozenset()


def find_series(table: Records, names: Sequence[str], asked: Sequence[tuple[str, str]]) -> list[Series]:
    """`asked` has the pairs of `--column`, whose headers may also be labels of the long form."""
    given = {key: table.column(h, f"--column {key}={h}") for key, h in asked if key not in names}
    pairs = [(name, header) for name, header in asked if name in names]
    label = given.get(LABEL)
    if label is None:
        label = _label_column(table, names, pairs)
    if label is not None:
        value = given[VALUE] if VALUE in given else _value_column(table, {label, *given.values()})
        found = _long(table, names, pairs, label, value)
    elif VALUE in given:
        raise InputError(f"{table.origin}: say which column names the species, with --column species=HEADER.")
    else:
        found = _wide(table, names, pairs, set(given.values()))
    if not found:
        raise InputError(
            f"{table.origin}: no column is named after a species of the model ({', '.join(names)}). "
            f"The columns are {table.listed(range(len(table.titles)))}. "
            f"Say which is which, as in --column {names[0]}=HEADER."
        )
    return found


def _spelling(name: str, texts: list[str], names: Sequence[str]) -> list[int]:
    """The places of the texts that stand for this name and for no other."""
    own = [text if name_of(without_unit(text), names) == name else "" for text in texts]
    return closest(name, own) or [place for place, text in enumerate(own) if text]


def _wide(
    table: Records, names: Sequence[str], pairs: list[tuple[str, str]], taken: set[int]
) -> list[Series]:
    found: list[Series] = []
    for name, header in pairs:
        column = table.column(header, f"--column {name}={header}")
        if column in taken:
            raise InputError(f"--column {name}={header}: that column already has another meaning.")
        taken.add(column)
        found.append(Series(name, column))
    free = ["" if column in taken else title for column, title in enumerate(table.titles)]
    for name in names:
        if name in dict(pairs) or not (columns := _spelling(name, free, names)):
            continue
        if len(columns) > 1 or _NO_UNIT.search(free[columns[0]], len(name)):
            raise InputError(
                f"{table.origin}: it is unclear whether the values of {name} are in column "
                f"{table.listed(columns)}. Say where they are with --column {name}=HEADER."
            )
        found.append(Series(name, columns[0]))
    return found


def _label_column(table: Records, names: Sequence[str], pairs: list[tuple[str, str]]) -> int | None:
    """The column that says of which species each row is, if the table is in the long form."""
    if any(table.matching(header) for _, header in pairs):
        return None
    headed = {name for name in names if _spelling(name, table.titles, names)}
    if len(headed) > 1:  # one may be chance, as when the counts are headed "n"
        return None
    found = []
    for column in range(len(table.titles)):
        texts = [cell for cell in set(table.cells(column)) if not is_amount(cell)]
        named = {name_of(without_unit(text), names) for text in texts}.intersection(names)
        if named - headed or any(closest(header, texts) for _, header in pairs):
            found.append(column)
    if headed and not any(means_amount(name) for name in headed):
        return None
    found = [column for column in found if words_in(table.titles[column]) == [LABEL]] or found
    if len(found) > 1:
        raise InputError(
            f"{table.origin}: the species may be named in {table.listed(found)}. "
            "Choose with --column species=HEADER."
        )
    return found[0] if found else None


def _value_column(table: Records, taken: set[int]) -> int:
    numeric = [
        column
        for column, title in enumerate(table.titles)
        if title and column not in {*taken, table.index} and any(map(is_amount, table.cells(column)))
        if not time_words(title) and not means_replicate(title)
    ]
    found = [column for column in numeric if means_amount(table.titles[column])] or numeric
    if len(found) != 1:
        among = f" It may be {table.listed(found)}." if found else ""
        raise InputError(
            f"{table.origin}: say which column has the counts, with --column value=HEADER.{among}"
        )
    return found[0]


def _long(
    table: Records, names: Sequence[str], pairs: list[tuple[str, str]], label: int, value: int
) -> list[Series]:
    texts = list(dict.fromkeys(table.cells(label)))
    meaning = {text: name_of(without_unit(text), names) for text in texts}
    meaning = {text: name for text, name in meaning.items() if name not in dict(pairs)}
    for name, text in pairs:
        if not (found := closest(text, texts)):
            raise InputError(f"--column {name}={text}: no row has that in the column '{table.title(label)}'.")
        meaning |= {texts[place]: name for place in found}
    series = []
    for name in names:
        labels = frozenset(text for text in meaning if meaning[text] == name)
        if len({normalize("NFKC", text).rstrip(".").casefold() for text in labels}) > 1 and name not in dict(
            pairs
        ):
            choices = " or ".join(map(repr, sorted(labels)))
            raise InputError(f"{table.origin}: {name} may be {choices}. Choose with --column {name}=LABEL.")
        if labels:
            series.append(Series(name, value, label, labels))
    return series


def find_times(table: Records, series: list[Series], headers: list[str]) -> list[tuple[int, ...]]:
    """For each series the column of its times, or those of its dates and of the time of day."""
    times = [table.column(header, f"--column t={header}") for header in headers] or _time_columns(
        table, series
    )
    if len(times) == 1:
        return [(times[0],)] * len(series)
    if len(times) == 2:
        for day, clock in (times, times[::-1]):
            if all(map(is_date, _present(table, day))) and all(map(CLOCK.fullmatch, _present(table, clock))):
                return [(day, clock)] * len(series)
    if paired := _paired_by_title(table, series, times) or _paired_by_place(
        table, series, times, bool(headers)
    ):
        return [(column,) for column in paired]
    plain = [column for column in times if without_unit(table.titles[column]) == TIME]
    if len(plain) == 1 and not headers:
        return [(plain[0],)] * len(series)
    raise InputError(
        f"{table.origin}: several columns may be the time ({table.listed(times)}). "
        "Choose with --column t=HEADER."
    )


def _present(table: Records, column: int) -> list[str]:
    return [cell for cell in table.cells(column) if not is_missing(cell)]


def _time_columns(table: Records, series: list[Series]) -> list[int]:
    taken = {column for one in series for column in (one.column, one.label)}
    free = [column for column in range(len(table.titles)) if column not in taken and _present(table, column)]
    found = [column for column in free if time_words(table.titles[column])]
    found = found or [column for column in free if all(map(is_date, _present(table, column)))]
    if not found and table.index is not None and not _counts_rows(table.cells(table.index)):
        found = [table.index]
    if not found:
        among = f" It may be {table.listed(free)}." if free else ""
        raise InputError(
            f"{table.origin}: no column is headed as the time. Name it with --column t=HEADER.{among}"
        )
    return found


def _counts_rows(cells: list[str]) -> bool:
    """Whether an index is the one that pandas makes up."""
    return cells == [str(number) for number in range(len(cells))]


def _paired_by_title(table: Records, series: list[Series], times: list[int]) -> list[int]:
    """As 'prey_time' goes with 'prey_pop'. A single plain 'time' serves the series without their own."""
    stems = {c: set(words_in(table.titles[c])) - set(time_words(table.titles[c])) for c in times}
    plain = [column for column in times if not stems[column]]
    paired = []
    for one in series:
        words = {*words_in(table.titles[one.column]), *words_in(one.name)}
        own = [column for column in times if stems[column] and stems[column] <= words] or plain
        if len(own) != 1:
            return []
        paired += own
    # A plain 'time' beside 'elapsed_hours' is no pairing at all.
    return paired if set(paired) - set(plain) else []


def _paired_by_place(table: Records, series: list[Series], times: list[int], asked: bool) -> list[int]:
    """As in 'day, prey, day, predator', where each time stands just before its values."""
    kinds = {tuple(word for word in words_in(table.titles[c]) if not word.isdecimal()) for c in times}
    paired = [max((column for column in times if column < one.column), default=-1) for one in series]
    apart = all(column + 1 not in times for column in times)
    return paired if (asked or len(kinds) == 1) and apart and -1 not in paired else []
