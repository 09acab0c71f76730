"""Linear algebra for multiple shooting: Newton's step round a cycle, and the Floquet multipliers.

Each segment of the cycle gives one matrix. Their product can span so many orders of magnitude that its
small eigenvalues are lost, so both methods work on the factors, with orthogonal transformations only.
"""

import math
from itertools import pairwise

import numpy as np

from trophic.continuation.solutions.solution import LEAST_SINGULAR_VALUE, least_step
from trophic.engine.arrays import Complexes, Floats
from trophic.engine.numba_support.native import entry, inlined, routine

_SWEEPS = 6  # each parts two eigenvalues by their ratio; six part fully those that differ 150-fold
_DECOUPLED = 1e-13  # entry of an orthogonal matrix that counts as zero; a few hundred roundings


def solve_cyclic(blocks: Floats, spare: int | None = None) -> Floats:
    """Solve A[i] x[i] + B[i] x[i+1] + C[i] p + r[i] = 0, for `blocks` of rows [A B C r], as (x, p).

    The first row is a solution, and the others are null directions. Asking for a number of `spare` ones, as
    at a singular point, takes a slower route by singular values.
    This is the structured QR elimination of Wright (1992), which stays stable however the modes grow.
    """
    count, size, width = blocks.shape
    eliminated, work = np.empty((count, size, size + width)), np.zeros((size + width, 2 * size))
    closed = np.empty((size, width - size))
    _condense(blocks, eliminated, work, closed)
    unknowns = width - size - 1
    heads = np.zeros((1 + unknowns - size + (spare or 0), unknowns + 1))
    heads[0, -1] = 1.0
    if spare is None:
        _shortest_step(closed, LEAST_SINGULAR_VALUE, np.empty((unknowns, size + unknowns)), heads)
    else:
        heads[0, :-1], heads[1:, :-1] = least_step(closed[:, :-1], closed[:, -1], spare)
    whole = np.empty((len(heads), (count - 1) * size + unknowns))
    whole[:, count * size :] = heads[:, size:-1]
    _expand(eliminated, heads, whole)
    return whole


def multipliers_of(factors: Floats) -> Complexes:
    """The eigenvalues of factors[-1] @ ... @ factors[0], by periodic QR iteration.

    Sweeps of QR round the cycle part the eigenvalues of unlike size, and each keeps its relative accuracy.
    Those that do not part are alike in size, and come from their own small block.
    """
    size = factors.shape[1]
    turned, (start, triangle), work = np.eye(size), np.empty((2, size, size)), np.empty((size, 2 * size))
    _sweep(np.ascontiguousarray(factors), start, turned, triangle, work)
    closure = start.T.dot(turned)
    if not math.isfinite(closure.sum() + triangle.sum()):
        return np.full(size, np.nan, complex)
    rows = closure.tolist()
    cuts = [k for k in range(size + 1) if all(abs(x) < _DECOUPLED for row in rows[k:] for x in row[:k])]
    values = closure.diagonal() * triangle.diagonal() + 0j
    for low, high in pairwise(cuts):
        if high - low > 1:
            values[low:high] = np.linalg.eigvals(closure[low:high, low:high] @ triangle[low:high, low:high])
    return np.asarray(values)


@routine
def _triangulate(work: Floats, columns: int) -> None:
    """Givens rotations of the rows, until the first columns are upper triangular."""
    for column in range(columns):
        for row in range(column + 1, work.shape[0]):
            if work[row, column] != 0:
                radius = math.sqrt(work[column, column] ** 2 + work[row, column] ** 2) + 1e-300
                cosine, sine = work[column, column] / radius, work[row, column] / radius
                if radius < 1e-150:
                    cosine, sine = 1.0, 0.0
                for k in range(column, work.shape[1]):
                    upper, lower = work[column, k], work[row, k]
                    work[column, k], work[row, k] = (
                        cosine * upper + sine * lower,
                        cosine * lower - sine * upper,
                    )


@inlined
def _reflect(columns: Floats, first: int) -> None:
    """One Householder step of QR on a matrix, given by its `columns`. What it clears is left as litter."""
    height, square = columns.shape[1], 0.0
    for row in range(first, height):
        square += columns[first, row] ** 2
    if square < 1e-300:
        return
    pivot = -math.copysign(math.sqrt(square), columns[first, first])
    columns[first, first] -= pivot
    factor = 1 / (pivot * columns[first, first])
    # Two columns at a time, whose sums the processor can overlap. An odd one out is paired with itself.
    for one in range(first + 1, len(columns), 2):
        two = min(one + 1, len(columns) - 1)
        along_one = along_two = 0.0
        for row in range(first, height):
            along_one += columns[first, row] * columns[one, row]
            along_two += columns[first, row] * columns[two, row]
        for row in range(first, height):
            axis = factor * columns[first, row]
            columns[one, row], columns[two, row] = (
                columns[one, row] + along_one * axis,
                columns[two, row] + along_two * axis,
            )
    columns[first, first] = pivot


