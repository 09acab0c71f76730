"""The long-run growth rate of each lost species when it is rare, once the others have their verdict.

Each lost species is put back alone, too rare to act. At rest, its rate is read from the equations. Otherwise
the residents are followed for one period, or for a long run if they never repeat. A logarithm then shows its
own gain. Any other variable stays at zero, and a tangent shows how it would grow: stages or patches that feed
each other share the leading eigenvalue, or Floquet exponent, of their block.

With delays, an invader's own history must first take its lasting shape. So the residents are followed for
more and more periods, until its rate stops changing.

All is asked of the `Kind`. A criterion that knows a rate better enters it with its verdict, and that is kept.
"""

from dataclasses import dataclass, replace

import numpy as np

from trophic.dynamics.attractors.matching import is_attractor
from trophic.dynamics.classify.measure import segments
from trophic.dynamics.classify.measure.seasons import SeasonDetector
from trophic.dynamics.classify.verdict_table import VerdictTable
from trophic.dynamics.kinds import Kind
from trophic.dynamics.table import Rows
from trophic.dynamics.verdict import Regime, Verdicts
from trophic.engine import layout, pasts
from trophic.engine.arrays import Floats, Ints, Mask, eigenvalues
from trophic.engine.flow import Limits, Run, Start, Watch, no_past, typical_size
from trophic.theory.structure.forcing import common_period
from trophic.theory.structure.invaders import leaders_of, reaches

_RARE = 1e-100  # acts on nothing, and its square is still a double
_SCARCE = 1e-12  # as rare as can be where a rate such as 1 - exp(-x) must not round to zero
_SMALLEST = 1e-300  # a resident below this has lost digits, so no run can start from its state
# In log density: room to grow for a whole run. Over one period less is needed, and more digits.
_DEPTH, _DEPTH_IN_A_LONG_RUN = 1e5, 1e9
_DEPTH_WITH_DELAYS = 1e6  # in a long run; a ratio to an earlier value needs more digits
_SETTLED = 1e-7  # change of a rate, in e-foldings a period, while a run with delays doubles
_DOUBLINGS = 10
_TOLERANCE = 1e-13  # over one period; a tangent, which is of lower order, then has about eight digits
_ROUGH_TOLERANCE = 1e-7  # for an average, whose error is that of sampling
_MOST_STEPS = 2**21  # in one period; twice what a verdict may take
_AVERAGING_STEPS = 2**14  # some hundreds of turns, and half of what the quickest verdict of chaos takes
# Fewest steps in a period, and in a season of a long run. An implicit step does not watch a tangent's error.
_TANGENT_STEPS, _AVERAGING_TANGENT_STEPS = 256, 32
_IMPLICIT_FOLDS = 0.2  # e-foldings that such a step follows to seven digits
_LATEST = 2.0**24  # seasons; later, a time has too few digits for its phase. Only a run at rest gets so far.


@dataclass
class _Residents(Rows):
    """A row an attractor. `period` is the time in which all repeats: 0 at rest, and infinite if never."""

    coordinates: Floats
    data: Floats
    size: Floats
    lost: Mask
    time: Floats
    period: Floats
    slowest: Floats
    past: Floats


def measure_invasion(
    kind: Kind, detector: SeasonDetector | None, verdicts: Verdicts, parameters: Floats, table: VerdictTable
) -> None:
    """Fill in `invasion`."""
    system = kind.system
    wanted = (verdicts.extinct & np.isnan(verdicts.invasion)).any(axis=1) & is_attractor(verdicts)
    wanted &= ~(system.logs & ~verdicts.extinct & (np.abs(verdicts.state) < _SMALLEST)).any(axis=1)
    if not (rows := np.flatnonzero(wanted)).size:
        return
    found = verdicts.take(rows)
    residents = _residents(kind, detector, found, parameters[rows], table.ended[rows])
    _take_up_sequels(residents, [table.sequels.get(row) for row in rows.tolist()])
    rates = found.invasion
    for chosen in (residents.period == 0, np.isinf(residents.period), _repeats(residents)):
        if chosen.any():
            rates[chosen] = _rates(kind, residents.take(chosen), rates[chosen])
    # What reaches zero in finite time does not decline at any one rate.
    verdicts.invasion[rows] = np.where(np.isfinite(rates) & np.isnan(found.zero_time), rates, np.nan)


