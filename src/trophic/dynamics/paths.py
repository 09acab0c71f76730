"""What the verbs that follow noisy paths share: a step that is stable, and what to say if a path fails."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from trophic.dynamics.reasons import FAILED_PATH, FAILED_PULSE
from trophic.engine.arrays import Floats, Mask
from trophic.engine.paths.ensemble import Ensemble, Records, Track
from trophic.engine.paths.loop import PATH, STEPS_A_STRIDE
from trophic.engine.paths.system import NoisySystem
from trophic.model import TIME, Model, symbol
from trophic.model.formula.vocabulary import evaluate

CELLS = 200
"""Into which a run is cut. A risk is recorded at the end of each."""

MOST_STEPS = 2**24
"""Of one path. Ten thousand such paths take about an hour."""

TOO_MANY_STEPS = (
    f"A path would take more than {MOST_STEPS:,} steps, as some rate is very fast beside the run's length. "
    "Shorten --until, or put the fastest variable at its steady value."
)

SHADOW_EXCESS = STEPS_A_STRIDE - 1
"""A shadow differs from its path by this many times the path's bias at order 1, and by more at order 2."""

_TRIAL_PATHS, _STATES_READ = 32, 512
_USUAL = 0.98  # share of the states at which the step must be stable; the bias shows what the rest do
_LEAP = 3  # halvings at a time, as a run that was unstable overstates its own pace
_TRIES_AFTER_FAILURE = 2


@lru_cache(maxsize=32)
def system_of(model: Model) -> NoisySystem:
    return NoisySystem.of(model)


def is_silent(model: Model, parameters: Floats) -> Mask:
    """For each row, whether its values turn all the noise off."""
    values = {symbol(name): column for name, column in zip(model.parameters, parameters.T, strict=True)}
    silent = np.ones(len(parameters), bool)
    for size in (size for source in model.noise for _, size in source.terms):
        factors = (f for f in size.as_ordered_factors() if not f.has(TIME, *map(symbol, model.species)))
        is_off = np.any([np.broadcast_to(evaluate(f, values) == 0, silent.shape) for f in factors], axis=0)
        for row in np.flatnonzero(silent & ~is_off):
            zeros = {name: 0 for name, column in values.items() if column[row] == 0}
            silent[row] = bool(zeros) and size.subs(zeros) == 0
    return silent


def stable_track(ensemble: Ensemble, track: Track, start: Floats, seed: int) -> Track:
    """With a step that is stable where some trial paths go. It may have more than `MOST_STEPS`."""
    track = replace(track, depth=track.depth_for(usual_pace(ensemble.system, track, start[None])))
    levels, tries = [0.0] * len(ensemble.gauges.watched), 0
    while track.steps <= MOST_STEPS:
        records = ensemble.run(track, start, seed, range(_TRIAL_PATHS), levels)
        depth = track.depth_for(usual_pace(ensemble.system, track, records.coordinates[PATH]))
        if has_failed(records)[PATH].any():
            depth, tries = track.depth + _LEAP * (tries < _TRIES_AFTER_FAILURE), tries + 1
        if depth <= track.depth:
            break
        track = replace(track, depth=min(depth, track.depth + _LEAP))
    return track


def usual_pace(system: NoisySystem, track: Track, coordinates: Floats) -> float:
    """The fastest rate at most of these states, which are (record, variable, path)."""
    count, _, paths = coordinates.shape
    picks = np.unique(np.linspace(0, count * paths - 1, _STATES_READ).astype(int))
    states, times = coordinates[picks // paths, :, picks % paths], track.times[picks // paths]
    with np.errstate(all="ignore"):
        paces = system.pace(states, track.data, times)
    return float(np.quantile(np.where(np.isfinite(paces), paces, 0.0), _USUAL))


def has_failed(records: Records) -> Mask:
    """As (path or shadow, record, path). A path that has failed stays so."""
    return np.asarray(~np.isfinite(records.coordinates).all(axis=2))


def cause_of_failure(model: Model, culprit: int) -> str:
    return FAILED_PULSE.format(name=model.species[culprit]) if culprit >= 0 else FAILED_PATH
