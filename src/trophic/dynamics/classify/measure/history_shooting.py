"""A step of Newton's method for a cycle of a model with delays, and the cycle's largest multiplier.

The unknown is a whole history, so the monodromy matrix is too large to be formed. But a turn of the cycle
damps all but a few directions, and Arnoldi's method finds those from a handful of tangents. Newton's method
works within them, and the turn itself corrects the rest: a Newton-Picard method.

For the step, the directions grow from the gap that is to be closed. For the multiplier they grow from a seed
that no symmetry is likely to share. If 64 of them do not settle either, the cycle is not confirmed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from trophic.dynamics.classify.measure.algebra import newton_step
from trophic.dynamics.classify.measure.orbits import Orbits
from trophic.dynamics.classify.measure.segments import MEASURING, TANGENT_ERROR, cycle_limits
from trophic.dynamics.table import Rows
from trophic.engine import layout, pasts
from trophic.engine.arrays import Floats, Mask, finite
from trophic.engine.chebyshev import NODE_COUNT, NODES
from trophic.engine.flow import Run, Start

_FEWEST_FOR_A_MULTIPLIER = 4  # directions; so that one which the seed hardly has can show itself
_CHECKS = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64)  # numbers of directions that may be enough
_EXHAUSTED = 1e-9  # of a tangent; if no more of it is new, that is rounding and no direction
_UNRESOLVED = 1e-3  # of the gap: what Newton's step may leave outside the directions


class Correction(NamedTuple):
    """The better `point` and `past`, and by how much the period is `longer`.

    `moved` and `length` are relative sizes of the step, without and with that change. `rest` is the part of
    the gap that it cannot cancel. `end` and `integrals` are those of the turn from the old point.
    """

    point: Floats
    past: Floats
    longer: Floats
    moved: Floats
    length: Floats
    rest: Floats
    multiplier: Floats
    end: Floats
    integrals: Floats


@dataclass
class _Space(Rows):
    """Histories as vectors: the present, and then the values at the nodes of a mesh of the past.

    Vectors are relative, in units of `scale`. `weights` make their inner product an integral over the past,
    and are zero for variables that do not count. `across` projects the present on what changes a total.
    """

    starts: Floats
    lengths: Floats
    scale: Floats
    weights: Floats
    across: Floats
    remembered: list[int]

    @classmethod
    def on(cls, orbits: Orbits, point: Floats, past: Floats) -> "_Space":
        starts, lengths = pasts.mesh_of(past, orbits.longest_delay)
        moving = ~orbits.absent & ~(orbits.fading & orbits.system.logs)
        space = cls(
            starts, lengths, point, point, orbits.across_totals(point, moving), orbits.system.remembered
        )
        shares = np.nan_to_num(lengths / orbits.longest_delay[:, None]) / NODE_COUNT
        weights = space.spread(moving) * space.joined(np.ones(point.shape), shares[..., None, None])
        return replace(space, scale=space.spread(orbits.scale), weights=weights)

    def joined(self, present: Floats, nodes: Floats) -> Floats:
        shape = (*self.starts.shape, len(self.remembered), NODE_COUNT)
        return np.hstack([present, np.broadcast_to(nodes, shape).reshape(len(present), -1)])

    def spread(self, each: Floats | Mask) -> Floats:
        """The vector that has each variable's number throughout."""
        return self.joined(each.astype(float), each[:, None, self.remembered, None].astype(float))

    def vector(self, present: Floats, past: Floats, block: int = 0, slopes: bool = False) -> Floats:
        """Of the state, or of the tangent in `block` 1."""
        count = len(self.remembered)
        series = pasts.polynomials(past)[:, :, block * count : (block + 1) * count]
        nodes = pasts.sampled(past[..., 0], series, self.starts, self.lengths, slopes)
        return self.joined(present, nodes) / self.scale

    def split(self, vector: Floats) -> tuple[Floats, Floats]:
        """The present, and the coefficients of the past."""
        present, nodes = np.split(vector * self.scale, [self.across.shape[1]], axis=1)
        return present, pasts.interpolated(nodes.reshape(*self.starts.shape, -1, NODE_COUNT), self.lengths)

    def counted(self, vector: Floats) -> Floats:
        """With zeros for what does not count, and with the totals unchanged."""
        vector, size = np.where(self.weights > 0, vector, 0.0), self.across.shape[1]
        vector[:, :size] -= (self.across * vector[:, None, :size]).sum(axis=2)
        return vector

    def dot(self, one: Floats, other: Floats) -> Floats:
        """Summed in order, so that the padding which other orbits cause changes no digit."""
        return np.cumsum(one * other * self.weights, axis=1)[:, -1]

    def unit(self, vector: Floats, least: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The direction and the length, or zeros if that is no more than `least`."""
        length = np.sqrt(self.dot(vector, vector))
        length[length <= least] = 0.0
        return vector / np.where(length == 0, np.inf, length)[:, None], length


@dataclass
class _Arnoldi(Rows):
    """`basis` (orbit, vector, entry) is orthonormal. It begins with the direction along a free cycle.

    `parts` (orbit, vector, source) says what each source is made of: the seed, and then the image of each
    vector of the basis but that first one.
    """

    orbits: Orbits
    space: _Space
    until: Floats
    basis: Floats
    parts: Floats

    def seeded(self, vector: Floats) -> "_Arnoldi":
        """With one more vector in the basis: what is new in this one."""
        count, size = self.basis.shape[1], np.sqrt(self.space.dot(vector, vector))
        parts = np.pad(self.parts, ((0, 0), (0, 1), (0, 1)))
        for place in (*range(count), *range(count)):  # twice, as much of the vector cancels
            overlap = self.space.dot(vector, self.basis[:, place])
            vector = vector - overlap[:, None] * self.basis[:, place]
            parts[:, place, -1] += overlap
        direction, parts[:, -1, -1] = self.space.unit(vector, _EXHAUSTED * size)
        return replace(self, basis=np.concatenate([self.basis, direction[:, None]], axis=1), parts=parts)

    def extended(self) -> "_Arnoldi":
        """With the last vector pushed round the cycle."""
        start, (tangent, series) = self.orbits.start, self.space.split(self.basis[:, -1])
        assert start.past is not None
        both = np.concatenate([start.past, pasts.assembled(start.past[..., 0], series)[..., 1:]], axis=2)
        run = _turn(self.orbits, replace(start, tangents=tangent[:, None], past=both), self.until)
        image = self.space.vector(run.tangents[:, 0], run.past, block=1)
        return self.seeded(self.space.counted(np.where(_arrived(run, self.until), image, np.nan)))

    def until_it_holds(self, solve: Callable[["_Arnoldi"], tuple[Floats, Mask]], fewest: int) -> Floats:
        """What `solve` finds for each orbit, with as few directions as will do. NaN if none do."""
        arnoldi, going, found = self, np.arange(len(self.until)), None
        for count in (count for count in _CHECKS if count >= fewest):
            while arnoldi.parts.shape[2] <= count:
                arnoldi = arnoldi.extended()
            answers, holds = solve(arnoldi)
            found = np.full(answers.shape, np.nan) if found is None else found
            found[going[holds]] = answers[holds]
            going, arnoldi = going[~holds], arnoldi.take(~holds)
            if not going.size:
                break
        return np.asarray(found)


def _newton(arnoldi: _Arnoldi) -> tuple[Floats, Mask]:
    """For a seed that is the gap: what is left of it along the cycle and across it, and then the step."""
    gap, images = arnoldi.parts[..., 0], arnoldi.parts[..., 1:]
    matrices, good = finite(images[:, 1:-1])
    shares, rest = newton_step(matrices - np.eye(matrices.shape[1]), gap[:, 1:-1], TANGENT_ERROR)
    image = (images * shares[:, None]).sum(axis=2)
    step = (arnoldi.basis[:, 1:] * np.column_stack([shares, image[:, -1]])[..., None]).sum(axis=1)
    holds = np.abs(image[:, -1]) <= _UNRESOLVED * gap[:, 1]
    return np.column_stack([gap[:, 0] + image[:, 0], rest, step]), holds | ~good


def _largest_multiplier(arnoldi: _Arnoldi) -> tuple[Floats, Mask]:
    """It holds if neither its own residual nor that of a smaller one could make a difference."""
    matrices, good = finite(arnoldi.parts[:, 1:-1, 1:])
    values, vectors = np.linalg.eig(matrices)
    # As complex numbers in any case, since a neighbour's being so must change no digit.
    sizes, residuals = np.abs(values + 0j), np.abs(vectors[:, -1] + 0j) * arnoldi.parts[:, -1, -1:]
    largest = np.where(good, sizes.max(axis=1), np.nan)
    return largest, ((sizes + residuals).max(axis=1) < largest + TANGENT_ERROR) | ~good


def correction(orbits: Orbits, start: Start, until: Floats, converged: Floats) -> Correction:
    """For cycles that are thought to lead from `start` back to it at the time `until`.

    The multiplier is found only where the step's length is under `converged`.
    """
    assert start.past is not None and start.size is not None
    space = _Space.on(orbits, start.coordinates, start.past)
    here, kept = space.vector(start.coordinates, start.past), space.spread(~orbits.lost) * space.weights > 0
    past = pasts.assembled(space.starts, space.split(here)[1])  # on the very mesh that the tangents have
    time = np.asarray(start.time)
    orbits = replace(orbits, coordinates=start.coordinates, time=time, size=start.size, past=past)
    run = _turn(orbits, orbits.start, until)
    gap = np.where(kept, space.vector(run.coordinates, run.past) - here, 0.0)
    along, speed = _direction_of_motion(orbits, space, run)
    arnoldi = _Arnoldi(orbits, space, until, along[:, None], np.zeros((len(orbits), 1, 0)))
    found = arnoldi.seeded(np.where(_arrived(run, until), gap, np.nan)).until_it_holds(_newton, 1)
    ahead, rest, step = found[:, 0], found[:, 1], np.where(kept, found[:, 2:], 0.0)
    moved, multiplier = np.abs(step).max(axis=1), np.full(len(orbits), np.nan)
    length = np.maximum(moved, np.abs(ahead))
    if (done := length < converged).any():
        generic = arnoldi.seeded(space.counted(_generic(space))).take(done)
        multiplier[done] = generic.until_it_holds(_largest_multiplier, _FEWEST_FOR_A_MULTIPLIER)
    point, series = space.split(here + step)
    point, better = np.where(orbits.lost, start.coordinates, point), pasts.assembled(space.starts, series)
    longer = -ahead / np.where(speed > 0, speed, np.inf)
    return Correction(point, better, longer, moved, length, rest, multiplier, run.coordinates, run.integrals)


def _turn(orbits: Orbits, start: Start, until: Floats) -> Run:
    return orbits.kind.advance(MEASURING, start, cycle_limits(orbits, until))


def _arrived(run: Run, until: Floats) -> Mask:
    return np.asarray((run.batch.time == until) & (run.batch.status == layout.FINISHED))[:, None]


def _direction_of_motion(orbits: Orbits, space: _Space, run: Run) -> tuple[Floats, Floats]:
    """With the speed, at the end of a turn. Both are zero under forcing, which fixes the period."""
    velocity = orbits.kind.velocity(Start(run.coordinates, orbits.data, run.batch.time, past=run.past))
    free = ~orbits.lost & (orbits.segment.section >= 0)[:, None]
    motion = np.where(space.spread(free) > 0, space.vector(velocity, run.past, slopes=True), 0.0)
    return space.unit(space.counted(motion))


def _generic(space: _Space) -> Floats:
    phases = np.arange(space.across.shape[1]) * 2.4 + 0.7
    times = space.starts[..., None] + space.lengths[..., None] * NODES
    ago = np.nan_to_num(times / np.nanmin(space.starts, axis=1)[:, None, None])[:, :, None]
    waves = np.cos(phases[space.remembered, None] + 2.9 * ago + 6.1 * ago**2)
    return space.joined(np.broadcast_to(np.cos(phases), space.across.shape[:2]), waves)


def onward_to_section(orbits: Orbits, point: Floats, period: Floats) -> tuple[Floats, Floats, Floats]:
    """The point, time and past at a later return, as an earlier one's past is not kept.

    The run starts from `point`, which has the fading too rare to act. It renews the whole past at the
    tolerance of shooting, and carries a tangent so that its steps resolve those to come.
    """
    assert orbits.past is not None
    logs, segment = orbits.system.logs, orbits.segment
    past = pasts.changed(orbits.system, orbits.past, orbits.fading, logs, logs * (point - orbits.coordinates))
    since = segment.marks[:, -1, 0] - segment.returns[:, 0, 0]
    until = orbits.time - since + period * (1 + np.ceil((since + orbits.longest_delay) / period))
    tangent = np.where(orbits.lost, 0.0, orbits.scale * np.cos(np.arange(len(logs))))
    run = _turn(orbits, replace(orbits.start, coordinates=point, tangents=tangent[:, None], past=past), until)
    return run.coordinates.copy(), until, pasts.without_tangents(orbits.system, run.past)


def distance(orbits: Orbits, one: Floats, other: Floats) -> Floats:
    """The largest relative difference between two pasts, among the survivors."""
    space = _Space.on(orbits, orbits.coordinates, one)
    difference = space.vector(orbits.coordinates, one) - space.vector(orbits.coordinates, other)
    return np.asarray(
        np.abs(np.where(space.spread(~orbits.lost) * space.weights > 0, difference, 0.0)).max(axis=1)
    )
