"""Decides who persists under noise, by invasion rates (Chesson and Ellner 1989; Hening and Nguyen 2018).

Paths of the whole web are followed through windows of doubling length. A party that has faded in all of them
is held rare, and is lost if its growth among the others is clearly negative. Each of the others is also held
rare in a *trial* of its own, and persists if it clearly grows there. Being common for a long time is no
evidence: noise sooner or later takes a species that cannot recover from rarity to where it does not.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trophic.dynamics.classify.stationary.community import PATHS, Breakdown, Community
from trophic.dynamics.classify.stationary.web import Web
from trophic.dynamics.reasons import Reason
from trophic.dynamics.verdict import Regime
from trophic.engine.arrays import Ints
from trophic.engine.field import field_of
from trophic.engine.paths.ensemble import Track
from trophic.theory.structure.invaders import reaches
from trophic.theory.structure.siphons import Places

_CELLS = 256  # of a window
# Lengths of windows, in the web's fastest time scale.
_FIRST_SPAN, _LEAST_SPAN = 256, 4096
_FEWEST_RHYTHMS = 4  # in the first window
# Steps in one window at effort 1: up to which more digits are sought, and up to which a sign is.
_STEPS_FOR_DIGITS, _MOST_STEPS = 2**17, 2**19
_MOST_WINDOWS = 64
_PRECISION = 0.003  # of a mean
_SOME = 1 / 8  # of the paths; so many show that the web does get to where a party is lost
_NUDGE = 1e-6  # parts the starts, or the paths of a chaotic species that no noise reaches would all be one
_GOLDEN = (5**0.5 - 1) / 2


class Finding(NamedTuple):
    """`a` and `b` are the numbers in the reason's sentence."""

    regime: Regime
    reason: Reason
    a: float = math.nan
    b: float = math.nan


