"""The safety margin of `control`: by how much the varied parameters may be off with the goal still met.

The margin is checked on a small grid round the answer, so a failure narrower than its spacing can be
missed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

import numpy as np

from trophic.engine.arrays import Floats, Mask
from trophic.errors import InputError, suggestion
from trophic.model.formula.parsing import parse_number

MarginLike: TypeAlias = float | str | Sequence[str] | Mapping[str, float | str] | None

# Values on each axis, by the number of axes; odd, to include the centre, and a few dozen in all.
_CHECKS = {1: 33, 2: 7}


@dataclass(frozen=True)
class Margin:
    """For each axis: an amount, a part of the parameter's value, and the least value that makes sense."""

    absolute: Floats
    relative: Floats
    least: Floats

    @classmethod
    def parse(cls, axes: Mapping[str, Floats], margin: MarginLike) -> "Margin":
        """Reads 0.1 and "5%" for every axis, and "alpha=0.1" for one."""
        amounts = np.zeros((2, len(axes)))
        for item in sorted(margin_texts(margin), key=lambda text: "=" in text):
            name, _, size = (part.strip() for part in item.rpartition("="))
            if name and name not in axes:
                raise InputError(f"--margin {item}: '{name}' is not varied. {suggestion(name, axes)}")
            amount = parse_number(size.removesuffix("%"), f"--margin {item}")
            if amount < 0:
                raise InputError(f"--margin {item}: expected an amount of 0 or more, as in 0.1 or 5%.")
            chosen = [name in ("", axis) for axis in axes]
            absolute, relative = (0.0, amount / 100) if size.endswith("%") else (amount, 0.0)
            amounts[0, chosen], amounts[1, chosen] = absolute, relative
        # A quantity whose range has no negative values cannot be off to below zero.
        least = np.array([0.0 if grid[0] >= 0 else -np.inf for grid in axes.values()])
        return cls(amounts[0], amounts[1], least)

    def __bool__(self) -> bool:
        return bool(self.absolute.any() or self.relative.any())

    def reach(self, points: Floats) -> Floats:
        return np.asarray(self.absolute + self.relative * np.abs(points))

    def steps(self) -> Floats:
        """Where a margin is checked, in parts of its reach, as (step, axis)."""
        sizes = np.linspace(-1, 1, _CHECKS[len(self.least)])
        used = (self.absolute > 0) | (self.relative > 0)
        return np.array(list(product(*(sizes if wide else [0.0] for wide in used))))

    def corners(self) -> Mask:
        """Which of the steps are furthest out, and so the likeliest to fail."""
        lengths = np.linalg.norm(self.steps(), axis=1)
        return np.asarray(lengths == lengths.max())

    def fits_between(self, left: Floats, right: Floats) -> Mask:
        """Whether some point between each pair could have neither of them within its margin."""
        least = np.where(left * right > 0, np.minimum(np.abs(left), np.abs(right)), 0.0)
        return np.asarray((np.abs(right - left) > 2 * self.reach(least)).any(axis=1))

    def moved(self, points: Floats, steps: Floats) -> Floats:
        return np.asarray(np.maximum(points + steps * self.reach(points), self.least))


def margin_texts(margin: MarginLike) -> list[str]:
    if isinstance(margin, Mapping):
        return [f"{name}={size}" for name, size in margin.items()]
    items = margin if isinstance(margin, list | tuple) else [] if margin is None else [margin]
    return [str(item).strip() for item in items]
