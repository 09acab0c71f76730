"""What the title of a table's column means: a name in the model, the time, a replicate, or remarks."""

import re
from collections.abc import Collection, Iterable

from trophic.model.formula.spelling import declared_spelling

_REMARKS = re.compile(r"(remark|note|comment|description|label)s?", re.IGNORECASE)
_DATE = re.compile(r"\d+([-/.])\d+\1\d+([ T][\d:]+)?")
# Also with a unit or a sign around it, since "5 mg" under a misspelt title is still a value gone astray.
_AMOUNT = re.compile(r"[\W_]*\d[\d\W]*([eE][-+−]?\d+)?\s*(%|[^\W\d]{1,2}(/\w+)?)?")
_UNIT = re.compile(r"\s*([(\[{,/（［【]|\.\.| in | per ).*", re.DOTALL)  # R turns " (" into ".."
_WORD = re.compile(r"[A-Z]?[a-z]+|[^\W\d_a-z]+(?![a-z])|[^\W\d_]+|\d+")
_TIME = re.compile(
    r"t|(time|date|year|yr|month|week|day|hour|hr|minute|second|generation|step)s?"
    r"|date ?time|time(stamp|step|point)|doy"
)
_REPLICATE = re.compile(r"rep(l|licate)?s?( (id|no|nr|number))?")
_AMOUNTS = re.compile(r"(count|value|number|abundance|concentration|population)s?|density|biomass|n")


def name_of(title: str, names: Collection[str]) -> str:
    """The one name that a title spells, if need be in another case; or else the title itself."""
    name = declared_spelling(title, names)
    if name in names or name == "t":
        return name
    lowered = {known.lower() for known in names}
    small = declared_spelling(title.lower(), lowered)
    matches = [known for known in names if known.lower() == small]
    return matches[0] if len(matches) == 1 else name


def without_unit(title: str) -> str:
    """For example 'algae' for 'algae (cells/ml)'."""
    return _UNIT.sub("", title).rstrip(".:*") or title


def words_in(title: str) -> list[str]:
    """In small letters, and without the unit: 'prey' and 'time' for 'preyTime (d)'."""
    return [word.lower() for word in _WORD.findall(without_unit(title))]


def time_words(title: str) -> list[str]:
    """The words by which a title may stand for the time. There are none in a rate, such as 'eggs_per_day'."""
    words = words_in(title)
    return [] if "per" in words else list(filter(_TIME.fullmatch, words))


def means_replicate(title: str) -> bool:
    return bool(_REPLICATE.fullmatch(" ".join(words_in(title))))


def means_amount(title: str) -> bool:
    """Whether a title would suit the one column of values in a table that has a row for each species."""
    return bool(_AMOUNTS.fullmatch(" ".join(words_in(title))))


def is_amount(cell: object) -> bool:
    text = str(cell).strip()
    return len(text) < 100 and bool(_AMOUNT.fullmatch(text)) and not _DATE.fullmatch(text)


def holds_remarks(title: str, cells: Iterable[object], names: Collection[str]) -> bool:
    """Whether a column is to be passed over.

    A column of numbers is not, unless it has a title such as "notes": any other may be a misspelt name.
    """
    if not title or name_of(title, names) in names:
        return False
    return bool(_REMARKS.fullmatch(title)) or not any(map(is_amount, cells))
