"""Decides the long-run regime of many points at once. Every verb gets its verdicts here.

Orbits are integrated in segments of growing length. After each segment the criteria are tried in turn, and
an orbit stops as soon as one of them has conclusive evidence. A verdict depends only on its own orbit, so
it is the same however the points are batched.

An orbit that meets no criterion within the step budget is `undecided`, with the reason.
"""

from functools import lru_cache, partial

import numpy as np

from trophic.dynamics.classify.criteria.aperiodic import find_aperiodic
from trophic.dynamics.classify.criteria.discrete import speak_of_multipliers
from trophic.dynamics.classify.criteria.endings import enter_broken_runs, find_heteroclinic, give_up
from trophic.dynamics.classify.criteria.fast_chaos import FAST_CHAOS_FROM, find_fast_chaos
from trophic.dynamics.classify.criteria.nonsmooth import keep_lasting_zeros, note_rests_on_thresholds
from trophic.dynamics.classify.criteria.periodic import find_periodic
from trophic.dynamics.classify.criteria.semistable import find_semistable
from trophic.dynamics.classify.criteria.steady import find_steady
from trophic.dynamics.classify.criteria.survival import name_the_lost
from trophic.dynamics.classify.invasion import measure_invasion
from trophic.dynamics.classify.lifting import lifted
from trophic.dynamics.classify.measure import segments
from trophic.dynamics.classify.measure.orbits import Orbits
from trophic.dynamics.classify.measure.seasons import SeasonDetector
from trophic.dynamics.classify.measure.trends import note_trends
from trophic.dynamics.classify.stationary import verdicts as stationary
from trophic.dynamics.classify.verdict_table import VerdictTable
from trophic.dynamics.kinds import Kind, kind_of
from trophic.dynamics.verdict import Regime, Verdicts
from trophic.engine.arrays import Floats, Mask
from trophic.engine.system import System
from trophic.model import Model
from trophic.model.derived import without_noise
from trophic.theory.structure.averaging import averaging_of
from trophic.theory.structure.forcing import is_forced
from trophic.theory.structure.reduction import reduction_of

# Steps that an orbit may take at effort 1; a compromise between time and undecided points.
STEP_BUDGET = 2**20
_MOST_NUMBERS = 2**20  # numbers kept from one segment, which bounds memory; a larger batch is run in halves
# Of a torus's range: how far the averaged model's cycle may differ from it; chosen by trial.
_WEAK_FORCING = 0.25
_AVERAGED_EFFORT = 1 / 16  # only a plain cycle of the averaged model is of use, and that shows early


def prepare(model: Model) -> None:
    """Compile what every verdict on this model needs."""
    if kind_of(model).noisy:
        stationary.prepare(model)
    else:
        _compiled(reduction_of(model).core)


@lru_cache(maxsize=32)
def _compiled(model: Model) -> tuple[Kind, SeasonDetector | None]:
    kind = kind_of(model)(System.of(model))
    for scheme in (segments.PLAIN, segments.MEASURING):
        kind.prepare(scheme)
    return kind, SeasonDetector(kind.system, kind.tick > 0) if is_forced(model) else None


def classify_points(
    model: Model,
    parameters: Floats,
    starts: Floats,
    *,
    effort: float = 1.0,
    samples: int = 0,
    strobe: bool = False,
    seed: int = 0,
    closed: Mask | None = None,
) -> Verdicts:
    """A verdict for each row of free parameters and starting values, with `samples` maxima to draw.

    `closed`, all false at first, is marked as each verdict comes in, for another thread to watch.
    `seed` picks the paths of a model with noise.
    """
    closed = np.zeros(len(starts), bool) if closed is None else closed
    if kind_of(model).noisy:
        deterministic = partial(classify_points, without_noise(model), effort=effort)
        return stationary.classify_noisy(model, parameters, starts, deterministic, effort, seed, closed)
    reduction = reduction_of(model)
    (kind, detector), rows = _compiled(reduction.core), reduction.rows(parameters, starts)
    verdicts = Verdicts.blank(len(starts), kind.system.size, samples)
    table = VerdictTable(verdicts, closed, detector is None, strobe, np.zeros(len(starts)))
    with np.errstate(all="ignore"):
        orbits = segments.begin(kind, *rows)
        orbits.totals = reduction.weights(parameters, starts)
        if detector and len(orbits):
            orbits.seasons = detector.seasons(orbits)
        _follow(orbits, 0, round(effort * STEP_BUDGET), detector, table)
        keep_lasting_zeros(kind.system, verdicts)
        verdicts.zero_time[:] += model.t0
        note_rests_on_thresholds(kind.system, rows[0], verdicts)
        measure_invasion(kind, detector, verdicts, rows[0], table)
        if kind.tick:
            speak_of_multipliers(verdicts)
        if detector:
            _count_slow_peaks(reduction.core, rows[0], verdicts)
        return (
            verdicts if reduction.is_trivial else lifted(reduction, verdicts, parameters, starts, table.ended)
        )


def _follow(
    orbits: Orbits, taken: int, budget: int, detector: SeasonDetector | None, table: VerdictTable
) -> None:
    while len(orbits):
        steps = segments.segment_steps(taken)
        kept = len(orbits) * orbits.system.size * segments.returns_kept(steps)
        if len(orbits) > 8 and kept + (0 if orbits.past is None else orbits.past.size) > _MOST_NUMBERS:
            _follow(orbits.take(slice(0, None, 2)), taken, budget, detector, table)
            orbits = orbits.take(slice(1, None, 2))
            continue
        enter_broken_runs(orbits, segments.run_segment(orbits, taken, table.autonomous), table)
        taken += steps
        orbits = _apply_criteria(table.still_open(orbits), detector, table, last_segment=taken >= budget)
        if taken == FAST_CHAOS_FROM and budget >= 2 * segments.TANGENT_FROM and len(orbits):
            find_fast_chaos(orbits, table, budget / STEP_BUDGET)
            orbits = table.still_open(orbits)


def _apply_criteria(
    orbits: Orbits, detector: SeasonDetector | None, table: VerdictTable, last_segment: bool
) -> Orbits:
    """Enter the verdicts that the last segment allows, and return the orbits that go on."""
    if not len(orbits):
        return orbits
    note_trends(orbits)
    if detector:
        orbits.seasons = detector.seasons(orbits)
    undecided = orbits
    for find in (find_steady, find_semistable, find_periodic, find_heteroclinic):
        find(undecided, table)
        undecided = table.still_open(undecided)
    find_aperiodic(undecided, table, last_segment)
    if last_segment:
        give_up(table.still_open(undecided), table)
    name_the_lost(orbits, table)
    return table.still_open(undecided)


def _count_slow_peaks(model: Model, parameters: Floats, verdicts: Verdicts) -> None:
    """A torus is weakly forced if the averaged model has a cycle of much the same range; count its peaks."""
    rows = np.flatnonzero(verdicts.regime == Regime.QUASIPERIODIC)
    if not rows.size or (averaging := averaging_of(model)).has_trend:
        return
    tori, means = verdicts.take(rows), averaging.means(parameters[rows])
    slow = classify_points(
        averaging.model, np.hstack([parameters[rows], means]), tori.state, effort=_AVERAGED_EFFORT
    )
    gap = np.abs(slow.minimum - tori.minimum) + np.abs(slow.maximum - tori.maximum)
    weak = (slow.regime == Regime.PERIODIC) & (gap <= _WEAK_FORCING * (tori.maximum - tori.minimum)).all(
        axis=1
    )
    verdicts.peaks[rows[weak]] = slow.peaks[weak]
