"""Follows a share of the paths, a batch at a time, and keeps only counts and sums.

A path's values are counted against `edges`, which are the sorted values of a few trial paths. Those counts
give quantiles of any number of paths in a fixed amount of memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Annotated, NamedTuple, Self

import numpy as np

from trophic.dynamics.paths import CELLS, has_failed, system_of
from trophic.dynamics.risk.levels import Question
from trophic.dynamics.table import Column, Table
from trophic.engine.arrays import Floats, Ints, Mask
from trophic.engine.paths.ensemble import Ensemble, Records, Track, ensemble_of
from trophic.engine.paths.loop import PATH, SHADOW
from trophic.engine.paths.step import Gauges
from trophic.model import Model

_BATCH = 512  # paths whose records are in memory at once
_MOST_SHARES = 64


@dataclass(frozen=True, eq=False, repr=False)
class Counts(Table):
    """A row for each share of the paths. Final values are summed as differences from the job's `centre`."""

    paths: Annotated[Ints, Column("paths", dtype=np.int64)]
    failed: Annotated[Ints, Column("paths that have failed", ("copy", "time"), dtype=np.int64)]
    crossed: Annotated[
        Ints, Column("paths that have touched the level", ("copy", "time", "level"), dtype=np.int64)
    ]
    discord: Annotated[
        Ints, Column("paths that differ from their shadows in that", ("time", "level"), dtype=np.int64)
    ]
    final: Annotated[Floats, Column("sum of final values and of their squares", ("power", "species"))]
    gap: Annotated[Floats, Column("the same for each shadow less its path", ("power", "species"))]
    ranks: Annotated[Ints, Column("paths at or below an edge", ("moment", "species", "edge"), dtype=np.int64)]
    largest: Annotated[Floats, Column("largest final size", ("species",))]
    culprit: Annotated[Ints, Column("density that a pulse has ruined, or -1", dtype=np.int64)]

    @classmethod
    def blank(cls, shares: int, job: "Job") -> Self:
        sizes = {"copy": 2, "power": 2, "time": CELLS + 1, "level": len(job.question.levels)}
        return cls.of_size(
            shares, sizes | dict(zip(("moment", "species", "edge"), job.edges.shape, strict=True))
        )

    def plus(self, other: Self) -> Self:
        def joined(name: str) -> np.ufunc:
            return np.maximum if name in ("largest", "culprit") else np.add

        return type(self)(
            **{name: joined(name)(x, getattr(other, name)) for name, x in self.columns().items()}
        )

    def total(self) -> Self:
        """One row. They are added in order, so that no digit depends on which finished first."""
        return reduce(type(self).plus, (self.take([row]) for row in range(len(self))))


class Job(NamedTuple):
    """All that a share needs. `start` is (coordinate, 1), and `edges` (moment, species, edge)."""

    question: Question
    track: Track
    start: Floats
    centre: Floats
    edges: Floats


def ensemble_for(model: Model, question: Question) -> Ensemble:
    watched = tuple(model.species.index(level.species) for level in question.levels)
    return ensemble_of(system_of(model), Gauges(watched))


def track_for(model: Model, data: Floats, until: float) -> Track:
    return Track.through(system_of(model), data, np.linspace(0.0, until, CELLS + 1), CELLS)


def run_paths(ensemble: Ensemble, question: Question, track: Track, start: Floats, paths: range) -> Records:
    return ensemble.run(track, start, question.seed, paths, [level.value for level in question.levels])


def shares_of(question: Question) -> Ints:
    """The first path of each share, and the one after its last. They depend on the number of paths alone."""
    size = _BATCH * -(-question.paths // (_BATCH * _MOST_SHARES))
    firsts = np.arange(0, question.paths, size)
    ends = np.minimum(firsts + size, question.paths)
    return np.asarray(question.first_path + np.column_stack([firsts, ends]))


def count_shares(model: Model, shares: Ints, *, job: Job, closed: Mask | None = None) -> Counts:
    ensemble = ensemble_for(model, job.question)

    def count(first: int, end: int) -> Counts:
        batches = (range(at, min(at + _BATCH, end)) for at in range(first, end, _BATCH))
        runs = (run_paths(ensemble, job.question, job.track, job.start, paths) for paths in batches)
        return reduce(Counts.plus, (counts_of(ensemble, job, records) for records in runs))

    return Counts.join([count(first, end) for first, end in shares.tolist()])


def counts_of(ensemble: Ensemble, job: Job, records: Records) -> Counts:
    touched, final = records.touched, ensemble.values(records.coordinates[:, -1])
    with np.errstate(all="ignore"):
        columns = {
            "paths": touched.shape[-1],
            "failed": has_failed(records).sum(axis=-1),
            "crossed": touched.sum(axis=-1),
            "discord": (touched[PATH] != touched[SHADOW]).sum(axis=-1),
            "final": _sums(final[PATH] - job.centre[:, None]),
            "gap": _sums(final[SHADOW] - final[PATH]),
            "ranks": _ranks(records.coordinates[PATH, -len(job.edges) :], job.edges),
            "largest": np.abs(final[PATH]).max(axis=-1),
            "culprit": records.culprits.max(),
        }
    return Counts(**{name: np.asarray(value)[None] for name, value in columns.items()})


def _sums(values: Floats) -> Sequence[Floats]:
    return values.sum(axis=-1), np.square(values).sum(axis=-1)


def _ranks(coordinates: Floats, edges: Floats) -> Ints:
    rows = zip(
        np.sort(coordinates).reshape(-1, coordinates.shape[-1]),
        edges.reshape(-1, edges.shape[-1]),
        strict=True,
    )
    return np.array([row.searchsorted(own, "right") for row, own in rows], np.int32).reshape(edges.shape)
