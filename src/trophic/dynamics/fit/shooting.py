"""Runs the model for many candidates at once, a lane for each, and says how the cost changes near each.

A series may be cut into *segments*, each with a start of its own, called a *node* (multiple shooting, Bock
1981). A wrong guess then cannot drift out of step with the data. The *gap* between the end of a segment and
the next node is charged for, and the dearer it is, the nearer the segments come to being one solution.

A candidate is a row of positions (see `unknowns.py`): the free parameters, and then the node of each segment.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trophic.dynamics.fit.likelihood import Judgement
from trophic.dynamics.fit.problem import Problem
from trophic.dynamics.fit.readings import Readings
from trophic.dynamics.fit.unknowns import typical_level
from trophic.dynamics.table import Rows
from trophic.engine import layout
from trophic.engine.arrays import Floats, Ints, Mask
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.flow import Limits, Run, Start, Watch
from trophic.engine.system import ABSENT
from trophic.model import symbol
from trophic.model.formula.vocabulary import evaluate


@dataclass
class Aim(Rows):
    """What each candidate is to fit: the linked `targets`, with the positions that are `held` left alone.

    A gap g costs `stiffness` times g*(g/2 + `shift`). The shifts are multipliers, which let a finite
    stiffness close the gaps (the augmented Lagrangian of Hestenes and Powell).
    """

    targets: Floats
    held: Mask
    stiffness: Floats
    shift: Floats


@dataclass
class Local(Rows):
    """The cost at each candidate, infinite if a run failed, with its gradient and Gauss-Newton curvature.

    The curvature is in blocks: `nodes` within each node, `links` from each node to the next, `border` between
    nodes and parameters, and `corner` among the parameters. `stretch` is how much each segment magnifies its
    start.
    """

    cost: Floats
    gradient: Floats
    nodes: Floats
    links: Floats
    border: Floats
    corner: Floats
    gaps: Floats
    stretch: Floats
    spread: Floats
    predictions: Floats


class Precision(NamedTuple):
    """A run's `tolerance`, the `steps` after which it is given up, and whether the likelihood is `rough`."""

    tolerance: float
    steps: int
    rough: bool = False


