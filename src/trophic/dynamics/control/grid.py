"""Finds the attractor nearest to the goal at each point of a plane, with as few runs as will tell.

A point is settled by one attractor that meets the goal, so this does not serve a removal. Every point
is run from the model's own start. Those left unsettled are run from their neighbours' better attractors,
and from beside their equilibria that have all species. Only where a point could still beat the answer is
it also run from the other starts of `attractors.search.survey`.

The runs from equilibria and from the box are brief. Of those that stay open, one a point is lengthened. So
an attractor that shows only after a long run can be missed, unless it is found at a neighbour too.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trophic.dynamics.attractors.matching import is_attractor
from trophic.dynamics.attractors.search import box_and_probes, neighbours
from trophic.dynamics.attractors.starts import nudged, sample_box
from trophic.dynamics.control.goal import Goal
from trophic.dynamics.control.trials import BRIEF, LONGER, is_open
from trophic.dynamics.execution.classifier import Classifier
from trophic.dynamics.verdict import Verdicts
from trophic.engine.arrays import Floats, Ints, Mask
from trophic.model import densities_of


class PlaneSurvey:
    """`verdicts` has the deciding outcome so far at each row of a grid, and `box` its box of starts."""

    def __init__(
        self, classifier: Classifier, goal: Goal, parameters: Floats, starts: Floats, shape: Sequence[int]
    ) -> None:
        self._goal, self._parameters, self._starts, self._shape = goal, parameters, starts, shape
        self._classifier = replace(classifier.for_other_starts(), progress=None)
        self._signed = ~densities_of(classifier.model)
        self.verdicts = classifier(parameters, starts)
        self.box, self._probes = box_and_probes(
            self._classifier.model, parameters, starts, self.verdicts, classifier.seed
        )
        self._spread(np.arange(len(starts)))
        inner = self._probes.inner
        self._scout(self._probes.row[inner], self._probes.start[inner], np.zeros(len(starts), bool))

    def search(self, hopeful: Mask, count: int) -> None:
        """Try all the probes, and `count` starts from the box, at the `hopeful` rows."""
        rows, probes = np.flatnonzero(hopeful), self._probes
        sampled = sample_box(self.box[rows], count, self._classifier.seed, signed=self._signed)
        order = np.argsort(~probes.inner, kind="stable")
        order = order[hopeful[probes.row[order]]]
        self._scout(
            np.concatenate([probes.row[order], np.repeat(rows, count)]),
            np.vstack([probes.start[order], *sampled]),
            hopeful,
        )

    def _scout(self, rows: Ints, starts: Floats, hopeful: Mask) -> None:
        """Brief runs, and at a `hopeful` row a longer one from the first start that they leave open."""
        wanted = ~self._goal.settled(self.verdicts)[rows]
        rows, starts = rows[wanted], starts[wanted]
        found = self._run(rows, starts, BRIEF)
        unsure = is_open(found)
        changed = self._enter(rows[~unsure], found.take(~unsure))
        again = np.flatnonzero(unsure & (hopeful & ~self._goal.settled(self.verdicts))[rows])
        again = again[np.unique(rows[again], return_index=True)[1]]
        self._spread(np.union1d(changed, self._pursue(rows[again], starts[again])))

    def _pursue(self, rows: Ints, starts: Floats) -> Ints:
        """Longer runs, and full ones where those promise to overturn the outcome in hand."""
        found = self._run(rows, starts, LONGER)
        promising = self._goal.rank(found) < self._goal.rank(self.verdicts)[rows]
        return self._enter(rows[promising], self._run(rows[promising], starts[promising]))

    def _spread(self, fresh: Ints) -> None:
        """Carry attractors to the neighbours that miss by more, for as long as that improves any."""
        while fresh.size:
            which, rows = neighbours(fresh, self._shape)
            sources, rank = fresh[which], self._goal.rank(self.verdicts)
            better = is_attractor(self.verdicts)[sources] & (rank[sources] < rank[rows])
            better &= ~self._goal.settled(self.verdicts)[rows]
            sources, rows = sources[better], rows[better]
            starts = nudged(self.verdicts.state[sources], self.box[rows, 1], signed=self._signed)
            changed = self._enter(rows, self._run(rows, starts))
            fresh = changed[self._goal.rank(self.verdicts)[changed] < rank[changed]]

    def _run(self, rows: Ints, starts: Floats, part: float = 1.0) -> Verdicts:
        if not rows.size:
            return self._classifier.blank(0)
        classifier, parameters = self._classifier, self._parameters[rows]
        starts = classifier.reachable(starts, parameters, self._starts[rows])
        return replace(classifier, effort=part * classifier.effort)(parameters, starts)

    def _enter(self, rows: Ints, found: Verdicts) -> Ints:
        """Keep the outcomes that take precedence over those in hand, and return their rows."""
        precedence = self._goal.precedence(found)
        order = np.lexsort((precedence, rows))
        order = order[np.unique(rows[order], return_index=True)[1]]
        order = order[precedence[order] < self._goal.precedence(self.verdicts)[rows[order]]]
        self.verdicts.put(rows[order], found.take(order))
        return rows[order]
