"""Filling a table, in blocks that are shared among threads or the workers of a cluster."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from trophic.dynamics.execution.blocks import TimedBlocks, deal
from trophic.dynamics.execution.cluster import Cluster
from trophic.dynamics.execution.collector import AnyTable, Collector
from trophic.dynamics.execution.task import Inputs, Task
from trophic.engine.arrays import Mask
from trophic.engine.threads import as_finished, core_count

Progress = Callable[[int, int], None]


class Workers(NamedTuple):
    """A cluster, or else so many threads. `progress(done, total)` is called on the caller's thread."""

    threads: int | None = None
    cluster: Cluster | None = None
    progress: Progress | None = None

    def complete(self, task: Task, collector: Collector[AnyTable], inputs: Inputs) -> AnyTable:
        """The collector's table, once the rows that it lacks have been found."""
        closed, total = collector.finished.copy(), len(collector.finished)
        is_timed = collector.lasting or self.cluster or task.heavy
        timed = TimedBlocks(~closed, self._count, task.heavy) if is_timed else None

        def heartbeat() -> None:
            collector.save(only_if_due=True)
            if self.progress:
                self.progress(int(np.count_nonzero(closed)), total)

        blocks = timed or deal(total, self._count())
        try:
            with closing(self._as_finished(task, inputs, blocks, closed, heartbeat)) as results:
                for rows, found in results:
                    collector.enter(rows, found)
                    closed[rows] = True
                    if timed:
                        timed.note_finished(rows)
        finally:  # also after Ctrl-C
            collector.save()
        heartbeat()
        return collector.table

    def _count(self) -> int:
        return self.cluster.threads() if self.cluster else self.threads or core_count()

    def _as_finished(
        self, task: Task, inputs: Inputs, blocks: Iterable[slice], closed: Mask, heartbeat: Callable[[], None]
    ) -> Generator[tuple[slice, Any], None, None]:
        def work(rows: slice) -> Any:
            return task.run(task.model, *inputs(rows), closed=closed[rows], **task.settings)

        if self.cluster:
            yield from self.cluster.as_finished(task, inputs, blocks, heartbeat)
        elif not closed.all():
            task.prepare(task.model)
            yield from as_finished(work, blocks, self.threads, heartbeat)
