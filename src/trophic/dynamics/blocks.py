"""Judging many points, in blocks that are shared among threads."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from trophic.dynamics.judge import judge, prepare
from trophic.dynamics.verdict import Verdicts
from trophic.engine.arrays import Floats
from trophic.engine.threads import as_finished, core_count
from trophic.model import Model

Progress = Callable[[int, int], None]

_LARGEST = 1024
_EFFICIENT = 250  # points in a block, below which lanes idle and Python's share of the time grows
_SMALLEST = 8  # fewer leave one thread's lanes empty


def deal(points: int, threads: int) -> list[slice]:
    """Blocks dealt like cards: hard points lie side by side, and this way each block gets its share."""
    rounds = max(math.ceil(points / (threads * _LARGEST)), min(8, points // (threads * _EFFICIENT)))
    count = min(rounds * threads, math.ceil(points / _SMALLEST))
    return [slice(first, points, count) for first in range(count)]


def judge_blocks(
    model: Model,
    parameters: Floats,
    starts: Floats,
    blocks: Iterable[slice],
    *,
    effort: float = 1.0,
    samples: int = 0,
    strobe: bool = False,
    threads: int | None = None,
    heartbeat: Callable[[], None] | None = None,
) -> Iterator[tuple[slice, Verdicts]]:
    """Each block of rows with its verdicts, as soon as they are in."""

    def work(rows: slice) -> Verdicts:
        return judge(
            model, parameters[rows].copy(), starts[rows].copy(), effort=effort, samples=samples, strobe=strobe
        )

    prepare(model)
    return as_finished(work, blocks, threads, heartbeat)


def judge_all(
    model: Model,
    parameters: Floats,
    starts: Floats,
    *,
    effort: float = 1.0,
    samples: int = 0,
    strobe: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Verdicts:
    """A verdict for each row, in order. `progress(done, total)` is called often, on the caller's thread."""
    total, done = len(starts), 0
    verdicts = Verdicts.blank(total, len(model.species), samples)

    def report() -> None:
        if progress:
            progress(done, total)

    blocks = deal(total, threads or core_count())
    for rows, found in judge_blocks(
        model,
        parameters,
        starts,
        blocks,
        effort=effort,
        samples=samples,
        strobe=strobe,
        threads=threads,
        heartbeat=report,
    ):
        verdicts.put(rows, found)
        done += len(found)
        report()
    return verdicts


@dataclass(frozen=True)
class Judge:
    """`judge_all` with its settings fixed, for searches that call it many times."""

    model: Model
    effort: float = 1.0
    samples: int = 0
    strobe: bool = False
    threads: int | None = None
    progress: Progress | None = None

    def __call__(self, parameters: Floats, starts: Floats) -> Verdicts:
        return judge_all(parameters=parameters, starts=starts, **vars(self))

    def quietly(self, parameters: Floats, starts: Floats) -> Verdicts:
        return replace(self, progress=None)(parameters, starts)

    def part(self, before: int, total: int) -> "Judge":
        """A judge that reports its progress as part of a larger job."""
        report = self.progress
        return replace(self, progress=lambda done, _: report(before + done, total)) if report else self
