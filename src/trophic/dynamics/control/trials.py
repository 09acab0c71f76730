"""Tries parameter values against the goal of `control`.

Failures are remembered, so that a point with one inside its margin is ruled out without another run.
So are the places in a margin at which they lay: near an edge, the same corner fails for every candidate.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.spatial import KDTree

from trophic.dynamics.attractors.matching import is_attractor
from trophic.dynamics.attractors.search import survey
from trophic.dynamics.attractors.starts import nudged
from trophic.dynamics.control.goal import Cost, Goal
from trophic.dynamics.control.margin import Margin
from trophic.dynamics.execution.classifier import Classifier
from trophic.dynamics.inputs import rows_of
from trophic.dynamics.reasons import Reason
from trophic.dynamics.verdict import Regime, Verdicts
from trophic.engine.arrays import Floats, Ints, Mask
from trophic.model import densities_of

BRIEF = 1 / 128
"""Of the effort: enough for an equilibrium or a cycle that is not close to a bifurcation."""

LONGER = 1 / 8
"""Of the effort: enough for most tori and most chaos as well."""

_WEAK_SPOTS = 3  # that are remembered; an optimum in a plane is held by two at most, as a rule

Attempt: TypeAlias = tuple[Classifier, Floats]  # with a start for each row


def is_open(verdicts: Verdicts) -> Mask:
    """Whether a longer run might end in another verdict."""
    aperiodic = np.isin(verdicts.regime, (Regime.UNDECIDED, Regime.QUASIPERIODIC, Regime.CHAOTIC))
    return np.asarray(aperiodic | (verdicts.reason == Reason.ENDLESS_GROWTH))


class Trial(NamedTuple):
    """Points, as (point, varied parameter), each with the attractor that comes nearest to the goal."""

    points: Floats
    verdicts: Verdicts

    @classmethod
    def join(cls, parts: Sequence["Trial"]) -> "Trial":
        return cls(
            np.vstack([part.points for part in parts]), Verdicts.join([part.verdicts for part in parts])
        )

    def take(self, rows: Ints | Mask | list[int]) -> "Trial":
        return Trial(self.points[rows], self.verdicts.take(rows))


@dataclass
class Trials:
    """`scales` are the sizes of the species, for putting back one that is lost.

    A removal must succeed from each of so many `starts`, which `seed` picks. `weak_spots` are the steps
    of the margin that failed most lately, by their place. `proven` has the points that were found safe.
    """

    classifier: Classifier
    goal: Goal
    cost: Cost
    margin: Margin
    scales: Floats
    starts: int = 0
    seed: int = 0
    failures: list[Trial] = field(default_factory=list)
    weak_spots: list[int] = field(default_factory=list)
    proven: set[bytes] = field(default_factory=set)
    second_starts_matter: bool = False

    def run(self, points: Floats, *hints: Floats) -> Trial:
        """Each point starts just off each of `hints`, and then as the model does, until one works.

        For a removal it goes on until one fails, and the hint is where the nearest failure ended.
        """
        parameters, ((classify, first), *others) = self._attempts(points, hints, 1.0)
        best = classify(parameters, first)
        self._retry(best, np.ones(len(points), bool), parameters, others)
        return self.note(Trial(points, best))

    def glance(self, points: Floats, hint: Floats, part: float) -> tuple[Mask, Mask]:
        """With a `part` of the effort: where the goal is met, and where only a longer run can tell.

        A run that stays open is not tried from another start, which would be as slow. Nor is a miss, if
        other points meet the goal and a second start has never yet made a difference.
        """
        parameters, ((classify, first), *others) = self._attempts(points, [hint], part)
        found = classify(parameters, first)
        if thorough := bool(self.second_starts_matter or self.goal.removed or not self.goal.met(found).any()):
            ended = ~is_open(found) if part < 1 else found.regime != Regime.UNDECIDED
            self._retry(found, ended, parameters, others)
        met = self.goal.met(found)
        waiting = is_open(found) & ~met & (part < 1)
        if thorough:
            self.note(Trial(points, found).take(~waiting))
        return met, waiting

    def _retry(self, best: Verdicts, wanted: Mask, parameters: Floats, attempts: Sequence[Attempt]) -> None:
        """Put into `best` the outcomes that take precedence, until each `wanted` row is settled."""
        for classify, starts in attempts:
            if (rows := np.flatnonzero(wanted & ~self.goal.settled(best))).size:
                found = classify(parameters[rows], starts[rows])
                nearer = self.goal.precedence(found) < self.goal.precedence(best)[rows]
                best.put(rows[nearer], found.take(nearer))
                self.second_starts_matter |= bool(self.goal.settled(found).any())

    def _attempts(self, points: Floats, hints: Sequence[Floats], part: float) -> tuple[Floats, list[Attempt]]:
        """The rows of parameters, and their starts in the order in which they are tried."""
        hints = (self._nearest_failures(points),) if self.goal.removed else hints
        classifier, model = (
            replace(self.classifier, effort=part * self.classifier.effort),
            self.classifier.model,
        )
        hints = () if model.noise else hints
        parameters, own = rows_of(model, dict(zip(self.cost.names, points.T, strict=True)))
        known = (np.where(np.isfinite(hint), hint, own) for hint in hints)
        near = (nudged(at, self.scales, signed=~densities_of(model)) for at in known)
        hinted = [(classifier.for_other_starts(), classifier.reachable(at, parameters)) for at in near]
        return parameters, [*hinted, (classifier, own)]

    def _nearest_failures(self, points: Floats) -> Floats:
        """For each point, a state on the nearest attractor that has missed the goal; NaN if none has."""
        failed = Trial.join(self.failures)
        failed = failed.take(is_attractor(failed.verdicts))
        if not len(failed.points):
            return np.full((len(points), len(self.scales)), np.nan)
        unit = np.ptp(np.vstack([failed.points, points]), axis=0) + 1e-300
        return np.asarray(failed.verdicts.state[KDTree(failed.points / unit).query(points / unit)[1]])

    def _works_from_all_starts(self, trial: Trial) -> bool:
        """For a trial of one point."""
        rows = rows_of(self.classifier.model, dict(zip(self.cost.names, trial.points.T, strict=True)))
        outcomes = survey(self.classifier, *rows, self.starts, self.seed).attractors.verdicts
        worst = outcomes.take([int(self.goal.precedence(outcomes).argmin())])
        return bool(self.goal.met(self.note(Trial(trial.points, worst)).verdicts)[0])

    def note(self, trial: Trial) -> Trial:
        self.failures.append(trial.take(~self.goal.met(trial.verdicts)))
        return trial

    def clear(self, points: Floats) -> Mask:
        """Whether no failure so far lies within the margin of each point."""
        failed = np.vstack([trial.points for trial in self.failures])
        if not self.margin or not len(failed):
            return np.ones(len(points), bool)
        reach = self.margin.reach(points) * (1 + 1e-9)
        unit = np.maximum(reach.max(axis=0, initial=0), 1e-12 * np.abs(failed).max(axis=0) + 1e-100)
        near = KDTree(failed / unit).query_ball_point(points / unit, 1, p=np.inf)
        boxes = zip(points, reach, near, strict=True)
        return np.array(
            [not (np.abs(failed[rows] - at) <= by).all(axis=1).any() for at, by, rows in boxes], bool
        )

    def first_safe(self, trial: Trial) -> Trial | None:
        """The first of these points at which the goal is met throughout the margin."""
        trial = trial.take(self.goal.met(trial.verdicts))
        while len((trial := trial.take(self.clear(trial.points))).points):
            first, trial = trial.take([0]), trial.take(np.arange(1, len(trial.points)))
            if self.is_safe(first):
                return first
        return None

    def is_safe(self, trial: Trial) -> bool:
        """For a trial of one point that meets the goal."""
        key = trial.points.tobytes()
        if key not in self.proven and (
            (not self.margin or self._margin_holds(trial))
            and (not self.goal.removed or self._works_from_all_starts(trial))
        ):
            self.proven.add(key)
        return key in self.proven

    def _margin_holds(self, trial: Trial) -> bool:
        """The corners go first, and the rest only if they hold. The outermost miss becomes a weak spot."""
        steps, corners = self.margin.steps(), self.margin.corners()
        points = self.margin.moved(trial.points, steps)
        # Steps coincide where a margin is cut off at zero, or is a part of zero.
        order = np.argsort(~corners, kind="stable")
        distinct = order[np.unique(points[order], axis=0, return_index=True)[1]]
        for rows in filter(len, (distinct[corners[distinct]], distinct[~corners[distinct]])):
            found = self.run(points[rows], trial.verdicts.state).verdicts
            if (missed := rows[~self.goal.met(found)]).size:
                self.suspect(int(missed[(steps[missed] @ steps[missed].sum(axis=0)).argmax()]))
                return False
        return True

    def suspect(self, spot: int) -> None:
        """Screen candidates at this step of the margin first."""
        self.weak_spots = list(dict.fromkeys([spot, *self.weak_spots]))[:_WEAK_SPOTS]

    def cheapest_safe(self, trial: Trial) -> Trial | None:
        costs = self.cost(trial.points)
        return self.first_safe(trial.take(np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]))
