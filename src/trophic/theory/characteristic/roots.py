"""Finds the rightmost characteristic roots of x' = A x + sum of B_k x(t - tau_k).

They are the zeros of det(s I - A - sum of B_k exp(-s tau_k)). There are infinitely many, but only finitely
many to the right of any vertical line, and a bound on their frequency says how finely the history must be
resolved to see them all. The history is collocated at that many Chebyshev nodes (Breda, Maset and Vermiglio,
2005), and Newton's method refines the eigenvalues of the resulting matrix on the equation itself.

Where the bound asks for a matrix that is too large, nothing is returned rather than a root that may not lead.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from trophic.engine.arrays import Complexes, Floats, Ints
from trophic.theory.stability import groups

_NODES = np.array([12, 16, 20, 26, 32, 40, 52, 64, 80, 100, 128, 160, 200, 256, 320, 400, 512, 640])
# The frequency times the delay that so many nodes resolve. The limit is two radians a node; this leaves
# roots right to about four digits before they are refined.
_RESOLVED = 1.4 * (_NODES - 8)
_LARGEST_MATRIX = 1400  # rows; its eigenvalues take a second or two
_CHEAP = 64  # nodes that may be spent on roots that are only listed, and decide nothing
_BRIEF = 1e-5  # fastest rate times delay, below which the roots that matter are those without the delay
_DEPTH = 8.0  # in one over the delay: further left of the centre, collocation has lost too many digits
_OFF_CENTRE = 3.0  # the same for the leading root, on either side
_NEAR = 0.05  # in one over the delay: a guess that Newton's method moves further was no root
_ITERATIONS = 12  # two or three do for a simple root; a double one gains only a bit in each
_CONVERGED = 1e-9  # relative step, after which the error is its square
_RESIDUAL = 1e-9  # relative to the equation's terms, for a root
_PASSES = 8  # two are usual; more only where the leading root is far from the imaginary axis
_LARGEST_EXPONENT = 300.0  # keeps products of exponentials within doubles


@dataclass(frozen=True, eq=False)
class Characteristic:
    """`undelayed` is A, `delayed` has a matrix B for each of the `delays`, and a delay may be zero."""

    undelayed: Floats
    delayed: Floats
    delays: Floats

    def matrix(self, s: Complexes | complex) -> Complexes:
        """The characteristic matrix, at one number or at each of several."""
        return np.asarray(np.multiply.outer(s, self._identity) - self.undelayed - self._lagged(s, 1.0))

    def slope(self, s: Complexes | complex) -> Complexes:
        return np.asarray(self._identity + self._lagged(s, self.delays))

    def _lagged(self, s: Complexes | complex, weights: Floats | float) -> Complexes:
        factors = weights * np.exp(-np.multiply.outer(s, self.delays))
        return np.asarray(np.einsum("...k,kij->...ij", factors, self.delayed))

    @cached_property
    def _identity(self) -> Floats:
        return np.eye(len(self.undelayed))

    @cached_property
    def strengths(self) -> Floats:
        """How strongly each variable acts on each other, now or later."""
        return np.asarray(np.abs(self.undelayed) + np.abs(self.delayed).sum(axis=0))

    def among(self, places: Ints) -> "Characteristic":
        rows = places[:, None]
        return Characteristic(self.undelayed[rows, places], self.delayed[:, rows, places], self.delays)

    def without(self, projection: Floats) -> "Characteristic":
        """With the directions of `projection` left out. They, or the rest, must be invariant."""
        if not projection.any():
            return self
        from scipy.linalg import qr  # slow to load, and only delays need it

        rest = self._identity - projection
        basis = rest[:, np.sort(qr(rest, mode="r", pivoting=True)[1][: round(np.trace(rest))])]
        reading = np.linalg.solve(basis.T @ basis, basis.T @ rest)
        return Characteristic(reading @ self.undelayed @ basis, reading @ self.delayed @ basis, self.delays)

    def roots(self, count: int = 1, beyond: float = np.inf) -> Complexes:
        """The rightmost roots, leading first, with none missing between them. Empty if that is not certain.

        They include all whose real part exceeds `beyond`. They are `count` or more, unless the further ones
        lie so far to the left that they are costly to be sure of, or there are no more.
        """
        if not np.isfinite(self.strengths.sum() + self.delays.sum()) or not self.undelayed.size:
            return np.empty(0, complex)
        with np.errstate(all="ignore"):
            blocks = [self.among(group).tidied() for group in groups(self.strengths[None])]
            found = [_roots_of_block(block, count, beyond) for block in blocks]
        roots = np.sort(np.concatenate([roots for roots, _ in found]))[::-1]
        return np.asarray(roots[roots.real >= max(line for _, line in found)])

    def refined(self, guesses: Complexes) -> Complexes:
        """By Newton's method on the least singular value. NaN for a guess that leads to no root."""
        roots, live = np.array(guesses, complex), np.arange(len(guesses))
        residual, longest = np.full(len(roots), np.inf), self.delays.max(initial=0.0)
        for _ in range(_ITERATIONS):
            live = live[np.isfinite(roots[live]) & (-roots[live].real * longest < _LARGEST_EXPONENT)]
            if not live.size:
                break
            s = roots[live]
            left, sizes, right = np.linalg.svd(self.matrix(s))
            slopes = np.einsum("pi,pij,pj->p", left[:, :, -1].conj(), self.slope(s), right[:, -1].conj())
            scale = np.abs(s) + sizes[:, 0] + self.strengths.max()
            steps = np.divide(sizes[:, -1], slopes, out=np.zeros_like(s), where=slopes != 0)
            roots[live], residual[live] = s - np.where(s.imag == 0, steps.real, steps), sizes[:, -1] / scale
            live = live[np.abs(steps) * (longest + 1 / scale) > _CONVERGED]
        return np.where(residual <= _RESIDUAL, roots, np.nan)

    def tidied(self) -> "Characteristic":
        """With only the delays that act, and in units in which the entries are of like size."""
        from scipy.linalg import matrix_balance  # slow to load, and only delays need it

        now = self.undelayed + self.delayed[self.delays == 0].sum(axis=0)
        acting = (self.delays != 0) & self.delayed.any(axis=(1, 2))
        units = matrix_balance(self.strengths, permute=False, separate=True)[1][0]
        ratios = units / units[:, None]
        return Characteristic(now * ratios, self.delayed[acting] * ratios, self.delays[acting])


