"""Translates verdicts on a model's core back into the variables in which the model was written.

The procedure runs on a reduced model (see `Reduction`). Variables that only drive the others, such as a
clock, get their values here from their formulas. Tallies are measured by `tallies.py`.
"""

import numpy as np

from trophic.dynamics.classify.tallies import measure_tallies
from trophic.dynamics.reasons import NAMES_A_SPECIES
from trophic.dynamics.verdict import NOISY_COLUMNS, Regime, Verdicts
from trophic.engine.arrays import Floats
from trophic.model import TIME, Model
from trophic.model.formula.vocabulary import evaluate
from trophic.theory.structure.reduction import Reduction, reduction_of


def blank_verdicts(model: Model, points: int, samples: int) -> Verdicts:
    optional = ["tally_rate"] if reduction_of(model).counters else []
    optional += NOISY_COLUMNS if model.noise else ()
    return Verdicts.blank(points, len(model.species), samples, optional)


def lifted(
    reduction: Reduction, core: Verdicts, parameters: Floats, starts: Floats, ended: Floats
) -> Verdicts:
    """Verdicts on the whole model from those on its `core`. `ended` is the time of each `state`."""
    whole = blank_verdicts(reduction.model, len(core), core.maxima.shape[2])
    for name, column in core.columns().items():
        if column.ndim == 1 or name == "evidence":
            getattr(whole, name)[:] = column
        elif column.size:
            getattr(whole, name)[:, reduction.kept] = column
    named = np.isin(core.reason, NAMES_A_SPECIES)
    whole.evidence[named, 0] = reduction.kept[core.evidence[named, 0].astype(int)]
    # Another run may begin at the state, and must find the same totals there.
    whole.state[:, reduction.kept] = reduction.on_level_set(core.state, parameters, starts)
    _add_drivers(reduction, whole, reduction.values(parameters, starts) | {TIME: ended})
    measure_tallies(reduction, whole, parameters, starts, ended)
    return whole


def _add_drivers(reduction: Reduction, verdicts: Verdicts, values: dict[object, Floats]) -> None:
    settled = np.where(np.isfinite(verdicts.mean).any(axis=1), 1.0, np.nan)
    for driver in reduction.drivers:
        places = [reduction.model.species.index(name) for name in driver.solution]
        for place, formula in zip(places, driver.solution.values(), strict=True):
            if driver.frequency is None:
                verdicts.tally_rate[:, place] = settled * evaluate(formula.diff(TIME), values)
            else:
                verdicts.state[:, place] = settled * evaluate(formula, values)
        for place, formula in zip(places, driver.amplitudes, strict=False):
            amplitude = settled * evaluate(formula, values)
            verdicts.minimum[:, place], verdicts.mean[:, place] = -amplitude, 0 * amplitude
            verdicts.maximum[:, place], verdicts.maxima[:, place, :1] = amplitude, amplitude[:, None]
            turns = np.abs(evaluate(driver.frequency, values)) * verdicts.period / (2 * np.pi)
            verdicts.peaks[:, place] = np.where(verdicts.regime == Regime.PERIODIC, np.rint(turns), 0)
