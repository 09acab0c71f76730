"""Gathers the walks of the profiles into intervals, from the best fit and from any close rival."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trophic.dynamics.fit.identifiability import Profile
from trophic.dynamics.fit.optimum import Optimum
from trophic.dynamics.fit.profiles import CLOSED, CRITICAL, FALL, BetterFit, Walk, footholds, walk_profiles
from trophic.dynamics.fit.search import Search
from trophic.dynamics.fit.strategies import Optima, Strategies
from trophic.engine.arrays import Floats, Mask

_MOST_RIVALS = 3
_MOST_RESTARTS = 5  # from a better fit that a profile has found
_CLIFF = 0.1  # of the root of twice the fall; a walk that ends so far short of the critical has met a leap


class Profiled(NamedTuple):
    """`tables` have rows of a value and its fall in log-likelihood. `rivals` counts the other valleys.

    `equals` are candidates that fit as the optimum does: itself, and the points of profiles open at both
    ends. `footholds` are the closed ends of those that are open at one.
    """

    optimum: Optimum
    profiles: list[Profile]
    tables: dict[str, Floats]
    rivals: int
    equals: Floats
    footholds: list[Floats]


class _Side(NamedTuple):
    """A walk, in the positions of the unknowns alone. `reach` is infinite unless it is closed."""

    ending: str
    end: float
    reach: float
    path: Floats
    falls: Floats

    @classmethod
    def of(cls, walk: Walk, optimum: Optimum) -> "_Side":
        is_closed, path = walk.ending == CLOSED, np.array(walk.points)[:, optimum.shooting.places]
        end = walk.end if is_closed else walk.position
        return cls(
            walk.ending,
            end,
            end if is_closed else walk.side * np.inf,
            path,
            np.square(walk.roots) / 2,
        )


def profiled(strategies: Strategies, search: Search, report: Callable[[int, int], None]) -> Profiled:
    start = search.found.take([search.best])
    for restart in range(_MOST_RESTARTS + 1):
        optimum = Optimum(strategies, start)
        try:
            return _with_rivals(strategies, search, optimum, report, may_restart=restart < _MOST_RESTARTS)
        except BetterFit as better:
            start = _as_optima(strategies, better.candidate)
    raise AssertionError("The last round does not restart.")


def _as_optima(strategies: Strategies, candidate: Floats) -> Optima:
    is_cut = candidate.shape[1] > len(strategies.whole.held)
    unknowns = candidate[:, strategies.cut.places] if is_cut else candidate
    return Optima(
        np.zeros(1), unknowns, candidate if is_cut else np.full((1, len(strategies.cut.held)), np.nan)
    )


def _with_rivals(
    strategies: Strategies,
    search: Search,
    optimum: Optimum,
    report: Callable[[int, int], None],
    may_restart: bool,
) -> Profiled:
    def walks_from(start: Optimum) -> list[Walk]:
        walks = walk_profiles(start, optimum.cost, strategies.starts.guess, report, may_restart)
        if start is optimum and _fence_cliffs(optimum, walks):
            walks = walk_profiles(start, optimum.cost, strategies.starts.guess, report, may_restart)
        return walks

    own = walks_from(optimum)
    valleys, free = [[_Side.of(walk, optimum) for walk in own]], strategies.problem.unknowns.free
    near = search.found.take(
        (search.found.cost < optimum.cost + FALL - 0.05)
        & search.counts
        & ~(search.is_faster & search.is_unseen)
    )
    while len(valleys) <= _MOST_RIVALS and (apart := _is_apart(near.unknowns[:, free], valleys)).any():
        place = int(np.where(apart, near.cost, np.inf).argmin())
        rival, near = Optimum(strategies, near.take([place])), near.take(np.arange(len(apart)) != place)
        if rival.cost < optimum.cost + FALL and _is_apart(rival.unknowns[None, free], valleys)[0]:
            valleys.append([_Side.of(walk, rival) for walk in walks_from(rival)])
        near = near.take(np.abs(near.cost - rival.cost) > 1e-3) if len(near.cost) > 8 else near
    pairs = zip(own[::2], own[1::2], strict=True)
    flat = [low.points + high.points for low, high in pairs if CLOSED not in (low.ending, high.ending)]
    equals = np.vstack([optimum.candidate, *flat])
    return Profiled(optimum, *_gathered(strategies, valleys), len(valleys) - 1, equals, footholds(own))


def _fence_cliffs(optimum: Optimum, walks: list[Walk]) -> bool:
    """Put a limit where the cost leaps as a pulse passes an observation, and say whether any is new.

    A descent halts at such a cliff, so that other intervals would end too soon. It slides along a limit.
    """
    shooting, is_new = optimum.shooting, False
    for walk in walks:
        limits = shooting.high if walk.side > 0 else shooting.low
        is_cliff = walk.ending == CLOSED and walk.roots[-1] < CRITICAL - _CLIFF
        if is_cliff and walk.place in shooting.problem.pulse_timers and limits[walk.place] != walk.position:
            limits[walk.place], is_new = walk.position, True
    return is_new


def _is_apart(positions: Floats, valleys: list[list[_Side]]) -> Mask:
    """Whether each row lies outside the intervals of every valley so far."""
    ends = np.array([[side.reach for side in sides] for sides in valleys])[:, None]
    return np.asarray(((positions < ends[..., ::2]) | (positions > ends[..., 1::2])).any(axis=2).all(axis=0))


def _gathered(strategies: Strategies, valleys: list[list[_Side]]) -> tuple[list[Profile], dict[str, Floats]]:
    unknowns, profiles, tables = strategies.problem.unknowns, [], {}
    for number, place in enumerate(np.flatnonzero(unknowns.free).tolist()):

        def value(position: Floats | float, place: int = place) -> Floats:
            return np.asarray(
                unknowns.unit[place] * (np.exp(position) if unknowns.is_log[place] else position)
            )

        pairs = [sides[2 * number : 2 * number + 2] for sides in valleys]
        low, high = (
            min((p[0] for p in pairs), key=lambda s: s.reach),
            max((p[1] for p in pairs), key=lambda s: s.reach),
        )
        low, high = (high, low) if unknowns.unit[place] < 0 else (low, high)
        ends, paths = (
            (float(value(low.end)), float(value(high.end))),
            (unknowns.values(low.path), unknowns.values(high.path)),
        )
        profiles.append(Profile(unknowns.names[place], place, (low.ending, high.ending), ends, paths))
        parts = (_rows(side, place) for pair in pairs for side in pair)
        rows = np.unique(np.vstack(list(parts)), axis=0)
        tables[unknowns.names[place]] = np.column_stack([value(rows[:, 0]), rows[:, 1]])
    return profiles, tables


def _rows(side: _Side, place: int) -> Floats:
    rows = np.column_stack([side.path[:, place], side.falls])
    return np.vstack([rows, (side.end, FALL)]) if side.ending == CLOSED else rows
