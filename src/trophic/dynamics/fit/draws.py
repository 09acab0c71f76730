"""Parameter sets that fit the data, by the parametric bootstrap.

Data sets like the real one are made from the best fit and its errors, and each is fitted again. Unlike a
normal approximation, this follows curved valleys and keeps within bounds. It stays in the best fit's own
valley.

A refit leaves alone what the data do not determine, so each begins at a random one of the fits that are
equal. Nor can it come back from far out along an open profile, so it is also tried from the closed end.
"""

from collections.abc import Callable

import numpy as np

from trophic.dynamics.fit.descent import Goal
from trophic.dynamics.fit.intervals import Profiled
from trophic.engine.arrays import Floats
from trophic.engine.threads import as_finished

_REFIT = Goal(1e-3, 30, 1e-6)
_AT_ONCE = 50


def drawn_fits(
    profiled: Profiled,
    count: int,
    seed: int,
    threads: int | None,
    report: Callable[[int, int], None],
) -> Floats:
    """Candidates of the optimum's shooting. One that could not be fitted is left out."""
    optimum = profiled.optimum
    problem, random = optimum.shooting.problem, np.random.default_rng([seed, 1])
    # A fitted spread is too small, as the fit has used up some of the scatter.
    freedom = max(len(problem.data) - int(problem.unknowns.free.sum()), 1)
    spread = optimum.local.spread[0] * np.sqrt(len(problem.data) / freedom)
    targets = problem.likelihood.simulated(optimum.local.predictions[0], spread, count, random)
    starts = [random.choice(profiled.equals, count)]
    if profiled.footholds:
        starts.append(random.choice(np.array(profiled.footholds), count))

    def refit(first: int) -> Floats:
        rows = slice(first, first + _AT_ONCE)
        aim = optimum.aim.take(np.zeros(len(targets[rows]), int))
        aim.targets[:] = targets[rows]
        with np.errstate(all="ignore"):
            (candidates, local, _), *others = (optimum.refit(own[rows], aim, _REFIT) for own in starts)
        for other, there, _ in others:
            better = there.cost < local.cost - _REFIT.gain
            candidates[better], local.cost[better] = other[better], there.cost[better]
        return np.asarray(candidates[np.isfinite(local.cost)])

    found: dict[int, Floats] = {}
    for first, candidates in as_finished(refit, range(0, count, _AT_ONCE), threads):
        found[first] = candidates
        report(min(len(found) * _AT_ONCE, count), count)
    return np.vstack([optimum.candidate[:0], *(found[first] for first in sorted(found))])
