"""The levels of `--below`, and the other things that a question about risk must state."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from trophic.dynamics.inputs import rows_of
from trophic.dynamics.pulse_checks import check_count
from trophic.dynamics.settings import checked_seed, positive, whole
from trophic.engine.arrays import Floats
from trophic.errors import InputError, suggestion
from trophic.model import Model
from trophic.model.formula.parsing import parse_number
from trophic.model.formula.spelling import declared_spelling
from trophic.model.roles import DENSITY

Below: TypeAlias = str | Sequence[str] | Mapping[str, float | Sequence[float]] | None

FEWEST_PATHS, MOST_PATHS = 10, 10_000_000
_MOST_LEVELS = 100


class Level(NamedTuple):
    species: str
    value: float

    def __str__(self) -> str:
        return f"{self.species}={self.value:.12g}"


class Question(NamedTuple):
    """The chance of touching each of the `levels` by `until`, from so many `paths` of a `seed`.

    The paths are numbered from `first_path`. Quantiles are wanted at all times for a `fan`, or else at the
    end.
    """

    levels: tuple[Level, ...]
    until: float
    paths: int
    seed: int
    first_path: int = 0
    fan: bool = False

    @classmethod
    def parse(cls, model: Model, below: Below, until: float | None, paths: int, seed: int) -> "Question":
        levels = tuple(dict.fromkeys(_level(model, text) for text in _texts(below)))
        if not 0 < len(levels) <= _MOST_LEVELS:
            example = f"{model.species[-1]}={model.initial[model.species[-1]] / 10:.2g}"
            many = f" The limit is {_MOST_LEVELS} levels." * bool(levels)
            raise InputError(f"Say which level to watch, as in --below {example}.{many}")
        if until is None and model.until is None:
            raise InputError("A risk needs a length of time. Give one with --until.")
        end = positive(model.until if until is None else until, "--until")
        check_count(model, end)
        return cls(levels, end, whole(paths, "--paths", FEWEST_PATHS, MOST_PATHS), checked_seed(seed))

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Question":
        """The inverse of `settings`."""
        levels = tuple(
            Level(name, float(value)) for name, value in (text.split("=") for text in given["below"])
        )
        return cls(levels, given["until"], given["paths"], given["seed"])

    def settings(self) -> dict[str, object]:
        return {
            "below": list(map(str, self.levels)),
            "until": self.until,
            "paths": self.paths,
            "seed": self.seed,
        }

    def labels(self) -> list[str]:
        """Each level is known by its species, unless that has several."""
        names = [level.species for level in self.levels]
        return [level.species if names.count(level.species) == 1 else str(level) for level in self.levels]

    def check_starts(self, model: Model, columns: Mapping[str, Floats]) -> None:
        starts = rows_of(model, columns)[1]
        for level in self.levels:
            own = starts[:, model.species.index(level.species)]
            for row in np.flatnonzero(own <= level.value)[:1]:
                where = ", ".join(f"{name} = {column[row]:g}" for name, column in columns.items())
                raise InputError(
                    f"--below {level}: {level.species} starts at {own[row]:g}"
                    f"{f' where {where}' if np.ptp(own) else ''}, which is already at or below that level. "
                    "Choose a lower level, or a higher start with --init."
                )


def _texts(below: Below) -> list[str]:
    if isinstance(below, Mapping):
        return [
            f"{name}={value}" for name, values in below.items() for value in np.atleast_1d(values).tolist()
        ]
    items = below if isinstance(below, list | tuple) else [] if below is None else [below]
    return [
        part for item in items for part in ([str(item)] if str(item).count("=") < 2 else str(item).split(","))
    ]


def _level(model: Model, text: str) -> Level:
    where, (name, sign, number) = (
        f"--below {text.strip()}",
        text.replace("<=", "=").replace("<", "=").partition("="),
    )
    if not sign or not number.strip():
        raise InputError(f"{where}: expected a species and a level, as in {model.species[-1]}=0.1.")
    if (name := declared_spelling(name.strip(), model._homes)) not in model.species:
        raise InputError(f"{where}: there is no species '{name}'. {suggestion(name, model.species)}")
    value = float(f"{parse_number(number.strip(), where):.12g}")
    if not math.isfinite(value) or (value < 0 and model.roles[name] == DENSITY):
        raise InputError(f"{where}: {name} is a density, so expected a finite level of 0 or more.")
    return Level(name, value)
