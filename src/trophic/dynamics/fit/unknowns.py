"""What a fit estimates, and the scale on which it moves each value.

A value that is not zero keeps its sign and moves by factors, as its logarithm. That needs no units and no
bounds. Only a guess of zero, a signed variable, or bounds on both sides of zero give it a plain scale.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from trophic.engine.arrays import Floats, Mask
from trophic.errors import InputError, suggestion
from trophic.model import Model, densities_of
from trophic.model.formula.parsing import parse_number
from trophic.model.formula.spelling import declared_spelling
from trophic.model.observations import Observations

Names: TypeAlias = str | Sequence[str] | None
Bounds: TypeAlias = str | Sequence[str] | Mapping[str, str | Sequence[float | None]] | None

_ENDLESS = (-math.inf, math.inf)


class _Entry(NamedTuple):
    name: str
    free: bool
    is_log: bool
    unit: float
    low: float
    high: float
    guess: float


@dataclass(frozen=True)
class Unknowns:
    """An entry for each of the free `parameters`, and then for each variable's start in each replicate.

    A *position* u stands for the value `unit`*exp(u) where `is_log`, and otherwise `unit`*u. `low`, `high`
    and `guess` are positions. Starts that are not `free` stay at their guess, or follow their formula.
    """

    parameters: tuple[str, ...]
    names: tuple[str, ...]
    free: Mask
    is_log: Mask
    unit: Floats
    low: Floats
    high: Floats
    guess: Floats

    @classmethod
    def of(
        cls,
        model: Model,
        data: Observations,
        estimated: Sequence[str],
        bounds: Mapping[str, tuple[float, float]],
    ) -> "Unknowns":
        parameters = tuple(name for name in model.parameters if name in estimated)
        entries = [
            _entry(name, model.parameters[name], bounds.get(name, _ENDLESS), True) for name in parameters
        ]
        for label in data.replicates:
            for name, is_density in zip(model.species, densities_of(model), strict=True):
                own = f"{name}[{label}]" if len(data.replicates) > 1 else name
                low, high = bounds.get(name, _ENDLESS)
                start, size = model.initial[name], typical_level(model, data, name)
                if name not in estimated:
                    entries.append(_Entry(own, False, False, 1.0, *_ENDLESS, start))
                elif is_density:
                    entries.append(_entry(own, start or size / 100, (max(low, 0.0), high), True))
                else:
                    entries.append(_entry(own, start, (low, high), False, size))
        names, *columns = zip(*entries, strict=True)
        return cls(parameters, names, *map(np.array, columns))

    def values(self, positions: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(self.unit * np.where(self.is_log, np.exp(positions), positions))


def typical_level(model: Model, data: Observations, name: str) -> float:
    """A variable's size, from its observations if it has any."""
    seen = np.abs(data.value[data.series == data.names.index(name)]) if name in data.names else np.zeros(1)
    return float(seen.mean() or abs(model.initial[name]) or max(map(abs, model.initial.values())) or 1.0)


def _entry(
    name: str, guess: float, bounds: tuple[float, float], by_factors: bool, size: float = 0.0
) -> _Entry:
    low, high = bounds
    width = high - low if math.isfinite(high - low) else 0.0
    guess = min(max(guess, low), high)
    opens_zero = (guess > 0 and -math.inf < low < 0) or (guess < 0 and 0 < high < math.inf)
    if not by_factors or opens_zero or guess == 0:
        unit = size or abs(guess) or width / 4 or 1.0
        return _Entry(name, True, False, unit, low / unit, high / unit, guess / unit)
    sign = math.copysign(1.0, guess)
    ends = [math.log(end) if end > 0 else -math.inf for end in sorted((sign * low, sign * high))]
    return _Entry(name, True, True, sign, ends[0], ends[1], math.log(abs(guess)))


def listed(names: Names) -> list[str]:
    items = [names] if isinstance(names, str) else names or ()
    return [part.strip() for item in items for part in str(item).split(",") if part.strip()]


def checked_name(model: Model, name: str, where: str) -> str:
    name, known = declared_spelling(name, model._homes), [*model.parameters, *model.ties, *model.species]
    if name not in known:
        raise InputError(f"{where}: there is no parameter or species '{name}'. {suggestion(name, known)}")
    return name


def bound_texts(bound: Bounds) -> list[str]:
    if not isinstance(bound, Mapping):
        return listed(bound)
    spans = (
        x if isinstance(x, str) else ":".join("" if end is None else str(end) for end in x)
        for x in bound.values()
    )
    return [f"{name}={span}" for name, span in zip(bound, spans, strict=True)]


def parse_bounds(model: Model, bound: Bounds) -> dict[str, tuple[float, float]]:
    """Reads "a=0:5" and "a=1:", in which an end may be left open."""
    found = {}
    for text in bound_texts(bound):
        where, (name, _, span) = f"--bound {text}", text.partition("=")
        if span.count(":") != 1:
            raise InputError(
                f"{where}: expected NAME=LOW:HIGH, as in {name or 'a'}=0:5. An end may be left out."
            )
        ends = (end.strip().lower().removeprefix("+") for end in span.split(":"))
        low, high = (
            far if end in ("", str(far)) else parse_number(end, where)
            for end, far in zip(ends, _ENDLESS, strict=True)
        )
        if low >= high:
            raise InputError(f"{where}: the low end must be below the high one. For one value, use --fix.")
        if model.roles.get(name := checked_name(model, name.strip(), where)) == "density" and high <= 0:
            raise InputError(f"{where}: a density cannot start below zero.")
        found[name] = (low, high)
    return found
