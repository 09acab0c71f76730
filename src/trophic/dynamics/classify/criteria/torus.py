"""Tells a torus from a slow approach to a cycle, which also has a Lyapunov exponent near zero.

On a torus the returns to a Poincaré section go round a closed curve. They come back near the first one,
never repeat, and keep their extent. Where they visit several islands in turn, one island is tested.

A weighted Birkhoff average (Das, Sander, Saiki and Yorke, 2017) shows a torus sooner. There it converges
faster than any power of the run's length, while in chaos or a slow drift it gains digits slowly.

A cycle with more turns than the run has returns cannot be told from a torus.
"""

from functools import reduce
from statistics import median

import numpy as np

from trophic.dynamics.classify.measure.orbits import Orbits
from trophic.engine import layout
from trophic.engine.arrays import Floats, Mask

_FEWEST_RETURNS = 32  # needed to see the shape of a curve; chosen by trial
_NOISE = 1e-5  # relative spread of returns that could be the integration's error alone
_LONGEST_LAG = 32  # the most islands that are looked for; chosen by trial
_ISLAND = 0.1  # of the spread of all returns: the largest that one island may be; chosen by trial
_COMES_BACK = 0.15  # of that spread: how near a late return must come to the first; chosen by trial
_CLUSTERED = 0.02  # of the gap between evenly spread returns: nearer ones are repeats; chosen by trial
_SAME_EXTENT = 0.02  # relative difference in extent between two sets of returns; chosen by trial
# Of the returns' spread: how well two weighted averages must agree. Weak chaos reaches about 4e-4.
_SAME_AVERAGE = 3e-5


def fills_a_torus(orbits: Orbits) -> Mask:
    segments = zip(orbits.segment.states, orbits.previous.states, orbits.weights, strict=True)
    return np.array([_winds(_points(now, w), _points(before, w)) for now, before, w in segments], bool)


def averages_converge(orbits: Orbits) -> Mask:
    """Whether two stretches of returns have the same weighted average.

    Without forcing each segment has a section of its own, so the halves of the last one are compared.
    """
    converged = np.zeros(len(orbits), bool)
    now, before = orbits.segment.states, orbits.previous.states
    for row, weights in enumerate(orbits.weights):
        later = _points(now[row], weights)
        if orbits.segment.section[row] == layout.STROBE:
            earlier = _points(before[row], weights)
        else:
            later, earlier = np.array_split(later, 2)
        if min(len(later), len(earlier)) >= _FEWEST_RETURNS:
            gap = np.abs(_birkhoff_average(later) - _birkhoff_average(earlier)).max()
            converged[row] = gap < _SAME_AVERAGE * np.ptp(later, axis=0).max()
    return converged


def _birkhoff_average(points: Floats) -> Floats:
    """Weighted by a bump that vanishes at both ends with all its derivatives."""
    share = (np.arange(len(points)) + 0.5) / len(points)
    bump = np.exp(-1 / (share * (1 - share)))
    return np.asarray(bump @ points / bump.sum())


def _points(returns: Floats, weights: Floats) -> Floats:
    """Stored by columns, as NumPy is slow to reduce along short rows."""
    count = np.count_nonzero(np.isfinite(returns[:, 0]))  # the padding comes last
    return np.asarray(np.asfortranarray(returns[:count]) * weights)


def _winds(points: Floats, earlier: Floats) -> bool:
    if min(len(points), len(earlier)) < _FEWEST_RETURNS or not _alike(points, earlier) or _repeat(points):
        return False
    while len(points) >= _FEWEST_RETURNS:
        distance = reduce(np.maximum, np.abs(points - points[0]).T)
        reach, half = distance.max(), len(points) // 2
        if reach < _NOISE:
            return False
        lags = 2 + np.flatnonzero(distance[2 : min(_LONGEST_LAG, len(points) // 8) + 1] < _ISLAND * reach)
        lag = next((lag for lag in lags if distance[::lag].max() < _ISLAND * reach), None)
        if lag is None:
            return bool(distance[half:].min() < _COMES_BACK * reach) and _alike(points[:half], points[half:])
        points = points[::lag]  # the returns visit islands in turn, so one island must do the winding
    return False


def _repeat(points: Floats) -> bool:
    """Whether returns fall far nearer to each other than points spread along a curve would."""
    gaps = reduce(np.maximum, (np.abs(column[:_FEWEST_RETURNS, None] - column) for column in points.T))
    widest = gaps.max()
    np.fill_diagonal(gaps, np.inf)
    return bool(median(gaps.min(axis=1).tolist()) * len(points) < _CLUSTERED * widest)


def _alike(some: Floats, others: Floats) -> bool:
    """Equal in extent, as a spiral that slowly grows or shrinks is not."""
    one, other = np.ptp(some, axis=0).max(), np.ptp(others, axis=0).max()
    return bool(abs(one - other) < _SAME_EXTENT * one)
