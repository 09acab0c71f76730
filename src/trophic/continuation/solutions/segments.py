"""The arithmetic on a chain's segments that each Newton step needs. `shooting.py` says what it is for.

It is compiled, as NumPy's calls on such small arrays would cost more than integrating the segments.
Arrays have a row for each segment, and each entry writes its results into its last arguments.
"""

import math

from trophic.engine.arrays import Floats, Ints, Mask
from trophic.engine.numba_support.native import entry, routine

_TIME_WEIGHT = 0.3  # of a change in log duration against one in log density; chosen by trial


@entry
def weigh(nodes: Floats, logs: Mask, scale: Floats, units: Floats, weights: Floats) -> None:
    """The `units` and the `weights` of a chain, except those of its place."""
    count, size = nodes.shape
    root = math.sqrt(count)
    for k in range(size):
        top = -math.inf
        for i in range(count):
            top = max(top, nodes[i, k] if logs[k] else abs(nodes[i, k]))
        for i in range(count):
            units[i, k] = 1 + (top - nodes[i, k]) / 4 if logs[k] else top + 0.1 * scale[k]
            weights[i * (size + 1) + k] = 1 / units[i, k] / root
    for i in range(count):
        weights[i * (size + 1) + size] = _TIME_WEIGHT / root


@entry
def close_gaps(
    gaps: Floats, tangents: Floats, units: Floats, present: Mask, slopes: Floats, free: Ints, blocks: Floats
) -> None:
    """The rows of `solve_cyclic` that bring each end to the next node. Durations are held.

    `gaps` are the ends themselves less those nodes, and `slopes` the parameters' by the place.
    """
    count, size = units.shape
    for i in range(count):
        for row in range(size):
            blocks[i, row, size + 1 + row] = -1.0
            if present[row]:
                unit = units[(i + 1) % count, row]
                for k in range(size):
                    blocks[i, row, k] = tangents[i, k, row] * units[i, k] / unit
                for k in range(len(free)):
                    blocks[i, row, 2 * size + 2 + k] = (
                        tangents[i, size + free[k], row] * slopes[free[k]] / unit
                    )
                blocks[i, row, 2 * size + 2 + len(free)] = gaps[i, row] / unit
        blocks[i, size, 2 * size + 1] = 1.0


@entry
def free_durations(velocities: Floats, durations: Floats, blocks: Floats) -> None:
    """Let durations change. The last row keeps a step from sliding the next node along the orbit."""
    count, size = velocities.shape
    for i in range(count):
        own, next_one = _TIME_WEIGHT / durations[i], _TIME_WEIGHT / durations[(i + 1) % count]
        largest = max(own, next_one)
        for k in range(size):
            largest = max(largest, abs(velocities[i, k]))
        for k in range(size):
            blocks[i, k, size] = velocities[i, k] * (durations[i] / _TIME_WEIGHT)
            blocks[i, size, size + 1 + k] = velocities[i, k] / largest
        blocks[i, size, size], blocks[i, size, 2 * size + 1] = own / largest, -next_one / largest


@entry
def align_with_flow(velocities: Floats, axes: Floats, transfers: Floats) -> None:
    """Reflect the ends of each transfer in place, so that the first coordinate is along the flow there."""
    count, size = velocities.shape
    for i in range(count):
        _householder_axis(velocities, i, axes)
    for i in range(count):
        before = (i + count - 1) % count
        for other in range(size):
            along = 0.0
            for k in range(size):
                along += axes[i, k] * transfers[i, k, other]
            for k in range(size):
                transfers[i, k, other] -= axes[i, k] * along / abs(axes[i, 0])
        for other in range(size):
            along = 0.0
            for k in range(size):
                along += axes[before, k] * transfers[i, other, k]
            for k in range(size):
                transfers[i, other, k] -= axes[before, k] * along / abs(axes[before, 0])


@routine
def _householder_axis(vectors: Floats, i: int, axes: Floats) -> None:
    square = 0.0
    for k in range(vectors.shape[1]):
        square += vectors[i, k] ** 2
    for k in range(vectors.shape[1]):
        axes[i, k] = vectors[i, k] / math.sqrt(square)
    axes[i, 0] += math.copysign(1.0, axes[i, 0])


@entry
def sum_effects(transfers: Floats, units: Floats, present: Mask, effects: Floats) -> None:
    """How much each coordinate changes the present ones over all segments, other than by staying as it is."""
    count, size = units.shape
    for i in range(count):
        for row in range(size):
            if present[row]:
                for k in range(size):
                    own = units[i, k] / units[(i + 1) % count, k] if k == row else 0.0
                    effects[k] += abs(transfers[i, row, k] - own)


@entry
def rank_extrema(nodes: Floats, extrema: Floats, counts: Ints, lowest: Floats, maxima: Floats) -> int:
    """From the `extrema` that a batch recorded. `maxima` starts as NaN; the result is the columns filled."""
    filled = 1
    for k in range(nodes.shape[1]):
        lowest[k], highest = math.inf, -math.inf
        for i in range(len(nodes)):
            lowest[k], highest = min(lowest[k], nodes[i, k]), max(highest, nodes[i, k])
            for slot in range(min(counts[i, k], extrema.shape[2])):
                value = extrema[i, k, slot, 1]
                if value < lowest[k]:
                    lowest[k] = value
                if extrema[i, k, slot, 2] > 0 and not math.isnan(value):
                    filled = max(filled, _insert_falling(maxima, k, value))
        if not maxima[k, 0] >= highest:
            maxima[k, 0] = highest
    return filled


@routine
def _insert_falling(rows: Floats, row: int, value: float) -> int:
    """Into a falling row that is padded with NaN. Returns its new length."""
    for place in range(rows.shape[1]):
        if math.isnan(rows[row, place]):
            rows[row, place] = value
            return place + 1
        if value > rows[row, place]:
            rows[row, place], value = value, rows[row, place]
    return int(rows.shape[1])
