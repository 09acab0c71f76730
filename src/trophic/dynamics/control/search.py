"""Searches for the cheapest parameter values that meet the goal, starting from a grid of verdicts.

Feasibility is a yes or a no, with no gradient, so the search samples. From the best point of each feasible
region it tries cheaper points within a shrinking radius. It also bisects between neighbours that fail in
different ways, where a thin feasible strip may lie. A point that is `undecided` counts as a no, which keeps
the answer on the proven side of a bifurcation.

The optimum is the best that was found: a feasible region narrower than a cell of the grid can be missed.
"""

import numpy as np
from scipy import ndimage

from trophic.dynamics.control.screening import cheapest_screened
from trophic.dynamics.control.trials import Trial, Trials
from trophic.engine.arrays import Floats, Ints, Mask
from trophic.model.spacing import is_even

_DIGITS = 5  # significant digits of the answer; each further one costs slow runs beside a bifurcation
_DIGITS_WITH_NOISE = 3  # nearer to a threshold, the sign of an invasion rate is lost in its error
_REGIONS = 3  # separate feasible regions that are refined
# Bisections of a gap (to 1/128 of a cell), and gaps tried at once; these bound the cost.
_HALVINGS, _GAPS = 7, 48
_ROUNDS = 60  # bounds the refinement; shrinking to the last digit takes far fewer
_DRAWS = 4096  # candidates in a round; many, as only their cost is computed
_TRIED = {1: 8, 2: 24}  # points a round, by the number of axes
# Of the radius, by the number of axes; a little less than the tried points resolve.
_SHRINK = {1: 6.0, 2: 3.0}
_LONG_STRIDE = 0.95  # of the radius: after so long a move on a line, the radius is kept; chosen by trial
_LONG_STRIDE_IN_A_PLANE = 0.4  # the same in a plane, where fewer points lie near the rim
# Screened rounds are cheap, so after a move of this part of the radius it grows, and follows the edge
# further.
_FULL_STRIDE, _GROWTH = 0.7, 2.0
_NEGLIGIBLE = 0.01  # of what one unit in the last digit costs
_STRAIGHT = 0.01  # of a cell; over more, the bends of an edge can fail a round while a way on is left
_SHRINK_AT_AN_EDGE = 9.0  # if even the barely cheaper points fail, the edge is far nearer than the radius