def rightmost_roots(
    undelayed: Floats, delayed: Floats, delays: Floats, left_out: Floats | None = None, count: int = 1
) -> Complexes:
    """The `count` rightmost roots of each point, as (point, rank). Of a pair, the upper one comes first.

    `undelayed` is (point, rate, variable), `delayed` is (point, delay, rate, variable) and `delays` is
    (point, delay). `left_out` are projections, laid out like `undelayed`, on directions that do not count.
    A root that does not exist or is not certain is NaN; with no direction left, the first is minus infinity.
    """
    found = np.full((len(undelayed), count), np.nan, complex)
    for point, row in enumerate(found):
        equation = Characteristic(undelayed[point], delayed[point], delays[point])
        if left_out is not None and np.isfinite(left_out[point]).all():
            equation = equation.without(left_out[point])
        roots = equation.roots(count)[:count] if equation.undelayed.size else np.array([-np.inf])
        row[: len(roots)] = roots
    return found


def _roots_of_block(block: Characteristic, count: int, beyond: float) -> tuple[Complexes, float]:
    """Roots of variables that all act on each other, and a real part from which on none is missing."""
    longest = block.delays.max(initial=0.0)
    if block.strengths.sum(axis=1).max() * longest < _BRIEF:
        roots = np.linalg.eigvals(block.undelayed + block.delayed.sum(axis=0)).astype(complex)
        return (_refined(block, roots) if longest else roots), -np.inf
    most = (_LARGEST_MATRIX - len(block.undelayed)) // len(_remembered(block))
    centre, nodes = 0.0, int(min(_nodes_needed(block, np.array([min(beyond, 0.0)]))[0], _CHEAP))
    for _ in range(_PASSES):
        guesses = centre + np.linalg.eigvals(_collocated(block, centre, nodes)).astype(complex)
        guesses = guesses[(guesses.real > centre - _DEPTH / longest) & (guesses.imag >= 0)]
        guesses = np.sort(guesses)[::-1]
        roots = _refined(block, guesses[: count + 2 + np.count_nonzero(guesses.real > beyond)])
        if not roots.size:
            roots = _refined(block, guesses)
        if not roots.size:
            centre -= _DEPTH / longest / 2
            continue
        leading = roots[0].real
        lines = np.minimum(roots.real[:count], beyond)
        needed = _nodes_needed(block, lines)
        if needed[0] > most:
            break
        last = np.flatnonzero(needed <= max(needed[0], nodes, _CHEAP))[-1]
        # To the right of the axis the delayed terms only fade, so there the centre need not move.
        if needed[last] <= nodes and abs(min(leading, 0.0) - centre) * longest < _OFF_CENTRE:
            return roots, float(lines[last])
        centre, nodes = min(leading, 0.0), max(nodes, int(needed[last]))
    return np.empty(0, complex), np.inf


