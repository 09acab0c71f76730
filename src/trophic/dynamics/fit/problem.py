"""A model with its observations: what is estimated, and with which errors. All options are checked here."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from trophic.dynamics.fit.likelihood import COUNT, ERRORS, LOGNORMAL, POISSON, Likelihood
from trophic.dynamics.fit.unknowns import Bounds, Names, Unknowns, checked_name, listed, parse_bounds
from trophic.dynamics.kinds import Kind, kind_of
from trophic.engine.arrays import Floats, Mask
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.system import System
from trophic.errors import InputError, suggestion
from trophic.model import Model, densities_of, symbol
from trophic.model.derived import begun_at
from trophic.model.formula.parsing import parse_number
from trophic.model.formula.vocabulary import Delayed, evaluate
from trophic.model.inference import own_values
from trophic.model.observations import Observations
from trophic.theory.structure.forcing import is_forced

Errors: TypeAlias = str | Sequence[str] | Mapping[str, str]

_SPELLINGS = {"log-normal": LOGNORMAL, "counts": COUNT, "negative-binomial": COUNT, "gaussian": "normal"}
_WHOLE = 1e-6  # how far a count, or a map's time, may be from a whole number
# Lower than usual: with so many tangents, compiling is most of a small fit, and it grows with the square.
_ORDER, _TANGENT_ORDER = 10, 7


@dataclass(frozen=True, eq=False)
class Problem:
    """The `model` has its start at the first observation. `notes` tell the user of choices made."""

    model: Model
    data: Observations
    unknowns: Unknowns
    likelihood: Likelihood
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        model: Model,
        data: Observations,
        *,
        fix: Names = None,
        free: Names = None,
        bound: Bounds = None,
        errors: Errors = LOGNORMAL,
        zeros: float | str | None = None,
    ) -> "Problem":
        laws = _laws(data, errors)
        data = _without_zeros(data, laws, zeros)
        _check_values(model, data, laws)
        model, estimated = _estimated(begun_at(model, float(data.time.min())), data, fix, free)
        bounds = parse_bounds(model, bound)
        for name in (name for name in bounds if name not in estimated):
            raise InputError(f"--bound {name}: this is not estimated, so it needs no bounds.")
        unknowns = Unknowns.of(model, data, estimated, bounds)
        problem = cls(
            model, data, unknowns, Likelihood(laws, data.series, data.value), _notes(model, data, fix, free)
        )
        _check_size(problem)
        return problem

    @cached_property
    def kind(self) -> Kind:
        return kind_of(self.model)(System.of(self.model, logarithms=densities_of(self.model)))

    @cached_property
    def scheme(self) -> Scheme:
        """With the derivative by each start and by each free parameter."""
        places = tuple(list(self.model.parameters).index(name) for name in self.unknowns.parameters)
        return Scheme(len(self.model.species), places, order=_ORDER, tangent_order=_TANGENT_ORDER)

    @cached_property
    def elapsed(self) -> Floats:
        """The time of each observation since the model's start."""
        elapsed = self.data.time - self.model.t0
        return np.rint(elapsed) if self.model.is_map else elapsed

    @cached_property
    def pulse_timers(self) -> list[int]:
        """The places of the unknowns that set when pulses come."""
        used = {x for pulse in self.model.pulses for x in pulse.every.free_symbols | pulse.first.free_symbols}
        return [place for place, name in enumerate(self.unknowns.parameters) if symbol(name) in used]

    @property
    def estimate_count(self) -> int:
        return int(self.unknowns.free.sum()) + self.likelihood.spread_count


def _laws(data: Observations, errors: Errors) -> tuple[str, ...]:
    """Reads "normal" for all series, and "N=count" for one."""
    texts = (
        [f"{name}={law}" for name, law in errors.items()] if isinstance(errors, Mapping) else listed(errors)
    )
    laws = dict.fromkeys(data.names, LOGNORMAL)
    for text in sorted(texts, key=lambda text: "=" in text):
        name, _, law = (part.strip() for part in text.rpartition("="))
        if (law := _SPELLINGS.get(law.lower(), law.lower())) not in ERRORS:
            raise InputError(f"--errors {text}: there are no such errors. {suggestion(law, ERRORS)}")
        if name and name not in laws:
            raise InputError(f"--errors {text}: the data have no series '{name}'. {suggestion(name, laws)}")
        laws |= dict.fromkeys([name] if name else laws, law)
    return tuple(laws.values())


