"""Judging many points, in blocks that are shared among threads."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from trophic.dynamics.judge import judge, prepare
from trophic.dynamics.verdict import Verdicts
from trophic.engine.arrays import Floats
from trophic.engine.threads import as_finished, core_count
from trophic.model import Model

Progress = Callable[[int, int], None]

_LARGEST = 2048  # blocks are large because lanes idle while the last few points of each one finish
_SMALLEST = 8  # fewer leave one thread's lanes empty


def deal(points: int, threads: int) -> list[slice]:
    """Blocks dealt like cards: hard points lie side by side, and this way each block gets its share."""
    count = min(math.ceil(points / (threads * _LARGEST)) * threads, math.ceil(points / _SMALLEST))
    return [slice(first, points, count) for first in range(count)]


@dataclass(frozen=True)
class Judge:
    """A model and the settings of its verdicts. `progress(done, total)` is called on the caller's thread."""

    model: Model
    effort: float = 1.0
    samples: int = 0
    strobe: bool = False
    threads: int | None = None
    progress: Progress | None = None

    def __call__(self, parameters: Floats, starts: Floats) -> Verdicts:
        """A verdict for each row, in order."""
        total = len(starts)
        verdicts, closed = Verdicts.blank(total, len(self.model.species), self.samples), np.zeros(total, bool)

        def work(rows: slice) -> Verdicts:
            block = self.model, parameters[rows].copy(), starts[rows].copy()
            return judge(
                *block, effort=self.effort, samples=self.samples, strobe=self.strobe, closed=closed[rows]
            )

        def report() -> None:
            if self.progress:
                self.progress(int(closed.sum()), total)

        prepare(self.model)
        for rows, found in as_finished(work, deal(total, self.threads or core_count()), self.threads, report):
            verdicts.put(rows, found)
        report()
        return verdicts

    def quietly(self, parameters: Floats, starts: Floats) -> Verdicts:
        return replace(self, progress=None)(parameters, starts)

    def part(self, before: int, total: int) -> "Judge":
        """A judge that reports its progress as part of a larger job."""
        report = self.progress
        return replace(self, progress=lambda done, _: report(before + done, total)) if report else self