def _refined(block: Characteristic, guesses: Complexes) -> Complexes:
    """The roots that lie close to the guesses, with their conjugates, leading first."""
    upper = guesses[guesses.imag >= 0]
    roots = block.refined(upper)
    close = np.abs(roots - upper) * block.delays.max() < _NEAR
    return np.sort(np.concatenate([roots[close], roots[close & (upper.imag > 0)].conj()]))[::-1]


def _nodes_needed(block: Characteristic, lines: Floats) -> Floats:
    """For each line, enough nodes for every root to the right of it. Infinite if none of `_NODES` are.

    At a root s, |s - a_ii| |x_i| is at most the sum of the other terms of row i. So the matrix of those
    terms' sizes, with each row divided by |s - a_ii|, has a spectral radius of 1 or more. That radius falls
    with the frequency, depends on no unit, and is not raised by a variable that merely decays fast.
    """
    own = np.diag(block.undelayed)
    growth = np.exp(np.minimum(-np.outer(lines, block.delays), _LARGEST_EXPONENT))
    others = np.abs(block.undelayed - np.diag(own)) + np.einsum("lk,kij->lij", growth, np.abs(block.delayed))
    damping, needed = np.maximum(lines[:, None] - own, 0.0), np.full(len(lines), np.inf)
    for nodes, resolved in zip(_NODES, _RESOLVED, strict=True):
        distances = np.hypot(damping, resolved / block.delays.max())
        enough = np.abs(np.linalg.eigvals(others / distances[:, :, None])).max(axis=1) < 1
        needed[enough] = np.minimum(needed[enough], nodes)
        if enough.all():
            break
    return needed


def _remembered(block: Characteristic) -> Ints:
    """The variables whose past acts. Only they need a history."""
    return np.flatnonzero(block.delayed.any(axis=(0, 1)))


def _collocated(block: Characteristic, centre: float, nodes: int) -> Floats:
    """The matrix that moves the state and its history at the nodes, with `centre` taken off every root."""
    size, past, longest = len(block.undelayed), _remembered(block), block.delays.max()
    places, derivative = _chebyshev(nodes)
    shares = _interpolation(places, 1 - 2 * block.delays / longest) * np.exp(-centre * block.delays)[:, None]
    matrix = np.zeros((size + nodes * len(past),) * 2)
    matrix[:size, :size] = block.undelayed - centre * np.eye(size)
    for order, variable in enumerate(past):
        history = size + order * nodes + np.arange(nodes)
        columns = np.append(variable, history)
        matrix[:size, columns] += block.delayed[:, :, variable].T @ shares
        matrix[history[:, None], columns] = derivative[1:] * (2 / longest)
    return matrix


@lru_cache(maxsize=len(_NODES))
def _chebyshev(nodes: int) -> tuple[Floats, Floats]:
    """Places from 1, the present, to -1, and the matrix that differentiates values there."""
    places, weights = np.cos(np.pi * np.arange(nodes + 1) / nodes), _barycentric(nodes)
    derivative = weights / weights[:, None] / (places[:, None] - places + np.eye(nodes + 1))
    return places, derivative - np.diag(derivative.sum(axis=1))


def _barycentric(nodes: int) -> Floats:
    weights: Floats = np.power(-1.0, np.arange(nodes + 1))
    weights[[0, -1]] /= 2
    return weights


def _interpolation(places: Floats, targets: Floats) -> Floats:
    """For each target, the share of each place's value in the value there."""
    gaps = targets[:, None] - places
    shares = _barycentric(len(places) - 1) / np.where(gaps == 0, 1e-100, gaps)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))
