"""A model's values as the rows that the engine and the judge take."""

from collections.abc import Mapping

import numpy as np

from trophic.engine.arrays import Floats
from trophic.model import Model


def rows_of(model: Model, columns: Mapping[str, Floats] | None = None) -> tuple[Floats, Floats]:
    """Parameters and starts, a row a point: the model's own, but for the names in `columns`."""
    given = columns or {}
    count = max(map(len, given.values()), default=1)

    def table(defaults: Mapping[str, float]) -> Floats:
        rows = np.empty((count, len(defaults)))
        for place, (name, value) in enumerate(defaults.items()):
            rows[:, place] = given.get(name, value)
        return rows

    return table(model.parameters), table({name: model.initial[name] for name in model.species})
