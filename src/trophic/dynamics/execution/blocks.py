"""Cutting the points of a run into blocks. No result depends on the cut."""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from trophic.engine.arrays import Mask, runs_of

_LARGEST = 2048  # blocks are large because lanes idle while the last few points of each one finish
_SMALLEST = 8  # fewer leave one thread's lanes empty
_FIRST = 64  # points in a timed block before any is timed, and the fewest after
_SECONDS = 4.0  # that a timed block should take, its wait for a free worker included
_GROWTH = 4


def deal(points: int, threads: int) -> list[slice]:
    """Blocks dealt like cards: hard points lie side by side, and this way each block gets its share."""
    count = min(math.ceil(points / (threads * _LARGEST)) * threads, math.ceil(points / _SMALLEST))
    return [slice(first, points, count) for first in range(count)]


class TimedBlocks:
    """Stretches of the points that are still `wanted`, each sized to take a few seconds.

    That is all the work which a killed process or a lost worker takes with it. One `heavy` point may take
    that long by itself.
    """

    def __init__(self, wanted: Mask, workers: Callable[[], int], heavy: bool = False) -> None:
        self._stretches = runs_of(wanted).tolist()
        self._left = int(np.count_nonzero(wanted))
        self._workers = workers
        self._size = self._fewest = 1 if heavy else _FIRST
        self._begun: dict[int, float] = {}

    def __iter__(self) -> Iterator[slice]:
        for first, end in self._stretches:
            while first < end:
                share = max(self._fewest, math.ceil(self._left / max(1, self._workers())))
                size = min(self._size, share, end - first)
                self._left -= size
                self._begun[first] = time.monotonic()
                yield slice(first, first + size)
                first += size

    def note_finished(self, rows: slice) -> None:
        seconds = max(time.monotonic() - self._begun.pop(rows.start), 1e-3)
        fitting = round((rows.stop - rows.start) * _SECONDS / seconds)
        self._size = max(self._fewest, min(fitting, _GROWTH * self._size, _LARGEST))
