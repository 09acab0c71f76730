"""Averages over one stretch of time, with errors from their scatter among independent paths.

An average is weighted by a bell that vanishes at both ends. A cycle or a season that the window cuts short
then leaves next to no trace (Das, Sander, Saiki and Yorke 2017).
"""

from typing import NamedTuple

import numpy as np

from trophic.dynamics.paths import SHADOW_EXCESS
from trophic.engine.arrays import Floats, Mask
from trophic.engine.paths.loop import PATH, SHADOW

BEYOND_CHANCE = 4.0  # standard errors; many, because the question is asked again after each window
NEGLIGIBLE = 1e-4  # of a quantity's size. With hardly any noise, a drift or a bias need not be smaller.


class Average(NamedTuple):
    """For each variable. `bias` is that part of the step's bias which is beyond chance."""

    value: Floats
    scatter: Floats
    bias: Floats

    @classmethod
    def of_rate(cls, integrals: Floats, span: float) -> "Average":
        """From a record of integrals, as (path or shadow, time, variable, path)."""
        cells = integrals.shape[1] - 1
        bell = np.sin(np.pi * (np.arange(cells) + 0.5) / cells) ** 2
        means = (np.diff(integrals, axis=1) * bell[:, None, None]).sum(axis=1) * (cells / span / bell.sum())
        gap = means[SHADOW] - means[PATH]
        bias = (np.abs(gap.mean(axis=1)) - 2 * _standard_error(gap)) / SHADOW_EXCESS
        return cls(means[PATH].mean(axis=1), _standard_error(means[PATH]), np.maximum(bias, 0.0))

    @classmethod
    def of_samples(cls, samples: Floats) -> "Average":
        """From (time, variable, path)."""
        means = samples.mean(axis=0)
        return cls(means.mean(axis=1), _standard_error(means), np.zeros(len(means)))

    def is_biased(self, size: Floats | float) -> Mask:
        return ~(self.bias <= np.maximum(self.scatter / 2, NEGLIGIBLE * size))

    def drift(self, before: "Average", errors: float = BEYOND_CHANCE) -> Floats:
        """By how much more than so many standard errors it has changed."""
        change = np.abs(self.value - before.value) - errors * np.hypot(self.scatter, before.scatter)
        return np.asarray(np.maximum(change, 0.0))

    def error(self, before: "Average") -> Floats:
        """One standard error. Where noise is too weak to hide a drift or a bias, those count too."""
        return np.asarray(np.hypot(self.scatter, np.hypot(self.bias, self.drift(before, 3.0))))


class Window(NamedTuple):
    """`growth` is per capita for a logarithm or a party that is held rare, and otherwise the plain rate.

    `samples` are the values, as (time, variable, path), and `position` is their mean coordinate. `parting` is
    the share of that coordinate's variance which lies between the paths: it is small once they have mixed.
    """

    mean: Average
    growth: Average
    position: Average
    parting: Floats
    samples: Floats

    @property
    def size(self) -> Floats:
        return np.asarray(np.abs(self.samples).mean(axis=(0, 2)))


def parting_of(coordinates: Floats, logs: Mask) -> Floats:
    """Gelman and Rubin's (1992) comparison, for (time, variable, path)."""
    floor = NEGLIGIBLE * np.where(logs, 1.0, np.abs(coordinates).mean(axis=(0, 2))) + 1e-150
    return np.asarray(coordinates.mean(axis=0).var(axis=1) / (coordinates.var(axis=(0, 2)) + floor**2))


def _standard_error(values: Floats) -> Floats:
    return np.asarray(values.std(axis=-1, ddof=1) / np.sqrt(values.shape[-1]))
