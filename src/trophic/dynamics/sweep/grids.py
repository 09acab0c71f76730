"""The points of a sweep, from ranges, with the parameters that follow them."""

import math
from collections.abc import Sequence

import numpy as np

from trophic.dynamics.inputs import following_starts, rows_of
from trophic.dynamics.pulse_checks import check_pulses
from trophic.engine.arrays import Floats
from trophic.engine.field import field_of
from trophic.engine.system import System
from trophic.errors import InputError
from trophic.model import Axis, Model, Vary, parse_axes, symbol
from trophic.model.delays import check_delays
from trophic.model.limits import MAX_POINTS

_DEFAULT_COUNTS = {1: 500, 2: 60}  # values an axis, by the number of axes
_DEFAULT_COUNT = 10
_THINNING = 5  # times fewer default points where each one costs many runs
_ROWS_AT_ONCE = 2**15


def grid_axes(model: Model, vary: Vary | None, *, costly: bool = False) -> dict[str, Floats]:
    """Where points are `costly`, an axis without a count gets fewer."""
    if not (axes := parse_axes(model, vary)):
        return {}
    default = _DEFAULT_COUNTS.get(len(axes), _DEFAULT_COUNT)
    return grids_of(axes, round(default / _THINNING ** (1 / len(axes))) if costly else default)


def grids_of(axes: Sequence[Axis], default_count: int, most: int = MAX_POINTS) -> dict[str, Floats]:
    if (total := math.prod(axis.count or default_count for axis in axes)) > most:
        raise InputError(f"--vary: that makes {total:,} points, and a sweep takes at most {most:,}.")
    return {axis.name: axis.grid(default_count) for axis in axes}


def grid_columns(axes: dict[str, Floats]) -> dict[str, Floats]:
    """Every combination of the axes' values, the last axis running fastest."""
    grids = np.meshgrid(*axes.values(), indexing="ij")
    return {name: grid.ravel() for name, grid in zip(axes, grids, strict=True)}


def block_of(model: Model, columns: dict[str, Floats], rows: slice) -> tuple[Floats, Floats]:
    """Parameters and starts for some points. Those of all points could outweigh the results."""
    return rows_of(model, {name: column[rows] for name, column in columns.items()})


def point_count(columns: dict[str, Floats]) -> int:
    return len(next(iter(columns.values())))


def followers(model: Model, columns: dict[str, Floats]) -> dict[str, Floats]:
    """The values of the tied parameters that change with `columns`."""
    following_starts(model, columns)  # so that an impossible start is refused before any work
    check_pulses(model, columns)
    check_delays(model, {**model.parameters, **columns})
    ties = {name: tie for name, tie in model.ties.items() if tie.has(*map(symbol, columns))}
    if not ties:
        return {}
    field = field_of(System.plain(model, list(ties.values())))
    values = np.empty((len(ties), point_count(columns)))
    for first in range(0, values.shape[1], _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        parameters, starts = block_of(model, columns, rows)
        values[:, rows] = field.extras(starts, parameters).T
    for row, place in np.argwhere(~np.isfinite(values.T))[:1]:
        where = ", ".join(f"{name} = {column[row]:g}" for name, column in columns.items())
        raise InputError(
            f"'{list(ties)[place]}' follows other parameters, and is no finite number at {where}."
        )
    return dict(zip(ties, values, strict=True))