def _residents(
    kind: Kind, detector: SeasonDetector | None, verdicts: Verdicts, parameters: Floats, ended: Floats
) -> _Residents:
    lost, state, zero = verdicts.extinct, verdicts.state, np.zeros(len(verdicts))
    period = np.where(verdicts.regime == Regime.STEADY, 0.0, np.nan_to_num(verdicts.period, nan=np.inf))
    size = np.fmax(typical_size(state), np.fmax(np.abs(verdicts.minimum), np.abs(verdicts.maximum)))
    residents = _Residents(
        *kind.system.pack(state, parameters),
        np.where(lost, _RARE, size),
        lost,
        zero,
        period,
        zero,
        no_past(len(zero)),
    )
    if detector:  # A season may act on the lost alone, so it is sought again with them put back.
        rare = np.where(kind.system.logs, _RARE, _SCARCE)
        orbits = segments.begin(kind, parameters, np.where(lost, rare, state))
        orbits.time = orbits.elapsed = ended
        seasons = detector.seasons(orbits)
        residents.period = np.array(list(map(_common, period.tolist(), seasons.period.tolist())))
        residents.time = np.where(seasons.period > 0, np.minimum(ended, _LATEST * seasons.slowest), ended)
        residents.slowest = seasons.slowest
    return residents


def _take_up_sequels(residents: _Residents, sequels: list[Start | None]) -> None:
    """Residents with delays go on from a whole state, unless they are at rest."""
    known = {row: start for row, start in enumerate(sequels) if start}
    residents.time = residents.time.copy()  # it may be the same array as `slowest`
    for row, start in known.items():
        np.copyto(residents.coordinates[row], start.coordinates[0], where=~residents.lost[row])
        residents.time[[row]] = start.time
    if kept := [start.past for start in known.values() if start.past is not None]:
        residents.past = pasts.with_rows(residents.past, list(known), pasts.joined(kept))


def _common(own: float, forcing: float) -> float:
    """NaN under a trend, which leaves no long-run rate."""
    return common_period((own, forcing)) if 0 < own * forcing < np.inf else own + forcing


def _repeats(residents: _Residents) -> Mask:
    return np.asarray((residents.period > 0) & (residents.period < np.inf))


def _rates(kind: Kind, residents: _Residents, known: Floats) -> Floats:
    """As (row, species), for residents that all rest, or all repeat, or all never do."""
    logs, rates = kind.system.logs, known.copy()
    rows, invaders = np.nonzero(residents.lost & logs & np.isnan(known))
    if rows.size:
        rates[rows, invaders] = _gain_of_logarithms(kind, residents.take(rows), invaders)
    if (some := (residents.lost & ~logs).any(axis=1)).any():
        rates[some] = _with_blocks(kind, residents.take(some), rates[some])
    return rates


def _gain_of_logarithms(kind: Kind, lanes: _Residents, invaders: Ints) -> Floats:
    own = np.arange(len(invaders)), invaders
    if not lanes.period.any():
        return np.asarray(
            kind.growth_when_rare(_introduced(kind, lanes, invaders), lanes.data, lanes.time)[own]
        )
    deepest = _DEPTH_WITH_DELAYS if kind.remembers else _DEPTH_IN_A_LONG_RUN
    coordinates, depth = lanes.coordinates.copy(), _DEPTH if _repeats(lanes).all() else deepest
    coordinates[own] = -depth
    longest = np.where(lanes.slowest > 0, lanes.slowest, np.inf)
    start = _start(kind, lanes, coordinates)
    if kind.remembers and _repeats(lanes).all():
        return _settled_rates(kind, lanes, start, invaders, longest)
    run = kind.advance(segments.PLAIN, start, _limits(lanes, longest))
    stayed_rare = run.batch.high[own] < np.log(_RARE)
    return np.where(stayed_rare, (run.coordinates[own] + depth) / _duration(lanes, run), np.nan)


