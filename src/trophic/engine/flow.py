"""Integrates a system from many starts at once. This is the engine's interface to the layers above.

`flow_of(system, scheme).run(start, limits, watch)` returns a `Run`. Trajectories are not stored: `Watch` says
which crossings, extrema and samples to record on the way. A point that fails does not raise; its
`batch.status` says how it ended, in the codes of `layout.py`.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trophic.engine import layout, threads
from trophic.engine.arrays import Floats, Ints, aligned
from trophic.engine.codegen.machine import compile_kernel, lane_count
from trophic.engine.codegen.pulse_kernel import landing_rows, pulse_source
from trophic.engine.codegen.source_cache import cached_step_source
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.field import Field, field_of
from trophic.engine.integrate.driver import drive
from trophic.engine.integrate.radau import make_stages
from trophic.engine.integrate.schedule import timing_of
from trophic.engine.layout import Batch, Lanes, Plan
from trophic.engine.numba_support.native import is_cached
from trophic.engine.numba_support.records import by_address
from trophic.engine.reuse import ReusedBatch
from trophic.engine.system import System

# How much longer a step a tangent of lower order allows, as it needs only a few digits; chosen by trial.
_TANGENT_SLACK = 1.4
_ABSENT_BELOW = -1e200  # only `system.ABSENT`, the logarithm of zero, is this low
_BORROWED_SIZE = 1e-6  # of the largest variable, for one that starts at zero; chosen by trial
# Steps between rescalings of a lone tangent, few enough that it does not overflow; chosen by trial.
_UPKEEP_INTERVAL = 64
_FIRST_STEP_AT_ROOT = 1e-12  # so short that its error is negligible; chosen by trial
_MOST_REUSED = 12  # batches of a flow, on each thread; a mesh keeps its number of segments for many runs


@dataclass(frozen=True)
class Start:
    """Where runs begin, a row a point. `tangents` is (point, direction, coordinate).

    `size` is the magnitude against which each linear variable's error is first measured. For a system with
    delays, `past` is what came before, as in `pasts.py`; if it is None, that is the system's own history.
    """

    coordinates: Floats
    data: Floats
    time: ArrayLike = 0.0
    tangents: Floats | None = None
    size: Floats | None = None
    past: Floats | None = None


@dataclass(frozen=True)
class Limits:
    """A run ends at time `until`, after `steps`, or when a variable passes `ceiling`."""

    until: ArrayLike = math.inf
    steps: int = 2**40
    tolerance: float = 1e-12
    longest_step: ArrayLike = 1e25
    ceiling: ArrayLike = 1e290


@dataclass(frozen=True)
class Watch:
    """What to record on the way.

    The latest `returns` to the section are kept: upward crossings of `level` by the coordinate `section`,
    or for STROBE the multiples of `level` in time, or for JUMPS both ends of each jump.
    The latest `extrema` of each variable are sought in
    `pieces` parts of each step; or else the `earliest`, and the run ends when each variable has them.
    `marks`, which must divide the steps, are even intervals of the run.
    `growth` keeps the tangents orthonormal and clear of `ignored` variables, and records how they grew.
    In place of a section, `times` (point, sample) are rising times at which to keep the state and its
    tangents.
    A `fleeting` run borrows its memory, and must be read before this thread's next. That makes short runs
    quicker. Its settings here and in `Limits`, except `until`, must be the same for all points.
    """

    section: ArrayLike = layout.NO_SECTION
    level: ArrayLike = 0.0
    returns: int = 1
    extrema: int = 0
    pieces: int = 1
    earliest: bool = False
    marks: int = 0
    growth: bool = False
    ignored: ArrayLike = False
    times: Floats | None = None
    fleeting: bool = False


@dataclass(frozen=True)
class Run:
    """What came of a batch of runs. With delays, `past` is what another run needs to go on from here."""

    batch: Batch
    size: int
    directions: int
    past: Floats
    _echoes: Floats | None = None

    @property
    def coordinates(self) -> Floats:
        return self.batch.state[:, : self.size]

    @property
    def tangents(self) -> Floats:
        rows = self.batch.state[:, self.size : (1 + self.directions) * self.size]
        return rows.reshape(len(rows), self.directions, self.size)

    @property
    def integrals(self) -> Floats:
        return self.batch.state[:, (1 + self.directions) * self.size :]

    def returns(self) -> Floats:
        """(point, return, time and coordinates), the latest first, padded with NaN."""
        return _latest_first(self.batch.returns, self.batch.return_count)

    def samples(self) -> Floats:
        """(point, sample, the state or a tangent, coordinate) at `Watch.times`; NaN if not reached."""
        return self.batch.returns[..., 1:].reshape(*self.batch.returns.shape[:2], -1, self.size)

    def onward(self) -> Start:
        """For a run that goes on from this one's end, without tangents."""
        return Start(self.coordinates, self.batch.data, self.batch.time, size=self.batch.size, past=self.past)

    def echoes(self) -> Floats:
        """(point, return, delayed term): the coordinates that the rates looked back on at each return."""
        if self._echoes is None:
            return np.empty((len(self.past), 0, 0))
        return _latest_first(self._echoes, self.batch.return_count)

    def extrema(self) -> Floats:
        """(point, variable, extremum, time and coordinate and kind), the latest first, padded with NaN."""
        return _latest_first(self.batch.extrema, self.batch.extremum_count)


