"""The attractors in each cell, computed once for all the claims that share a model and its parameters."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_dilation

from trophic.dynamics.attractors.search import survey
from trophic.dynamics.execution.classifier import Classifier
from trophic.dynamics.inputs import rows_of
from trophic.dynamics.results import Sweep
from trophic.dynamics.verdict import Verdict, Verdicts
from trophic.studies.cells import cells_of
from trophic.studies.plan import Scope
from trophic.studies.stores import store_for

_STRIDE = 5  # one cell in so many is searched afresh; the others get its attractors from their neighbours


class Evidence:
    """The attractors in the cells that some claims share.

    At first only the model's own start is followed. Other attractors cost much more, and are sought on
    demand. A run that is in the `store` is not made again.
    """

    def __init__(self, scopes: list[Scope], threads: int | None, store: Path | None) -> None:
        self.model, self.judging, self.cells = scopes[0].model, scopes[0].judging, cells_of(scopes)
        self.parameters, self.starts = rows_of(self.model, self.cells.middles)
        self._classifier = Classifier(
            self.model, self.judging.effort, threads=threads, seed=self.judging.seed
        )
        self._store = store
        self._attractors: dict[int, tuple[Verdict, ...]] = {}

    @cached_property
    def _own(self) -> Verdicts:
        with self._keeping() as classifier:
            return classifier(self.parameters, self.starts)

    @contextmanager
    def _keeping(self) -> Iterator[Classifier]:
        """The classifier, saving each batch of runs in the store. A single cell is not worth keeping."""
        if self._store is None or not self.cells.names:
            yield self._classifier
            return
        from trophic.dynamics.execution.store import opened, sweep_plan  # Zarr and xarray are slow to load.

        middles, effort = self.cells.middles, self.judging.effort
        plan = Sweep(self.model, {}, middles, self._classifier.blank(len(self.cells)), (), {"effort": effort})
        points = {name: values.tolist() for name, values in middles.items()}
        with opened(store_for(self._store, "claims", self.model, effort, points), sweep_plan(plan)) as folder:
            yield replace(self._classifier, archive=folder.runs)

    @cached_property
    def own(self) -> list[Verdict]:
        return [self._own.at(row, self.model.species) for row in range(len(self.cells))]

    def outcomes(self, row: int) -> tuple[Verdict, ...]:
        return self._attractors.get(row) or (self.own[row],)

    def values(self, row: int) -> dict[str, float]:
        return dict(zip(self.model.parameters, self.parameters[row].tolist(), strict=True))

    def seek_attractors(self, wanted: Iterable[int]) -> None:
        """Neighbours are searched too, so that their attractors are carried into the wanted cells."""
        chosen = np.zeros(len(self.cells), bool)
        chosen[[row for row in wanted if row not in self._attractors]] = True
        if not chosen.any():
            return
        rows = np.flatnonzero(binary_dilation(chosen.reshape(self.cells.shape or 1)))
        shape = self.cells.shape if len(rows) == len(chosen) else (len(rows),)
        count, seed = self.judging.starts, self.judging.seed
        inputs = self.parameters[rows], self.starts[rows], count, seed, shape
        own = self._own.take(rows)
        with self._keeping() as classifier:
            found = survey(classifier, *inputs, own=own, stride=_STRIDE).attractors
        for place, row in enumerate(rows.tolist()):
            self._attractors.setdefault(row, found.of(place, self.model.species))


def gather(scopes: Iterable[Scope], threads: int | None, store: Path | None) -> dict[Scope, Evidence]:
    """The evidence for each scope, as yet uncomputed."""
    groups: defaultdict[Hashable, list[Scope]] = defaultdict(list)
    for scope in scopes:
        line = len(scope.axes) == 1
        groups[
            scope.model, scope.judging, (scope.axes[0].name, scope.axes[0].log) if line else scope.axes
        ].append(scope)
    shared = [(group, Evidence(group, threads, store)) for group in groups.values()]
    return {scope: evidence for group, evidence in shared for scope in group}