def _with_blocks(kind: Kind, residents: _Residents, rates: Floats) -> Floats:
    """The `rates` of the logarithms, and those of the lost variables that are none."""
    system, (count, size) = kind.system, residents.lost.shape
    rows, invaders = np.nonzero(residents.lost)
    lanes, effects = residents.take(rows), np.zeros((count, size, size))
    effects[rows, :, invaders] = np.where(lanes.lost & ~system.logs, _effects(kind, lanes, invaders), 0.0)
    reach = reaches(np.nan_to_num(effects) != 0)
    linear = ~system.logs[invaders]
    rows, invaders, lanes = rows[linear], invaders[linear], lanes.take(linear)
    block = (reach & reach.swapaxes(1, 2))[rows, invaders]
    if lanes.period.any():
        found = _floquet_exponents(kind, lanes, rows, invaders, block)
    else:
        among = np.where(block[:, None] & block[..., None], effects[rows], 0.0)
        at = Start(lanes.coordinates, lanes.data, lanes.time)
        found = kind.leading_exponent(among, np.where(block[..., None], 0.0, np.eye(size)), at).real
    # A fixed catch or a root is out of all proportion to a small density.
    rates[rows, invaders] = np.where(block[:, [*system.floored, *system.rooted]].any(axis=1), np.nan, found)
    return np.take_along_axis(rates, leaders_of(reach, rates), axis=1)


def _effects(kind: Kind, lanes: _Residents, invaders: Ints) -> Floats:
    """What each lane's invader does to the variables: to their rates at rest, and otherwise over a run."""
    if lanes.period.any():
        return _push_tangent(kind, lanes, invaders, lanes.lost).tangents[:, 0]
    jacobians = kind.linearise(_introduced(kind, lanes, invaders), lanes.data, lanes.time)[1]
    return np.asarray(jacobians[np.arange(len(invaders)), :, invaders])


def _floquet_exponents(kind: Kind, lanes: _Residents, rows: Ints, invaders: Ints, block: Mask) -> Floats:
    """Of each lane's `block`. The lanes of one of the `rows` give the columns of its monodromy matrix."""
    if kind.remembers and _repeats(lanes).all():
        start = _with_tangent(kind, lanes, invaders)
        return _settled_rates(kind, lanes, start, invaders, _tangent_step(lanes), block)
    run = _push_tangent(kind, lanes, invaders, block)
    growth = np.where(run.tangents[:, 0].any(axis=1), run.batch.growth[:, 0], -np.inf)
    duration, size = _duration(lanes, run), block.shape[1]
    growths, columns = np.zeros((rows.max() + 1, size)), np.zeros((rows.max() + 1, size, size))
    growths[rows, invaders] = growth / duration
    columns[rows, :, invaders] = run.tangents[:, 0] / _RARE
    fastest = np.where(block, growths[rows], -np.inf).max(axis=1)
    rates = fastest  # without a period the lanes part, and each is an estimate of its own
    if _repeats(lanes).all():
        shares = np.exp((growths[rows] - fastest[:, None]) * duration[:, None])
        monodromy = np.where(block[:, None], columns[rows] * shares[:, None], 0.0)
        rates = fastest + np.log(np.abs(eigenvalues(monodromy)).max(axis=1)) / duration
    blurred = (run.batch.implicit_steps > 0) & (np.abs(rates) * _tangent_step(lanes) > _IMPLICIT_FOLDS)
    return np.where(blurred, np.nan, rates)


