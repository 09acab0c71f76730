"""Looks for the best of all fits, in rounds of descents from scattered starts.

It ends early only where most starts agree. Otherwise the cost has many valleys, and the deepest may be
narrow, so some hundreds are tried, and more until several have found the best independently.

Evenly spaced counts cannot tell a cycle from one that turns once more between samples. Of fits that are
equally good the slowest is therefore taken, and one that is too fast for the samples to show is set aside.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from trophic.dynamics.fit.descent import Goal
from trophic.dynamics.fit.profiles import FALL
from trophic.dynamics.fit.strategies import Optima, Strategies
from trophic.engine.arrays import Ints, Mask
from trophic.engine.threads import as_finished
from trophic.errors import ComputationError
from trophic.theory.structure.reduction import has_forcing

SAME = 0.02
"""Optima whose log-likelihoods differ by less count as one."""

ENOUGH_HITS = 5

_DIRECT, _GROWING, _SEGMENTED, _HOPS = 16, 16, 8, 8  # descents in one job
_SCREENED = 32  # starts that are tried for each that is descended from
_PLAIN_SAILING = 0.5  # share of the starts that must agree for the first round to be the last
_LEAST_ROUNDS, _MOST_ROUNDS = 8, 40  # at effort 1
_MOST_WORK = 2e9  # at effort 1, in steps of one variable; about half a minute
_CONTENDING = 1.0  # of log-likelihood; an optimum so near the best is refined, in case it had not arrived
_REFINING = Goal(1e-5, 100, 1e-5)
_OTHER_UNITS = np.log(30)  # between the levels of the guess and of the data
_FASTER = 1.5  # times the turns of the guess, which the user thinks possible whatever the sampling


class Job(NamedTuple):
    """Its descents are `independent` unless they begin near an earlier optimum."""

    run: Callable[[], Optima]
    independent: bool = True
    refined: bool = True


def _is_faster(turns: Ints, than: int) -> Mask:
    return np.asarray(turns > 1.25 * than + 2)


class Search:
    """`found` has every descent so far, `turns` their peaks and troughs, and `rounds` counts from 1."""

    def __init__(self, strategies: Strategies, seed: int, effort: float, threads: int | None) -> None:
        self._strategies, self._effort, self._threads = strategies, effort, threads
        self._random, self.rounds = np.random.default_rng(seed), 0
        self._parts: list[tuple[Optima, Ints, bool]] = []

    def run(self) -> Iterator[None]:
        """Yields whenever `found` has grown."""
        for jobs in self._plan():
            done = dict(as_finished(self._do, jobs, self._threads))
            self._parts += [done[job] for job in jobs]
            self.found = Optima.join([part[0] for part in self._parts])
            self.turns: Ints = np.concatenate([part[1] for part in self._parts])
            self.independent: Mask = np.concatenate(
                [np.full(len(turns), flag) for _, turns, flag in self._parts]
            )
            yield
        if np.isinf(self.found.cost).all():
            raise ComputationError("No start led to a fit: the model gives no number for some observation.")

    @property
    def best(self) -> int:
        """The slowest of the best that count."""
        cost = np.where(self.counts, self.found.cost, np.inf)
        equal = cost <= cost.min() + SAME
        return int(np.where(equal & ~_is_faster(self.turns, self.turns[equal].min()), cost, np.inf).argmin())

    @property
    def counts(self) -> Mask:
        """Which optima are slow enough for the samples to show. All are, if seasons or steps set the pace."""
        strategies = self._strategies
        slow = (self.turns <= max(strategies.intervals, _FASTER * self._guess_turns)) & np.isfinite(
            self.found.cost
        )
        if not slow.any() or self.is_paced:
            return np.ones(len(slow), bool)
        # Even a guess that is so fast does not speak for an alias, if a cycle that shows fits about as well.
        shown = slow & ~self.is_unseen
        return (
            shown if self.found.cost[shown].min(initial=np.inf) < self.found.cost[slow].min() + FALL else slow
        )

    @property
    def is_paced(self) -> bool:
        model = self._strategies.problem.model
        return model.is_map or has_forcing(model)

    @property
    def hits(self) -> int:
        return self.hits_at(float(self.found.cost[self.best]))

    def hits_at(self, cost: float) -> int:
        perfect = self._strategies.problem.likelihood.perfect_cost
        apart = np.abs(np.maximum(self.found.cost, perfect) - max(cost, perfect))
        return int((self.independent & (apart <= SAME)).sum())

    @property
    def is_unseen(self) -> Mask:
        """Which optima turn more often than the samples could show."""
        return self.turns > self._strategies.intervals

    @property
    def is_faster(self) -> Mask:
        """Which optima turn clearly more often than the best."""
        return _is_faster(self.turns, self.turns[self.best])

    @property
    def least_rounds(self) -> int:
        return max(1, round(_LEAST_ROUNDS * self._effort))

    def _do(self, job: Job) -> tuple[Optima, Ints, bool]:
        with np.errstate(all="ignore"):
            found = job.run()
            leading = min(found.cost.min(), self.found.cost[self.best] if self._parts else np.inf)
            if (near := (found.cost < leading + _CONTENDING) & ~found.is_cut & job.refined).any():
                found.put(near, self._strategies.direct(found.unknowns[near], _REFINING))
            return found, self._strategies.turns(found.unknowns), job.independent

    def _plan(self) -> Iterator[list[Job]]:
        strategies, starts = self._strategies, self._strategies.starts
        self._guess_turns = int(strategies.turns(starts.guess[None])[0])
        # With nothing to compare it with, the first optimum would be refined however poor it is.
        yield [Job(partial(strategies.direct, starts.guess[None], Goal(1e-3, 20)), refined=False)]
        yield [Job(partial(strategies.segmented, starts.guess[None]))]
        yield from self._in_other_units()
        while not self.rounds or not self._is_done():
            self.rounds += 1
            yield self._round()

    def _in_other_units(self) -> Iterator[list[Job]]:
        """A guess whose levels or pace are far from those of the data is also tried as if converted."""
        strategies, starts = self._strategies, self._strategies.starts
        shifts = strategies.level_shifts()
        is_racing = self._guess_turns > strategies.intervals and not strategies.problem.model.is_map
        if np.abs(shifts).max() < _OTHER_UNITS and not is_racing:
            return
        centre = starts.converted(shifts)
        yield [
            Job(partial(strategies.screened, starts.paced(centre, _SCREENED * _DIRECT), _DIRECT)),
            Job(partial(strategies.segmented, starts.paced(centre, 2 * _SEGMENTED))),
        ]
        starts.add_centre(centre, self.found.unknowns[self.best])

    def _round(self) -> list[Job]:
        strategies, starts, random = self._strategies, self._strategies.starts, self._random
        best = self.found.take([self.best])
        jobs = [Job(partial(strategies.segmented, starts.scattered(_SEGMENTED, random)))]
        if best.is_cut[0]:  # Where segments are needed to hold the best fit, no other way finds it.
            return [*jobs, Job(partial(strategies.segmented, starts.scattered(_SEGMENTED, random)))]
        jobs += [
            Job(partial(strategies.growing, starts.scattered(_GROWING, random))),
            Job(partial(strategies.direct, starts.scattered(_DIRECT, random))),
            Job(partial(strategies.screened, starts.scattered(_SCREENED * _DIRECT, random), _DIRECT)),
        ]
        if self.rounds > 1:
            jobs.append(
                Job(
                    partial(strategies.screened, starts.hops(best.unknowns[0], 4 * _HOPS, random), _HOPS),
                    False,
                )
            )
        if self._is_too_fast():
            jobs.append(
                Job(partial(strategies.screened, starts.slowed(best.unknowns[0], 512, random), _HOPS), False)
            )
        return jobs

    def _is_too_fast(self) -> bool:
        return bool(self.is_unseen[self.best]) and not self._strategies.problem.model.is_map

    def _is_done(self) -> bool:
        if self.rounds >= _MOST_ROUNDS * self._effort or self._strategies.work >= _MOST_WORK * self._effort:
            return True
        is_plain = (
            self.hits >= _PLAIN_SAILING * self.independent.sum()
            and not self._is_too_fast()
            and self.rounds >= self._effort
        )
        is_thorough = self.rounds >= (self._effort if self.found.is_cut[self.best] else self.least_rounds)
        return self.hits >= ENOUGH_HITS and bool(is_plain or is_thorough)
