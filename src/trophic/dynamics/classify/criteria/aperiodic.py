"""Tells chaos from quasiperiodic motion, for orbits that neither settle nor recur.

The largest Lyapunov exponent is the mean growth rate of a tangent, a small disturbance carried along the
orbit (Benettin and others, 1980). It is measured over the last two segments, the later half of the run.
Chaos needs an exponent well above its standard error, growth that lasts to the end, and a range that has
stopped moving. A torus needs a tangent that has hardly grown, and returns that wind (see `torus.py`).

A finite run cannot tell very weak chaos from a torus, or a long transient from an attractor (see
`transients.py`).
"""

from dataclasses import replace

import numpy as np

from trophic.dynamics.classify.criteria.survival import fates_are_known
from trophic.dynamics.classify.criteria.torus import averages_converge, fills_a_torus
from trophic.dynamics.classify.criteria.transients import has_waited
from trophic.dynamics.classify.measure.extremes import Extremes, extremes_of
from trophic.dynamics.classify.measure.orbits import Orbits
from trophic.dynamics.classify.measure.segments import PLAIN, longest_step
from trophic.dynamics.classify.measure.trends import growth_rates, mean_rate, range_shift
from trophic.dynamics.classify.verdict_table import VerdictTable
from trophic.dynamics.reasons import Reason
from trophic.dynamics.verdict import Regime
from trophic.engine import layout
from trophic.engine.arrays import Floats, Mask
from trophic.engine.flow import Limits, Watch

# E-foldings of the tangent that make chaos plain, and the fewest that do in a long run; chosen by trial.
_FOLDS, _FEWEST_FOLDS = 100.0, 20.0
# Steps in a segment. Shorter ones could hide weak chaos, unless averages converge; chosen by trial.
_TORUS_FROM = 2**15
_TORUS_FROM_TICKS = 2**13  # the same for a map, whose step is as telling as a flow's turn of some ten steps
_TORUS_FOLDS = 1.5  # most e-foldings on a torus; shear alone gives ln 2 while the run doubles
_EARLY_TORUS_FOLDS = 0.5  # either way; an orbit that is slowly locking onto a cycle contracts by more
_EXTREMA_STEPS = 512  # a short extra run that adds exact extrema to the range seen so far
_EASED_FROM = 2**13  # steps in a segment beyond which fewer e-foldings are asked for; chosen by trial
_LASTING = 0.4  # of the mean exponent, which each half and the last eighth must show; chosen by trial
_SIGMAS_AT_THE_END = 3  # standard errors that do after many e-foldings, once the steps are spent
_SIGMAS = 5  # standard errors by which the exponent must exceed zero; high, as the test is often repeated
_LATE_FOLDS = 5  # e-foldings in the last quarter that show that bursts still go on; chosen by trial
_CHAOS_SHIFT = 0.5  # of a range, between segments; chaos reaches its extremes only now and then
_TORUS_SHIFT = 0.05  # of a range, between segments; a torus is covered evenly; chosen by trial
_DRIFT_SIGMAS = 4  # standard errors at which a density's mean growth counts as a drift; chosen by trial
_LEAST_DRIFT = 1e-3  # in log density over a segment; less is ignored; chosen by trial
_STILL = 1e-8  # relative movement that is only the integration's error
_EXTREMA_TOLERANCE = 1e-7  # of the integration, as in most segments


def find_aperiodic(orbits: Orbits, table: VerdictTable, last_segment: bool) -> None:
    find_chaos(orbits, table, last_segment)
    if orbits.previous.has_tangent:
        _find_torus(_measured(table.still_open(orbits)), table, last_segment)


def _measured(orbits: Orbits) -> Orbits:
    """The orbits whose last two segments had the same survivors and the same forcing."""
    gone = orbits.absent | orbits.declining
    same = (orbits.segment.ignored == gone) & (orbits.previous.ignored == gone)
    chosen = same.all(axis=1) & (orbits.previous.period == orbits.beat) & orbits.spans_its_past
    # Chance alone moves the range of a chaotic survivor; from here on only those `declining` count as fading.
    return replace(orbits, fading=orbits.declining).take(chosen)


def _increments(orbits: Orbits) -> tuple[Floats, Floats]:
    """The tangent's logarithmic growth between the marks of the last two segments, and the time it took."""
    both = np.concatenate(
        [np.diff(segment.marks, axis=1) for segment in (orbits.previous, orbits.segment)], axis=1
    )
    return np.ascontiguousarray(both[..., -1]), np.ascontiguousarray(both[..., 0])


def find_chaos(orbits: Orbits, table: VerdictTable, last_segment: bool = False, rough: bool = False) -> None:
    """Enter `chaotic` where the evidence is in. `rough` says that the orbits come from `fast_chaos.py`."""
    if not orbits.previous.has_tangent or not len(orbits := _measured(orbits)):
        return
    eased = _FOLDS * min(1.0, _EASED_FROM / orbits.segment.steps) ** 0.5
    folds = _FEWEST_FOLDS if last_segment else max(_FEWEST_FOLDS, eased)
    gains, times = (blocks.reshape(len(orbits), 16, -1).sum(axis=2) for blocks in _increments(orbits))
    exponent, error = mean_rate(gains, times)
    parts = (slice(8), slice(8, None), slice(14, None))
    lasting = np.all(
        [gains[:, p].sum(axis=1) > _LASTING * exponent * times[:, p].sum(axis=1) for p in parts], axis=0
    )
    # At the very end, an exponent that comes in bursts is let pass: intermittency is chaos too.
    errors = np.where(last_segment & (gains.sum(axis=1) > _FOLDS), _SIGMAS_AT_THE_END, _SIGMAS)
    chosen = (exponent > errors * error) & (gains.sum(axis=1) > folds) & orbits.can_wander
    chosen &= (lasting | last_segment & (gains[:, 12:].sum(axis=1) > _LATE_FOLDS)) & _is_stationary(
        orbits, _CHAOS_SHIFT
    )
    if not (last_segment or rough):  # `fast_chaos.py` has waited already
        chosen &= has_waited(orbits, gains.sum(axis=1))
    chosen &= fates_are_known(orbits, last_segment)
    if chosen.any():
        exponent, error = exponent[chosen], error[chosen]
        _enter(orbits.take(chosen), table, Regime.CHAOTIC, Reason.CHAOS, exponent / error, exponent, error)


