"""Parameter sets that fit the data, by the parametric bootstrap.

Data sets like the real one are made from the best fit and its errors, and each is fitted again. Unlike a
normal approximation, this follows curved valleys and keeps within bounds. It stays in the best fit's own
valley.
A refit leaves alone what the data do not determine, so each begins at a random one of the fits that are
equal.
"""

from collections.abc import Callable

import numpy as np

from trophic.dynamics.fit.descent import Goal
from trophic.dynamics.fit.optimum import Optimum
from trophic.engine.arrays import Floats
from trophic.engine.threads import as_finished

_REFIT = Goal(1e-3, 30, 1e-6)
_AT_ONCE = 50


def drawn_fits(
    optimum: Optimum,
    equals: Floats,
    count: int,
    seed: int,
    threads: int | None,
    report: Callable[[int, int], None],
) -> Floats:
    """Candidates of the optimum's shooting. One that could not be fitted is left out."""
    problem, random = optimum.shooting.problem, np.random.default_rng([seed, 1])
    # A fitted spread is too small, as the fit has used up some of the scatter.
    freedom = max(len(problem.data) - int(problem.unknowns.free.sum()), 1)
    spread = optimum.local.spread[0] * np.sqrt(len(problem.data) / freedom)
    targets = problem.likelihood.simulated(optimum.local.predictions[0], spread, count, random)

    starts = random.choice(equals, count)

    def refit(first: int) -> Floats:
        own = targets[first : first + _AT_ONCE]
        aim = optimum.aim.take(np.zeros(len(own), int))
        aim.targets[:] = own
        with np.errstate(all="ignore"):
            candidates, local, _ = optimum.refit(starts[first : first + _AT_ONCE], aim, _REFIT)
        return np.asarray(candidates[np.isfinite(local.cost)])

    found: dict[int, Floats] = {}
    for first, candidates in as_finished(refit, range(0, count, _AT_ONCE), threads):
        found[first] = candidates
        report(min(len(found) * _AT_ONCE, count), count)
    return np.vstack([optimum.candidate[:0], *(found[first] for first in sorted(found))])
