"""The points of a sweep, from ranges or from a table, with the parameters that follow them."""

import math

import numpy as np

from trophic.dynamics.inputs import rows_of
from trophic.engine.arrays import Floats
from trophic.engine.field import field_of
from trophic.engine.system import System
from trophic.errors import InputError
from trophic.model import Model, PointsLike, Vary, parse_axes, read_points, symbol
from trophic.model.axes import MAX_COUNT

_DEFAULT_COUNTS = {1: 500, 2: 60}  # values an axis, by the number of axes
_DEFAULT_COUNT = 10


def grid_axes(model: Model, vary: Vary) -> dict[str, Floats]:
    axes = parse_axes(model, vary)
    counts = [axis.count or _DEFAULT_COUNTS.get(len(axes), _DEFAULT_COUNT) for axis in axes]
    if (total := math.prod(counts)) > MAX_COUNT:
        raise InputError(f"--vary: that makes {total:,} points, and a sweep takes at most {MAX_COUNT:,}.")
    return {axis.name: np.linspace(axis.start, axis.end, n) for axis, n in zip(axes, counts, strict=True)}


def grid_columns(axes: dict[str, Floats]) -> dict[str, Floats]:
    """Every combination of the axes' values, the last axis running fastest."""
    grids = np.meshgrid(*axes.values(), indexing="ij")
    return {name: grid.ravel() for name, grid in zip(axes, grids, strict=True)}


def table_columns(model: Model, points: PointsLike) -> dict[str, Floats]:
    """A table's columns. One that is named for a species gives its start."""
    columns = read_points(_with_starts_as_parameters(model), points)
    for name in model.species:
        if name in columns and model.is_population and (columns[name] < 0).any():
            row = int((columns[name] < 0).argmax()) + 1
            raise InputError(f"--points, row {row}, column {name}: a density cannot start below zero.")
    return columns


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


def _with_starts_as_parameters(model: Model) -> Model:
    values = {**model.parameters, **model.ties, **model.initial}
    unused = max(values, key=len) + "0"
    return Model({unused: "0"}, values, {unused: 0})
