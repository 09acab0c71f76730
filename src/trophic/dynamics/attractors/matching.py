"""Decides whether two verdicts describe the same attractor.

They must have the same regime and survivors, and agree in period, ranges and means, none of which depends
on where on the attractor a run ended. The allowed gaps are widest for chaos, whose statistics scatter most.
Neutral cycles or equilibria with the same survivors count as one family.

Two attractors that agree in all those measures are taken for one.
"""

import numpy as np

from trophic.dynamics.reasons import Reason
from trophic.dynamics.verdict import Regime, Verdicts
from trophic.engine.arrays import Floats, Ints, Mask

_ATTRACTING = (Regime.STEADY, Regime.PERIODIC, Regime.QUASIPERIODIC, Regime.CHAOTIC, Regime.STOCHASTIC)
_NEUTRAL = [reason for reason in Reason if reason.name.startswith("NEUTRAL")]

# Allowed gaps in the extremes and in the mean, as parts of the range. Chaos shows its extremes rarely.
_GAPS = np.zeros((len(Regime), 2))
_GAPS[[Regime.PERIODIC, Regime.QUASIPERIODIC, Regime.CHAOTIC]] = (0.005, 0.005), (0.05, 0.03), (0.25, 0.06)
_SHIFT = 0.07  # chance seldom moves both ends of a range the same way, but a mirror image does
_PERIOD_GAP = 1e-3  # relative; far above the error of a confirmed period
_LEVEL_GAP = 1e-5  # of a variable's size; as near as an orbit must come to its equilibrium
_ROUNDING = 1e-12  # of a variable's scale; what Newton's method may leave in place of zero
_ALL_BUT_NEUTRAL = 0.999  # rounding takes the multiplier of a family's most extreme cycles as far from 1
_CONTINUUM = 8  # so many tori of one kind, most of them met once, are taken for a family
_MET_RARELY = 2  # median number of starts on each torus of such a family; chosen by trial


def is_attractor(verdicts: Verdicts) -> Mask:
    return np.isin(verdicts.regime, _ATTRACTING)


def is_neutral(verdicts: Verdicts) -> Mask:
    return np.isin(verdicts.reason, _NEUTRAL)


def _may_be_neutral(verdicts: Verdicts) -> Mask:
    faint = (verdicts.reason == Reason.STABLE_CYCLE) & (verdicts.evidence[:, 0] > _ALL_BUT_NEUTRAL)
    return np.asarray(is_neutral(verdicts) | faint)


def same_outcome(one: Verdicts, other: Verdicts) -> Mask:
    """The same regime and survivors. Either argument may have a single row."""
    survivors = (one.extinct == other.extinct).all(axis=1) | ~is_attractor(one)
    return np.asarray((one.regime == other.regime) & survivors)


def alike(one: Verdicts, other: Verdicts, scales: Floats) -> Mask:
    """Row by row: the same attractor, the same neutral family, or the same lack of an attractor."""
    with np.errstate(invalid="ignore"):
        span = np.maximum(one.maximum - one.minimum, other.maximum - other.minimum)
        size = np.maximum(np.abs(one.maximum), np.abs(other.maximum))
        # A signed variable that rests at zero holds only noise, which shows against the model's `scales`.
        floor = _LEVEL_GAP * size + _ROUNDING * scales
        ends = np.stack([one.minimum - other.minimum, one.maximum - other.maximum])
        gaps = _GAPS[one.regime]
        apart = np.abs(ends).max(axis=0) > gaps[:, :1] * span + floor
        apart |= np.maximum(ends.min(axis=0), -ends.max(axis=0)) > _SHIFT * span + floor
        apart |= np.abs(one.mean - other.mean) > gaps[:, 1:] * span + floor
        close = ~(apart & ~one.tallies).any(axis=1) & ~(
            np.abs(one.period - other.period) > _PERIOD_GAP * one.period
        )
    neutral = (is_neutral(one) & _may_be_neutral(other)) | (_may_be_neutral(one) & is_neutral(other))
    return np.asarray(same_outcome(one, other) & (close | neutral | ~is_attractor(one)))


def group(verdicts: Verdicts, scales: Floats) -> tuple[Ints, Mask]:
    """For each row, the first row of its group, and whether that group is a neutral family.

    A chaotic verdict joins a group if it matches any member, so that scatter does not split an attractor.
    """
    leader, left = np.arange(len(verdicts)), np.arange(len(verdicts))
    while left.size:
        first, queue, left = left[0], [left[0]], left[1:]
        while queue and left.size:
            joins = alike(verdicts.take([queue.pop()]), verdicts.take(left), scales)
            leader[left[joins]] = first
            if verdicts.regime[first] == Regime.CHAOTIC:
                queue += left[joins].tolist()
            left = left[~joins]
    family = np.isin(leader, leader[is_neutral(verdicts)])
    for first in np.unique(leader[verdicts.regime == Regime.QUASIPERIODIC]):
        kin = same_outcome(verdicts.take([first]), verdicts)
        sizes = np.unique(leader[kin], return_counts=True)[1]
        if len(sizes) >= _CONTINUUM and np.median(sizes) <= _MET_RARELY:
            leader[kin], family[kin] = leader[kin].min(), True
    return leader, family