class Search:
    def __init__(self, trials: Trials, axes: list[Floats], seed: int) -> None:
        self.trials, self.cost, self.goal = trials, trials.cost, trials.goal
        self.shape = tuple(map(len, axes))
        self.low, self.high = np.array([[grid[0], grid[-1]] for grid in axes]).T
        self._axes, self._digits = axes, _DIGITS_WITH_NOISE if self.cost.model.noise else _DIGITS
        self.random = np.random.default_rng(seed)

    def optimum(self, grid: Trial) -> Trial | None:
        best = None
        for region in self._regions(grid):
            best = self._better(best, self.trials.first_safe(region))
        return self._better(best, self._in_gaps(grid, self._price(best)))

    def hopeful(self, grid: Trial) -> Mask:
        """The points of the grid that are within a cell of being as cheap as its cheapest safe one."""
        return self._hope(grid) <= self._price(self.trials.cheapest_safe(grid))

    def _hope(self, grid: Trial) -> Floats:
        costs = self.cost(grid.points).reshape(self.shape)
        return np.asarray(ndimage.minimum_filter(costs, 3, mode="nearest").ravel())

    def cell_at(self, point: Floats) -> Floats:
        return cell_at(self._axes, point)

    def depth(self, met: Mask) -> Floats:
        """How many cells each point of the grid is from one that fails or from the outside."""
        inside = (slice(1, -1),) * len(self.shape)
        return np.asarray(ndimage.distance_transform_edt(np.pad(met.reshape(self.shape), 1))[inside].ravel())

    def _price(self, found: Trial | None) -> float:
        return float(self.cost(found.points)[0]) if found else np.inf

    def _better(self, best: Trial | None, seed: Trial | None) -> Trial | None:
        refined = self._refined(seed) if seed else None
        return refined if self._price(refined) < self._price(best) else best

    def _regions(self, grid: Trial) -> list[Trial]:
        """The connected feasible parts that may hold the optimum, each cheapest first and then deepest."""
        costs = self.cost(grid.points)
        met = self.goal.met(grid.verdicts) & np.isfinite(costs)
        order = np.lexsort((-self.depth(met), costs))
        if not (first := self.trials.first_safe(grid.take(order[met[order]]))):
            return []
        met &= self.trials.clear(grid.points)
        parts = ndimage.label(met.reshape(self.shape), np.ones((3,) * len(self.shape)))[0].ravel()
        order = order[(met & (self._hope(grid) <= self._price(first)))[order]]
        return [grid.take(order[parts[order] == part]) for part in dict.fromkeys(parts[order])][:_REGIONS]

    def _in_gaps(self, grid: Trial, price: float) -> Trial | None:
        """Between neighbours that miss in different ways there may be a strip that the grid stepped over."""
        left, right = (grid.take(rows) for rows in _neighbour_pairs(self.shape))
        best = None
        for _ in range(_HALVINGS):
            ours, theirs = self.goal.faults(left.verdicts), self.goal.faults(right.verdicts)
            hope = np.minimum(self.cost(left.points), self.cost(right.points))
            hopeful = ours.any(axis=1) & theirs.any(axis=1) & ~(ours & theirs).any(axis=1) & (hope < price)
            hopeful &= self.trials.margin.fits_between(left.points, right.points)
            rows = np.flatnonzero(hopeful)[np.argsort(hope[hopeful], kind="stable")][:_GAPS]
            if not rows.size:
                break
            left, right = left.take(rows), right.take(rows)
            points = self._rounded((left.points + right.points) / 2)
            middle = self.trials.run(points, left.verdicts.state, right.verdicts.state)
            if self._price(found := self.trials.cheapest_safe(middle)) < price:
                best, price = found, self._price(found)
            left, right = Trial.join([left, middle]), Trial.join([middle, right])
        return best

    def _refined(self, best: Trial) -> Trial:
        """Try cheaper points nearby, from the attractor in hand, and close in when none is far ahead."""
        radius = cell = self.cell_at(best.points[0])
        for _ in range(_ROUNDS):
            [point] = best.points
            if (radius < self._last_digit(point) / 2).all():
                break
            found = self._cheapest_of(self._cheaper(point, radius), best)
            stride = float((np.abs(found.points[0] - point) / radius).max()) if found else 0.0
            radius = np.minimum(radius * self._zoom(stride, radius / cell), cell)
            best = found or best
        return best

    def _zoom(self, stride: float, cells: Floats) -> float:
        """The factor on a radius of so many `cells`, after a move of this part of it."""
        axes = len(self.shape)
        if axes == 1:
            return 1 / _SHRINK[axes] if stride < _LONG_STRIDE else 1.0
        if self.trials.margin and not stride and cells.max() < _STRAIGHT:
            return 1 / _SHRINK_AT_AN_EDGE
        if self.trials.margin and stride > _FULL_STRIDE:
            return _GROWTH
        return 1 / _SHRINK[axes] if stride < _LONG_STRIDE_IN_A_PLANE else 1.0

    def _cheapest_of(self, points: Floats, best: Trial) -> Trial | None:
        if not len(points):
            return None
        if self.trials.margin:
            return cheapest_screened(self.trials, points, best)
        return self.trials.cheapest_safe(self.trials.run(points, best.verdicts.state))

    def _cheaper(self, point: Floats, radius: Floats) -> Floats:
        """In a plane most are barely cheaper, as the way on is a thin wedge along the boundary."""
        draws = point + radius * self.random.uniform(-1, 1, (_DRAWS, len(point)))
        draws = np.unique(self._rounded(draws), axis=0)
        savings = self.cost(point[None]) - self.cost(draws)
        order = np.argsort(savings)
        draws = draws[order[(savings > self._least_saving(point, draws))[order]]]
        if not len(draws := draws[self.trials.clear(draws)]):
            return draws
        places = np.linspace(0, 1, _TRIED[len(point)] + 1)[1:] ** (1 if len(point) == 1 else 3)
        return np.asarray(draws[np.unique(np.round(places * (len(draws) - 1)).astype(int))])

    def _least_saving(self, point: Floats, draws: Floats) -> Floats:
        """What each move must save to be worth a margin's verdicts; nothing, to reach the end of a range.

        Otherwise a parameter near zero would get digits that the other one's last digit far outweighs.
        """
        if not self.trials.margin or len(point) == 1:
            return np.zeros(len(draws))
        digits = np.abs(self.cost(point + np.diag(self._last_digit(point))) - self.cost(point[None]))
        arrives = (((draws == self.low) | (draws == self.high)) & (draws != point)).any(axis=1)
        return np.where(arrives, 0.0, _NEGLIGIBLE * digits[np.isfinite(digits)].max(initial=0))

    def _last_digit(self, points: Floats) -> Floats:
        span = self.high - self.low
        # Near zero the digits stop at a part of the range, or of less where the grid is finer.
        finest = [np.ptp(g) if is_even(g) else np.diff(g).min() * (len(g) - 1) for g in self._axes]
        return np.asarray(
            10
            ** (np.floor(np.log10(np.clip(np.abs(points), 1e-4 * np.array(finest), span))) + 1 - self._digits)
        )

    def _rounded(self, points: Floats) -> Floats:
        """To a few digits, so that the value that is printed is the very value that was classified."""
        unit = self._last_digit(points)
        return np.asarray(np.clip(tidied(np.round(points / unit) * unit), self.low, self.high))


def cell_at(axes: list[Floats], point: Floats) -> Floats:
    """Along each axis, the longer of the two steps beside the grid's value nearest to `point`."""
    nearest = ((grid, int(np.abs(grid - x).argmin())) for grid, x in zip(axes, point, strict=True))
    return np.array([np.diff(grid[max(place - 1, 0) : place + 2]).max() for grid, place in nearest])


def tidied(values: Floats) -> Floats:
    """Without the dust of binary arithmetic: 0.3 for 0.30000000000000004."""
    return np.array([float(f"{value:.12g}") for value in values.ravel().tolist()]).reshape(values.shape)


def _neighbour_pairs(shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    rows = np.arange(np.prod(shape)).reshape(shape)
    lines = [np.moveaxis(rows, axis, 0) for axis in range(len(shape))]
    return np.concatenate([line[:-1].ravel() for line in lines]), np.concatenate(
        [line[1:].ravel() for line in lines]
    )
