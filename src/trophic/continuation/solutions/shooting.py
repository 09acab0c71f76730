"""The equations of a cycle, by multiple shooting.

The cycle is cut at nodes into a `Chain` of short segments, which are integrated side by side. Newton's
method closes the gaps between each segment's end and the next node. As no segment magnifies errors much,
this finds unstable cycles as well as stable ones.
"""

from functools import cache
from typing import NamedTuple, Self

import numpy as np

from trophic.continuation.family import InvariantFace, ModelFamily
from trophic.continuation.solutions.cyclic import solve_cyclic
from trophic.continuation.solutions.lazy import cached_property
from trophic.continuation.solutions.segments import close_gaps, free_durations, weigh
from trophic.continuation.solutions.solution import Newton, Solution
from trophic.engine.arrays import Floats, Ints
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.flow import Limits, Run, Start, Watch

TRACE = -200.0  # the log density of an absent species: too rare to act, but its growth shows
_TOLERANCE = 1e-12  # of the integration; a tenth of the accuracy asked of an exact point
_MOST_STEPS = 20_000  # in one segment; far more than a sound mesh needs, so only a bad guess is cut short
_ONLY_ENDS = Watch(fleeting=True)


class Shots(NamedTuple):
    """The end of each segment, its derivatives as in `Run.tangents`, its time and the steps to it."""

    coordinates: Floats
    tangents: Floats
    time: Floats
    steps: Ints


