"""The time to reach the best fit, beside heyoka with SciPy's least squares; and how often intervals hold.

The cases are each NAME.toml with its NAME.csv in the folder that TROPHIC_FITS names, or else two made ones.
"""

import itertools
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import sympy as sp
from scipy.optimize import least_squares

import trophic
from benchmarks.report import heading, row, seconds
from trophic.dynamics.fit.problem import Problem
from trophic.dynamics.fit.search import SAME, Search
from trophic.dynamics.fit.strategies import Strategies
from trophic.engine.arrays import Floats, Mask
from trophic.engine.field import field_of
from trophic.engine.flow import flow_of
from trophic.model.formats.tables.series import read_observations

CYCLE = trophic.Model(
    {"N": "a*N - b*N*P", "P": "c*N*P - d*P"}, {"a": 0.55, "b": 0.028, "c": 0.024, "d": 0.8}, {"N": 34, "P": 6}
)
SEEDS, PATIENCE, DATA_SETS = 5, 10.0, 200  # The peer is given up after so many seconds.


def _made(truth: trophic.Model, until: float, count: int, sigma: float, seed: int = 0) -> dict[str, Floats]:
    run, random = trophic.simulate(truth, until=until, samples=count), np.random.default_rng(seed)
    return {"t": run.time} | {
        x: run[x] * np.exp(sigma * random.standard_normal(count)) for x in truth.species
    }


def _guess(truth: trophic.Model, factor: float) -> trophic.Model:
    return truth.with_values(
        {x: v * factor ** (-1) ** i for i, (x, v) in enumerate(truth.parameters.items())}
    )


def _cases() -> Iterator[tuple[str, trophic.Model, Any]]:
    if folder := os.environ.get("TROPHIC_FITS"):
        return (
            (path.stem, trophic.show(path), path.with_suffix(".csv"))
            for path in sorted(Path(folder).glob("*.toml"))
        )
    chain = trophic.show("hastings-powell")
    return iter(
        [
            ("cycle", _guess(CYCLE, 2), _made(CYCLE, 40, 41, 0.2)),
            ("chaos", _guess(chain, 1.3), _made(chain, 1200, 301, 0.05)),
        ]
    )


class _Peer:
    """A careful script: logarithms, exact derivatives, and each series weighted by its own errors."""

    def __init__(self, problem: Problem) -> None:
        import heyoka as hy

        hy.llvm_state.set_diskcache_enabled(False)
        hy.llvm_state.clear_memcache()
        self._problem, system = problem, problem.kind.system
        logs = [hy.expression(f"u{i}") for i in range(system.size)]
        factors = [hy.par[i] for i in range(len(system.parameters))]
        rates = sp.lambdify([*system.variables, *system.parameters], system.rates, "math")(
            *map(hy.exp, logs), *factors
        )
        variational = hy.var_ode_sys(
            list(zip(logs, rates, strict=True)), hy.var_args.vars | hy.var_args.params
        )
        self._solver = hy.taylor_adaptive(variational, [0.0] * system.size, tol=1e-9, compact_mode=False)
        self._fresh, self._size = self._solver.state.copy(), system.size
        self._times, self._slots = np.unique(problem.elapsed, return_inverse=True)
        self._columns = np.array([problem.model.species.index(x) for x in problem.data.names])[
            problem.data.series
        ]

    def _misses(self, position: Floats, kept: Mask) -> tuple[Floats, Floats]:
        solver, size = self._solver, self._size
        solver.time, solver.state[:], solver.pars[:] = 0.0, self._fresh, np.exp(position[:-size])
        solver.state[:size] = position[-size:]
        slots, columns = self._slots[kept], self._columns[kept]
        states = solver.propagate_grid(self._times[: slots.max() + 1], max_steps=20_000)[-1]
        if len(states) <= slots.max() or not np.isfinite(states).all():
            return np.full(len(slots), 1e6), np.zeros((len(slots), len(position)))
        slopes = states[:, size:].reshape(len(states), size, -1)[slots, columns]
        slopes = np.hstack([slopes[:, size:] * solver.pars, slopes[:, :size]])
        return states[slots, columns] - self._problem.likelihood.targets[kept], slopes

    def _descend(self, position: Floats, kept: Mask, weights: Floats) -> Floats:
        last: dict[bytes, tuple[Floats, Floats]] = {}

        def both(at: Floats) -> tuple[Floats, Floats]:
            if at.tobytes() not in last:
                last.clear()
                last[at.tobytes()] = self._misses(at, kept)
            return last[at.tobytes()]

        own = weights[kept]
        found = least_squares(
            lambda at: own * both(at)[0],
            position,
            lambda at: own[:, None] * both(at)[1],
            method="lm",
            max_nfev=100,
            ftol=1e-6,
        )
        return np.asarray(found.x)

    def cost_from(self, position: Floats, grows: bool, target: float) -> float:
        likelihood, everything = self._problem.likelihood, np.ones(len(self._slots), bool)
        weights, count = np.ones(len(self._slots)), len(position) + 1
        while grows and count < len(self._times):
            position, count = self._descend(position, self._slots < count, weights), int(1.6 * count)
        for _ in range(4):
            position = self._descend(position, everything, weights)
            predictions = self._misses(position, everything)[0] + likelihood.targets
            judged = likelihood.judge(predictions[None], likelihood.targets[None])
            if not target + SAME < judged.cost[0] < target + 10:
                break
            weights = np.sqrt(judged.weight[0])
        return float(judged.cost[0])

    def starts_to_reach(self, target: float, seed: int) -> int:
        """From the guess, and then round it: plainly and on a growing horizon by turns. 0 if it gives up."""
        guess, random, end = (
            self._problem.unknowns.guess,
            np.random.default_rng(seed),
            time.process_time() + PATIENCE,
        )
        for count in itertools.count(1):
            start = guess + 0.5 * random.standard_normal(len(guess)) * (count > 2)
            if self.cost_from(start, count % 2 == 0, target) <= target + SAME:
                return count
            if time.process_time() > end:
                break
        return 0


