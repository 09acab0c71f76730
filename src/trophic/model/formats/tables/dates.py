"""Reads dates. The order of day, month and year must follow from the dates themselves, taken all together."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from trophic.errors import InputError

CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?", re.IGNORECASE)
_MONTHS = "january february march april may june july august september october november december"
_DATE = re.compile(r"\d+([-/.]) ?\d+\1 ?\d+([ T,].*)?|\d{4}-\d\d|(19|20)\d\d[01]\d[0-3]\d")
_ORDERS = ("ymd", "dmy", "mdy")
_CENTURY_TURNS = 69  # as in POSIX: 68 is 2068, and 69 is 1969


def is_date(cell: str) -> bool:
    """Whether the cell is written like a date, be it a possible one or not."""
    return bool(_DATE.fullmatch(cell)) or any(map(_month, re.findall("[A-Za-z]{3,}", cell)))


def days_since_first(places: Mapping[str, str]) -> tuple[dict[str, float], str]:
    """The days from the earliest date to each, and that date. `places` has each cell with where it stands."""
    moments = _one_reading(places)
    first = next(iter(moments.values()))
    for cell, moment in moments.items():
        if (moment.tzinfo is None) != (first.tzinfo is None):
            raise InputError(f"{places[cell]}: give a time zone with every date, or with none.")
        if abs(moment.year - first.year) > 50 and not re.search(r"\d{4}", cell):
            raise InputError(f"{places[cell]}: the century of '{cell}' is unclear. Write all four digits.")
    origin = min(moments.values())
    days = {cell: (moment - origin) / timedelta(days=1) for cell, moment in moments.items()}
    return days, origin.isoformat(" ").removesuffix(" 00:00:00")


def _one_reading(places: Mapping[str, str]) -> dict[str, datetime]:
    readings: dict[str, dict[str, datetime]] = {order: {} for order in _ORDERS}
    for cell, place in places.items():
        moments = {order: moment for order in readings if (moment := _moment(cell, order))}
        if not moments:
            like = " like those above it" if any(readings.values()) else ""
            raise InputError(f"{place}: '{cell}' is not a date{like}. Write dates as 2019-01-31.")
        readings = {order: readings[order] for order in moments}
        for order, moment in moments.items():
            readings[order][cell] = moment
    for cell, place in places.items():
        if len(days := sorted({f"{reading[cell]:%Y-%m-%d}" for reading in readings.values()})) > 1:
            raise InputError(f"{place}: '{cell}' may mean {' or '.join(days)}. Write the dates in that form.")
    return next(iter(readings.values()))


def _moment(cell: str, order: str) -> datetime | None:
    with suppress(ValueError):
        moment = datetime.fromisoformat(re.sub(" ?UTC$", "Z", cell))
        return moment.astimezone(UTC) if moment.tzinfo else moment
    with suppress(ValueError, OverflowError):
        if clock := CLOCK.search(cell):
            return _day(cell.replace(clock[0], " "), order) + _since_midnight(clock)
        return _day(cell, order)
    return None


def _day(text: str, order: str) -> datetime:
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th|T)\b", "", text))
    if len(parts) == 2 and 4 in [len(part) for part in parts if part.isdecimal()]:  # a month of a year
        year_first = parts[0].isdecimal() and len(parts[0]) == 4
        parts, order = [*parts, "1"], "ymd" if year_first else "myd"
    elif parts and parts[0].isdecimal() and len(parts[0]) == 4:
        order = "ymd"
    elif any(map(_month, parts)):
        order = "mdy" if _month(parts[0]) else "dmy"
    field = dict(zip(order, parts, strict=True))
    if len(field["y"]) not in (2, 4):
        raise ValueError(text)
    year = int(field["y"])
    if len(field["y"]) == 2:
        year += 2000 if year < _CENTURY_TURNS else 1900
    return datetime(year, _month(field["m"]) or int(field["m"]), int(field["d"]))


def _month(word: str) -> int:
    """The number of an English month or of its abbreviation, or else 0."""
    months = enumerate(_MONTHS.split(), start=1)
    return next((number for number, name in months if len(word) > 2 and name.startswith(word.lower())), 0)


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hours, minutes, seconds = int(clock[1]), int(clock[2]), float(clock[3] or 0)
    if hours > 24 or minutes > 59:
        raise ValueError(clock[0])
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "pm")
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)
