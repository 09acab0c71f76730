"""Picks the cheapest safe candidate without checking the whole margin of each.

Along an edge of the feasible region, every candidate that fails does so at the same place in its margin. So
all are run together at those weak spots alone, and briefly, as a run beside a bifurcation can last very
long. A few of the runs that stay open are lengthened, but only if no candidate passes, or none misses.

Screening can only pass a candidate over. One that is accepted has had its whole margin checked in full.
"""

import numpy as np

from trophic.dynamics.control.trials import BRIEF, LONGER, Trial, Trials
from trophic.engine.arrays import Floats

_PARTS = (BRIEF, LONGER, 1.0)  # of the effort, in the order in which they are tried
_LENGTHENED = 8  # candidates; so many long runs share a vector or two, and cost little more than one


def cheapest_screened(trials: Trials, points: Floats, best: Trial) -> Trial | None:
    """The cheapest of `points` that proves safe. They lie near `best`, whose attractor they start from."""
    points = points[np.argsort(trials.cost(points), kind="stable")]
    # Under noise a brief verdict is a rougher one, and not just an earlier one.
    for part in (1.0,) if trials.classifier.model.noise else _PARTS:
        found, unsure = _first_passing(trials, points, best.verdicts.state, part)
        if found or not len(unsure):
            return found
        points = unsure[np.unique(np.linspace(0, len(unsure) - 1, _LENGTHENED).round().astype(int))]
    return None


def _first_passing(trials: Trials, points: Floats, hint: Floats, part: float) -> tuple[Trial | None, Floats]:
    """The first safe point, or else the points that longer runs might still pass."""
    passed, unsure = np.ones(len(points), bool), np.zeros(len(points), bool)
    screened: set[int] = set()
    while (rows := np.flatnonzero(passed & trials.clear(points))).size:
        if spots := [spot for spot in trials.weak_spots if spot not in screened]:
            screened.add(spots[0])
            moved = trials.margin.moved(points[rows], trials.margin.steps()[spots[0]])
            passed[rows], unsure[rows] = trials.glance(moved, hint, part)
        elif unsure[: rows[0]].any() and (passed | unsure).all():
            # No miss shows where the edge is, so a short move would pass for having reached it.
            return None, points[np.append(np.flatnonzero(unsure[: rows[0]]), rows[0])]
        elif found := _confirmed(trials, points[rows[:1]], hint):
            return found, points[:0]
        else:
            passed[rows[0]] = False
    return None, points[unsure & trials.clear(points)]


def _confirmed(trials: Trials, point: Floats, hint: Floats) -> Trial | None:
    trial = trials.run(point, hint)
    if not trials.goal.met(trial.verdicts)[0]:
        trials.suspect(len(trials.margin.steps()) // 2)  # the centre
    return trials.first_safe(trial)
