"""Some paths of a web, in which a few parties are held too rare to act, while their growth is measured."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trophic.dynamics.classify.stationary.web import Web
from trophic.dynamics.classify.stationary.window import BEYOND_CHANCE, NEGLIGIBLE, Average, Window, parting_of
from trophic.dynamics.paths import has_failed, usual_pace
from trophic.engine.arrays import Floats, Mask
from trophic.engine.paths.ensemble import DEEPEST, Records, Track
from trophic.engine.paths.loop import PATH, RARE, SHADOW
from trophic.theory.structure.siphons import Places

PATHS = 32

_DEEP = 1e-6  # of a density's highest level so far; so rare, it is held to see whether it could come back
_MIXED = 0.1  # at most, as `Window.parting`; a window then spans some twenty times a path's memory
_DEEPENING = 0.1  # of a mean logarithm, which is only sampled
_TRIES, _HALVINGS_A_TRY = 3, 2  # of a window in which a path fails
_LEAP = 64  # factor by which the pace may rise at once, as a window that was unstable overstates it
_ROUNDING = 1e-12  # of the fastest rate


class Breakdown(NamedTuple):
    """Paths that could not be followed. If so many `escaped`, the `culprit` grew without bound.

    Otherwise it is the density that a pulse ruined, or -1.
    """

    time: float
    culprit: int
    escaped: int


class Community:
    """`windows` are those since the last change to who is `held`. `peak` is each variable's highest."""

    def __init__(self, web: Web, coordinates: Floats, held: frozenset[Places], pace: float) -> None:
        self.web, self.coordinates, self.pace = web, coordinates.copy(), pace
        self.held, self.windows = frozenset[Places](), list[Window]()
        self.peak = np.abs(web.ensemble.values(coordinates)).max(axis=1)
        self.halvings = self.steps = 0
        self.hold(held)

    @property
    def last(self) -> Window:
        return self.windows[-1]

    def hold(self, parties: frozenset[Places]) -> None:
        for party in parties:
            self._put(party, 0.0 if party in self.web.mortal else RARE / len(party))
        self.held, self.windows = self.held | parties, []

    def release(self, party: Places) -> None:
        self._put(party, math.sqrt(_DEEP) * self.peak[list(party)].max())
        self.held, self.windows = self.held - {party}, []

    def _put(self, party: Places, level: float) -> None:
        for i in party:
            self.coordinates[i] = math.log(level) if self.web.drift.logs[i] else level

    def resolving(self, track: Track) -> Track:
        return replace(track, depth=min(track.depth_for(self.pace) + self.halvings, DEEPEST))

    def advance(self, track: Track) -> Breakdown | None:
        """Add a window. A failure may be the step's fault, so shorter ones are tried."""
        web, party = self.web, np.full(len(self.coordinates), -1)
        for number, members in enumerate(sorted(self.held, key=min)):
            party[list(members)] = number
        for _ in range(_TRIES):
            track = self.resolving(track)
            records = web.ensemble.run(track, self.coordinates, web.seed, range(PATHS), party=party)
            breakdown = _breakdown(web, track, records)
            if not breakdown or breakdown.escaped:
                break
            self.halvings += _HALVINGS_A_TRY
        if not breakdown:
            self._take_in(track, records)
        return breakdown

    def _take_in(self, track: Track, records: Records) -> None:
        web, span, coordinates = self.web, float(track.times[-1] - track.times[0]), records.coordinates[PATH]
        mean, growth = (Average.of_rate(integrals, span) for integrals in (records.areas, records.gains))
        rates = growth.value[web.mask(*self.held)]  # One that grows must stay rare for a whole stride.
        pace = max(usual_pace(web.system, track, coordinates), rates[np.isfinite(rates)].max(initial=0.0))
        position, parting = Average.of_samples(coordinates), parting_of(coordinates, web.drift.logs)
        window = Window(mean, growth, position, parting, web.ensemble.values(coordinates))
        self.windows = [*self.windows[-1:], window]
        self.peak = np.fmax(self.peak, np.abs(window.samples).max(axis=(0, 2)))
        self.coordinates, self.steps = coordinates[-1].copy(), track.steps
        was_stable = track.depth_for(pace) <= track.depth
        self.pace = min(pace or self.pace, _LEAP * self.pace)
        self.halvings += was_stable and (self.is_biased() or bool(has_failed(records)[SHADOW].any()))

    def lost(self) -> Mask:
        """The parties that are held, and those that depend on them and have faded."""
        faded = (self.last.samples[-1] <= _DEEP * self.peak[:, None]).all(axis=1)
        return np.asarray(self.web.mask(*self.held) | (self.web.dependents(self.held) & faded))

    def living(self) -> Mask:
        return np.asarray(~self.lost() & ~self.web.tallies)

    def share_deep(self, party: Places) -> float:
        """Of paths in which the party has been very rare for half the window, and has not grown."""
        totals = self.last.samples[:, list(party)].sum(axis=1)
        deep = (totals[len(totals) // 2 :] <= _DEEP * self.peak[list(party)].max()).all(axis=0)
        return float(np.mean(deep & (totals[-1] <= totals[0])))

    def trend(self, party: Places) -> int:
        """Whether a party that is not held has clearly risen over the last window, or fallen."""
        totals = np.log(self.last.samples[[0, -1]][:, list(party)].sum(axis=1) + RARE)
        change = Average.of_samples(np.diff(totals, axis=0)[None])
        return int(np.sign(change.value[0])) * bool(abs(change.value[0]) > BEYOND_CHANCE * change.scatter[0])

    def has_halted(self, place: int) -> bool:
        """Whether a variable has stood still in every path, through both windows."""
        return bool(
            (np.vstack([w.samples[:, place] for w in self.windows]) == self.last.samples[-1, place]).all()
        )

    def invasion(self, party: Places) -> tuple[float, float]:
        """The growth rate of a held party, and its error."""
        before, now = (window.growth for window in self.windows)
        return float(now.value[min(party)]), float(now.error(before)[min(party)] + _ROUNDING * self.pace)

    def sign(self, party: Places) -> int:
        """Of that rate, or 0 while it is not clear."""
        if len(self.windows) < 2:
            return 0
        rate, error = self.invasion(party)
        return int(np.sign(rate)) if abs(rate) > BEYOND_CHANCE * error else 0

    def is_biased(self) -> bool:
        window, measured = self.last, self.web.mask(*self.held - self.web.mortal)
        rates = window.growth.is_biased(self.pace + np.abs(window.growth.value)) & np.isfinite(
            window.growth.value
        )
        return bool((window.mean.is_biased(window.size) & self.living()).any() or (rates & measured).any())

    def unsettled(self) -> Mask:
        """The survivors whose paths differ from each other, or from what they did in the window before."""
        before, now = self.windows
        steady = (now.mean.drift(before.mean) <= NEGLIGIBLE * now.size) & (now.parting <= _MIXED)
        steady &= ~self.web.drift.logs | (now.position.drift(before.position) <= _DEEPENING)
        return self.living() & ~steady


def _breakdown(web: Web, track: Track, records: Records) -> Breakdown | None:
    values = web.ensemble.values(records.coordinates[PATH])
    far = (np.abs(values) > web.ceiling) & ~web.tallies[:, None]
    if far.any():
        # No true path gets past a pole, so what follows says nothing about the model.
        if (past := web.past_a_pole(values, track.times)[:, far.any(axis=(0, 1))].any(axis=1)).any():
            return Breakdown(float(track.times[past.argmax()]), -1, 0)
        record, culprit = np.argwhere(far.any(axis=2))[0]
        return Breakdown(float(track.times[record]), int(culprit), int(far[:, culprit].any(axis=0).sum()))
    if (failed := has_failed(records)[PATH].any(axis=1)).any():
        return Breakdown(float(track.times[failed.argmax()]), int(records.culprits.max()), 0)
    return None
