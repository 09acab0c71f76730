"""Three ways from a start to an optimum. Each finds the best fit of some real series that the others miss.

A `direct` descent fits the whole series at once. A `growing` one begins with its first few observations. A
`segmented` one begins with short pieces, each at the data, and draws them together.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trophic.dynamics.fit.descent import Goal, close_gaps, descend
from trophic.dynamics.fit.problem import Problem
from trophic.dynamics.fit.shooting import Precision, Shooting
from trophic.dynamics.fit.starts import Starts
from trophic.dynamics.simulate.verb import cause_of_ending
from trophic.dynamics.table import Rows
from trophic.engine import layout
from trophic.engine.arrays import Floats, Ints, Mask
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.flow import Watch
from trophic.errors import ComputationError

TOUCHY = 1e3
"""A run that magnifies its start more than this stays in segments to the end, as a chaotic one must."""

_TIMES_A_SEGMENT, _MOST_SEGMENTS = 3, 400
_STIFFNESSES = (1.0, 10.0, 100.0, 1000.0)  # of a gap, where an observation has 1
_CLOSING = 1e3  # the same for closing the gaps, in units of the observations' own errors
_FIRST_TIMES, _GROWTH = 4, 1.6  # of a growing horizon
_REACH = math.log(1e9)  # from the guess; a search goes no further, and profiles then show an open end
_TOLERANCE = 1e-7  # of the integration in a search, which ranks optima to about 1e-3
_SPARE_STEPS = 8  # times those of the guess; a candidate that needs more is far too fast
_MOST_STEPS = 200_000  # of the guess
_RIPPLE = 100 * _TOLERANCE  # a smaller swing is no turn
_LOOKS, _GOLDEN = 8, (math.sqrt(5) - 1) / 2  # for each interval between samples, and what spreads them out
_FULL, _QUICK, _CLOSE = Goal(1e-3, 60), Goal(1e-2, 15), Goal(1e-3, 25, 1e-7)


@dataclass
class Optima(Rows):
    """Where descents have ended. `cut` has the candidate in segments if it is `TOUCHY`, and otherwise NaN."""

    cost: Floats
    unknowns: Floats
    cut: Floats

    @property
    def is_cut(self) -> Mask:
        return np.asarray(~np.isnan(self.cut[:, 0]))


class Strategies:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.whole = problem, Shooting(problem)
        self._ranks = _ranks_in_time(problem)
        count = int(
            sum(self._ranks[problem.data.replicate == r].max() for r in np.unique(problem.data.replicate))
        )
        self.intervals, self._times = count, max(_TIMES_A_SEGMENT, math.ceil(count / _MOST_SEGMENTS))
        self.cut = Shooting(problem, times=self._times)
        self.starts = Starts(self.cut)
        if problem.kind.remembers:
            self.cut.past = self.starts.past()
        steps = _steps_of_guess(self.whole, self.starts.guess)
        self.precision = Precision(_TOLERANCE, _SPARE_STEPS * max(steps, 4 * int(self._ranks.max()), 32))
        self._rough = self.precision._replace(rough=True)
        self._used = [self.whole, self.cut]

    @property
    def work(self) -> int:
        """So far, in steps of one variable."""
        return sum(sum(shooting.work) for shooting in self._used)

    def direct(self, starts: Floats, goal: Goal = _FULL) -> Optima:
        found, local = descend(
            self.whole, starts, self.whole.aim(len(starts)), self.precision, goal, self.box(self.whole)
        )
        return Optima(local.cost, found, np.full((len(found), len(self.cut.held)), np.nan))

    def screened(self, starts: Floats, count: int) -> Optima:
        """Direct descents from the best few of many starts."""
        return self.direct(
            starts[np.argsort(self.whole.costs(starts, self.precision), kind="stable")[:count]]
        )

    def growing(self, starts: Floats) -> Optima:
        for shooting in self._horizons:
            starts, _ = descend(
                shooting, starts, shooting.aim(len(starts)), self._rough, _QUICK, self.box(shooting)
            )
        return self.direct(starts)

    def segmented(self, starts: Floats) -> Optima:
        cut, remembers = self.cut, self.problem.kind.remembers
        own = cut.with_nodes(starts, self.starts.nodes)
        candidates = np.where(self._follows_start, own[:, self._first_nodes], own)
        for stiffness in _STIFFNESSES[: 1 if remembers else None]:
            aim = cut.aim(len(starts), stiffness)
            candidates, local = descend(
                cut, candidates, aim, self._rough, _QUICK._replace(steps=25), self.box(cut)
            )
        ends = candidates[:, cut.places]
        if remembers:  # A segment's past is the data's, so the segments cannot be joined.
            found, grown = self.direct(ends), self.growing(ends)
            found.put(better := grown.cost < found.cost, grown.take(better))
            return found
        touchy = self.is_touchy(ends) & np.isfinite(local.cost)
        found = Optima(np.full(len(ends), np.inf), ends, np.full(candidates.shape, np.nan))
        if touchy.any():
            found.put(touchy, self.closed(candidates[touchy]))
        if (rest := np.isinf(found.cost)).any():
            found.put(rest, self.direct(ends[rest]))
        return found

    def closed(self, candidates: Floats) -> Optima:
        """The optima nearest to these candidates in segments. One whose gaps stay open is none."""
        aim = self.cut.aim(len(candidates), self.closing_stiffness(candidates))
        candidates, local, _ = close_gaps(
            self.cut, candidates, aim, self.precision, _CLOSE, self.box(self.cut)
        )
        return Optima(local.cost, candidates[:, self.cut.places], candidates)

    def closing_stiffness(self, candidates: Floats) -> Floats:
        variance = 2 * self.cut.costs(candidates, self._rough) / len(self.problem.data)
        return np.asarray(_CLOSING / np.clip(variance, 1e-12, 1.0))

    def is_touchy(self, unknowns: Floats) -> Mask:
        if self.problem.kind.remembers or not self.cut.joined.any():
            return np.zeros(len(unknowns), bool)
        local = self.whole.linearise(unknowns, self.whole.aim(len(unknowns)), self.precision)
        return np.asarray(~(local.stretch <= TOUCHY).all(axis=1))

    def in_segments(self, unknowns: Floats, precision: Precision) -> Floats:
        """The same solutions, with a node where each segment begins."""
        cut = self.cut
        times = np.full((len(cut.firsts), np.bincount(cut.replicate).max()), np.inf)
        slots = np.arange(len(cut.begin)) - cut.firsts[cut.replicate]
        times[cut.replicate, slots] = cut.begin
        samples = self.whole.run(unknowns, precision, Watch(times=times), Scheme())[0].samples()
        return cut.with_nodes(
            unknowns, samples.reshape(len(unknowns), *times.shape, -1)[:, cut.replicate, slots]
        )

    def turns(self, unknowns: Floats) -> Ints:
        """How many peaks and troughs each solution has, in the variable that has most."""
        run, _ = self.whole.run(unknowns, self.precision, Watch(extrema=1, pieces=2), self.problem.scheme)
        turns: Ints = run.batch.extremum_count.max(axis=1).reshape(len(unknowns), -1).sum(axis=1)
        if (fast := turns > self.intervals).any() and not self.problem.model.is_map:
            visible = self._visible_turns(unknowns[fast])
            turns[fast] = np.where(visible > self.intervals, turns[fast], visible)
        return turns

    def _visible_turns(self, unknowns: Floats) -> Ints:
        """Without the ripples that integration leaves at rest. The looks are uneven, so none is aliased."""
        whole = self.whole
        shares = np.sort(np.arange(_LOOKS * self.intervals) * _GOLDEN % 1)
        watch = Watch(times=whole.begin[:, None] + np.outer(whole.end - whole.begin, shares))
        levels = whole.run(unknowns, self.precision, watch, self.problem.scheme)[0].samples()[:, :, 0]
        moves = np.diff(levels / whole.units, axis=1)
        is_turn = (moves[:, 1:] * moves[:, :-1] < 0) & (
            np.abs(moves[:, 1:]) + np.abs(moves[:, :-1]) > _RIPPLE
        )
        return np.asarray(is_turn.sum(axis=1).max(axis=1).reshape(len(unknowns), -1).sum(axis=1))

    def level_shifts(self) -> Floats:
        """For each density, the logarithm of how much higher the data go than the model as it was given.

        One that was not seen is taken to be in the units of the others.
        """
        problem, data = self.problem, self.problem.data
        linked = self.whole.predict(problem.unknowns.guess[None], self.precision)[0]
        levels = np.where(problem.likelihood.on_logs, np.exp(linked), linked)
        shifts = np.full(self.whole.size, np.nan)
        for i, name in enumerate(problem.model.species):
            if name in data.names:
                own = data.series == data.names.index(name)
                shifts[i] = np.log(data.value[own].max() / np.nan_to_num(levels[own]).max())
        known = np.isfinite(shifts) & self.whole.system.logs
        return np.asarray(
            np.where(known, shifts, shifts[known].sum() / max(known.sum(), 1)) * self.whole.system.logs
        )

    def box(self, shooting: Shooting) -> Floats:
        box = np.outer((-np.inf, np.inf), np.ones(len(shooting.held)))
        reach, centres = np.where(self.problem.unknowns.is_log, _REACH, np.inf), self.starts.centres
        box[:, shooting.places] = centres.min(axis=0) - reach, centres.max(axis=0) + reach
        return box

    @cached_property
    def _horizons(self) -> list[Shooting]:
        counts, count = (
            list[int](),
            max(_FIRST_TIMES, self.problem.estimate_count // len(self.problem.data.names) + 1),
        )
        while count <= self._ranks.max():
            counts, count = [*counts, count], math.ceil(_GROWTH * count)
        shootings = [Shooting(self.problem, self._ranks < count) for count in counts]
        self._used += shootings
        return shootings

    @cached_property
    def _first_nodes(self) -> Ints:
        """For each position of a candidate in segments, that of the same variable's start."""
        cut = self.cut
        return np.append(np.arange(cut.count), cut.places[cut.count :].reshape(-1, cut.size)[cut.replicate])

    @cached_property
    def _follows_start(self) -> Mask:
        """An unseen variable begins at the level of its start in every segment."""
        unseen = np.append(np.zeros(self.cut.count, bool), ~self.starts.is_seen)
        same_scale = (self.cut.is_log == self.cut.is_log[self._first_nodes]) & self.cut.is_log
        return np.asarray(unseen & same_scale)


