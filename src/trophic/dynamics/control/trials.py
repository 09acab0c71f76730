"""Tries parameter values against the goal of `control`.

Failures are remembered, so that a point with one inside its margin is ruled out without another run.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from trophic.dynamics.attractors.matching import is_attractor
from trophic.dynamics.attractors.search import survey
from trophic.dynamics.attractors.starts import nudged
from trophic.dynamics.control.goal import Cost, Goal
from trophic.dynamics.control.margin import Margin
from trophic.dynamics.execution.classifier import Classifier
from trophic.dynamics.inputs import rows_of
from trophic.dynamics.verdict import Verdicts
from trophic.engine.arrays import Floats, Ints, Mask
from trophic.model import densities_of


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

    A removal must succeed from each of so many `starts`, which `seed` picks.
    """

    classifier: Classifier
    goal: Goal
    cost: Cost
    margin: Margin
    scales: Floats
    starts: int = 0
    seed: int = 0
    failures: list[Trial] = field(default_factory=list)

    def run(self, points: Floats, *hints: Floats) -> Trial:
        """Each point starts just off each of `hints`, and then as the model does, until one works.

        For a removal it goes on until one fails, and the hint is where the nearest failure ended.
        """
        hints = (self._nearest_failures(points),) if self.goal.removed else hints
        model = self.classifier.model
        hints = () if model.noise else hints
        parameters, own = rows_of(model, dict(zip(self.cost.names, points.T, strict=True)))
        known = (np.where(np.isfinite(hint), hint, own) for hint in hints)
        near = (nudged(at, self.scales, signed=~densities_of(model)) for at in known)
        hinted = [
            (self.classifier.for_other_starts(), self.classifier.reachable(at, parameters)) for at in near
        ]
        (classify, first), *others = *hinted, (self.classifier, own)
        best = classify(parameters, first)
        for classify, starts in others:
            if (rows := np.flatnonzero(self.goal.met(best) == bool(self.goal.removed))).size:
                found = classify(parameters[rows], starts[rows])
                nearer = self.goal.precedence(found) < self.goal.precedence(best)[rows]
                best.put(rows[nearer], found.take(nearer))
        return self.note(Trial(points, best))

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
            if self.goal.removed and not self._works_from_all_starts(first):
                continue
            if not self.margin:
                return first
            if self.goal.met(
                self.run(self.margin.around(first.points[0]), first.verdicts.state).verdicts
            ).all():
                return first
        return None

    def cheapest_safe(self, trial: Trial) -> Trial | None:
        costs = self.cost(trial.points)
        return self.first_safe(trial.take(np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]))
