"""Says in words what the data leave open, and which combinations of those unknowns they do determine.

Each open walk of a profile is a move that costs nothing. If all such moves keep some product of powers, or
some sum, at one value, then that is what the data determine.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from trophic.dynamics.fit.profiles import BOUNDED, CLOSED, OPEN, STUCK
from trophic.engine.arrays import Floats

_ROUND = 0.03  # how near to a whole or a half number a power must be
_CONSTANT = 0.5  # relative; how much a combination may vary while its parts vary ten-thousandfold
_DRAGGED = np.log(10)  # how far another unknown must move along a walk to be mentioned


class Profile(NamedTuple):
    """One unknown's interval. `endings` are those of its two walks, and `ends` their last values.

    `paths` has, for each, the values of all the unknowns along it, from the estimate on.
    """

    name: str
    place: int
    endings: tuple[str, str]
    ends: tuple[float, float]
    paths: tuple[Floats, Floats]

    @property
    def is_open(self) -> bool:
        return self.endings != (CLOSED, CLOSED)


class _Combination(NamedTuple):
    weights: dict[int, float]
    value: float
    is_product: bool


def findings(profiles: Sequence[Profile], words: Sequence[str]) -> Iterator[str]:
    """`words` name each unknown in a sentence."""
    explained = set[int]()
    for is_product in (True, False):
        flat = [p for p in profiles if OPEN in p.endings and p.place not in explained]
        for group in _linked(_combinations(flat, is_product)):
            places = sorted({place for combination in group for place in combination.weights})
            explained |= set(places)
            kept = _listed([f"{_phrase(c, words)} ({c.value:.4g})" for c in group], "and")
            verb, parts = (
                "is" if len(group) == 1 else "are",
                _listed([words[place] for place in places], "or"),
            )
            yield f"Only {kept} {verb} determined, and not {parts} alone."
    for profile in (profile for profile in profiles if profile.is_open):
        yield from _limits(profile, profiles, words, skip_open=profile.place in explained)
    if stuck := [words[profile.place] for profile in profiles if STUCK in profile.endings]:
        yield (
            f"The fit could not be followed to the end of the interval of {_listed(stuck, 'or')}. So there "
            "may be a limit, but it was not found."
        )


def _limits(
    profile: Profile, profiles: Sequence[Profile], words: Sequence[str], skip_open: bool
) -> Iterator[str]:
    word = words[profile.place]
    name = word[0].upper() + word[1:] if " " in word else word

    def company(*sides: int) -> str:
        places = sorted({place for side in sides for place in _needed(profile, side, profiles)})
        others = [words[place] for place in places]
        return f", if {_listed(others, 'and')} may change with it" if others else ""

    if profile.endings == (OPEN, OPEN):
        if not skip_open:
            others = company(0, 1)
            yield f"{name} can have any value{others}." if others else f"The data say nothing of {word}."
        return
    for side, (ending, end) in enumerate(zip(profile.endings, profile.ends, strict=True)):
        which = ("lower", "upper")[side]
        if ending == OPEN and not skip_open:
            vanishes = abs(end) < 1e-3 * abs(profile.paths[side][0, profile.place])
            zero = " but zero, so the data can do without it" * bool(vanishes)
            yield f"{name} has no {which} limit{zero}{company(side)}."
        elif ending == BOUNDED:
            yield (
                f"{name} fits as far as its {which} bound of {end:g}, so the data set no {which} limit "
                "within the bounds."
            )


def _needed(profile: Profile, side: int, profiles: Sequence[Profile]) -> Iterator[int]:
    """The unknowns that must move along a walk. One that is free to go that way alone has only drifted."""
    path = profile.paths[side]
    for other in profiles:
        if other is not profile and _is_dragged(path, other.place):
            way = int(path[-1, other.place] > path[0, other.place])
            if not _is_dragged(own := other.paths[way], other.place) or _is_dragged(own, profile.place):
                yield other.place


def _is_dragged(path: Floats, place: int) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.abs(np.log(np.abs(path[-1, place] / path[0, place]))) > _DRAGGED)


def _combinations(flat: Sequence[Profile], is_product: bool) -> list[_Combination]:
    places = [profile.place for profile in flat]
    paths = [
        path[:, places]
        for p in flat
        for path, ending in zip(p.paths, p.endings, strict=True)
        if ending == OPEN
    ]
    if len(places) < 2:
        return []
    with np.errstate(all="ignore"):
        paths = [np.nan_to_num(np.log(np.abs(path))) if is_product else path for path in paths]
    moves = np.array([path[-1] - path[0] for path in paths])
    rows, pivots = _echelon(moves / np.abs(moves).max(axis=1, keepdims=True))
    points, found = np.vstack(paths), []
    for column in (column for column in range(len(places)) if column not in pivots):
        weights = np.eye(len(places))[column]
        weights[pivots] = -rows[:, column]
        rounded = np.round(2 * weights) / 2
        values = points @ rounded
        is_kept = np.ptp(values) <= _CONSTANT * (1.0 if is_product else abs(values[0]))
        if np.abs(weights - rounded).max() < _ROUND and np.count_nonzero(rounded) > 1 and is_kept:
            rounded *= np.sign(rounded[np.flatnonzero(rounded)[0]])
            own = flat[0].paths[0][0, places]
            value = (
                np.prod(np.sign(own) ** (rounded != 0) * np.abs(own) ** rounded)
                if is_product
                else own @ rounded
            )
            found.append(
                _Combination(
                    {places[i]: rounded[i] for i in np.flatnonzero(rounded)}, float(value), is_product
                )
            )
    return found


def _echelon(moves: Floats) -> tuple[Floats, list[int]]:
    """A basis of the moves in reduced row echelon form, and its leading columns."""
    rest, rows, pivots = moves.copy(), np.empty((0, moves.shape[1])), list[int]()
    for column in range(moves.shape[1]):
        leading = rest[np.abs(rest[:, column]).argmax()]
        if abs(leading[column]) > 2 * _ROUND:
            row = leading / leading[column]
            rest, rows = (x - np.outer(x[:, column], row) for x in (rest, rows))
            rows, pivots = np.vstack([rows, row]), [*pivots, column]
    return rows, pivots


def _linked(combinations: Sequence[_Combination]) -> list[list[_Combination]]:
    """Those that share an unknown go in one sentence."""
    groups: list[list[_Combination]] = []
    for combination in combinations:
        shared = [g for g in groups if any(other.weights.keys() & combination.weights.keys() for other in g)]
        groups = [*(g for g in groups if g not in shared), [*(c for g in shared for c in g), combination]]
    return groups


def _phrase(combination: _Combination, words: Sequence[str]) -> str:
    names, weights = [words[place] for place in combination.weights], list(combination.weights.values())
    if weights in ([1, 1], [1, -1]):
        kinds = (
            ("the ratio of {} to {}", "the product of {} and {}")
            if combination.is_product
            else ("the difference of {} and {}", "the sum of {} and {}")
        )
        return kinds[bool(weights[1] > 0)].format(*names)
    signs = (" / ", " * ") if combination.is_product else (" - ", " + ")
    form = "{0}^{1:g}" if combination.is_product else "{1:g}*{0}"
    terms = (
        signs[bool(w > 0)] + (name if abs(w) == 1 else form.format(name, abs(w)))
        for name, w in zip(names, weights, strict=True)
    )
    return "".join(terms)[3:]


def _listed(items: Sequence[str], word: str) -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else items[0]