def _our_starts_to_reach(problem: Problem, target: float, seed: int) -> int:
    search = Search(Strategies(problem), seed, 1.0, 1)
    return next(
        (len(search.turns) for _ in search.run() if search.found.cost[search.best] <= target + SAME), 0
    )


def _medians(work: Callable[[int], int]) -> tuple[float, str]:
    """Of the seconds and the starts, over seeds."""
    times, counts = [], []
    for seed in range(SEEDS):
        begun = time.process_time()
        counts.append(work(seed))
        times.append(time.process_time() - begun if counts[-1] else np.inf)
        if counts.count(0) > SEEDS // 2:
            return np.inf, "never"
    return float(np.median(times)), f"{np.median(np.where(counts, counts, np.inf)):.0f}" + " (some never)" * (
        0 in counts
    )


def _ours_afresh(problem: Problem, target: float, seed: int) -> int:
    """With no compiled model in any cache."""
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, TROPHIC_CACHE=folder):
        flow_of.cache_clear()
        field_of.cache_clear()
        return _our_starts_to_reach(problem, target, seed)


def _times() -> None:
    heading("Case", "Starts", "ms", "Peer's starts", "Peer's ms", "Times as fast", "With compiling")
    for name, model, data in _cases():
        target = -trophic.fit(model, data, draws=0).loglik
        problem = Problem.of(model, read_observations(model, data))
        their_wait = float(np.median([seconds(partial(_Peer, problem)) for _ in range(3)]))
        afresh, _ = _medians(partial(_ours_afresh, problem, target))
        ours, our_starts = _medians(partial(_our_starts_to_reach, problem, target))
        theirs, starts = _medians(partial(_Peer(problem).starts_to_reach, target))
        over, theirs = "over " * np.isinf(theirs).item(), min(theirs, PATIENCE)
        ratios = theirs / ours, (theirs + their_wait) / afresh
        numbers = f"{over}{1e3 * theirs:.0f}", *(f"{over}{ratio:.1f}" for ratio in ratios)
        row(name, our_starts, f"{1e3 * ours:.0f}", starts, *numbers)


def _coverage() -> None:
    truth, guess = {**CYCLE.parameters, **CYCLE.initial}, _guess(CYCLE, 1.5)
    fits = [
        trophic.fit(guess, _made(CYCLE, 40, 41, 0.2, seed), draws=0, effort=0.25) for seed in range(DATA_SETS)
    ]
    held = np.array(
        [
            [(low or 0) < truth[x] < (high or np.inf) for x, (low, high) in one.intervals.items()]
            for one in fits
        ]
    )
    heading(f"Share of {DATA_SETS} intervals that hold the truth", *truth, "All")
    row(
        "A cycle, with 41 counts of each species",
        *(f"{share:.1%}" for share in (*held.mean(axis=0), held.mean())),
    )


def measure() -> None:
    with np.errstate(all="ignore"):
        _times()
    print()
    _coverage()
