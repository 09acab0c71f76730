"""What is wanted of the long run, what it costs, and how far an attractor is from it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from sympy import Expr

from trophic.dynamics.attractors.matching import is_attractor
from trophic.dynamics.verdict import Regime, Verdicts
from trophic.engine.arrays import Floats, Mask
from trophic.errors import InputError, suggestion
from trophic.model import TIME, Model, parse_formula, symbol
from trophic.model.formula.parsing import parse_number
from trophic.model.formula.vocabulary import evaluate
from trophic.model.roles import DENSITY

WANTS = {
    "steady": (Regime.STEADY,),
    "periodic": (Regime.PERIODIC,),
    "regular": (Regime.STEADY, Regime.PERIODIC, Regime.QUASIPERIODIC, Regime.STOCHASTIC),
}
_COMPARISON = re.compile(r"([<>]=?|[≤≥])")


class Limit(NamedTuple):
    """A `floor` under a species' minimum on the attractor, or else a ceiling over its maximum."""

    species: str
    floor: bool
    level: float

    def __str__(self) -> str:
        return f"{self.species} {'>' if self.floor else '<'} {self.level:.12g}"


@dataclass(frozen=True)
class Goal:
    """All of `species` alive, in a regime of `want`, within `limits`.

    If some are to be `removed`, those must die out from every start, and the others need not survive.
    """

    species: tuple[str, ...]
    want: str
    limits: tuple[Limit, ...]
    removed: tuple[str, ...] = ()

    @classmethod
    def parse(
        cls,
        model: Model,
        want: str,
        keep: str | Sequence[str] | None,
        remove: str | Sequence[str] | None = None,
    ) -> "Goal":
        if want not in WANTS:
            raise InputError(f"--want {want}: that is no regime to aim for. {suggestion(str(want), WANTS)}")
        if model.noise and (keep or want != "regular"):
            raise InputError(
                f"{'--keep' if keep else '--want'} does not work on a model with noise, which has "
                "no regime and no minimum. To keep a species above a level, use --below with "
                "--until and --risk."
            )
        texts = [keep] if isinstance(keep, str) else keep or ()
        limits = tuple(limit for text in texts for limit in _limits(model, str(text)))
        for low, high in ((a, b) for a in limits if a.floor for b in limits if not b.floor):
            if low.species == high.species and low.level >= high.level:
                raise InputError(f"--keep: nothing satisfies both {low} and {high}.")
        return cls(model.species, want, limits, _removed(model, remove, limits))

    def wrong_fates(self, verdicts: Verdicts) -> Mask:
        """The species that are lost, or with `removed` those of them that are not, as (row, species)."""
        return np.isin(self.species, self.removed) & ~verdicts.extinct if self.removed else verdicts.extinct

    def precedence(self, verdicts: Verdicts) -> Floats:
        """Of several outcomes at one point, the least decides: the best, or with `removed` the worst."""
        return -self.shortfall(verdicts) if self.removed else self.shortfall(verdicts)

    def rank(self, verdicts: Verdicts) -> Floats:
        """`shortfall` by the kind of miss alone: none, a breach, the regime, or so many species."""
        shortfall = self.shortfall(verdicts)
        return np.asarray(shortfall // 2 + (shortfall > 0))

    def settled(self, verdicts: Verdicts) -> Mask:
        """Whether each outcome decides its point, whatever other starts lead to."""
        return np.asarray(self.met(verdicts) != bool(self.removed))

    def extremes(self, verdicts: Verdicts) -> Floats:
        """The density that each limit bears on, as (row, limit)."""
        places = [self.species.index(limit.species) for limit in self.limits]
        floors = np.array([limit.floor for limit in self.limits], bool)
        return np.where(floors, verdicts.minimum[:, places], verdicts.maximum[:, places])

    def breaches(self, verdicts: Verdicts) -> Floats:
        """By what part of its level each limit is broken, as (row, limit); negative where it is kept."""
        levels = np.array([limit.level for limit in self.limits])
        signs = np.array([-1.0 if limit.floor else 1.0 for limit in self.limits])
        return np.asarray(signs * (self.extremes(verdicts) - levels) / np.where(levels, np.abs(levels), 1))

    def in_regime(self, verdicts: Verdicts) -> Mask:
        return np.isin(verdicts.regime, WANTS[self.want])

    def met(self, verdicts: Verdicts) -> Mask:
        fitting = ~self.wrong_fates(verdicts).any(axis=1)
        return np.asarray(self.in_regime(verdicts) & fitting & (self.breaches(verdicts) <= 0).all(axis=1))

    def shortfall(self, verdicts: Verdicts) -> Floats:
        """0 where the goal is met. A lost species is worse than a wrong regime, and that than a breach."""
        with np.errstate(all="ignore"):
            swing = np.fmax.reduce(1 - verdicts.minimum / verdicts.maximum, axis=1)
        # A small cycle is nearly steady; otherwise an exponent near zero tells of a change nearby.
        moving = (self.want == "steady") & (verdicts.regime != Regime.STEADY)
        distance = _squashed(np.where(moving, swing, verdicts.lyapunov))
        breach = _squashed(np.maximum(self.breaches(verdicts), 0).sum(axis=1))
        lost, wrong = self.wrong_fates(verdicts).sum(axis=1), ~self.in_regime(verdicts)
        total = 4 * lost + 2 * wrong + np.where(wrong | (lost > 0), distance, breach)
        return np.where(is_attractor(verdicts), total, 4 * len(self.species) + 4)

    def faults(self, verdicts: Verdicts) -> Mask:
        """The ways in which each row misses, as (row, way). Once a species is lost, only that counts."""
        whole = np.column_stack([~self.in_regime(verdicts), self.breaches(verdicts) > 0])
        fates = self.wrong_fates(verdicts)
        return np.column_stack([fates, whole & ~fates.any(axis=1, keepdims=True)])


@dataclass(frozen=True)
class Cost:
    """A formula in the varied parameters `names`. Where it is no finite number, the cost is infinite."""

    model: Model
    names: tuple[str, ...]
    formula: Expr

    @classmethod
    def parse(cls, model: Model, names: Sequence[str], text: str) -> "Cost":
        where = f"--minimise {text}"
        formula = parse_formula(text, [*model.parameters, *model.ties, *model.species], where)
        if formula.has(TIME, *map(symbol, model.species)):
            raise InputError(f"{where}: a cost is a formula in parameters. To limit a density, use --keep.")
        formula = formula.xreplace({symbol(name): tie for name, tie in model.ties.items()})
        if not formula.has(*map(symbol, names)):
            raise InputError(f"{where}: that does not change with {' or '.join(names)}, which you vary.")
        return cls(model, tuple(names), formula)

    def __call__(self, points: Floats) -> Floats:
        values: Mapping[str, object] = {
            **self.model.parameters,
            **dict(zip(self.names, points.T, strict=True)),
        }
        costs = evaluate(self.formula, {symbol(name): value for name, value in values.items()})
        return np.where(np.isfinite(costs), costs, np.inf)


def _removed(model: Model, remove: str | Sequence[str] | None, limits: Sequence[Limit]) -> tuple[str, ...]:
    texts = [remove] if isinstance(remove, str) else remove or ()
    names = tuple(dict.fromkeys(name.strip() for text in texts for name in str(text).split(",")))
    for name in names:
        if name not in model.species:
            raise InputError(f"--remove {name}: there is no such species. {suggestion(name, model.species)}")
        if model.roles[name] != DENSITY:
            raise InputError(f"--remove {name}: only a density can die out.")
        for floor in (limit for limit in limits if limit.floor and limit.species == name and limit.level > 0):
            raise InputError(f"--remove {name}: that cannot go with {floor}.")
    return names


def _limits(model: Model, text: str) -> list[Limit]:
    """Reads "y>0.05", "0.05<y" and "0.05<y<0.6"."""
    where, parts = f"--keep {text}", [part.strip() for part in _COMPARISON.split(text)]
    if len(parts) not in (3, 5) or not all(parts):
        example = f'"{model.species[0]}>0.05"'
        raise InputError(f"{where}: expected a species, > or <, and a number, in quotes, as in {example}.")
    limits = []
    for sign, (left, right) in zip(parts[1::2], pairwise(parts[::2]), strict=True):
        flipped = left not in model.species and (right in model.species or right.isidentifier())
        name, level = (right, left) if flipped else (left, right)
        if name not in model.species:
            raise InputError(f"{where}: there is no species '{name}'. {suggestion(name, model.species)}")
        limits.append(Limit(name, (sign[0] in ">≥") != flipped, parse_number(level, where)))
    return limits


def _squashed(values: Floats) -> Floats:
    """Sizes in order, from 0 to 1."""
    return np.asarray(np.arctan(np.abs(np.nan_to_num(values, nan=np.inf))) / (np.pi / 2))
