"""The record of a batch of orbits that have no verdict yet. Every criterion reads it.

`Orbits` holds the present state, the last two `Segment`s of the run, and a few long-run records. Arrays
have a row for each orbit. States are in the engine's coordinates, which for most densities are logarithms.
A variable's magnitude is always the logarithm of its size.
"""

from dataclasses import dataclass

import numpy as np

from trophic.dynamics.kinds import Kind
from trophic.dynamics.table import Rows
from trophic.engine import pasts
from trophic.engine.arrays import Floats, Ints, Mask
from trophic.engine.flow import Start
from trophic.engine.system import ABSENT, System

_PUSH = 200.0  # in log density: a factor of 1e-87, which acts on nothing and is still far from underflow
_BELOW_ZERO = 1e-6  # of a variable's record size; integration error alone does not go so far
_LARGEST_LOG = 700.0  # the exponential of much more overflows
# Of its record size: the scale of a signed variable that rests near zero; chosen by trial.
_LEAST_SCALE = 1e-3


@dataclass
class Segment(Rows):
    """One stretch of the run, in the engine's coordinates.

    `low` and `high` are each variable's range. `marks` are the time, the state and the tangent's growth at
    evenly spaced steps. `returns` are the time and state at crossings of the `section`, the latest first.
    `period` is the `Orbits.beat` that it was sampled with. `ignored` variables were kept out of the
    tangent. `echoes` are the delayed terms at each return, if there are any.
    """

    steps: int
    has_tangent: bool
    duration: Floats
    low: Floats
    high: Floats
    marks: Floats
    integrals: Floats
    returns: Floats
    section: Ints
    period: Floats
    ignored: Mask
    echoes: Floats

    @property
    def states(self) -> Floats:
        """At each return. With delays the coordinates alone can repeat while the state does not."""
        coordinates = self.returns[..., 1:]
        return np.concatenate([coordinates, self.echoes], axis=2) if self.echoes.size else coordinates


@dataclass
class Seasons(Rows):
    """The forcing that acts on the survivors.

    `period` is 0 for none, infinite for frequencies with no common period, and NaN during a trend.
    `slowest` is the longest period of any one rhythm in the model, acting or not.
    """

    period: Floats
    slowest: Floats


@dataclass
class History(Rows):
    """The last few segments, the latest last: each variable's peak magnitude in each, and their lengths."""

    peaks: Floats
    durations: Floats


