"""Profile-likelihood intervals (Venzon and Moolgavkar 1988; Raue and others 2009).

One unknown is held at a series of values while all the others are fitted again. Its interval ends where the
best log-likelihood has fallen by 1.92. All the *walks*, two for each unknown, take their steps together.
A walk follows one valley, so it may end too soon. It then goes on from where another has passed that end.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from trophic.dynamics.fit.descent import Goal, newton_step
from trophic.dynamics.fit.optimum import Optimum
from trophic.dynamics.fit.shooting import Aim, Local
from trophic.engine.arrays import Floats

CRITICAL = 1.959963984540054
"""The root of twice the fall at the end of a 95% interval."""

FALL = CRITICAL**2 / 2

FAR = math.log(1e4)
"""An end is open if the fit still holds so far beyond both the estimate and the guess."""

_STRIDE = 0.45  # of that root in one step, which draws a profile in about ten points
_ON_TARGET = 2e-3  # of that root
_LONGEST, _GROWTH = 1.5, 3.0  # of a step: in e-foldings, and over the one before
_MOST_STEPS = 80
_BETTER = 0.005  # in log-likelihood; more than the errors of a refit
_SMALLEST = 1e-3  # of the way so far; a step that fails though it is this short ends the walk
_WELL_WITHIN = 0.02  # of that root; such a point is surely inside every interval
_PAST = 0.01  # of the way to an end; a good fit so far past it shows that the walk has missed a valley
_RESUMPTIONS = 2
_REFIT = Goal(2e-5, 40, 1e-7)

CLOSED, OPEN, BOUNDED, STUCK = "closed", "open", "bounded", "stuck"


@dataclass
class Walk:
    """Along the position at `place`, to one `side`, as far as `limit`. `roots` are those of twice each fall.

    It ends `CLOSED` at the critical value, `OPEN` at the limit, `BOUNDED` there if the user has set it, or
    `STUCK` where no fit can be found, as when the model cannot be run.
    """

    place: int
    side: int
    limit: float
    at_limit: str
    step: float
    longest: float
    heading: Floats
    shift: Floats
    points: list[Floats]
    roots: list[float]
    beyond: tuple[float, float] | None = None
    ending: str = ""
    end: float = math.nan
    _refinements: int = field(default=0, repr=False)

    @property
    def position(self) -> float:
        return float(self.points[-1][self.place])

    def proposal(self) -> Floats:
        step = self.side * min(self.step, abs(self.limit - self.position))
        return np.asarray(self.points[-1] + step * self.heading)

    def take(self, point: Floats, root: float, shift: Floats) -> None:
        """Learn from the fit at the proposed point. A leap in cost may only mean too long a step."""
        step, rise = abs(point[self.place] - self.position), root - self.roots[-1]
        way = abs(point[self.place] - self.points[0][self.place])
        if not rise < 3 * _STRIDE:
            self.step = step / 4
            if step < _SMALLEST * way or step < 1e-9:
                self.ending, self.end = (CLOSED, self.position) if math.isfinite(root) else (STUCK, math.nan)
        elif root > CRITICAL + _ON_TARGET:
            self.beyond = float(point[self.place]), root
            self._close_in()
        else:
            self.heading, self.shift = (point - self.points[-1]) / (self.side * step), shift
            self.points.append(point)
            self.roots.append(root)
            self._go_on(step, rise)

    def resume_beyond(self, others: "list[Walk]") -> None:
        """Go on from the furthest point past this end at which another walk has found that the fit holds."""
        if self.ending not in (CLOSED, STUCK):
            return
        end = self.end if self.ending == CLOSED else self.position
        reach, point, root, other = max(
            (
                (self.side * (point[self.place] - end), point, root, other)
                for other in others
                for point, root in zip(other.points, other.roots, strict=True)
                if root < CRITICAL - _WELL_WITHIN or point is other.points[0]
            ),
            key=lambda found: found[0],
        )
        if reach > _PAST * abs(end - self.points[0][self.place]):
            self.resume(point, root, other.shift)

    def resume(self, point: Floats, root: float, shift: Floats) -> None:
        """Go on from a good fit in another valley."""
        self.points.append(point)
        self.roots.append(root)
        self.heading, self.shift = np.eye(1, len(point), self.place)[0], shift
        self.step = min(abs(self.position - self.points[0][self.place]) / 8, self.longest)
        self.beyond, self._refinements = None, 0
        self.ending = self.at_limit if self.side * (self.limit - self.position) < 1e-12 else ""

    def _go_on(self, step: float, rise: float) -> None:
        left = CRITICAL - self.roots[-1]
        if left < _ON_TARGET:
            self.ending, self.end = CLOSED, self.position + self.side * left * step / max(rise, _ON_TARGET)
        elif self.beyond:
            self._close_in()
        elif self.side * (self.limit - self.position) < 1e-12:
            self.ending = self.at_limit
        else:
            wanted = min(_STRIDE, left + _ON_TARGET / 2)
            self.step = min(step * wanted / max(rise, wanted / _GROWTH), self.longest)

    def _close_in(self) -> None:
        """By false position, between the last point within the interval and the nearest beyond it."""
        position, root = self.beyond or (math.nan, math.nan)
        share = (CRITICAL - self.roots[-1]) / (root - self.roots[-1])
        self.step, self._refinements = share * abs(position - self.position), self._refinements + 1
        if root < CRITICAL + 10 * _ON_TARGET or self._refinements > 8:
            self.ending, self.end = CLOSED, self.position + self.side * self.step


class BetterFit(Exception):
    """A walk has found a fit that is better than the one it set out from."""

    def __init__(self, candidate: Floats) -> None:
        self.candidate = candidate


def walk_profiles(
    optimum: Optimum, best: float, guess: Floats, heartbeat: Callable[[int, int], None], may_restart: bool
) -> list[Walk]:
    """From an optimum that may be a rival of the `best` cost. Two walks for each free unknown, in order."""
    walks = _first_steps(optimum, best, guess)
    finish = partial(_walk_to_ends, optimum, walks, best, heartbeat, may_restart)
    finish()
    _retry_ends(optimum, walks, best)
    finish()
    for _ in range(_RESUMPTIONS):
        for walk in walks:
            walk.resume_beyond(walks)
        finish()
    return walks


def footholds(walks: list[Walk]) -> list[Floats]:
    """The closed ends of profiles that are open on the other side.

    Far out on that side the cost is level, so a descent cannot tell when it should come back. From these
    it can go either way.
    """
    pairs = zip(walks[::2], walks[1::2], strict=True)
    return [
        one.points[-1]
        for pair in pairs
        for one, other in (pair, pair[::-1])
        if (one.ending, other.ending) == (CLOSED, OPEN)
    ]


def _retry_ends(optimum: Optimum, walks: list[Walk], best: float) -> None:
    """Fit each closed end again from each foothold, and go on where that is clearly better."""
    closed, starts = [walk for walk in walks if walk.ending == CLOSED], footholds(walks)
    if not starts:
        return
    tried = [walk for walk in closed for _ in starts]
    candidates, aim = np.tile(starts, (len(closed), 1)), _holding(optimum, tried)
    candidates[np.arange(len(tried)), [walk.place for walk in tried]] = [walk.end for walk in tried]
    points, local, shifts = optimum.refit(candidates, aim, _REFIT)
    roots = np.sqrt(2 * np.maximum(local.cost - best, 0.0))
    for row in np.argsort(roots).tolist():
        if roots[row] < CRITICAL - _WELL_WITHIN and tried[row].ending == CLOSED:
            tried[row].resume(points[row], float(roots[row]), shifts[row])


def _walk_to_ends(
    optimum: Optimum, walks: list[Walk], best: float, heartbeat: Callable[[int, int], None], may_restart: bool
) -> None:
    for _ in range(_MOST_STEPS):
        if not (active := [walk for walk in walks if not walk.ending]):
            break
        heartbeat(len(walks) - len(active), len(walks))
        proposals = np.array([walk.proposal() for walk in active])
        points, local, shifts = optimum.refit(proposals, _holding(optimum, active), _REFIT)
        if may_restart and local.cost.min() < best - _BETTER:
            raise BetterFit(points[[local.cost.argmin()]])
        for walk, point, cost, shift in zip(active, points, local.cost.tolist(), shifts, strict=True):
            walk.take(point, math.sqrt(2 * max(cost - best, 0.0)), shift)
    for walk in walks:
        walk.ending = walk.ending or STUCK


def _holding(optimum: Optimum, walks: list[Walk]) -> Aim:
    """A row for each walk, in which its own unknown is held."""
    aim = optimum.aim.take(np.zeros(len(walks), int))
    aim.held[np.arange(len(walks)), [walk.place for walk in walks]] = True
    aim.shift[:] = [walk.shift for walk in walks]
    return aim


def _first_steps(optimum: Optimum, best: float, guess: Floats) -> list[Walk]:
    shooting, unknowns, [point] = optimum.shooting, optimum.shooting.problem.unknowns, optimum.candidate
    free = np.flatnonzero(unknowns.free)
    walks, root = [], math.sqrt(2 * max(optimum.cost - best, 0.0))
    for own, place, column in zip(
        free.tolist(), shooting.places[free].tolist(), _covariances(optimum), strict=True
    ):
        step = float(np.clip(_STRIDE * math.sqrt(abs(column[place])), 1e-8, _LONGEST / 3))
        heading = np.clip(np.nan_to_num(column / column[place]), -10 / step, 10 / step)
        heading[place] = 1.0
        for side, bound in ((-1, unknowns.low[own]), (1, unknowns.high[own])):
            reach = FAR if unknowns.is_log[own] else math.exp(FAR) * max(1.0, abs(point[place]))
            far = side * (max(side * point[place], side * guess[own]) + reach)
            limit, ending = (
                (float(bound), BOUNDED)
                if math.isfinite(bound) and (side * bound <= side * far)
                else (far, OPEN)
            )
            walk = Walk(
                place,
                side,
                limit,
                ending,
                step,
                _LONGEST if unknowns.is_log[own] else math.inf,
                heading,
                optimum.aim.shift[0],
                [point],
                [root],
            )
            walk.ending = ending if side * (limit - point[place]) < 1e-12 else ""
            walks.append(walk)
    return walks


def _covariances(optimum: Optimum) -> Floats:
    """For each free unknown, its column of the inverse curvature: how the others move when it does."""
    shooting = optimum.shooting
    places = shooting.places[shooting.problem.unknowns.free]
    local: Local = optimum.local.take(np.zeros(len(places), int))
    local.gradient = -np.eye(len(shooting.held))[places]
    # This damping is a prior of ten e-foldings, which only counts where the data say nothing.
    return newton_step(local, np.full(len(places), 1e-2), optimum.aim.held[[0] * len(places)])
