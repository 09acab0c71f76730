"""A plan and a batch that serve many runs, since making them costs more than a run of a few steps."""

from itertools import accumulate

import numpy as np

from trophic.engine.layout import Batch, Plan
from trophic.engine.numba_support.records import by_address

_WORD = 8  # bytes, to which each array is aligned


class ReusedBatch:
    """The batch's arrays share one block of memory, so that one copy puts them all back as they were."""

    def __init__(self, plan: Plan, batch: Batch) -> None:
        *offsets, length = accumulate((_WORD * array.size for array in batch), initial=0)
        self._memory = np.zeros(length, np.uint8)
        places = zip(batch, offsets, strict=True)
        self._batch = Batch(*(np.ndarray(x.shape, x.dtype, self._memory, offset) for x, offset in places))
        for own, given in zip(self._batch, batch, strict=True):
            own[...] = given
        self._fresh = self._memory.copy()
        self.arguments = by_address(plan), by_address(self._batch)

    def renewed(self) -> Batch:
        self._memory[:] = self._fresh
        return self._batch