def _without_zeros(data: Observations, laws: Sequence[str], zeros: float | str | None) -> Observations:
    """A zero has no logarithm. What becomes of it is for the user to say."""
    is_zero = (data.value == 0) & (np.array(laws)[data.series] == LOGNORMAL)
    level = None if zeros is None or str(zeros).lower() == "drop" else parse_number(zeros, f"--zeros {zeros}")
    if level is not None and level <= 0:
        raise InputError(f"--zeros {zeros}: expected drop, or a number above 0 to put in their place.")
    if not (count := int(is_zero.sum())):
        return data
    these = "1 zero was" if count == 1 else f"{count:,} zeros were"
    if zeros is None:
        more = "" if count == 1 else ", as is one more" if count == 2 else f", as are {count - 1:,} more"
        is_whole = (np.abs(data.value - np.rint(data.value)) <= _WHOLE).all()
        counts = 'for counts of individuals --errors "count", and otherwise ' * bool(is_whole)
        raise InputError(
            f"{_place(data, is_zero)}: this is zero{more}, and log-normal errors cannot give a zero. Use "
            f'{counts}--errors "normal". Or give --zeros a number to put in their place, such as half the '
            'least that could be seen, or --zeros "drop".'
        )
    if level is not None:
        return replace(
            data,
            value=np.where(is_zero, level, data.value),
            notes=(*data.notes, f"{these} replaced by {level:g}."),
        )
    return replace(
        data.take(~is_zero), notes=(*data.notes, f"{these} left out, which can only raise the fitted levels.")
    )


def _check_values(model: Model, data: Observations, laws: Sequence[str]) -> None:
    own = np.array(laws)[data.series]
    faults = [
        ((data.value < 0) & (own != "normal"), 'this is negative, which only --errors "normal" allows'),
        (
            np.isin(own, (COUNT, POISSON)) & (np.abs(data.value - np.rint(data.value)) > _WHOLE),
            "this is no whole number, as a count must be. To fit counts from a sample of the "
            "population, give "
            'the model a definition such as seen = "volume*N", and name the column after it',
        ),
    ]
    if model.is_map:
        steps = data.time - data.time.min()
        faults.append(
            (np.abs(steps - np.rint(steps)) > _WHOLE, "a map has whole steps, and this time lies between two")
        )
    for wrong, cause in (fault for fault in faults if fault[0].any()):
        raise InputError(f"{_place(data, wrong)}: {cause}.")
    for name in (name for place, name in enumerate(data.names) if place not in data.series):
        raise InputError(f"No observation of {name} is left. Leave out its column.")
    for name in (
        x for x in data.names if x not in model.species and model._system.scope[x].expr.has(Delayed)
    ):
        raise InputError(f"The observed definition '{name}' looks back in time, which a fit cannot take.")


def _place(data: Observations, where: Mask) -> str:
    first = int(where.argmax())
    return (
        data.places[first] if data.places else f"{data.names[data.series[first]]} at t = {data.time[first]:g}"
    )


def _estimated(model: Model, data: Observations, fix: Names, free: Names) -> tuple[Model, list[str]]:
    """The names to estimate, and the model with any values that `fix` gives and any ties that `free` cuts."""
    pairs = [
        (checked_name(model, name.strip(), f"--fix {text}"), value)
        for text in listed(fix)
        for name, _, value in [text.partition("=")]
    ]
    freed = [checked_name(model, name, f"--free {name}") for name in listed(free)]
    for name in (name for name, _ in pairs if name in freed):
        raise InputError(f"--fix {name}: that is also named by --free.")
    changes: dict[str, float | str] = {name: value for name, value in pairs if value}
    changes |= {
        name: float(evaluate(tie, own_values(model)))
        for name, tie in {**model.ties, **model.initial_ties}.items()
        if name in freed
    }
    starts = {name: changes.pop(name) for name in model.species if name in changes}
    model = model.with_values(changes, starts)
    usual = [
        *model.parameters,
        *(x for x in model.species if x not in model.initial_ties and not _starts_empty(model, data, x)),
    ]
    return model, freed or [name for name in usual if name not in dict(pairs)]


def _starts_empty(model: Model, data: Observations, name: str) -> bool:
    """A start of zero is meant, as for a tally or the recovered, unless the data begin above it."""
    if model.initial[name] or not densities_of(model)[model.species.index(name)]:
        return False
    if name not in data.names:
        return True
    seen = data.value[data.series == data.names.index(name)]
    can_come_in = model.pulses or model.rates[model.species.index(name)].subs(symbol(name), 0) != 0
    return not (seen[0] > 0 if can_come_in else seen.any())


def _notes(model: Model, data: Observations, fix: Names, free: Names) -> tuple[str, ...]:
    notes = list(data.notes)
    if not free and (
        empty := [
            x
            for x in model.species
            if _starts_empty(model, data, x) and x not in listed(fix) and x not in model.initial_ties
        ]
    ):
        notes.append(
            f"The start of {', '.join(empty)} is kept at 0. To estimate it, give it a guess above 0."
        )
    if is_forced(model) and (model.t0 or data.origin):
        clock = f"days since {data.origin}" if data.origin else "the time as the table gives it"
        notes.append(f"In the model's seasons and pulses, t is {clock}.")
    return tuple(notes)


def _check_size(problem: Problem) -> None:
    count, unknown = len(problem.data), int(problem.unknowns.free.sum())
    if not unknown:
        raise InputError("Nothing is left to estimate. Leave something out of --fix.")
    if count < problem.estimate_count:
        raise InputError(
            f"There are {count} observations for {problem.estimate_count} unknowns ({unknown} parameters and "
            "starts, and the spread of each series' errors). Add data, or hold some at known "
            "values with --fix."
        )
    if not math.isfinite(span := float(np.ptp(problem.elapsed))) or not span:
        raise InputError("All the observations are at one time, so they say nothing about rates.")
