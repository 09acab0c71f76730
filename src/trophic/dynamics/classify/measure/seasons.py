"""Finds the period of the forcing that really acts on the survivors at each point.

A formula may hold a rhythm that has no effect, because its amplitude is zero or it drives a lost species.
So each rhythm gets a clock of its own, which is moved alone, at states near the orbit, to see whether a
survivor's rate changes. The clocks are read at even phases, and around the `Moments` of brief pulses. Time
that enters without repeating is moved on in the same way; while that changes a rate there is no period.
A pulse is a rhythm like the others.

The test samples, so it can miss a very brief switch whose timing depends on the state.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from trophic.dynamics.classify.measure.orbits import Orbits, Seasons
from trophic.engine.arrays import Floats, Mask
from trophic.engine.field import field_of
from trophic.engine.integrate.schedule import timing_of
from trophic.engine.system import System
from trophic.model import TIME
from trophic.theory.structure.forcing import common_period, separate_rhythms
from trophic.theory.structure.moments import Moments

_GOLDEN = (5**0.5 - 1) / 2  # a share of a period that no simple fraction is near
_ROUNDING = 1e-13  # of a rate's size; a few hundred times the precision of a double
_TIMES_A_SIGNAL = 8  # it changes sign about twice a period, and each moment is read twice
_MOST_TIMES = 4096  # bounds the cost where several pulsed rhythms meet
_SWITCHES = (sp.Heaviside, sp.Piecewise, sp.Max, sp.Min, sp.sign)
_PHASES_FOR_SWITCHES = 768  # even phases that are read where a switch's moments are unknown; chosen by trial
_PHASES = 12  # even phases that are read otherwise; enough for smooth rhythms
_SAME_FORCING = 1e-8  # of the forcing's effect; allows for the rounding of a shifted clock
_NUDGE = 1e-3  # relative; small, but with an effect far above `_ROUNDING`


class SeasonDetector:
    def __init__(self, system: System, in_steps: bool = False) -> None:
        self._in_steps = in_steps
        system = system.spread_out(beating=True)
        # A season may act on a difference from an earlier value, which a constant history would hide.
        unlike = {term: term * (1 + sp.Rational(k, 1000)) for k, term in enumerate(system.delays, 1)}
        rhythms = separate_rhythms(tuple(rate.xreplace(unlike) for rate in system.rates), system.variables)
        self._count = len(rhythms.clocks)
        self._has_trend = any(formula.has(TIME) for formula in rhythms.formulas)
        # A switch that depends on the state too has no moments that can be read from its formula.
        switches = (switch for rate in system.rates for switch in rate.atoms(*_SWITCHES))
        self._even = (
            _PHASES_FOR_SWITCHES
            if any(s.has(TIME) and (in_steps or s.has(*system.variables)) for s in switches)
            else _PHASES
        )
        self._moments = [Moments(rhythms.formulas, clock, system.parameters) for clock in rhythms.clocks]
        trends = [formula.xreplace(dict.fromkeys(rhythms.clocks, sp.S.Zero)) for formula in rhythms.formulas]
        self._events = Moments(trends, TIME, system.parameters)
        self._shares = _shares([*self._moments, self._events])
        self._samples = self._even + self._shares.shape[1]
        parameters = (*rhythms.clocks, *system.parameters)
        self._field = field_of(
            replace(system, parameters=parameters, rates=rhythms.formulas, extras=rhythms.periods)
        )

    def seasons(self, orbits: Orbits) -> Seasons:
        """A few phases can show that every rhythm acts. Only to show that one does not takes them all."""
        if self._has_trend or self._samples == _PHASES:
            return self._thoroughly(orbits)
        seasons, all_act = self._seasons(orbits, _PHASES, moments=False)
        if not all_act.all():
            seasons.period[~all_act] = self._thoroughly(orbits.take(~all_act)).period
        return seasons

    def _thoroughly(self, orbits: Orbits) -> Seasons:
        chunk = max(1, 2**16 // self._samples)
        parts = (orbits.take(slice(i, i + chunk)) for i in range(0, len(orbits), chunk))
        found = [self._seasons(part, self._even, moments=True)[0] for part in parts]
        return Seasons(np.concatenate([f.period for f in found]), np.concatenate([f.slowest for f in found]))

    def _seasons(self, orbits: Orbits, even: int, moments: bool) -> tuple[Seasons, Mask]:
        """Also says where every rhythm acts, with its whole period."""
        periods = self._periods(orbits)
        slowest = periods.max(axis=1, initial=0.0)
        clocks = self._clocks(orbits, periods, even, moments)
        states = self._states(orbits, clocks.shape[1])
        usual = self._rates(orbits, states, clocks)
        # A density that is held at zero may leave it in another season.
        survivors = ~orbits.lost | (orbits.absent & ~orbits.system.logs)
        noise = _ROUNDING * np.abs(usual).max(axis=1)

        def change(turned: Floats, later: Floats | float = 0.0) -> Floats:
            return np.asarray(np.abs(self._rates(orbits, states, turned, later) - usual).max(axis=1))

        acting, strength = np.zeros(periods.shape, bool), np.zeros(noise.shape)
        for j, turn in enumerate(np.eye(self._count)):
            effect = change(clocks + (self._whole(_GOLDEN * periods) * turn)[:, None])
            acting[:, j] = (survivors & (effect > noise)).any(axis=1)
            strength = np.fmax(strength, effect)
        period = _common_periods(np.where(acting, periods, 0.0))
        if self._in_steps:  # a season of two and a half steps comes round after five
            repeats = (period > 0) & np.isfinite(period)
            period[repeats] = np.rint(
                _common_periods(np.column_stack([period, np.ones(len(period))])[repeats])
            )
        all_act = acting.all(axis=1)
        for divisor in (2, 2, 3):  # sin(t)^2 repeats twice in each period of sin(t)
            shift = np.where(np.isfinite(period), period / divisor, 0.0)[:, None, None]
            differs = survivors & (change(clocks + shift) > _SAME_FORCING * strength + noise)
            kept = differs.any(axis=1) | self._in_steps & (period % divisor != 0)
            period = np.where(kept, period, period / divisor)
            all_act &= kept | np.isinf(period)
        if self._has_trend:
            now = np.maximum(orbits.elapsed, orbits.first_step)[:, None]
            for later in (now * np.geomspace(1e-3, 1e12, self._samples), *self._waits(orbits)):
                period[(change(clocks, self._whole(later)) > noise).any(axis=1)] = np.nan
        first, every = timing_of(orbits.system, orbits.data).T
        period[(orbits.time < first - every).any(axis=0)] = np.nan  # some pulses have yet to begin
        return Seasons(period, slowest), np.asarray(all_act)

    def _whole(self, shifts: Floats) -> Floats:
        """Shifts of time, as at least one whole step if time moves in steps."""
        return np.maximum(np.rint(shifts), 1.0) if self._in_steps else shifts

    def _clocks(self, orbits: Orbits, periods: Floats, even: int, moments: bool) -> Floats:
        """(orbit, sample, clock): so many `even` phases, and then times around the moments."""
        slowest = periods.max(axis=1, initial=0.0)[:, None]
        clocks = np.empty((len(orbits), even + moments * self._shares.shape[1], self._count))
        clocks[:, :even] = (slowest * (np.arange(even) + _GOLDEN) / even)[..., None]
        for j, (own, shares) in enumerate(zip(self._moments if moments else (), self._shares, strict=False)):
            period = periods[:, j]
            clocks[:, even:, j] = (
                own.telling_times(orbits.data, period, shares) if own else period[:, None] * shares
            )
        if self._in_steps:  # What a formula does between two steps has no effect, and it may act at just one.
            strides = np.maximum(slowest // even, 1.0)
            clocks[:, :even] = (strides * np.arange(even))[..., None]
            return np.rint(clocks)
        return clocks

    def _waits(self, orbits: Orbits) -> Iterator[Floats]:
        """(orbit, sample) times from now to the single events that are still to come, if there can be any."""
        if self._events:
            times = self._events.telling_times(orbits.data, np.full(len(orbits), np.inf), self._shares[-1])
            yield np.pad(np.maximum(times - orbits.time[:, None], 0.0), ((0, 0), (self._even, 0)))

    def _periods(self, orbits: Orbits) -> Floats:
        """Each rhythm's period, or 0 where its frequency is zero."""
        data = np.concatenate([np.zeros((len(orbits), self._count)), orbits.data], axis=1)
        periods = np.abs(self._field.extras(orbits.coordinates, data))
        return np.where(np.isfinite(periods), periods, 0.0)

    def _states(self, orbits: Orbits, samples: int) -> Floats:
        """(orbit, sample, coordinate) from the last segment, nudged off any state that is at rest."""
        marks = orbits.segment.marks[:, orbits.segment.marks.shape[1] // 2 :, 1 : 1 + orbits.system.size]
        nudge = np.where(orbits.lost, 0.0, _NUDGE * orbits.scale * np.cos(np.arange(orbits.system.size)) ** 2)
        states = orbits.without_fading(marks.swapaxes(0, 1)) + nudge
        return np.asarray(states[np.arange(samples) % len(states)].swapaxes(0, 1))

    def _rates(self, orbits: Orbits, states: Floats, clocks: Floats, later: Floats | float = 0.0) -> Floats:
        shape = states.shape[:2]
        data = np.broadcast_to(orbits.data[:, None], (*shape, orbits.data.shape[1]))
        rows = np.concatenate([clocks, data], axis=2).reshape(shape[0] * shape[1], -1)
        times = np.broadcast_to(orbits.time[:, None] + later, shape).ravel()
        return self._field.rates(states.reshape(len(rows), -1), rows, times).reshape(states.shape)


def _shares(clocks: list[Moments]) -> Floats:
    """(clock, sample): even shares of 1, shuffled so that each moment of one clock meets those of another."""
    count = min(_MOST_TIMES, math.prod(_TIMES_A_SIGNAL * len(c.signals) for c in clocks if c)) * any(clocks)
    shares = (np.arange(count) + _GOLDEN) / max(count, 1)
    return np.asarray(np.random.default_rng(0).permuted(np.tile(shares, (len(clocks), 1)), axis=1))


def _common_periods(periods: Floats) -> Floats:
    acting: list[Mask] = list(periods > 0)
    chosen = (tuple(row[mask].tolist()) for row, mask in zip(periods, acting, strict=True))
    return np.array([common_period(row) if row else 0.0 for row in chosen])