class Shooting:
    """The observations that are `kept`, in segments of about so many `times` each, or in one a replicate."""

    def __init__(self, problem: Problem, kept: Mask | None = None, times: int | None = None) -> None:
        self.problem, self.system, self._times = problem, problem.kind.system, times
        kept = np.ones(len(problem.data), bool) if kept is None else kept
        self.likelihood, self.work = problem.likelihood.take(kept), list[int]()
        self.size, self.count = self.system.size, len(problem.unknowns.parameters)
        self._cut(problem.data.replicate[kept], problem.elapsed[kept])
        self.readings = self.reading(
            problem.data.replicate[kept], problem.elapsed[kept], problem.data.series[kept]
        )
        self._lay_out()
        self.past: Floats | None = None

    def _cut(self, replicates: Ints, elapsed: Floats) -> None:
        """Segments begin at times of observations. One that is `joined` ends where the next begins."""
        parts = []
        for replicate in range(len(self.problem.data.replicates)):
            times = np.unique(elapsed[replicates == replicate])
            begins = times[: max(1, len(times) - 1) : self._times or len(times)]
            parts.append((np.full(len(begins), replicate), begins, np.append(begins[1:], times[-1])))
        self.replicate, self.begin, self.end = map(np.concatenate, zip(*parts, strict=True))
        self.joined: Mask = np.append(np.diff(self.replicate) == 0, False)
        self.firsts: Ints = np.flatnonzero(~np.roll(self.joined, 1))

    def _lay_out(self) -> None:
        """`places` says where the unknowns stand among a candidate's positions. The rest are inner nodes."""
        problem, size, logs = self.problem, self.size, self.system.logs
        unknowns, model = problem.unknowns, problem.model
        starts = self.count + (size * self.firsts[:, None] + np.arange(size)).ravel()
        self.places: Ints = np.append(np.arange(self.count), starts)
        self.units = np.where(logs, 1.0, [typical_level(model, problem.data, x) for x in model.species])
        at = slice(self.count, self.count + size)
        is_tied = np.isin(model.species, list(model.initial_ties))
        self.absent: Mask = logs & ~unknowns.free[at] & (unknowns.guess[at] == 0) & ~is_tied

        def spread(own: NDArray[Any], inner: NDArray[Any]) -> NDArray[Any]:
            whole = np.append(own[: self.count], np.tile(inner, len(self.begin)))
            whole[self.places] = own
            return whole

        self.is_log, self.unit = (
            spread(unknowns.is_log, logs & ~self.absent),
            spread(unknowns.unit, self.units),
        )
        self.held = spread(~unknowns.free, self.absent)
        self.low = spread(unknowns.low, np.where(logs | self.system.signs, -np.inf, 0.0))
        self.high = spread(unknowns.high, np.full(size, np.inf))

    def reading(self, replicates: Ints, elapsed: Floats, series: Ints) -> Readings:
        """For values of these series at these times, each from the segment that it falls in."""
        segment = np.zeros(len(elapsed), int)
        for replicate, first in enumerate(self.firsts.tolist()):
            begins, own = self.begin[self.replicate == replicate], replicates == replicate
            segment[own] = first + np.searchsorted(begins, elapsed[own], "right") - 1
        return Readings(self.problem, segment, len(self.begin), elapsed, series)

    def aim(self, count: int, stiffness: Floats | float = 0.0) -> Aim:
        """At the real observations."""
        targets, held = (np.tile(row, (count, 1)) for row in (self.likelihood.targets, self.held))
        return Aim(targets, held, np.zeros(count) + stiffness, np.zeros((count, len(self.begin), self.size)))

    def with_nodes(self, unknowns: Floats, nodes: Floats) -> Floats:
        """From rows of the unknowns' positions, and coordinates as (candidate, segment, variable)."""
        inner = np.where(self.absent, 0.0, nodes / self.units) + np.zeros((len(unknowns), 1, 1))
        candidates = np.hstack([unknowns[:, : self.count], inner.reshape(len(unknowns), -1)])
        candidates[:, self.places] = unknowns
        return np.asarray(np.clip(candidates, self.low, self.high))

    def run(
        self, candidates: Floats, precision: Precision, watch: Watch, scheme: Scheme
    ) -> tuple[Run, "_Chain"]:
        """A lane for each segment of each candidate."""
        coordinates, data, chain = self._starts(candidates)
        count, segments = coordinates.shape[:2]
        tangents = np.eye(scheme.directions, self.size)[None] if scheme.directions else None
        past = None if self.past is None else np.tile(self.past, (count, 1, 1))
        times = None if watch.times is None else np.tile(watch.times, (count, 1))
        start = Start(
            coordinates.reshape(-1, self.size),
            data.repeat(segments, axis=0),
            np.tile(self.begin, count),
            tangents,
            past=past,
        )
        limits = Limits(np.tile(self.end, count), precision.steps, precision.tolerance)
        run = self.problem.kind.advance(scheme, start, limits, replace(watch, times=times))
        self.work.append(int(run.batch.steps.sum()) * (1 + scheme.directions) * self.size)
        return run, chain

    def predict(self, candidates: Floats, precision: Precision, readings: Readings | None = None) -> Floats:
        """On each link's scale, as (candidate, value). NaN where a run failed."""
        readings = readings or self.readings
        run, _ = self.run(candidates, precision, Watch(times=readings.times), Scheme())
        return readings.flat(readings.read(run, ())[..., 0])

    def costs(self, candidates: Floats, precision: Precision) -> Floats:
        """Without any charge for gaps."""
        cost = self._judge(self.predict(candidates, precision), self.likelihood.targets[None], precision).cost
        return np.where(np.isfinite(cost), cost, np.inf)

    def linearise(self, candidates: Floats, aim: Aim, precision: Precision) -> Local:
        scheme, readings, size = self.problem.scheme, self.readings, self.size
        run, chain = self.run(candidates, precision, Watch(times=readings.times), scheme)
        read = readings.read(run, scheme.sensitivities)
        predictions, slopes = readings.flat(read[..., 0]), chain.by_positions(read[..., 1:])
        judged = self._judge(predictions, aim.targets, precision)
        gradient = (readings.padded(judged.slope)[:, :, None] @ slopes)[:, :, 0]
        curvature = (slopes * readings.padded(judged.weight)[..., None]).swapaxes(2, 3) @ slopes
        empty = np.zeros((*gradient.shape[:2], size))
        local = Local(
            judged.cost,
            gradient,
            curvature[..., :size, :size].copy(),
            np.zeros((*empty.shape, size)),
            curvature[..., :size, size:].copy(),
            curvature[..., size:, size:].sum(axis=1),
            empty,
            np.abs(run.tangents[:, :size] * self.units[:, None] / self.units)
            .max(axis=(1, 2))
            .reshape(len(candidates), -1),
            judged.spread.copy(),
            predictions,
        )
        if self.joined.any():
            self._charge_gaps(local, candidates, aim, run, chain)
        local.gradient = np.hstack(
            [gradient[..., size:].sum(axis=1), gradient[..., :size].reshape(len(candidates), -1)]
        )
        has_arrived = (run.batch.status == layout.FINISHED).reshape(len(candidates), -1).all(axis=1)
        total = (
            local.cost
            + local.gradient.sum(axis=1)
            + np.einsum("csii->c", local.nodes)
            + np.einsum("cii->c", local.corner)
        )
        local.cost = np.where(has_arrived & (np.abs(total) < 1e200), local.cost, np.inf)
        return local

    def _charge_gaps(self, local: Local, candidates: Floats, aim: Aim, run: Run, chain: "_Chain") -> None:
        """Add their cost. The gradient is still that of each segment, by its node and then the parameters."""
        size, shape = self.size, local.gaps.shape
        counts = self.joined[:, None] & ~self.absent
        following = np.roll(candidates[:, self.count :].reshape(shape), -1, axis=1)
        has_arrived = (run.batch.time.reshape(shape[:2]) >= self.end)[..., None]
        ends = np.where(has_arrived, run.coordinates.reshape(shape) / self.units, np.nan)
        gaps = local.gaps = np.where(counts, ends - following, 0.0)
        slopes = (
            chain.by_positions(run.tangents.reshape(*shape[:2], -1, size).swapaxes(2, 3))
            / self.units[:, None]
        )
        weight = aim.stiffness[:, None, None] * counts / self.swings**2
        pull, pulled = weight * (gaps + aim.shift), slopes * weight[..., None]
        local.cost = local.cost + (weight * gaps * (gaps / 2 + aim.shift)).sum(axis=(1, 2))
        local.gradient += (pull[:, :, None] @ slopes)[:, :, 0]
        local.gradient[:, 1:, :size] -= pull[:, :-1]
        curvature = pulled.swapaxes(2, 3) @ slopes
        local.nodes += curvature[..., :size, :size]
        np.einsum("csii->csi", local.nodes)[:, 1:] += weight[:, :-1]
        local.links = -pulled[..., :size]
        local.border += curvature[..., :size, size:]
        local.border[:, 1:] -= pulled[:, :-1, :, size:]
        local.corner += curvature[..., size:, size:].sum(axis=1)

    @cached_property
    def swings(self) -> Floats:
        """How much each node's position varies in the data. It is taken to be 1 without any."""
        data, swings = self.problem.data, np.ones(self.size)
        for i, name in enumerate(self.problem.model.species):
            seen = data.value[data.series == data.names.index(name)] if name in data.names else np.empty(0)
            own = np.log(seen[seen > 0]) if self.system.logs[i] else seen / self.units[i]
            swings[i] = np.clip(own.std(), 0.1, 2.0) if len(own) > 1 else 1.0
        return swings

    def _judge(self, predictions: Floats, targets: Floats, precision: Precision) -> Judgement:
        judge = self.likelihood.judge_roughly if precision.rough else self.likelihood.judge
        return judge(predictions, np.broadcast_to(targets, predictions.shape))

    def _starts(self, candidates: Floats) -> tuple[Floats, Floats, "_Chain"]:
        """Coordinates as (candidate, segment, variable), and each candidate's parameters."""
        model, logs, count = self.problem.model, self.system.logs, self.count
        values = self.unit * np.where(self.is_log, np.exp(candidates), candidates)
        rises = np.where(self.is_log, values, self.unit)
        data = np.tile(list(model.parameters.values()), (len(candidates), 1)).reshape(len(candidates), -1)
        data[:, self.problem.scheme.sensitivities] = values[:, :count]
        shape = (len(candidates), -1, self.size)
        positions, starts, steep = (x[:, count:].reshape(shape) for x in (candidates, values, rises))
        tied = self._tie_starts(starts, data) if model.initial_ties else None
        is_own = logs & self.is_log[count:].reshape(-1, self.size).astype(bool)
        coordinates = np.where(is_own, positions, np.where(logs, np.maximum(np.log(starts), ABSENT), starts))
        per_value = np.where(logs, np.where(starts > 0, 1 / starts, 0.0), 1.0)
        chain = _Chain(
            np.where(is_own, 1.0, steep * per_value),
            rises[:, :count],
            None if tied is None else tied * per_value[..., None],
        )
        return coordinates, data, chain

    def _tie_starts(self, starts: Floats, data: Floats) -> Floats:
        """Put in those that follow parameters. Returns their derivatives by the free ones."""
        model = self.problem.model
        values = dict(zip(map(symbol, model.parameters), data.T[..., None], strict=True))
        slopes = np.zeros((*starts.shape, self.count))
        for name, tie in model.initial_ties.items():
            starts[:, self.firsts, (i := model.species.index(name))] = evaluate(tie, values)
            for j, parameter in enumerate(self.problem.unknowns.parameters):
                slopes[:, self.firsts, i, j] = evaluate(tie.diff(symbol(parameter)), values)
        return slopes


class _Chain(NamedTuple):
    """The derivatives of the engine's coordinates and parameters by a candidate's positions.

    `tied` are those of the starting coordinates by the parameters, if some start follows them.
    """

    nodes: Floats
    parameters: Floats
    tied: Floats | None

    def by_positions(self, slopes: Floats) -> Floats:
        """`slopes` are (candidate, segment, row, direction), by the coordinates and then the parameters."""
        size = self.nodes.shape[-1]
        factors = np.empty((*self.nodes.shape[:2], 1, slopes.shape[-1]))
        factors[:, :, 0, :size], factors[:, :, 0, size:] = self.nodes, self.parameters[:, None]
        if self.tied is not None:
            slopes = np.concatenate(
                [slopes[..., :size], slopes[..., size:] + slopes[..., :size] @ self.tied], axis=-1
            )
        return np.asarray(slopes * factors)
