"""The run that shows a verdict, and how long the approach to a steady state takes.

A steady state may be neared through thousands of swings, each much like the last, and a short run then looks
like a cycle. So the run is lengthened until it has settled, and cut short if it would be mostly flat.
"""

import math
from functools import partial

import numpy as np

from trophic.dynamics.kinds import kind_of
from trophic.dynamics.results import Classification, Trajectory
from trophic.dynamics.simulate.attractor import run_on_attractor
from trophic.dynamics.simulate.verb import MOST_SAMPLES, SolutionEnds, simulate
from trophic.theory.structure.reduction import reduction_of

NEAR = 0.01  # of a species' steady level, or of its greatest size if that level is zero
_ZERO = 1e-9  # of its greatest size: a level that is only the rounding of zero
_PERIODS_SHOWN, _FEWEST_STEPS_SHOWN = 3, 20
_APERIODIC_STEPS_SHOWN = 300  # of a map; enough to outline a curve, and few enough to tell apart in time
_SHOWN = 1.5  # length of the run, in settling times
_SETTLED_BY = (0.4, 0.8)  # parts of a run. Settling later may only be the quiet phase of a swing.
_STATIONARY_RUNS, _STATIONARY_SAMPLES = 100, 100_001  # usual runs in a path with noise, and its samples
_LONGER = 4  # factor
_TRIES = 20  # which span twelve orders of magnitude


def run_showing(verdict: Classification) -> Trajectory:
    """A short run on the attractor if that moves, and otherwise the way there from the start."""
    if kind_of(verdict.model).noisy:
        return _path_showing(verdict)
    moving = verdict.regime in ("periodic", "quasiperiodic", "chaotic")
    until = _PERIODS_SHOWN * verdict.period if verdict.period else None
    if moving and verdict.model.is_map:
        until = max(until, _FEWEST_STEPS_SHOWN) if until else _APERIODIC_STEPS_SHOWN

    def run_for(time: float | None) -> Trajectory:
        return (
            run_on_attractor(verdict.model, verdict, time) if moving else simulate(verdict.model, until=time)
        )

    try:
        run = run_for(until)
        return _approach(verdict, run) if verdict.regime == "steady" else run
    except SolutionEnds as ending:
        if not ending.time:
            raise
        return run_for(0.99 * ending.time)


def _path_showing(verdict: Classification) -> Trajectory:
    """A path from the start. If there are stationary levels, it is long enough for their histograms."""
    run_for = partial(simulate, verdict.model, seed=verdict.settings["seed"])
    try:
        run = run_for()
        return (
            run_for(until=_STATIONARY_RUNS * run.settings["until"], samples=_STATIONARY_SAMPLES)
            if verdict.quantiles
            else run
        )
    except SolutionEnds as ending:
        if not ending.time:
            raise
        return run_for(until=ending.time / 2)


def settling_time(verdict: Classification, run: Trajectory) -> float | None:
    """The time from the start after which the run stays near the steady state, if it is seen to."""
    levels = verdict.state or {}
    away = np.zeros(len(run.time), bool)
    for name in levels.keys() & reduction_of(verdict.model).core.species:
        level, size = 0.0 if name in verdict.extinct else levels[name], np.abs(run[name]).max()
        away |= np.abs(run[name] - level) > NEAR * (abs(level) if abs(level) > _ZERO * size else size)
    settled = np.flatnonzero(away).max(initial=-1) + 1
    return float(run.time[settled] - run.time[0]) if settled < _SETTLED_BY[1] * len(away) else None


def _approach(verdict: Classification, run: Trajectory) -> Trajectory:
    for _ in range(_TRIES):
        length, settled = run.settings["until"], settling_time(verdict, run)
        if settled is None and len(run.time) > MOST_SAMPLES and _blurred(run):
            break
        if settled is not None and not 0 < settled < _SETTLED_BY[0] * length:
            break
        run = simulate(
            verdict.model, until=_LONGER * length if settled is None else _rounded(_SHOWN * settled)
        )
    return run


def _blurred(run: Trajectory) -> bool:
    """Whether the samples would miss the swings of a longer run."""
    turns = (np.diff(np.sign(np.diff(run.states, axis=0)), axis=0) != 0).sum(axis=0).max()
    return bool(turns * _LONGER * 2 > len(run.time))


def _rounded(time: float) -> float:
    return round(time, 1 - math.floor(math.log10(time)))