@entry
def _condense(blocks: Floats, eliminated: Floats, work: Floats, closed: Floats) -> None:
    """`work` has a row for each of x[i], x[i+1], x[0], p and 1. Its first columns tie x[i] to x[0].

    After the whole round x[i] is x[0], and `closed` has those equations in x[0], p and 1.
    """
    count, size, width = blocks.shape
    for i in range(count):
        for row in range(size):
            for k in range(size):
                work[k, size + row] = blocks[i, row, k] if i else 0.0
                work[size + k, size + row] = blocks[i, row, size + k]
                work[2 * size + k, size + row] = 0.0 if i else blocks[i, row, k]
            for k in range(2 * size, width):
                work[size + k, size + row] = blocks[i, row, k]
        for k in range(size if i else 0):
            _reflect(work, k)
        for row in range(size):
            for k in range(size + width):
                eliminated[i, row, k], work[k, row] = work[k, row], work[k, size + row]
            for k in range(size):
                work[k, row], work[size + k, row] = work[size + k, row], 0.0
    for row in range(size):
        for k in range(closed.shape[1]):
            closed[row, k] = work[2 * size + k, row] + (work[k, row] if k < size else 0.0)


@entry
def _shortest_step(closed: Floats, least_pivot: float, work: Floats, heads: Floats) -> None:
    """What `least_step` gives at a regular point, from a QR factorisation of the transpose."""
    size, unknowns = len(closed), len(work)
    for row in range(unknowns):
        for k in range(size):
            work[row, k] = closed[k, row]
        for k in range(unknowns):
            work[row, size + k] = k == row
    _triangulate(work, size)
    for row in range(size):
        pivot = math.copysign(max(abs(work[row, row]), least_pivot), work[row, row])
        share = -closed[row, unknowns] / pivot
        for later in range(row + 1, size):
            closed[later, unknowns] += work[row, later] * share
        for k in range(unknowns):
            heads[0, k] += share * work[row, size + k]
    for row in range(size, unknowns):
        for k in range(unknowns):
            heads[1 + row - size, k] = work[row, size + k]


@entry
def _expand(eliminated: Floats, heads: Floats, whole: Floats) -> None:
    """Back substitution, for each row (x[0], p, 1) of `heads`."""
    count, size = eliminated.shape[0], eliminated.shape[1]
    for case in range(len(heads)):
        for k in range(size):
            whole[case, k] = heads[case, k]
        for i in range(count - 1, 0, -1):
            here, after = i * size, (i + 1) % count * size
            for row in range(size - 1, -1, -1):
                total = 0.0
                for k in range(heads.shape[1]):
                    total += eliminated[i, row, 2 * size + k] * heads[case, k]
                for k in range(size):
                    total += eliminated[i, row, size + k] * whole[case, after + k]
                for k in range(row + 1, size):
                    total += eliminated[i, row, k] * whole[case, here + k]
                whole[case, here + row] = -total / eliminated[i, row, row]


@entry
def _sweep(factors: Floats, start: Floats, turned: Floats, triangle: Floats, work: Floats) -> None:
    """After it, the product of the factors maps the basis `start` to `turned` @ `triangle`."""
    size = len(start)
    for _ in range(_SWEEPS):
        for row in range(size):
            for k in range(size):
                start[row, k], triangle[row, k] = turned[row, k], row == k
        for i in range(len(factors)):
            _pass_factor(factors, i, turned, triangle, work)


@routine
def _pass_factor(factors: Floats, i: int, basis: Floats, triangle: Floats, work: Floats) -> None:
    size = len(basis)
    for row in range(size):
        for column in range(size):
            total = 0.0
            for k in range(size):
                total += factors[i, row, k] * basis[k, column]
            work[row, column], work[row, size + column] = total, row == column
    _triangulate(work, size)
    for row in range(size):
        for column in range(size):
            basis[column, row] = work[row, size + column]
        for column in range(size - 1, row - 1, -1):
            total = 0.0
            for k in range(row, column + 1):
                total += work[row, k] * triangle[k, column]
            triangle[row, column] = total
