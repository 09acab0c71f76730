"""The best fit, refined to full precision, and the refitting that profiles and draws begin from it."""

from dataclasses import replace

import numpy as np

from trophic.dynamics.fit.descent import STIFFENING, Goal, close_gaps, newton_step
from trophic.dynamics.fit.shooting import Aim, Local, Precision
from trophic.dynamics.fit.strategies import Optima, Strategies
from trophic.engine.arrays import Floats

_FINAL = Goal(1e-9, 300, 1e-6)
_FINE, _FINEST = 1e-11, 1e-15  # tolerances: of the best fit, and of one whose errors chaos magnifies
_NEARBY = 1e-8  # that of refits, which need only four digits
_MORE_STEPS = 8  # times those of the search, as a finer tolerance takes more
_WELDS, _WELDING = (
    6,
    1e3,
)  # Newton steps that close the gaps to rounding, and by what their stiffness is raised
_SAME = 0.01  # in log-likelihood


class Optimum:
    """A `candidate` of `shooting`, which has segments only if the fit is touchy. Each has one row."""

    def __init__(self, strategies: Strategies, found: Optima) -> None:
        self._strategies, steps = strategies, _MORE_STEPS * strategies.precision.steps
        self.precision = Precision(_FINE, steps)
        self.is_cut = bool(found.is_cut[0] or strategies.is_touchy(found.unknowns)[0])
        self.shooting = strategies.cut if self.is_cut else strategies.whole
        if not self.is_cut:
            start, stiffness = found.unknowns, np.zeros(1)
        else:
            start = (
                found.cut if found.is_cut[0] else strategies.in_segments(found.unknowns, strategies.precision)
            )
            stiffness = strategies.closing_stiffness(start)
        self._soft = max(STIFFENING**2 * stiffness[0], 1.0)
        aim, box = self.shooting.aim(1, stiffness), strategies.box(self.shooting)
        self.candidate, self.local, self.aim = close_gaps(
            self.shooting, start, aim, self.precision, _FINAL, box
        )
        if self.is_cut and np.isfinite(self.local.cost[0]):
            self._weld()

    @property
    def cost(self) -> float:
        return float(self.local.cost[0])

    @property
    def unknowns(self) -> Floats:
        return np.asarray(self.candidate[0, self.shooting.places])

    def refit(self, candidates: Floats, aim: Aim, goal: Goal) -> tuple[Floats, Local, Floats]:
        """The candidates, their local models, and their shifts at the optimum's own stiffness."""
        precision = self.precision._replace(tolerance=_NEARBY)
        soft = np.maximum(aim.stiffness / self._soft, 1.0)  # Stiff gaps would allow only tiny steps.
        aim = replace(aim, stiffness=aim.stiffness / soft, shift=aim.shift * soft[:, None, None])
        found, local, aim = close_gaps(self.shooting, candidates, aim, precision, goal)
        return found, local, aim.shift * (aim.stiffness / max(self.aim.stiffness[0], 1e-300))[:, None, None]

    def is_repeatable(self) -> bool:
        """Whether one run from the start has this fit. Chaos over a long series magnifies even rounding."""
        if not self.is_cut:
            return True
        cost = self._strategies.whole.costs(self.unknowns[None], self.precision._replace(tolerance=1e-14))[0]
        return bool(abs(cost - self.cost) < 100 * _SAME)

    def is_stiff(self) -> bool:
        """Whether it takes so many steps that the search could hardly have gone on to faster rates."""
        precision = self._strategies.precision
        halved = precision._replace(steps=precision.steps // 2)
        return not np.isfinite(self._strategies.whole.costs(self.unknowns[None], halved)[0])

    def _weld(self) -> None:
        """Gaps this small no longer show in the cost, so the steps are judged by the gaps themselves."""
        precision, candidate = self.precision._replace(tolerance=_FINEST), self.candidate
        aim = replace(self.aim, stiffness=_WELDING * self.aim.stiffness, shift=self.aim.shift / _WELDING)
        local = self.shooting.linearise(candidate, aim, precision)
        frozen = aim.held | (candidate <= self.shooting.low) | (candidate >= self.shooting.high)
        for _ in range(_WELDS):
            candidate = candidate + newton_step(local, np.zeros(1), frozen)
            aim = replace(aim, shift=aim.shift + self.shooting.linearise(candidate, aim, precision).gaps)
            local = self.shooting.linearise(candidate, aim, precision)
            if not abs(local.cost[0] - self.cost) < _SAME:
                return
            if np.abs(local.gaps).max() <= np.abs(self.local.gaps).max():
                self.candidate, self.local = candidate, local
