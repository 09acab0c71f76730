"""Which densities can be lost, when they are not factors of their own rates.

Juveniles and adults renew each other, so neither can be absent alone, but both can. Such a set, which stays
empty once it is empty, is a *siphon* (Angeli, De Leenheer and Sontag 2007). The least siphons invade as one.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import sympy as sp

from trophic.model import Model, symbol

Places = frozenset[int]


class Siphons:
    """Those of a model in which the parameters that are named `off` are zero."""

    def __init__(self, model: Model, off: frozenset[str]) -> None:
        self._model, self._off = model, {symbol(name): sp.S.Zero for name in off}
        self._known: dict[Places, Places] = {}

    def largest(self, among: Iterable[int]) -> Places:
        """The largest that has only these variables."""
        places = frozenset(among)
        if places not in self._known:
            closed = frozenset(i for i in places if self._stays_empty(i, places))
            self._known[places] = closed if closed == places else self.largest(closed)
        return self._known[places]

    def least(self, among: Iterable[int]) -> Iterator[Places]:
        """Siphons that share no variable, and of which no part is one."""
        rest = self.largest(among)
        while least := rest:
            for i in sorted(rest):
                least = self.largest(least - {i}) or least
            yield least
            rest = self.largest(rest - least)

    def _stays_empty(self, i: int, empty: Places) -> bool:
        model, x = self._model, symbol(self._model.species[i])
        zeros = self._off | {symbol(model.species[j]): sp.S.Zero for j in empty}
        changes = (
            change.xreplace(zeros) for change in (model.rates[i], *(p.increment(x) for p in model.pulses))
        )
        return all(
            change in (0, sp.nan) or (model.floored[i] and self._is_loss(change)) for change in changes
        )

    def _is_loss(self, change: sp.Expr) -> bool:
        signs = {name: sp.Dummy(positive=True) for name in change.free_symbols}
        signs |= {
            symbol(name): sp.Dummy(negative=True) for name, x in self._model.parameters.items() if x < 0
        }
        return bool(change.xreplace(signs).is_nonpositive)


@lru_cache(maxsize=64)
def siphons_of(model: Model, off: frozenset[str]) -> Siphons:
    return Siphons(model, off)
