"""Counts or densities over time, as `fit` needs them. `formats/tables/series.py` reads them from a table."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Observations:
    """The arrays have an entry for each value that was seen, in order of replicate and then of time.

    `series` is its place among the `names`, which are species or definitions of the model, and `replicate`
    that among the `replicates`. Data without replicates have one, with an empty label. `time` is as the table
    gives it. If that has dates, it is in days since `origin`, which is the earliest of them.

    `places` locate each value for a message. `notes` say how the table was read, where there was a choice.
    """

    names: tuple[str, ...]
    replicates: tuple[str, ...]
    series: NDArray[np.integer[Any]]
    replicate: NDArray[np.integer[Any]]
    time: NDArray[np.float64]
    value: NDArray[np.float64]
    origin: str = ""
    places: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.value)

    def take(self, kept: NDArray[np.bool_]) -> "Observations":
        """A replicate of which nothing is kept is dropped."""
        used, replicate = np.unique(self.replicate[kept], return_inverse=True)
        return replace(
            self,
            replicates=tuple(self.replicates[place] for place in used.tolist()),
            series=self.series[kept],
            replicate=replicate,
            time=self.time[kept],
            value=self.value[kept],
            places=tuple(compress(self.places, kept)),
        )
