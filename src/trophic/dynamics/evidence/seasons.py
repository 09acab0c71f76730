"""Which rhythms really act on the survivors at each point, and their common period.

Each rhythm's clock is turned alone, at states near the orbit, to see whether a survivor's rate changes.
"""

from dataclasses import replace

import numpy as np
import sympy as sp

from trophic.dynamics.evidence.orbits import Orbits, Seasons
from trophic.engine.arrays import Floats, Mask
from trophic.engine.field import field_of
from trophic.engine.system import System
from trophic.model import TIME
from trophic.theory.forcing import common_period, separate_rhythms

_GOLDEN = (5**0.5 - 1) / 2
_ROUNDING = 1e-13
_SWITCHES = (sp.Heaviside, sp.Piecewise, sp.Max, sp.Min, sp.sign)


class Calendar:
    def __init__(self, system: System) -> None:
        rhythms = separate_rhythms(system.rates, system.variables)
        self._count = len(rhythms.clocks)
        self._has_trend = any(formula.has(TIME) for formula in rhythms.formulas)
        # A switch can confine the forcing to a day in the year.
        self._samples = 768 if any(rate.has(*_SWITCHES) for rate in system.rates) else 12
        parameters = (*rhythms.clocks, *system.parameters)
        self._field = field_of(
            replace(system, parameters=parameters, rates=rhythms.formulas, extras=rhythms.periods)
        )

    def seasons(self, orbits: Orbits) -> Seasons:
        chunk = max(1, 2**16 // self._samples)
        parts = [self._seasons(orbits.take(slice(i, i + chunk))) for i in range(0, len(orbits), chunk)]
        return Seasons(np.concatenate([p.period for p in parts]), np.concatenate([p.slowest for p in parts]))

    def _seasons(self, orbits: Orbits) -> Seasons:
        periods = self._periods(orbits)
        slowest = periods.max(axis=1, initial=0.0)
        states = self._states(orbits)
        phases = (np.arange(self._samples) + _GOLDEN) / self._samples
        clocks = np.repeat((slowest[:, None] * phases)[..., None], self._count, axis=2)
        usual = self._rates(orbits, states, clocks)
        survivors, noise = ~orbits.lost, _ROUNDING * np.abs(usual).max(axis=1)

        def change(turned: Floats, later: Floats | float = 0.0) -> Floats:
            return np.asarray(np.abs(self._rates(orbits, states, turned, later) - usual).max(axis=1))

        acting, strength = np.zeros(periods.shape, bool), np.zeros(noise.shape)
        for j, turn in enumerate(np.eye(self._count)):
            effect = change(clocks + (_GOLDEN * periods * turn)[:, None])
            acting[:, j] = (survivors & (effect > noise)).any(axis=1)
            strength = np.fmax(strength, effect)
        period = _common_periods(np.where(acting, periods, 0.0))
        for divisor in (2, 2, 3):  # sin(t)^2 repeats twice in each period of sin(t)
            shift = np.where(np.isfinite(period), period / divisor, 0.0)[:, None, None]
            differs = survivors & (change(clocks + shift) > 1e-8 * strength + noise)
            period = np.where(differs.any(axis=1), period, period / divisor)
        if self._has_trend:
            now = np.maximum(orbits.elapsed, orbits.first_step)[:, None]
            later = now * np.geomspace(1e-3, 1e12, self._samples)
            period[(change(clocks, later) > noise).any(axis=1)] = np.nan
        return Seasons(period, slowest)

    def _periods(self, orbits: Orbits) -> Floats:
        """Each rhythm's period, or 0 where its frequency is zero."""
        data = np.concatenate([np.zeros((len(orbits), self._count)), orbits.data], axis=1)
        periods = np.abs(self._field.extras(orbits.coordinates, data))
        return np.where(np.isfinite(periods), periods, 0.0)

    def _states(self, orbits: Orbits) -> Floats:
        """(orbit, sample, coordinate) from the last leg, nudged off any state that forcing leaves at rest."""
        marks = orbits.leg.marks[:, orbits.leg.marks.shape[1] // 2 :, 1 : 1 + orbits.system.size]
        nudge = np.where(orbits.lost, 0.0, 1e-3 * orbits.scale * np.cos(np.arange(orbits.system.size)) ** 2)
        states = orbits.without_fading(marks.swapaxes(0, 1)) + nudge
        return states[np.arange(self._samples) % len(states)].swapaxes(0, 1)

    def _rates(self, orbits: Orbits, states: Floats, clocks: Floats, later: Floats | float = 0.0) -> Floats:
        shape = states.shape[:2]
        data = np.broadcast_to(orbits.data[:, None], (*shape, orbits.data.shape[1]))
        rows = np.concatenate([clocks, data], axis=2).reshape(shape[0] * shape[1], -1)
        times = np.broadcast_to(orbits.time[:, None] + later, shape).ravel()
        return self._field.rates(states.reshape(len(rows), -1), rows, times).reshape(states.shape)


def _common_periods(periods: Floats) -> Floats:
    acting: list[Mask] = list(periods > 0)
    chosen = (tuple(row[mask].tolist()) for row, mask in zip(periods, acting, strict=True))
    return np.array([common_period(row) if row else 0.0 for row in chosen])