@dataclass
class Orbits(Rows):
    """A batch of orbits under way. `row` is each one's place among the verdicts.

    `top` and `bottom` are record magnitudes, and `rises` counts the segments in a row with a higher peak. A
    variable is `fading` when its whole range has just moved down, so that it may be dying out. It is
    `declining` when its long-run growth rate is negative beyond doubt. An orbit is `transient` when
    `fast_chaos.py` has seen its chaos end.

    `recovered` is the depth of the worst crash from which each species has come back. `deepenings` counts
    the crashes that broke the record by far, and `missed` those since each species was last near its top.
    `totals` (orbit, total, variable) are the weights of the conserved totals that the rates pull towards.
    `culprit` is the variable on which a pulse failed, if one did. `past` is as in a `Start`.
    """

    kind: Kind
    row: Ints
    coordinates: Floats
    data: Floats
    time: Floats
    elapsed: Floats
    size: Floats
    totals: Floats
    tangent: Floats
    first_step: Floats
    largest_scale: Floats
    zero_time: Floats
    top: Floats
    bottom: Floats
    recovered: Floats
    deepenings: Ints
    missed: Ints
    rises: Ints
    fading: Mask
    declining: Mask
    transient: Mask
    culprit: Ints
    seasons: Seasons
    segment: Segment
    previous: Segment
    history: History
    past: Floats | None = None

    def __len__(self) -> int:
        return len(self.row)

    @property
    def system(self) -> System:
        return self.kind.system

    @property
    def start(self) -> Start:
        """For a run that goes on from here, without a tangent."""
        return Start(self.coordinates, self.data, self.time, size=self.size, past=self.past)

    @property
    def longest_delay(self) -> Floats:
        return np.asarray(pasts.lags_of(self.system, self.data).max(axis=1, initial=0.0))

    @property
    def spans_its_past(self) -> Mask:
        """Whether the last segment is longer than any delay, so that its range shows all that still acts."""
        return np.asarray(self.segment.duration >= self.longest_delay)

    @property
    def unrest(self) -> Floats:
        """How far the survivors' past is from their present, relatively. It is zero without delays."""
        if self.past is None or not self.past.size:
            return np.zeros(len(self))
        places = self.system.remembered
        gaps = np.abs(pasts.polynomials(self.past)[..., : len(places), 0] - self.coordinates[:, None, places])
        return np.asarray(np.nanmax(gaps * self.weights[:, None, places], axis=(1, 2)))

    @property
    def densities(self) -> Mask:
        """The variables that keep their sign, and so can die out.

        Roles are inferred at the model's own values. At others, such as a larger catch, zero may be crossed.
        """
        crossed = self.segment.low < -_BELOW_ZERO * np.exp(np.minimum(self.top, _LARGEST_LOG))
        return np.asarray(self.system.logs | ~(self.system.signs | crossed))

    @property
    def emptied(self) -> Mask:
        """The densities, other than logarithms, that have reached zero in finite time and lie there now."""
        return np.asarray(self.densities & (self.coordinates == 0) & ~np.isnan(self.zero_time))

    @property
    def absent(self) -> Mask:
        """Zero from the start, or since reaching zero in finite time."""
        never = self.densities & (self.top < ABSENT / 2)
        held = self.emptied & (self.segment.high == 0)
        return np.where(self.system.logs, self.coordinates < ABSENT / 2, never | held)

    @property
    def lost(self) -> Mask:
        return self.absent | self.fading

    @property
    def dimension(self) -> Ints:
        """The number of survivors, and of independent phases of their forcing.

        Pulses count once more: they can fold the states over, which gives chaos to a single species. So can a
        delay, with which there are at least three.
        """
        period, survivors = self.seasons.period, (~self.lost).sum(axis=1)
        count = survivors + (period > 0) * (1 + bool(self.system.pulses)) + np.isinf(period)
        return np.asarray(np.maximum(count, 3 * ((survivors > 0) & (self.longest_delay > 0))))

    @property
    def can_wander(self) -> Mask:
        """Whether there is room for a torus or chaos: three dimensions, or in discrete time just one."""
        return np.asarray(self.dimension >= 3 if not self.kind.tick else ~self.lost.all(axis=1))

    @property
    def beat(self) -> Floats:
        """The time of which any period is a multiple: that of the forcing, or else the kind's tick."""
        return np.where(self.seasons.period == 0, self.kind.tick, self.seasons.period)

    @property
    def scale(self) -> Floats:
        """What makes a difference of coordinates a relative one."""
        largest = np.where(self.top < ABSENT / 2, 1.0, np.exp(np.minimum(self.top, _LARGEST_LOG)))
        lately = np.maximum(np.abs(self.segment.low), np.abs(self.segment.high))
        linear = np.where(self.system.signs, np.maximum(lately, _LEAST_SCALE * largest), lately)
        return np.where(self.system.logs, 1.0, np.where(self.fading | (linear == 0), largest, linear))

    @property
    def swing(self) -> Floats:
        """How far each survivor has moved in the last segment, relatively."""
        return np.where(self.lost, 0.0, (self.segment.high - self.segment.low) / self.scale)

    @property
    def weights(self) -> Floats:
        """For the columns of `Segment.states`: one over a survivor's `scale`, and zero for the lost."""
        weights = np.where(self.lost, 0.0, 1 / self.scale)
        return np.hstack([weights, weights[:, self.system.sources]]) if self.system.delays else weights

    def distance(self, some: Floats, others: Floats) -> Floats:
        """The relative distance among the survivors between states, given as (orbit, state, coordinate)."""
        weights = self.weights
        gap = np.zeros(np.broadcast_shapes(some.shape, others.shape)[:2])
        for i in range(some.shape[2]):
            np.maximum(gap, np.abs(some[..., i] - others[..., i]) * weights[:, i, None], out=gap)
        return gap

    def across_totals(self, coordinates: Floats, kept: Mask) -> Floats:
        """The projection, in relative coordinates, on the directions in which a conserved total changes."""
        slopes = np.where(self.system.logs, self.system.unpack(coordinates, self.data), self.scale)
        normals = np.nan_to_num(self.totals * (kept * slopes)[:, None], posinf=0.0, neginf=0.0)
        normals /= np.maximum(np.abs(normals).max(axis=2, keepdims=True), 1e-300)
        return np.asarray(np.linalg.pinv(normals) @ normals)

    def magnitude(self, coordinates: Floats) -> Floats:
        """The logarithm of each variable's size."""
        return np.where(self.system.logs, coordinates, np.maximum(np.log(np.abs(coordinates)), ABSENT))

    def without_fading(self, coordinates: Floats) -> Floats:
        """With the fading variables too rare to act. Logarithms stay finite, to show their growth rates."""
        pushed = np.where(self.system.logs, coordinates - _PUSH, 0.0)
        return np.where(self.fading, pushed, coordinates)

    def values(self, coordinates: Floats, gone: Mask) -> Floats:
        return np.where(gone, 0.0, self.system.unpack(coordinates, self.data))