class Chain(Solution):
    """The unknowns are a row for each node: its coordinates, and the logarithm of its segment's duration.

    Without forcing, durations are free and Newton's step is the shortest that closes the gaps; so nodes stay
    with the fast parts of a cycle as those shift in time. Under forcing they are fixed, in forcing periods.
    """

    @classmethod
    def of(
        cls, family: ModelFamily, face: InvariantFace, nodes: Floats, durations: Floats, place: Floats
    ) -> Self:
        shares = family.forcing.shares(durations, place) if family.forcing else durations
        rows = np.column_stack([np.where(face.present, nodes, 0.0), np.log(shares)])
        return cls(family, face, np.concatenate([rows.ravel(), place]))

    @cached_property
    def rows(self) -> Floats:
        return self.vector[: -len(self.place)].reshape(-1, self.family.size + 1)

    @cached_property
    def nodes(self) -> Floats:
        return np.where(self.face.present, self.rows[:, :-1], TRACE * self.family.logs)

    @cached_property
    def _clock(self) -> tuple[float, Floats]:
        return self.family.forcing.period(self.place) if self.family.forcing else (1.0, 0 * self.place)

    @cached_property
    def durations(self) -> Floats:
        shares, forcing = np.exp(self.rows[:, -1]), self.family.forcing
        return forcing.durations(shares, self.place) if forcing else shares

    @cached_property
    def times(self) -> Floats:
        return np.asarray(self.durations.cumsum() - self.durations)

    @property
    def period(self) -> float:
        return float(self.durations.sum())

    @property
    def is_locked(self) -> bool:
        """Whether the nodes' times are fixed, so that the cycle cannot slide along itself."""
        return self.family.forcing is not None

    @cached_property
    def parameters(self) -> Floats:
        return self.family.window.parameters(self.place)

    @cached_property
    def _measures(self) -> tuple[Floats, Floats]:
        units, weights = np.empty(self.nodes.shape), np.ones(len(self.vector))
        weigh(self.nodes, self.family.logs, self.family.scale, units, weights)
        return units, weights

    @cached_property
    def units(self) -> Floats:
        """A like change of each coordinate at each node. Deep in a trough, a log density matters less."""
        return self._measures[0]

    @cached_property
    def weights(self) -> Floats:
        return self._measures[1]

    def run(
        self, segments: Ints | slice, durations: Floats, scheme: Scheme, watch: Watch = _ONLY_ENDS
    ) -> Run:
        nodes, size = self.nodes[segments], self.family.size
        clock = forcing.start(self.place) + self.times[segments] if (forcing := self.family.forcing) else 0.0
        tangents = _identity(size) if scheme.tangents else None
        sizes = np.where(self.family.logs, 1.0, self.units[segments])
        start = Start(nodes, self.parameters, clock, tangents, sizes)
        until = clock + durations
        run = self.family.kind.advance(
            scheme, start, Limits(until, _MOST_STEPS, _TOLERANCE, ceiling=1e100), watch
        )
        run.batch.state[run.batch.time != until] = np.nan
        return run

    def states_at(self, times: Floats) -> Floats:
        times = times % self.period
        segments = self.times.searchsorted(times, side="right") - 1
        return self.run(segments, times - self.times[segments], Scheme()).coordinates.copy()

    @cached_property
    def shots(self) -> Shots:
        run = self.run(slice(None), self.durations, self.family.all_tangents)
        return Shots(
            run.coordinates.copy(), run.tangents.copy(), run.batch.time.copy(), run.batch.steps.copy()
        )

    @cached_property
    def next_units(self) -> Floats:
        return following(self.units)

    @cached_property
    def transfers(self) -> Floats:
        """Each segment's derivative by its start, in the `units` at either end."""
        matrices = self.shots.tangents[:, : self.family.size].swapaxes(1, 2)
        return np.ascontiguousarray(matrices * self.units[:, None] / self.next_units[..., None])

    @cached_property
    def transfers_on_face(self) -> Floats:
        present = self.face.present
        return self.transfers if present.all() else self.transfers[:, present][..., present]

    @cached_property
    def velocities(self) -> Floats:
        """At the end of each segment, in `units`."""
        ends, clock = self.shots.coordinates, self.shots.time
        rates = self.family.kind.change(ends, self.parameters, clock)
        return np.where(self.face.present, rates / self.next_units, 0.0)

    @cached_property
    def newton(self) -> Newton:
        return self._unscaled(solve_cyclic(self._blocks))

    def solve(self, spare: int) -> Newton:
        return self._unscaled(solve_cyclic(self._blocks, spare))

    def _unscaled(self, scaled: Floats) -> Newton:
        count = self.rows.size
        whole = np.zeros((len(scaled), len(self.vector)))
        whole[:, :count] = scaled[:, :count] / (self.weights[:count] * len(self.rows) ** 0.5)
        for column, place in enumerate(self.family.free, count):
            whole[:, count + place] = scaled[:, column]
        return Newton(whole[0], whole[1:])

    @property
    def _blocks(self) -> Floats:
        size, free = self.family.size, np.array(self.family.free, np.int64)
        blocks = np.zeros((len(self.rows), size + 1, 2 * size + 3 + len(free)))
        gaps, slopes = self.shots.coordinates - following(self.nodes), self.family.window.slopes(self.place)
        close_gaps(gaps, self.shots.tangents, self.units, self.face.present, slopes, free, blocks)
        if not self.is_locked:
            free_durations(self.velocities, self.durations, blocks)
        elif (drifts := self._drifts()) is not None:
            blocks[:, :size, 2 * size + 2 : -1] += np.where(
                self.face.present[:, None], drifts[..., free], 0.0
            )
        return blocks

    def _drifts(self) -> Floats | None:
        """What the gaps' slopes by the place gain, if each node's time moves with the forcing period."""
        forcing = self.family.forcing
        if not forcing or not (drifts := forcing.drifts(np.exp(self.rows[:, -1]), self.place)).any():
            return None
        leaving = np.einsum("sij,sj->si", self.transfers, np.roll(self.velocities, 1, axis=0))
        return np.asarray(
            self.velocities[..., None] * drifts[1:, None] - leaving[..., None] * drifts[:-1, None]
        )


@cache
def _identity(size: int) -> Floats:
    return np.eye(size)


def following(rows: Floats) -> Floats:
    """Each row's successor round the cycle."""
    return np.concatenate([rows[1:], rows[:1]])