def no_past(points: int) -> Floats:
    """That of a system without delays. For one with delays, it stands for a constant history."""
    return np.empty((points, 0, 0))


def _latest_first(rings: Floats, counts: Ints) -> Floats:
    capacity, entry = rings.shape[-2:]
    ages = np.arange(min(capacity, max(1, int(counts.max(initial=0)))))
    slots = (counts[..., None] - 1 - ages) % capacity + capacity * np.arange(counts.size).reshape(
        *counts.shape, 1
    )
    ordered: Floats = rings.reshape(-1, entry).take(slots, axis=0)
    ordered[ages >= counts[..., None]] = np.nan
    return ordered


def typical_size(coordinates: Floats) -> Floats:
    """A variable that starts at zero has no size yet, and borrows a small one from the others."""
    sizes = np.abs(np.where(coordinates < _ABSENT_BELOW, 0.0, coordinates))
    largest = sizes.max(axis=-1, keepdims=True)
    return np.where(sizes > 0, sizes, _BORROWED_SIZE * np.where(largest > 0, largest, 1.0))


class Flow:
    """A system's compiled step. Parameters are data, so one flow serves every point."""

    def __init__(self, system: System, scheme: Scheme) -> None:
        if scheme.sensitivities:  # they are not carried along a threshold, so a run that slides must fail
            system = replace(system, slides=False)
        self.system, self.scheme = system, scheme
        self._zeros = np.full(system.size, layout.UNWATCHED)
        self._zeros[[*system.floored, *system.rooted]] = layout.STOPS
        self._zeros[list(system.harvested)] = layout.PASSES
        self.source = cached_step_source(system, scheme, lane_count())
        self._code = compile_kernel(self.source.text)
        self._pulses = [
            compile_kernel(pulse_source(system, place, scheme, lane_count()))
            for place in range(len(system.pulses))
        ]
        self._field = Field(system, looking_back=True) if system.delays else field_of(system)
        self._workspace = threads.per_thread(self._make_workspace)
        self._reused = threads.per_thread(dict[object, ReusedBatch])

    def run(self, start: Start, limits: Limits, watch: Watch | None = None) -> Run:
        watch = watch or Watch()
        if watch.fleeting:
            reused = self._reused_batch(start, limits, watch)
            batch, arguments = self._set_out(reused.renewed(), start, limits), reused.arguments
        else:
            batch = self._batch(start, limits, watch)
            arguments = by_address(self._plan(limits, watch)), by_address(batch)
        drive(*arguments, *self._workspace())
        threads.raise_if_stopped()
        return Run(batch, self.system.size, self.scheme.directions, no_past(len(batch.time)))

    def _reused_batch(self, start: Start, limits: Limits, watch: Watch) -> ReusedBatch:
        kept, points = self._reused(), len(start.coordinates)
        key = points, limits.steps, limits.tolerance, limits.longest_step, limits.ceiling, watch
        if (reused := kept.get(key)) is None:
            if len(kept) >= _MOST_REUSED:
                del kept[next(iter(kept))]
            reused = kept[key] = ReusedBatch(self._plan(limits, watch), self._blank(points, limits, watch))
        return reused

    def _make_workspace(self) -> list[Any]:
        probe = self._field.probe()
        stages = make_stages(self.system.size, probe.outputs.shape[1])
        return [by_address(part) for part in (self._lanes(), probe, stages)]

    def _plan(self, limits: Limits, watch: Watch) -> Plan:
        scheme = self.scheme
        fraction = float(limits.tolerance) ** (1 / scheme.order)
        # Several tangents fall onto the fastest direction within a few steps.
        interval = 1 if watch.growth and scheme.tangents > 1 else _UPKEEP_INTERVAL
        return Plan(
            kernel=self._code.address,
            pulses=np.array([code.address for code in self._pulses], np.int64),
            settled=self.system.settled,
            logs=self.system.logs,
            signed=self.system.signs,
            zeros=self._zeros,
            has_zeros=bool(self._zeros.any()),
            slides=self._field.source.slides,
            tangents=int(scheme.directions),
            jumps=self.source.jumps,
            switches=self.source.switches,
            tolerance=float(limits.tolerance),
            fraction=fraction,
            tangent_fraction=fraction * (_TANGENT_SLACK if scheme.tangent_order < scheme.order else 1.0),
            # A root has no series at zero, so its base must get away from there in a tiny step.
            first_step=_FIRST_STEP_AT_ROOT if self.source.has_roots else math.inf,
            steps=int(limits.steps),
            upkeep_interval=math.gcd(interval, limits.steps // watch.marks) if watch.marks else interval,
            pieces=int(watch.pieces) if watch.extrema else 0,
            earliest=bool(watch.earliest),
            implicit=not scheme.sensitivities,
            stop=threads.stop_flag(),
        )

    def _lanes(self) -> Lanes:
        source, width = self.source, lane_count()
        polynomials = source.rows + source.switches + source.jumps * self.scheme.directions
        delayed = (1 + self.scheme.directions) * len(self.system.delays) * layout.INPUT_TERMS
        return Lanes(
            clock=aligned(layout.CLOCK_ROWS, width),
            state=aligned(source.rows, width),
            series=aligned(polynomials, self.scheme.order + 1, width),
            track=aligned(layout.TRACK_ROWS, self.system.size, width),
            data=aligned(self.system.data_size + delayed, width),
            tape=aligned(source.tape_rows, width),
            turns=aligned(len(self._pulses), width),
            landing=aligned(landing_rows(self.system, self.scheme), width),
            point=np.zeros(width, np.int64),
        )

    def _batch(self, start: Start, limits: Limits, watch: Watch) -> Batch:
        return self._set_out(self._blank(len(start.coordinates), limits, watch), start, limits)

    def _set_out(self, batch: Batch, start: Start, limits: Limits) -> Batch:
        """The blank batch, with each point's start and end."""
        size = self.system.size
        batch.state[:, :size] = start.coordinates
        if start.tangents is not None:
            width = start.tangents.shape[-2] * size
            batch.state[:, size : size + width] = start.tangents.reshape(-1, width)
        batch.time[:], batch.until[:], batch.data[:] = start.time, limits.until, start.data
        batch.size[:] = typical_size(start.coordinates) if start.size is None else start.size
        if self.system.pulses:
            batch.timing[:] = timing_of(self.system, batch.data)
        return batch

    def _blank(self, points: int, limits: Limits, watch: Watch) -> Batch:
        size = self.system.size
        growing = self.scheme.tangents if watch.growth else 0

        def each(value: ArrayLike, *shape: int, kind: type = float) -> NDArray[Any]:
            filled: NDArray[Any] = np.empty((points, *shape), kind)
            filled[...] = value
            return filled

        if watch.times is None:
            returns = np.empty((points, max(1, watch.returns), 1 + size))
        else:
            returns = each(np.nan, watch.times.shape[-1], 1 + size * (1 + self.scheme.directions))
            returns[..., 0] = watch.times
        return Batch(
            state=each(0.0, self.source.rows),
            time=np.empty(points),
            size=np.empty((points, size)),
            data=np.empty((points, self.system.data_size)),
            until=np.empty(points),
            timing=np.empty((points, len(self.system.pulses), 2)),
            longest=each(limits.longest_step),
            ceiling=each(limits.ceiling),
            section=each(watch.section if watch.times is None else layout.TIMES, kind=np.int64),
            level=each(watch.level),
            ignored=each(watch.ignored, size, kind=bool),
            status=each(layout.RUNNING, kind=np.int64),
            culprit=each(0, kind=np.int64),
            steps=each(0, kind=np.int64),
            implicit_steps=each(0, kind=np.int64),
            low=each(np.nan, size),
            high=each(np.nan, size),
            zero_time=each(np.nan, size),
            growth=each(0.0, growing),
            marks=each(np.nan, watch.marks + 1, 1 + size + growing),
            returns=returns,
            return_count=each(0, kind=np.int64),
            extrema=np.empty((points, size, max(1, watch.extrema), 3)),
            extremum_count=each(0, size, kind=np.int64),
        )


def is_compiled() -> bool:
    """False if the first run must wait for the driver to compile, as it does once after installing."""
    return is_cached(drive)


@lru_cache(maxsize=64)
def flow_of(system: System, scheme: Scheme) -> Flow:
    return Flow(system, scheme)
