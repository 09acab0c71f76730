"""Classifying many points, on threads or the workers of a cluster."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from trophic.dynamics.classify.lifting import blank_verdicts
from trophic.dynamics.classify.procedure import classify_points, prepare
from trophic.dynamics.execution.cluster import Cluster
from trophic.dynamics.execution.collector import Collector
from trophic.dynamics.execution.task import Inputs, Task
from trophic.dynamics.execution.workers import Progress, Workers
from trophic.dynamics.inputs import rows_of
from trophic.dynamics.kinds import kind_of
from trophic.dynamics.verdict import Verdicts
from trophic.engine.arrays import Floats
from trophic.model import Model
from trophic.model.derived import with_constant_history
from trophic.theory.structure.reduction import reduction_of

__all__ = ["Classifier", "Progress"]


@dataclass(frozen=True)
class Classifier:
    """A model and the settings of its verdicts. `progress(done, total)` is called on the caller's thread.

    `archive(blank, parameters, starts)` gives a collector that remembers earlier work on the same rows.
    """

    model: Model
    effort: float = 1.0
    samples: int = 0
    strobe: bool = False
    threads: int | None = None
    progress: Progress | None = None
    cluster: Cluster | None = None
    archive: Callable[[Verdicts, Floats, Floats], Collector[Verdicts]] | None = None
    seed: int = 0

    def __call__(self, parameters: Floats, starts: Floats) -> Verdicts:
        """A verdict for each row, in order."""
        blank = self.blank(len(starts))
        collector = self.archive(blank, parameters, starts) if self.archive else Collector(blank)
        return self.complete(collector, lambda rows: (parameters[rows].copy(), starts[rows].copy()))

    def blank(self, points: int) -> Verdicts:
        return blank_verdicts(self.model, points, self.samples)

    def complete(self, collector: Collector[Verdicts], inputs: Inputs) -> Verdicts:
        """The collector's verdicts, once those that it lacks have been found."""
        settings = {"effort": self.effort, "samples": self.samples, "strobe": self.strobe, "seed": self.seed}
        task = Task(classify_points, prepare, self.model, settings, heavy=kind_of(self.model).noisy)
        return Workers(self.threads, self.cluster, self.progress).complete(task, collector, inputs)

    def reachable(self, states: Floats, parameters: Floats, starts: Floats | None = None) -> Floats:
        """The states as other starts of the same system: with the totals of `starts`, or the model's."""
        own = rows_of(self.model, dict(zip(self.model.parameters, parameters.T, strict=True)))[1]
        return reduction_of(self.model).reachable(states, parameters, own if starts is None else starts)

    def for_other_starts(self) -> "Classifier":
        """For starts that are not the model's own. With delays, they have constant histories."""
        return replace(self, model=with_constant_history(self.model))

    def quietly(self, parameters: Floats, starts: Floats) -> Verdicts:
        return replace(self, progress=None)(parameters, starts)

    def part(self, before: int, total: int) -> "Classifier":
        """A classifier that reports its progress as part of a larger job."""
        report = self.progress
        return replace(self, progress=lambda done, _: report(before + done, total)) if report else self
