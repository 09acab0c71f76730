"""What a tally, such as a count of cases, does once the rest of the model has its verdict.

Its mean rate is measured along the attractor. If that rate is zero, as when an epidemic has burnt out, the
tally has a final level, which a run from the start gives.
"""

import math
from dataclasses import replace

import numpy as np

from trophic.dynamics.attractors.matching import is_attractor
from trophic.dynamics.kinds import Kind, kind_of
from trophic.dynamics.verdict import Regime, Verdicts
from trophic.engine import layout, pasts
from trophic.engine.arrays import Floats, Mask
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.flow import Limits, Start, no_past
from trophic.engine.system import System
from trophic.model import TIME, symbol
from trophic.model.formula.vocabulary import evaluate
from trophic.model.roles import TALLY
from trophic.theory.structure.forcing import common_period, separate_rhythms
from trophic.theory.structure.reduction import Reduction

_AVERAGING_STEPS = 2**16  # along an orbit that never repeats; the mean is then good to about a percent
_MOST_STEPS = 2**21  # twice what a verdict may take
# Of the run's length, before a tally that still changes is given no final level; chosen by trial.
_DOUBLINGS = 8
_AGAIN = 8  # times the verdict's run, which ended near the attractor and not on it
_SETTLED = 1e-9  # relative change while the time doubles; a hundred times the integration's tolerance
_TOLERANCE = 1e-11  # of the integration; as tight as that with which cycles are confirmed


def measure_tallies(
    reduction: Reduction, verdicts: Verdicts, parameters: Floats, starts: Floats, ended: Floats
) -> None:
    """Fill in each tally's `tally_rate`, and its levels if it stops. A rate that has no mean is infinite."""
    model, rows = (
        reduction.with_tallies,
        np.flatnonzero(is_attractor(verdicts) & (verdicts.regime != Regime.STOCHASTIC)),
    )
    tallies = np.array([model.roles[name] == TALLY for name in model.species])
    if not tallies.any() or not rows.size:
        return
    places = np.array([reduction.model.species.index(name) for name in model.species])
    system, (data, origins) = System.of(model), reduction.rows(parameters[rows], starts[rows], of=model)
    states = np.where(tallies, 0.0, verdicts.state[np.ix_(rows, places)])
    rhythmic = system.spread_out(beating=True)
    kind = kind_of(model)(system)
    durations = _durations(rhythmic, kind.tick, tallies, data, verdicts.take(rows))
    settled = kind_of(model)(replace(system, settled=bool(system.pulses)))
    start = Start(*system.pack(states, data), ended[rows], past=no_past(len(rows)))
    if kind.remembers and (moving := verdicts.regime[rows] != Regime.STEADY).any():
        origin, lost = (
            Start(*system.pack(origins[moving], data[moving])),
            verdicts.extinct[np.ix_(rows, places)],
        )
        start = _with_pasts(kind, start, origin, moving, (lost | tallies)[moving])
    rates = _mean_rates(settled, start, durations)
    rates[:, _has_no_mean(rhythmic, tallies)] = np.inf
    verdicts.tally_rate[np.ix_(rows, places[tallies])] = rates[:, tallies]
    stopped = tallies & (rates == 0)
    if (some := stopped.any(axis=1)).any():
        start = Start(*system.pack(origins[some], data[some]))
        levels = _final_levels(kind, start, ended[rows[some]], stopped[some])[:, tallies]
        for column in (verdicts.minimum, verdicts.maximum, verdicts.mean, verdicts.state):
            column[np.ix_(rows[some], places[tallies])] = levels
        verdicts.maxima[rows[some, None], places[tallies], :1] = levels[..., None]


def _with_pasts(kind: Kind, start: Start, origin: Start, moving: Mask, zero: Mask) -> Start:
    """A verdict's state lacks its past, so `moving` orbits are run again. The `zero` variables stay so."""
    coordinates, time = start.coordinates.copy(), np.array(start.time)
    run = kind.advance(Scheme(), origin, Limits(_AGAIN * time[moving], _MOST_STEPS, _TOLERANCE))
    coordinates[moving], time[moving] = np.where(zero, coordinates[moving], run.coordinates), run.batch.time
    past = pasts.changed(kind.system, run.past, zero, 0.0, coordinates[moving])
    return Start(coordinates, start.data, time, past=pasts.with_rows(no_past(len(time)), moving, past))


def _has_no_mean(system: System, tallies: Mask) -> Mask:
    """A rate that depends on another tally, or on a trend, need not average out."""
    others = [x for x, is_tally in zip(system.variables, tallies, strict=True) if is_tally]
    formulas = separate_rhythms(system.rates, system.variables).formulas
    return np.array([formula.has(TIME, *others) for formula in formulas])


def _durations(system: System, tick: float, tallies: Mask, data: Floats, verdicts: Verdicts) -> Floats:
    """The time in which both the orbit and the tallies' own seasons repeat: 0 at rest, or else infinite."""
    own = tuple(rate for rate, is_tally in zip(system.rates, tallies, strict=True) if is_tally)
    values = {symbol(str(name)): column for name, column in zip(system.parameters, data.T, strict=True)}
    seasons = [evaluate(period, values) for period in separate_rhythms(own, system.variables).periods]
    table = np.abs(np.column_stack(np.broadcast_arrays(verdicts.period, *seasons))).tolist()
    rhythms = (tuple(period for period in row if 0 < period < math.inf) for row in table)
    common = [common_period((*periods, tick or periods[0])) if periods else 0.0 for periods in rhythms]
    return np.where(np.isin(verdicts.regime, (Regime.STEADY, Regime.PERIODIC)), common, np.inf)


def _mean_rates(kind: Kind, start: Start, durations: Floats) -> Floats:
    rates = kind.change(start.coordinates, start.data, start.time)
    begun = np.asarray(start.time)
    for steps, chosen in ((_MOST_STEPS, np.isfinite(durations)), (_AVERAGING_STEPS, np.isinf(durations))):
        if (rows := np.flatnonzero(chosen & (durations > 0))).size:
            limits = Limits((begun + durations)[rows], steps, _TOLERANCE)
            past = None if start.past is None else start.past[rows]
            some = Start(start.coordinates[rows], start.data[rows], begun[rows], past=past)
            run = kind.advance(Scheme(), some, limits)
            gain = run.coordinates - start.coordinates[rows]
            rates[rows] = gain / (run.batch.time - begun[rows])[:, None]
    return np.where(np.isnan(rates), np.inf, rates)


def _final_levels(kind: Kind, start: Start, until: Floats, wanted: Mask) -> Floats:
    """The `wanted` variables once they have stopped changing, and NaN for any that has not."""
    levels, before = np.full(wanted.shape, np.nan), np.full(wanted.shape, np.nan)
    for _ in range(_DOUBLINGS):
        run = kind.advance(Scheme(), start, Limits(until, _MOST_STEPS, _TOLERANCE, until / 4))
        arrived = (run.batch.status == layout.FINISHED) & (run.batch.time >= until)
        now = np.where(wanted & arrived[:, None], run.coordinates, np.nan)
        levels = np.where(np.isnan(levels) & (np.abs(now - before) <= _SETTLED * np.abs(now)), now, levels)
        if not (np.isnan(levels) & ~np.isnan(now)).any():
            break
        start, before, until = run.onward(), now, 2 * until
    return levels