def _settled_rates(
    kind: Kind, lanes: _Residents, start: Start, invaders: Ints, longest: Floats, block: Mask | None = None
) -> Floats:
    """Of the invaders' logarithms, or of a tangent within each `block`. NaN for one that does not settle."""
    rates = np.full(len(invaders), np.nan)
    last = rates.copy()
    scheme = segments.PLAIN if block is None else segments.MEASURING
    watch = Watch() if block is None else Watch(growth=True, ignored=~block)
    own, going = (np.arange(len(invaders)), invaders), np.ones(len(invaders), bool)
    span = lanes.period * (1 + np.ceil(pasts.lags_of(kind.system, lanes.data).max(axis=1) / lanes.period))
    for _ in range(_DOUBLINGS):
        run = kind.advance(scheme, start, _limits(replace(lanes, period=span), longest), watch)
        gain = (run.coordinates - start.coordinates)[own] if block is None else run.batch.growth[:, 0]
        now = gain / _duration(replace(lanes, period=span), run)
        going &= np.isfinite(now) & (block is not None or run.batch.high[own] < np.log(_RARE))
        settled = going & (np.abs(now - last) < _SETTLED * (1 / lanes.period + np.abs(now)))
        rates[settled], last, going = now[settled], now, going & ~settled
        if not going.any():
            break
        tangents = None if block is None else run.tangents
        start = replace(start, coordinates=run.coordinates, tangents=tangents, past=run.past)
        span = np.where(going, 2 * span, lanes.period)
    return rates


def _start(kind: Kind, lanes: _Residents, coordinates: Floats) -> Start:
    """The lost have always been where the `coordinates` put them."""
    past = pasts.changed(kind.system, lanes.past, lanes.lost, 0.0, coordinates)
    return Start(coordinates, lanes.data, lanes.time, size=lanes.size, past=past)


def _with_tangent(kind: Kind, lanes: _Residents, invaders: Ints) -> Start:
    tangents = np.diag(np.where(kind.system.logs, 1.0, _RARE))[invaders, None]
    return replace(_start(kind, lanes, _introduced(kind, lanes, invaders)), tangents=tangents)


def _introduced(kind: Kind, lanes: _Residents, invaders: Ints) -> Floats:
    """The residents' coordinates, with each invader rare if it is a logarithm."""
    own = kind.system.logs & (invaders[:, None] == np.arange(kind.system.size))
    return np.where(own, np.log(_RARE), lanes.coordinates)


def _push_tangent(kind: Kind, lanes: _Residents, invaders: Ints, kept: Mask) -> Run:
    """A run with a tangent that starts along each invader, and is confined to the `kept` variables."""
    start, watch = _with_tangent(kind, lanes, invaders), Watch(growth=True, ignored=~kept)
    return kind.advance(segments.MEASURING, start, _limits(lanes, _tangent_step(lanes)), watch)


def _tangent_step(lanes: _Residents) -> Floats:
    season = np.where(lanes.slowest > 0, lanes.slowest, np.inf)
    if _repeats(lanes).all():
        return np.minimum(season, lanes.period) / _TANGENT_STEPS
    return season / _AVERAGING_TANGENT_STEPS


def _limits(lanes: _Residents, longest_step: Floats) -> Limits:
    longest = np.minimum(longest_step, Limits.longest_step)
    if _repeats(lanes).all():
        return Limits(lanes.time + lanes.period, _MOST_STEPS, _TOLERANCE, longest)
    return Limits(np.inf, _AVERAGING_STEPS, _ROUGH_TOLERANCE, longest)


def _duration(lanes: _Residents, run: Run) -> Floats:
    """NaN for a run that stopped short."""
    arrived = np.isinf(lanes.period) | (run.batch.time >= lanes.time + lanes.period)
    return np.where(arrived & (run.batch.status == layout.FINISHED), run.batch.time - lanes.time, np.nan)
