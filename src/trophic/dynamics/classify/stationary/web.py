"""What is known of a noisy model at one parameter point, before any path is run."""

import math
from functools import cached_property, lru_cache

import numpy as np
from sympy import Pow

from trophic.dynamics.paths import system_of
from trophic.engine.arrays import Floats, Mask
from trophic.engine.integrate.schedule import timing_of
from trophic.engine.paths.ensemble import ensemble_of
from trophic.engine.paths.loop import RARE
from trophic.engine.paths.step import Gauges
from trophic.model import TIME, Model, symbol
from trophic.model.formula.vocabulary import evaluate
from trophic.model.roles import TALLY
from trophic.theory.structure.forcing import Rhythms, separate_rhythms
from trophic.theory.structure.siphons import Places, siphons_of

GAUGES = Gauges(sums=True)

_FAR = 1e30  # times the largest number in the model; no stationary distribution has so long a tail


class Web:
    """A *party* is a least set of densities that can be lost: one species, or all the stages of one.

    The `mortal` ones can reach zero in finite time, and so have no rate of growth when rare.
    """

    def __init__(self, model: Model, parameters: Floats, start: Floats, seed: int) -> None:
        self.model, self.start, self.seed = model, start, seed
        self.ensemble = ensemble_of(system_of(model), GAUGES)
        self.system, self.drift = self.ensemble.system, self.ensemble.system.drift
        self.coordinates, self.data = self.drift.pack(start, parameters)
        self.tallies = np.array([role == TALLY for role in model.roles.values()])
        self.ceiling = _FAR * np.abs([*start, *parameters, 1.0]).max()
        self._values = dict(zip(map(symbol, model.parameters), parameters.tolist(), strict=True))
        self._siphons = siphons_of(
            model, frozenset(x.name for x, value in self._values.items() if value == 0)
        )
        self._plain = frozenset(np.flatnonzero(self.system.plain_densities & ~self.tallies).tolist())
        self.mortal = self._mortal_without(frozenset())
        self.bury(self.absent)

    @cached_property
    def parties(self) -> list[Places]:
        alone = (frozenset([i]) for i in np.flatnonzero(self.drift.logs).tolist())
        return sorted([*alone, *self._siphons.least(self._plain)], key=min)

    @cached_property
    def absent(self) -> frozenset[Places]:
        return frozenset(party for party in self.parties if not self.start[list(party)].any())

    def bury(self, lost: frozenset[Places]) -> None:
        """A noise may end with another species, as that of infection does with the last case."""
        if dead := lost & self.mortal:
            self.mortal = dead | self._mortal_without(dead)

    def _mortal_without(self, dead: frozenset[Places]) -> frozenset[Places]:
        sudden = {*self.drift.floored, *self.drift.rooted}
        others = np.where(self.mask(*dead), 0.0, np.where(self.start, self.start, 1.0))
        for i in self.system.demographic:
            state = np.where(np.arange(len(self.start)) == i, RARE, others)
            coordinates = self.drift.pack(state, self.data)[0]
            variance = self.system.variances(
                np.tile(coordinates, (8, 1)), self.data, np.geomspace(0.1, 99, 8)
            )
            # A proportional noise would have a variance of about the square of `RARE`.
            sudden |= {i} if (variance[:, i] > RARE**1.9).any() else set()
        return frozenset(party for party in self.parties if party & sudden)

    def dependents(self, lost: frozenset[Places]) -> Mask:
        """The densities in no party that nothing renews once these are lost, such as the recovered."""
        free = self._plain.difference(*self.parties)
        return self.mask(self._siphons.largest(free.union(*lost)) & free)

    def past_a_pole(self, values: Floats, times: Floats) -> Mask:
        """As (time, path): where a divisor with a signed variable has changed sign since the start."""
        variables = list(map(symbol, self.model.species))
        signed = [x for x, is_signed in zip(variables, self.drift.signs, strict=True) if is_signed]
        known = {
            **self._values,
            TIME: times[:, None],
            **dict(zip(variables, values.swapaxes(0, 1), strict=True)),
        }
        first = {**self._values, TIME: 0.0, **dict(zip(variables, self.start.tolist(), strict=True))}
        past = np.zeros(values[:, 0].shape, bool)
        for power in {power for rate in self.model.rates for power in rate.atoms(Pow)}:
            if power.exp.is_negative and power.base.has(*signed):
                past |= np.sign(evaluate(power.base, known)) * np.sign(evaluate(power.base, first)) < 0
        return past

    def mask(self, *parties: Places) -> Mask:
        return np.isin(np.arange(len(self.start)), [i for party in parties for i in party])

    @property
    def has_trend(self) -> bool:
        off = {name: 0 for name, value in self._values.items() if value == 0}
        return any(
            formula.has(TIME) and formula.subs(off).has(TIME) for formula in _rhythms(self.model).formulas
        )

    @cached_property
    def slowest_rhythm(self) -> float:
        """Its period, or the wait for a late first pulse. It is 0 without any."""
        periods = [abs(float(evaluate(period, self._values))) for period in _rhythms(self.model).periods]
        pulses = timing_of(self.drift, self.data[None]).ravel().tolist()
        return max((time for time in periods + pulses if math.isfinite(time)), default=0.0)


@lru_cache(maxsize=32)
def _rhythms(model: Model) -> Rhythms:
    noise = (size for source in model.noise for _, size in source.terms)
    jumps = (new for pulse in model.pulses for _, new in pulse.changes)
    return separate_rhythms((*model.rates, *noise, *jumps), tuple(map(symbol, model.species)))