def _ranks_in_time(problem: Problem) -> Ints:
    """For each observation, how many times of its replicate come before it."""
    ranks = np.zeros(len(problem.data), int)
    for replicate in range(len(problem.data.replicates)):
        own = problem.data.replicate == replicate
        ranks[own] = np.unique(problem.elapsed[own], return_inverse=True)[1]
    return ranks


def _steps_of_guess(whole: Shooting, from_data: Floats) -> int:
    """With the model's own start, or failing that with the data's."""
    guesses = np.vstack([whole.problem.unknowns.guess, from_data])
    run = whole.run(guesses, Precision(_TOLERANCE, _MOST_STEPS), Watch(), whole.problem.scheme)[0]
    batch = run.batch
    has_arrived = ((batch.status == layout.FINISHED) & (batch.time >= np.tile(whole.end, 2))).reshape(2, -1)
    if has_arrived.all(axis=1).any():
        return int(batch.steps.reshape(2, -1)[has_arrived.all(axis=1)].max())
    lane, model = int(has_arrived[0].argmin()), whole.problem.model
    stiff = f"it has taken {_MOST_STEPS:,} steps, as some rate is very fast beside the length of the series"
    cause = (
        stiff if batch.status[lane] == layout.FINISHED else cause_of_ending(model, run, whole.system, lane)
    )
    raise ComputationError(
        f"The model cannot be run at its guess. It stops at t = {model.t0 + batch.time[lane]:.6g}, where "
        f"the data go on to {model.t0 + whole.end[lane]:g}: {cause}. Give a better guess with "
        "--set and --init."
    )
