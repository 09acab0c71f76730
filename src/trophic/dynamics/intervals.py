"""A sweep along one parameter, read as a few intervals."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import compress, islice, pairwise
from typing import NamedTuple

import numpy as np

from trophic.dynamics.results import Interval
from trophic.dynamics.verdict import REGIMES, Regime, Verdicts
from trophic.engine.arrays import Floats

_NARROW = 0.015  # of the range
_RESOLUTION = 3e-4  # of the range; boundaries are shown to about a thousandth of it
_LEVELS_AT_ONCE = 3  # a batch lasts as long as its hardest point, so spare lanes try the next levels too
_MOST_INTERVALS = 16


class _Outcome(NamedTuple):
    regime: int
    extinct: tuple[bool, ...]


class _Stretch(NamedTuple):
    """The points from `first` up to `stop`, of which the two at the ends have this outcome."""

    outcome: _Outcome
    first: int
    stop: int

    @property
    def width(self) -> int:
        return self.stop - self.first


def find_intervals(
    grid: Floats, verdicts: Verdicts, species: Sequence[str], judge_at: Callable[[Floats], Verdicts] | None
) -> tuple[Interval, ...]:
    """Intervals of one regime and one set of survivors, which together cover the even `grid`.

    Narrow windows are counted in their host. Boundaries are refined by bisection with `judge_at`, if given.
    """
    stretches = _stretches(verdicts)
    hosts = _hosts(stretches, len(grid))
    edges = [float(grid[0]), *_boundaries(grid, hosts, judge_at).tolist(), float(grid[-1])]
    # A window between two hosts is counted in the one on its left.
    stops = [*(host.first for host in hosts[1:]), len(grid)]
    intervals = []
    for host, stop, (start, end) in zip(hosts, stops, pairwise(edges), strict=True):
        inside = [part for part in stretches if host.first <= part.first < stop]
        others = (part.outcome for part in inside if part.outcome != host.outcome)
        intervals.append(
            Interval(
                start,
                end,
                REGIMES[host.outcome.regime],
                tuple(compress(species, host.outcome.extinct)),
                _peaks(verdicts, [part for part in inside if part.outcome == host.outcome]),
                dict(Counter(_window_name(other, host.outcome, species) for other in others)),
            )
        )
    return tuple(intervals)


def _outcomes(verdicts: Verdicts) -> list[_Outcome]:
    return list(map(_Outcome, verdicts.regime.tolist(), map(tuple, verdicts.extinct.tolist())))


def _stretches(verdicts: Verdicts) -> list[_Stretch]:
    changed = (np.diff(verdicts.regime) != 0) | np.diff(verdicts.extinct, axis=0).any(axis=1)
    firsts = [0, *(np.flatnonzero(changed) + 1).tolist()]
    return list(map(_Stretch, _outcomes(verdicts.take(firsts)), firsts, [*firsts[1:], len(verdicts)]))


def _hosts(stretches: list[_Stretch], points: int) -> list[_Stretch]:
    """The stretches worth a line. The narrowest windows go first, so that the commoner outcome is host."""
    narrow = int(_NARROW * points)
    for widest in _widths(narrow):
        stretches = _without_windows(stretches, widest, crowded=False)
    for widest in _widths(points):
        if len(stretches) > _MOST_INTERVALS:
            stretches = _without_windows(stretches, widest, crowded=True)
    return stretches


def _widths(widest: int) -> list[int]:
    return sorted({round(width) for width in np.geomspace(1, widest, 24)}) if widest else []


def _without_windows(stretches: list[_Stretch], widest: int, *, crowded: bool) -> list[_Stretch]:
    """A narrow stretch between two different outcomes is a step on the way, and stays if there is room."""
    kept: list[_Stretch] = []
    for right in stretches:
        if len(kept) > 1 and kept[-1].width <= widest:
            left, window = kept[-2:]
            if left.outcome == right.outcome:
                kept[-2:] = [left._replace(stop=right.stop)]
                continue
            if crowded or window.outcome.regime == Regime.UNDECIDED:
                kept.pop()
        kept.append(right)
    return kept


def _boundaries(grid: Floats, hosts: list[_Stretch], judge_at: Callable[[Floats], Verdicts] | None) -> Floats:
    """Bisects all brackets at once. One is left alone once a third outcome turns up inside it."""
    pairs = list(pairwise(hosts))
    low, high = grid[[left.stop - 1 for left, _ in pairs]], grid[[right.first for _, right in pairs]]
    # Next to an undecided stretch there is no boundary of the model's own to find.
    active = [
        place
        for place, (left, right) in enumerate(pairs)
        if Regime.UNDECIDED not in (left.outcome.regime, right.outcome.regime)
    ]
    levels = math.ceil(-math.log2(_RESOLUTION * (len(grid) - 1)))
    while judge_at and active and levels > 0:
        cuts = np.linspace(low[active], high[active], 2 ** min(levels, _LEVELS_AT_ONCE) + 1, axis=1)
        outcomes = iter(_outcomes(judge_at(cuts[:, 1:-1].ravel())))
        for place, values in zip(active.copy(), cuts, strict=True):
            left, right = (host.outcome for host in pairs[place])
            row = [left, *islice(outcomes, len(values) - 2), right]
            above = row.index(right)
            below = max(cut for cut in range(above) if row[cut] == left)
            low[place], high[place] = values[below], values[above]
            if above - below > 1:
                active.remove(place)
        levels -= _LEVELS_AT_ONCE
    return np.asarray((low + high) / 2)


def _peaks(verdicts: Verdicts, own: list[_Stretch]) -> tuple[int, int] | None:
    if own[0].outcome.regime != Regime.PERIODIC:
        return None
    counts = np.concatenate([verdicts.peaks[part.first : part.stop] for part in own])
    counts = counts[counts.any(axis=1)]
    fewest = counts.min(axis=1, where=counts > 0, initial=counts.max(initial=0))
    return (int(fewest.min()), int(fewest.max())) if len(fewest) else None


def _window_name(window: _Outcome, host: _Outcome, species: Sequence[str]) -> str:
    regime = REGIMES[window.regime]
    if window.extinct == host.extinct or window.regime in (Regime.UNDECIDED, Regime.FAILED):
        return regime
    return f"{regime} ({', '.join(compress(species, window.extinct)) or 'none'} extinct)"
