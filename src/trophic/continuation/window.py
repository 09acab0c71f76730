"""The range of the varied parameters, and the coordinates in which continuation moves through it.

Each coordinate runs from 0 to `WIDTH`, whatever the parameter's units. A point in them is called a place.
"""

from collections.abc import Sequence

import numpy as np

from trophic.engine.arrays import Floats
from trophic.model import Axis, Model

WIDTH = 3.0  # a whole range counts as much as a change of densities by e^3


class Window:
    """A coordinate is the asinh of its parameter, so a range over many decades gives each its share."""

    def __init__(self, model: Model, axes: Sequence[Axis]) -> None:
        self.names = tuple(axis.name for axis in axes)
        self.places = tuple(list(model.parameters).index(name) for name in self.names)
        self._columns = np.array(self.places)
        self._defaults = np.array(list(model.parameters.values()))
        self._bounds = low, high = np.array([(axis.start, axis.end) for axis in axes]).T
        self._knee = np.where(low * high > 0, np.minimum(np.abs(low), np.abs(high)), (high - low) / 4)
        self._origin = np.arcsinh(low / self._knee)
        self._stretch = (np.arcsinh(high / self._knee) - self._origin) / WIDTH

    def __len__(self) -> int:
        return len(self.names)

    def values(self, place: Floats) -> Floats:
        return np.asarray(self._knee * np.sinh(self._origin + self._stretch * place))

    def inside(self, place: Floats) -> Floats:
        """The values, without the rounding that puts a range's end just outside it."""
        return np.asarray(np.clip(self.values(place), *self._bounds))

    def slopes(self, place: Floats) -> Floats:
        return np.asarray(self._knee * self._stretch * np.cosh(self._origin + self._stretch * place))

    def parameters(self, place: Floats) -> Floats:
        """All of the model's free parameters, for one place or for rows of places."""
        rows = np.empty((*place.shape[:-1], len(self._defaults)))
        rows[...] = self._defaults
        rows[..., self._columns] = self.values(place)
        return rows
