"""One path of a model with noise. It is the first of those that `risk` follows with the same seed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trophic.dynamics.paths import (
    CELLS,
    MOST_STEPS,
    TOO_MANY_STEPS,
    cause_of_failure,
    has_failed,
    stable_track,
    system_of,
)
from trophic.engine.arrays import Floats
from trophic.engine.paths.ensemble import Track, ensemble_of
from trophic.engine.paths.loop import PATH
from trophic.engine.paths.step import Gauges
from trophic.errors import ComputationError
from trophic.model import Model

_HALVINGS = 3  # of a stable step. One path has no sampling error to measure a bias against, and is cheap.


class Path(NamedTuple):
    """The `states` at the times asked for. If they stop short, the `cause` says why."""

    states: Floats
    step: float
    cause: str


def one_path(model: Model, parameters: Floats, starts: Floats, time: Floats, seed: int) -> Path:
    """For one row of parameters and of starts."""
    system = system_of(model)
    ensemble, (coordinates, data) = ensemble_of(system, Gauges()), system.drift.pack(starts, parameters)
    trial = Track.through(system, data[0], np.linspace(0.0, time[-1], CELLS + 1), CELLS)
    trial = stable_track(ensemble, trial, coordinates.T, seed)
    if trial.steps > MOST_STEPS:
        raise ComputationError(TOO_MANY_STEPS)
    track = replace(Track.through(system, data[0], time, CELLS), depth=trial.depth + _HALVINGS)
    records = ensemble.run(track, coordinates.T, seed, range(1))
    failed = has_failed(records)[PATH, :, 0]
    cause = cause_of_failure(model, int(records.culprits[0])) if failed.any() else ""
    return Path(ensemble.values(records.coordinates[PATH, ~failed])[..., 0], track.step, cause)
