"""The points of a sweep, from ranges, with the parameters that follow them."""

import math

import numpy as np

from trophic.dynamics.inputs import rows_of
from trophic.engine.arrays import Floats
from trophic.engine.field import field_of
from trophic.engine.system import System
from trophic.errors import InputError
from trophic.model import Model, Vary, parse_axes, symbol
from trophic.model.limits import MAX_POINTS

_DEFAULT_COUNTS = {1: 500, 2: 60}  # values an axis, by the number of axes
_DEFAULT_COUNT = 10
_THINNING = 5


def grid_axes(model: Model, vary: Vary, *, costly: bool = False) -> dict[str, Floats]:
    """Where points are `costly`, an axis without a count gets fewer."""
    axes = parse_axes(model, vary)
    default = _DEFAULT_COUNTS.get(len(axes), _DEFAULT_COUNT)
    default = round(default / _THINNING ** (1 / len(axes))) if costly else default
    counts = [axis.count or default for axis in axes]
    if (total := math.prod(counts)) > MAX_POINTS:
        raise InputError(f"--vary: that makes {total:,} points, and a sweep takes at most {MAX_POINTS:,}.")
    return {axis.name: np.linspace(axis.start, axis.end, n) for axis, n in zip(axes, counts, strict=True)}


def grid_columns(axes: dict[str, Floats]) -> dict[str, Floats]:
    """Every combination of the axes' values, the last axis running fastest."""
    grids = np.meshgrid(*axes.values(), indexing="ij")
    return {name: grid.ravel() for name, grid in zip(axes, grids, strict=True)}


def followers(model: Model, columns: dict[str, Floats]) -> dict[str, Floats]:
    """The values of the tied parameters that change with `columns`."""
    ties = {name: tie for name, tie in model.ties.items() if tie.has(*map(symbol, columns))}
    if not ties:
        return {}
    parameters, starts = rows_of(model, columns)
    values = field_of(System.plain(model, list(ties.values()))).extras(starts, parameters)
    for row, place in np.argwhere(~np.isfinite(values))[:1]:
        where = ", ".join(f"{name} = {column[row]:g}" for name, column in columns.items())
        raise InputError(
            f"'{list(ties)[place]}' follows other parameters, and is no finite number at {where}."
        )
    return dict(zip(ties, values.T.copy(), strict=True))
