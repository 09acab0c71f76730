"""Runs many paths of a noisy system at one set of parameters. This is the interface to the layers above.

A path depends only on the seed and its own number. `Track` is what a run needs besides: its times and its
step. A path that fails does not raise; it goes on as NaN.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from trophic.engine import threads
from trophic.engine.arrays import Floats, Ints, Mask, aligned
from trophic.engine.codegen.machine import Compiled, compile_kernel, lane_count
from trophic.engine.codegen.pulse_kernel import pulse_source
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.numba_support.records import by_address
from trophic.engine.paths import randomness
from trophic.engine.paths.loop import STEPS_A_STRIDE, Course, Work, follow
from trophic.engine.paths.step import Gauges, path_source
from trophic.engine.paths.stops import Stops, stops_of
from trophic.engine.paths.system import NoisySystem
from trophic.engine.system import ABSENT

DEEPEST = 27
"""Halvings of a cell; the number of a stride must fit a word of the generator."""

# Vectors that are stepped together, so that the processor has work while each waits for its results. A model
# with more variables has work enough in one, and would be slow to compile.
_VECTORS, _FEW_VARIABLES = 4, 8
# A stride times the fastest rate. The shadow's Runge-Kutta step turns unstable at 2.8.
_LONGEST_STRIDE = 2.0


@dataclass(frozen=True)
class Track:
    """A run at the parameters `data`. Each of its equal `cells` is halved `depth` times into strides.

    Runs that follow each other go on counting from `first_cell`, or they would have the same noise.
    """

    data: Floats
    stops: Stops
    times: Floats
    cells: int
    depth: int = 0
    first_cell: int = 0

    @classmethod
    def through(cls, system: NoisySystem, data: Floats, times: Floats, cells: int) -> "Track":
        """The run that records at these times."""
        return cls(data, stops_of(system, data, times), times, cells)

    @property
    def cell_length(self) -> float:
        return float(self.times[-1] - self.times[0]) / self.cells

    @property
    def step(self) -> float:
        return self.cell_length / (STEPS_A_STRIDE << self.depth)

    @property
    def steps(self) -> int:
        """About how many a path takes."""
        return STEPS_A_STRIDE * max(self.cells << self.depth, len(self.stops.times))

    def depth_for(self, pace: float) -> int:
        """The least at which the shadow is stable, if this is the fastest rate."""
        strides = self.cell_length * pace / _LONGEST_STRIDE
        return math.ceil(math.log2(min(strides, 2.0**DEEPEST))) if strides > 1 else 0


class Records(NamedTuple):
    """Each is (path or shadow, time, variable or level, path). `gains` and `areas` are those of `Gauges`.

    `culprits` has, for each path, the density that a pulse would have made negative, or -1.
    """

    coordinates: Floats
    touched: Mask
    gains: Floats
    areas: Floats
    culprits: Ints


@cache
def _generators(width: int) -> tuple[Compiled, Compiled]:
    return compile_kernel(randomness.split_source(width)), compile_kernel(randomness.uniform_source(width))


class Ensemble:
    """A system's compiled step, with the gauges that it keeps up."""

    def __init__(self, system: NoisySystem, gauges: Gauges) -> None:
        self.system, self.gauges, drift = system, gauges, system.drift
        self.width = lane_count() * (_VECTORS if drift.size <= _FEW_VARIABLES else 1)
        self._step = compile_kernel(path_source(system, gauges, self.width))
        self._split, self._uniform = _generators(self.width)  # held here, or their code could be freed
        self._pulses = [
            compile_kernel(pulse_source(drift, place, Scheme(), self.width))
            for place in range(len(drift.pulses))
        ]
        self._workspace = threads.per_thread(self._make_workspace)

    def run(
        self,
        track: Track,
        starts: Floats,
        seed: int,
        paths: range,
        levels: Sequence[float] = (),
        party: Ints | None = None,
    ) -> Records:
        """`starts` are coordinates as (variable, path); one column may serve all.

        `levels` go with the watched variables. Those with one number from 0 up in `party` are held rare.
        """
        size, count, work = self.system.drift.size, len(paths), self._workspace()
        padded = np.empty((size, -(-count // self.width) * self.width))
        padded[:, :count], padded[:, count:] = starts, starts[:, :1]
        work.data[:], work.levels[:] = track.data[:, None], self._in_coordinates(levels)[:, None]
        records = np.empty((2, len(track.times), self.gauges.rows(size), count))
        culprits = np.full(padded.shape[1], -1)
        course = self._course(track, seed, paths.start, np.full(size, -1) if party is None else party)
        follow(by_address(course), by_address(work), padded, records, culprits)
        threads.raise_if_stopped()
        ends = np.cumsum([size, len(levels), size * self.gauges.sums])
        coordinates, chances, gains, areas = np.split(records, ends, axis=2)
        return Records(coordinates, chances < 1, gains, areas, culprits[:count])

    def values(self, coordinates: Floats) -> Floats:
        """The variables themselves, from coordinates whose last axes are (variable, path)."""
        with np.errstate(over="ignore"):
            return np.exp(coordinates, out=coordinates.copy(), where=self.system.drift.logs[:, None])

    def _in_coordinates(self, levels: Sequence[float]) -> Floats:
        logs = self.system.drift.logs[list(self.gauges.watched)]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(logs, np.maximum(np.log(levels), ABSENT / 2), levels)

    def _course(self, track: Track, seed: int, first_path: int, party: Ints) -> Course:
        return Course(
            *(self._step.address, self._split.address, self._uniform.address),
            pulses=np.array([code.address for code in self._pulses], np.int64),
            seed=seed,
            first_path=first_path,
            first_cell=track.first_cell,
            cells=track.cells,
            cell_length=track.cell_length,
            depth=track.depth,
            stops=track.stops.times,
            actions=track.stops.actions.astype(np.int64, copy=False),
            logs=self.system.drift.logs,
            signed=self.system.drift.signs,
            demographic=np.array(self.system.demographic, np.int64),
            watched=np.array(self.gauges.watched, np.int64),
            party=party.astype(np.int64),
            parties=int(party.max()) + 1,
            stop=threads.stop_flag(),
        )

    def _make_workspace(self) -> Work:
        system, drift, width = self.system, self.system.drift, self.width
        return Work(
            state=aligned(2, self.gauges.rows(drift.size), width),
            data=aligned(drift.data_size, width),
            levels=aligned(len(self.gauges.watched), width),
            paths=np.zeros(width, np.int64),
            ticket=np.zeros(randomness.TICKET_SIZE, np.int64),
            shares=np.zeros(3),
            clock=np.zeros(2),
            tree=aligned(DEEPEST // 3, system.sources, randomness.HEAP_ROWS, width),
            noise=aligned(system.sources, randomness.HEAP_ROWS, width),
            luck=aligned(1 + len(system.demographic), randomness.EIGHTHS, width),
            time=aligned(1, width),
            turns=aligned(len(drift.pulses), width),
            landing=aligned(drift.size, width),
        )


@lru_cache(maxsize=32)
def ensemble_of(system: NoisySystem, gauges: Gauges) -> Ensemble:
    return Ensemble(system, gauges)
