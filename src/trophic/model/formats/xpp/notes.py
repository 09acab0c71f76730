"""Keeps what XPPAUT has no statement for, such as labels and roles, in comments of an .ode file.

Each item is a line that begins "# trophic", so a model that is written and read again loses nothing.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple
from urllib.parse import quote, unquote

from trophic.model.model import Model

_NOTE = re.compile(
    r"^# trophic (name|source|population|role|label|spelling|start|environment) ?(\w*): (.*)$", re.MULTILINE
)
_PIECE = 200  # XPPAUT reads the end of a very long comment as a statement


class Notes(NamedTuple):
    """The dictionaries are keyed by the file's names in lower case."""

    name: str
    source: str
    population: bool | None
    roles: dict[str, str]
    labels: dict[str, str]
    spellings: dict[str, str]
    starts: dict[str, str]
    environments: dict[str, str]


def note_lines(model: Model, names: Mapping[str, str], wieners: Sequence[str]) -> Iterator[str]:
    """The comments for a model whose names the file spells as `names` says, and its sources as `wieners`."""
    items = {"name": model.name, "source": model.source}
    if model._population is not None:
        items["population"] = str(model._population).lower()
    items |= {f"spelling {written}": name for name, written in names.items() if written != name}
    items |= {f"role {names.get(name, name)}": role for name, role in model._roles.items()}
    items |= {f"label {names.get(name, name)}": label for name, label in model.labels.items()}
    items |= {f"start {names[name]}": text for name, text in model._start_formulas.items()}
    items |= {f"environment {w}": source.name for w, source in zip(wieners, model.noise, strict=True)}
    for key, text in items.items():
        for piece in re.findall(rf".{{1,{_PIECE}}}", text, re.DOTALL):
            yield f"# trophic {key}: {_escaped(piece)}"


def notes_in(text: str) -> Notes:
    found: dict[str, dict[str, str]] = {
        "name": {},
        "source": {},
        "population": {},
        "role": {},
        "label": {},
        "spelling": {},
        "start": {},
        "environment": {},
    }
    for kind, name, piece in _NOTE.findall(text):
        found[kind][name.lower()] = found[kind].get(name.lower(), "") + unquote(piece.strip())
    name, source, population = (found[kind].get("", "") for kind in ("name", "source", "population"))
    return Notes(
        name,
        source,
        {"true": True, "false": False}.get(population),
        found["role"],
        found["label"],
        found["spelling"],
        found["start"],
        found["environment"],
    )


def _escaped(text: str) -> str:
    """XPPAUT acts on a backslash or an array even in a comment, and editors trim spaces."""
    plain = "".join(c if c.isprintable() and c not in "%\\[" else quote(c, errors="replace") for c in text)
    return re.sub(r"^ | $", "%20", plain)