def _is_stationary(orbits: Orbits, shift: float) -> Mask:
    """Whether every range has moved by less than `shift`, and no survivor's density has a trend."""
    rate, error = growth_rates(orbits)
    drifting = (
        orbits.densities
        & ~orbits.lost
        & (np.abs(rate) > _DRIFT_SIGMAS * error + _LEAST_DRIFT / orbits.segment.duration[:, None])
    )
    return np.asarray(((range_shift(orbits) < shift) & ~drifting).all(axis=1))


def _find_torus(orbits: Orbits, table: VerdictTable, last_segment: bool) -> None:
    if not len(orbits):
        return
    growth, time = (blocks.cumsum(axis=1) for blocks in _increments(orbits))
    span = time[:, -1]
    growth, time = (x - x.mean(axis=1, keepdims=True) for x in (growth, time))
    exponent = (growth * time).sum(axis=1) / (time**2).sum(axis=1)
    error = np.ptp(growth - exponent[:, None] * time, axis=1) / span + 1 / span
    calm = (exponent * span < _TORUS_FOLDS) & orbits.can_wander & _is_stationary(orbits, _TORUS_SHIFT)
    calm &= fates_are_known(orbits, last_segment)
    if not last_segment and orbits.segment.steps < (_TORUS_FROM_TICKS if orbits.kind.tick else _TORUS_FROM):
        calm &= np.abs(exponent * span) < _EARLY_TORUS_FOLDS
        calm[calm] = averages_converge(orbits.take(calm))
    driven = calm & np.isinf(orbits.seasons.period)
    still = driven & (orbits.swing.max(axis=1) < _STILL)
    free = calm & ~driven & (exponent * span > -2 * _TORUS_FOLDS)
    free[free] = fills_a_torus(orbits.take(free))
    for chosen, reason in ((driven & ~still, Reason.INCOMMENSURATE), (free, Reason.TORUS)):
        if chosen.any():
            numbers = (np.maximum(exponent, 0.0) + error)[chosen], exponent[chosen], error[chosen]
            _enter(orbits.take(chosen), table, Regime.QUASIPERIODIC, reason, *numbers)
    state = orbits.values(orbits.coordinates, orbits.lost)[still]
    table.enter_steady(orbits.take(still), Reason.CONSTANT_UNDER_FORCING, state, exponent[still])


def _enter(
    orbits: Orbits,
    table: VerdictTable,
    regime: Regime,
    reason: Reason,
    a: Floats,
    exponent: Floats,
    error: Floats,
) -> None:
    segments, gone = (orbits.previous, orbits.segment), orbits.lost
    seen = drawn = _sample_extremes(orbits, table, _EXTREMA_STEPS, 64)
    if table.samples:
        drawn = _sample_extremes(
            orbits, table, 64 * table.samples, 2 * table.samples, earliest=not table.strobe
        )
    ends = [orbits.values(end, gone) for segment in segments for end in (segment.low, segment.high)]
    duration = (segments[0].duration + segments[1].duration)[:, None]
    mean = (segments[0].integrals + segments[1].integrals) / duration
    gain = orbits.coordinates - segments[0].marks[:, 0, 1 : 1 + orbits.system.size]
    table.enter(
        orbits,
        regime,
        reason,
        a,
        extinct=gone,
        lyapunov=exponent,
        lyapunov_error=error,
        minimum=np.min([seen.minimum, *ends], axis=0),
        maximum=np.max([seen.maximum, *ends], axis=0),
        mean=np.where(gone, 0.0, mean),
        state=orbits.values(_in_phase(orbits), gone),
        maxima=drawn.maxima,
        invasion=np.where(orbits.fading & orbits.system.logs, gain / duration, np.nan),
    )


def _in_phase(orbits: Orbits) -> Floats:
    """The last state, or under periodic forcing the last from which a run could start again at t = 0."""
    latest = orbits.segment.returns[:, 0, 1:]
    return np.where(
        (orbits.segment.section == layout.STROBE)[:, None] & np.isfinite(latest), latest, orbits.coordinates
    )


def _sample_extremes(
    orbits: Orbits, table: VerdictTable, steps: int, extrema: int, earliest: bool = False
) -> Extremes:
    """Ranges and maxima from a further run of so many `steps`, which leaves the orbits where they are."""
    period, slowest = orbits.seasons.period, orbits.seasons.slowest
    section = np.where(table.strobe & (period > 0), layout.STROBE, layout.NO_SECTION)
    level = np.where(period < np.inf, period, slowest)
    run = orbits.kind.advance(
        PLAIN,
        orbits.start,
        Limits(steps=steps, tolerance=_EXTREMA_TOLERANCE, longest_step=longest_step(orbits)),
        Watch(section, level, table.samples + 1, extrema, earliest=earliest),
    )
    return extremes_of(orbits, run, orbits.lost, orbits.time, run.batch.time, table)