class Inquiry:
    """The work at one point. `trials` has None for a party without which the others cannot be followed."""

    def __init__(self, web: Web, effort: float) -> None:
        self.web, self.effort, self.time = web, effort, 0.0
        starts = web.start * (
            1 + _NUDGE * np.linspace(0, 1, PATHS)[:, None] * np.cos(np.arange(len(web.start)))
        )
        coordinates = web.drift.pack(starts, web.data)[0].T
        self.whole = Community(web, coordinates, web.absent, _first_pace(web))
        self.trials: dict[Places, Community | None] = {}
        self._boundless = set[Places]()

    def finding(self) -> Finding:
        found = Finding(Regime.UNDECIDED, Reason.TREND, b=0.0)
        for track in () if self.web.has_trend else self._tracks():
            if breakdown := self.whole.advance(track):
                return _broken(breakdown)
            self.time = float(track.times[-1])
            self._advance_trials(track)
            found, is_final = self._judge()
            if is_final or self.whole.steps >= _MOST_STEPS * self.effort:
                break
            self._rearrange()
        return found

    def _tracks(self) -> Iterator[Track]:
        """Records are out of step with the slowest rhythm, so that they sample all its phases."""
        web, rhythm = self.web, self.web.slowest_rhythm
        span = max(_FIRST_SPAN / self.whole.pace, _FEWEST_RHYTHMS * rhythm)
        for number in range(_MOST_WINDOWS):
            cell = span / _CELLS
            cell = rhythm * (cell // rhythm + _GOLDEN) if 0 < rhythm < 2 * cell else cell
            track = Track.through(web.system, web.data, self.time + cell * np.arange(_CELLS + 1), _CELLS)
            yield replace(track, first_cell=number * _CELLS)
            span = min(2 * span, max(_MOST_STEPS * self.effort / self.whole.pace, _FEWEST_RHYTHMS * rhythm))

    def _advance_trials(self, track: Track) -> None:
        for party, trial in self.trials.items():
            if (
                not trial
                or trial.sign(party) > 0
                or trial.resolving(track).steps > 2 * _MOST_STEPS * self.effort
            ):
                continue
            if breakdown := trial.advance(track):
                self.trials[party] = None
                self._boundless |= {party} if breakdown.escaped else set()

    def _rearrange(self) -> None:
        """Hold those that have faded, put back one that can invade after all, or else begin the trials."""
        web, whole = self.web, self.whole
        present = [party for party in web.parties if party not in whole.held]
        fading = frozenset(party for party in present if self._is_fading(party))
        invaders = [party for party in web.parties if party in self._faded() and whole.sign(party) > 0]
        if fading:
            whole.hold(fading)
            web.bury(whole.held)
        elif invaders:
            whole.release(invaders[0])
        if fading or invaders:
            self.trials, self._boundless = {}, set()
        elif not self.trials:
            tried = (party for party in present if party not in web.mortal)
            self.trials = {p: Community(web, whole.coordinates, whole.held | {p}, whole.pace) for p in tried}

    def _faded(self) -> frozenset[Places]:
        """The held parties that were there at the start, and that have an invasion rate."""
        return self.whole.held - self.web.absent - self.web.mortal

    def _sign(self, party: Places) -> int:
        """Where the others grow without bound, there is no state in which the party stays out."""
        trial = self.trials.get(party)
        return trial.sign(party) if trial else int(party in self._boundless)

    def _is_fading(self, party: Places) -> bool:
        """In every path; or in some, if it cannot invade and no other party could be lost in its place."""
        if party in self.web.mortal:
            return not self.whole.coordinates[list(party)].any()
        share, trial = self.whole.share_deep(party), self.trials.get(party)
        if share < _SOME or not trial or self._sign(party) >= 0:
            return share == 1
        rivals = (other for other in self.trials if other != party and self._sign(other) <= 0)
        return share == 1 or all(trial.share_deep(other) == 1 for other in rivals)

    def _judge(self) -> tuple[Finding, bool]:
        """What can be said by now, and whether a longer run would add nothing."""
        whole, web = self.whole, self.web
        present = [party for party in web.parties if party not in whole.held]
        if len(whole.windows) < 2 or whole.is_biased():
            return Finding(Regime.UNDECIDED, Reason.PATHS_OUT_OF_STEPS, b=self.time), False
        unsettled = np.flatnonzero(whole.unsettled())
        is_enough = not unsettled.size and self._has_its_digits()
        for party in (party for party in present if party in web.mortal):
            empty = int((~whole.coordinates[list(party)].any(axis=0)).sum())
            return Finding(Regime.UNDECIDED, Reason.MORTAL, min(party), empty), is_enough and not empty
        for party in (party for party in present if self._sign(party) < 0):
            deep = round(PATHS * whole.share_deep(party))
            return Finding(Regime.UNDECIDED, Reason.CANNOT_RECOVER, min(party), deep), is_enough and not deep
        for place in filter(whole.has_halted, unsettled.tolist()):
            return Finding(Regime.UNDECIDED, Reason.HALTED_APART, place, self.time), True
        unclear = [p for p in present if not self._sign(p)] + [p for p in self._faded() if whole.sign(p) >= 0]
        if unclear:
            return Finding(Regime.UNDECIDED, Reason.UNCLEAR_SIGN, min(map(min, unclear)), self.time), False
        if unsettled.size and self._surely_persist(present, unsettled):
            return Finding(Regime.STOCHASTIC, Reason.SLOW_TO_SETTLE, unsettled[0], self.time), False
        if unsettled.size:
            return Finding(Regime.UNDECIDED, Reason.NOT_STATIONARY, unsettled[0], self.time), False
        rates = {min(party): trial.invasion(party)[0] for party, trial in self.trials.items() if trial}
        if not rates:
            return Finding(Regime.STOCHASTIC, Reason.STATIONARY, b=self.time), is_enough
        slowest = min(rates, key=rates.__getitem__)
        return Finding(Regime.STOCHASTIC, Reason.ALL_RECOVER, slowest, rates[slowest]), is_enough

    def _surely_persist(self, present: list[Places], unsettled: Ints) -> bool:
        """Whether invasion rates decide alone, as they must near a threshold, where paths are slow to mix.

        They do not if losing one party leads round to losing it again, as on a heteroclinic cycle (Hofbauer
        and Schreiber 2022). Nor may anything be on its way up or down, or be no density.
        """
        trials = [self.trials.get(party) for party in present]
        if not present or not all(trials) or self.web.drift.signs[unsettled].any():
            return False
        loses = np.array(
            [
                [p not in t.held and bool(t.share_deep(p) or t.trend(p) < 0) for p in present]
                for t in trials
                if t
            ]
        )
        return not (loses & reaches(loses).T).any() and not any(map(self.whole.trend, present))

    def _has_its_digits(self) -> bool:
        whole, window = self.whole, self.whole.last
        is_long = self.time / 2 * whole.pace >= _LEAST_SPAN * self.effort
        errors = (window.mean.scatter / window.size)[whole.living()]
        is_precise = not (errors > _PRECISION / math.sqrt(self.effort)).any()
        return (is_long and is_precise) or whole.steps >= _STEPS_FOR_DIGITS * self.effort


def _first_pace(web: Web) -> float:
    """The growth of each logarithm counts too, as a web that starts rare has no other pace yet."""
    state = web.coordinates[None]
    rates = field_of(web.drift).rates(state, web.data)[0, web.drift.logs]
    paces = np.abs([*rates, *web.system.pace(state, web.data)])
    return float(paces[np.isfinite(paces)].max(initial=0.0)) or 1.0


def _broken(breakdown: Breakdown) -> Finding:
    time, culprit, escaped = breakdown
    if escaped:
        return Finding(Regime.UNBOUNDED, Reason.PATHS_ESCAPE, culprit, escaped)
    return Finding(Regime.FAILED, Reason.BAD_PULSE if culprit >= 0 else Reason.PATH_FAILS, culprit, time)
