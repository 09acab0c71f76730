"""One model's fit from beginning to end: the search, the profiles, the draws and their verdicts."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from trophic.dynamics.execution.classifier import Classifier
from trophic.dynamics.fit.draws import drawn_fits
from trophic.dynamics.fit.identifiability import Profile, findings
from trophic.dynamics.fit.intervals import Profiled, profiled
from trophic.dynamics.fit.likelihood import NORMAL
from trophic.dynamics.fit.optimum import Optimum
from trophic.dynamics.fit.problem import Problem
from trophic.dynamics.fit.profiles import CLOSED, STUCK
from trophic.dynamics.fit.result import Curves, Fit
from trophic.dynamics.fit.search import ENOUGH_HITS, SAME, Search
from trophic.dynamics.fit.strategies import Strategies
from trophic.dynamics.inputs import rows_of
from trophic.engine.arrays import Floats
from trophic.model import Model
from trophic.model.derived import begun_at

_MOMENTS = (301, 8, 2001)  # of a curve: at least, for each time of observation, and at most
_PHASES = {
    "search": (0, 60),
    "profiles": (60, 80),
    "draws": (80, 90),
    "verdicts": (90, 100),
}  # of the progress
_CORRELATED = 0.3  # between neighbouring residuals, and also three standard errors


class Effort(NamedTuple):
    """How the work is done. `progress(done, 100)` is told of it."""

    seed: int
    draws: int
    effort: float
    threads: int | None
    progress: Callable[[int, int], None] | None

    def reporter(self, phase: str) -> Callable[[int, int], None]:
        first, last = _PHASES[phase]
        return lambda done, total: (
            self.progress(first + (last - first) * done // total, 100) if self.progress else None
        )


def estimate(problem: Problem, work: Effort, settings: Mapping[str, Any]) -> Fit:
    with np.errstate(all="ignore"):
        strategies = Strategies(problem)
        search, report = Search(strategies, work.seed, work.effort, work.threads), work.reporter("search")
        for _ in search.run():
            report(search.rounds, max(search.least_rounds, search.rounds + 1))
        found = profiled(strategies, search, work.reporter("profiles"))
        optimum, unknowns, data = found.optimum, problem.unknowns, problem.data
        drawn = drawn_fits(found, work.draws, work.seed, work.threads, work.reporter("draws"))
        values = unknowns.values(np.vstack([optimum.candidate, drawn])[:, optimum.shooting.places])
        model, hits = _fitted_model(problem, values[0]), search.hits_at(optimum.cost)
        classifier = Classifier(model, threads=work.threads, progress=work.reporter("verdicts"))
        predictions, spread = optimum.local.predictions[0], optimum.local.spread[0]
        residuals = problem.likelihood.residuals(predictions, spread)
        free = {name: place for place, name in enumerate(unknowns.names) if unknowns.free[place]}
        return Fit(
            model=model,
            data=data,
            estimates={name: float(values[0, place]) for name, place in free.items()},
            intervals={p.name: _ends(p, CLOSED) for p in found.profiles},
            unfinished={p.name: _ends(p, STUCK) for p in found.profiles if STUCK in p.endings},
            findings=tuple(findings(found.profiles, _words(problem))),
            sigma=dict(zip(data.names, spread.tolist(), strict=True)),
            loglik=-optimum.cost,
            estimate_count=problem.estimate_count,
            starts=int(search.independent.sum()),
            hits=hits,
            predicted=np.where(problem.likelihood.on_logs, np.exp(predictions), predictions),
            residuals=residuals,
            curves=_curves(optimum, drawn),
            profiles=found.tables,
            draws={name: values[1:, place] for name, place in free.items()},
            verdicts=classifier(*rows_of(model, _columns(problem, values))),
            notes=(
                *_warnings(search, found, hits, len(drawn), work),
                *_pattern_notes(problem, residuals),
                *problem.notes,
            ),
            settings={**settings, "errors": dict(zip(data.names, problem.likelihood.errors, strict=True))},
        )


def _ends(profile: Profile, ending: str) -> tuple[float | None, float | None]:
    low, high = (
        end if own == ending else None for end, own in zip(profile.ends, profile.endings, strict=True)
    )
    return low, high


def _words(problem: Problem) -> list[str]:
    count = len(problem.unknowns.parameters)
    return [
        name if place < count else f"the start of {name}" for place, name in enumerate(problem.unknowns.names)
    ]


def _columns(problem: Problem, values: Floats) -> dict[str, Floats]:
    """Of the free parameters, and the free starts of the first replicate."""
    names = (*problem.unknowns.parameters, *problem.model.species)
    return {
        name: column
        for name, column, free in zip(names, values.T, problem.unknowns.free, strict=False)
        if free
    }


def _fitted_model(problem: Problem, values: Floats) -> Model:
    numbers = {name: float(column[0]) for name, column in _columns(problem, values[None]).items()}
    starts = {name: numbers.pop(name) for name in problem.model.species if name in numbers}
    span = float(np.ptp(problem.elapsed[problem.data.replicate == 0]))
    arguments: dict[str, Any] = problem.model.with_values(numbers, starts)._arguments() | {
        "until": span or None
    }
    first = problem.data.time[problem.data.replicate == 0].min()
    return begun_at(Model(**arguments), float(first))


def _curves(optimum: Optimum, drawn: Floats) -> Curves:
    shooting, problem = optimum.shooting, optimum.shooting.problem
    replicates, series = len(problem.data.replicates), len(problem.data.names)
    own = [np.unique(problem.elapsed[problem.data.replicate == r]) for r in range(replicates)]
    count = int(np.clip(_MOMENTS[1] * max(map(len, own)), _MOMENTS[0], _MOMENTS[2]))
    if problem.model.is_map:
        count = min(int(max(map(np.ptp, own))) + 1, _MOMENTS[2])
    elapsed = np.array([np.linspace(times[0], times[-1], count) for times in own])
    elapsed = np.rint(elapsed) if problem.model.is_map else elapsed
    replicate, which, moment = np.indices((replicates, series, count)).reshape(3, -1)
    readings = shooting.reading(replicate, elapsed[replicate, moment], which)
    candidates = np.vstack([optimum.candidate, drawn])
    linked = np.vstack(
        [
            shooting.predict(part, optimum.precision, readings)
            for part in np.array_split(candidates, 1 + len(candidates) // 64)
        ]
    )
    on_logs = (np.array(problem.likelihood.errors) != NORMAL)[which]
    levels = np.where(on_logs, np.exp(linked), linked).reshape(-1, replicates, series, count)
    known = levels[1:][np.isfinite(levels[1:]).all(axis=(1, 2, 3))]
    band = (
        np.quantile(known, (0.025, 0.975), axis=0)
        if len(known) > 1
        else np.full((2, *levels.shape[1:]), np.nan)
    )
    return Curves(problem.model.t0 + elapsed, levels[0], band)


def _warnings(search: Search, found: Profiled, hits: int, drawn: int, work: Effort) -> Iterator[str]:
    best = found.optimum.cost
    if found.optimum.is_stiff():
        yield (
            "Warning: some fitted rates are about as fast as the search can follow, so a better fit may lie "
            "beyond them. If such rates are possible, give them as the guess. If not, use --bound or --fix."
        )
    if hits < ENOUGH_HITS:
        yield (
            f"Warning: {f'only {hits}' if hits else 'none'} of {int(search.independent.sum()):,} independent "
            "starts reached this fit, so a better one may exist. Try another --seed, a larger --effort or a "
            "better guess, in the units of the table."
        )
    if found.rivals:
        yield (
            "Warning: other parameter sets, apart from these, fit nearly as well. The intervals "
            "reach to include them, but the drawn sets and their verdicts do not."
        )
    faster = search.found.cost[search.is_faster & search.is_unseen]
    if search.is_unseen[search.best] and not search.is_paced:
        yield (
            "Warning: the fitted model turns too fast for the samples to show, so a slower cycle may be the "
            "true one. Check that the rates of the guess are in the table's unit of time."
        )
    elif faster.min(initial=np.inf) < best + SAME:
        how = (
            "equally well"
            if faster.min() > best - SAME
            else f"better, by {best - faster.min():.3g} in log-likelihood"
        )
        yield (
            f"A cycle that is too fast for the samples to show fits {how}. This is the best fit that "
            "they do show."
        )
    if not found.optimum.is_repeatable():
        yield (
            "Warning: this fit is so sensitive that rounding alone leads a run away from it. It was found in "
            "segments, and simulate will follow it only for a while."
        )
    if drawn < work.draws:
        yield (
            f"Warning: {work.draws - drawn} of the {work.draws} made data sets could not be fitted, and "
            "are left out."
        )


def _pattern_notes(problem: Problem, residuals: Floats) -> Iterator[str]:
    """Intervals rest on errors that are independent."""
    data, names = problem.data, []
    for place, name in enumerate(data.names):
        own = residuals[data.series == place]
        pairs = (own[1:] * own[:-1])[np.diff(data.replicate[data.series == place]) == 0]
        if len(pairs) and pairs.mean() > (own**2).mean() * max(_CORRELATED, 3 / np.sqrt(len(pairs))) > 1e-3:
            names.append(name)
    if names:
        yield (
            f"Warning: the residuals of {', '.join(names)} run in streaks, so the model misses "
            "something in the data. The intervals and the shares are then too confident."
        )
