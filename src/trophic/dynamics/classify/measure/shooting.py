"""Confirms the cycle that an orbit seems to be closing in on, and finds its largest Floquet multiplier.

This is single shooting: Newton's method on the map that follows a point for one period. It suits the
attracting cycles that orbits lead to. Unstable ones need the multiple shooting of `continuation`.
"""

from dataclasses import dataclass

import numpy as np

from trophic.dynamics.classify.measure import history_shooting
from trophic.dynamics.classify.measure.algebra import newton_step, restricted
from trophic.dynamics.classify.measure.orbits import Orbits
from trophic.dynamics.classify.measure.segments import TANGENT_ERROR, cycle_limits
from trophic.dynamics.table import Rows
from trophic.engine import pasts
from trophic.engine.arrays import Floats, Ints, Mask, eigenvalues
from trophic.engine.flow import Start

_FARTHEST = 0.02  # of the amplitude; a cycle further off is not known to attract this orbit
_NEWTON_STEPS = 6  # ample for quadratic convergence from within `_FARTHEST`
_CONVERGED = 3e-6  # length of Newton's step, as a share of the amplitude; chosen by trial
_RESIDUAL = 1e-9  # relative gap that may be left in neutral directions; a hundred times the tolerance
_RESIDUAL_PER_SWING = 1e-8  # added to that, since a wider cycle gathers more error
_CONTRACTION = 0.4  # each step must be this share of the last at most; a double root gives 0.5


@dataclass
class Cycles(Rows):
    """A guess at a cycle for each orbit, `lag` returns long, and what shooting has found out about it.

    Distances are measured against `amplitude`. `gain` is each coordinate's change in one period.
    With delays, `past` goes with the `point`.
    """

    point: Floats
    time: Floats
    period: Floats
    lag: Ints
    amplitude: Floats
    moved: Floats
    multiplier: Floats
    gain: Floats
    mean: Floats
    past: Floats


def shoot(orbits: Orbits, cycles: Cycles) -> Mask:
    """Correct the guesses in place, and say which have converged."""
    found, going = np.zeros(len(orbits), bool), np.arange(len(orbits))
    allowed = np.full(len(orbits), _FARTHEST)
    for _ in range(_NEWTON_STEPS):
        some, guesses = orbits.take(going), cycles.take(going)
        length, rest = (_correct_history if orbits.kind.remembers else _correct)(some, guesses)
        for name in vars(guesses).keys() - {"past"}:
            getattr(cycles, name)[going] = getattr(guesses, name)
        if orbits.kind.remembers:
            cycles.past = pasts.with_rows(cycles.past, going, guesses.past)
        sound = length < allowed[going]
        found[going] = (
            sound & (length < _CONVERGED) & (rest < _RESIDUAL + _RESIDUAL_PER_SWING * some.swing.max(axis=1))
        )
        allowed[going] = np.maximum(_CONTRACTION * length, _CONVERGED)
        going = going[sound & (length >= _CONVERGED)]
        if not going.size:
            break
    return found


def _correct(orbits: Orbits, cycles: Cycles) -> tuple[Floats, Floats]:
    """One Newton step. Returns its relative length, and the part of the residual that it cannot cancel."""
    scale, kept = orbits.scale, ~orbits.lost
    end, monodromy = _once_round(orbits, cycles)
    cycles.gain = end - cycles.point
    velocity = np.where(kept, orbits.kind.change(end, orbits.data, cycles.time) / scale, 0.0)
    speed = np.abs(velocity).max(axis=1)
    # Without forcing the period is unknown, and takes the place of the section's own coordinate.
    pinned = orbits.segment.section[:, None] == np.arange(orbits.system.size)
    matrices = restricted(monodromy, kept, scale) - np.eye(orbits.system.size)
    matrices = np.where(pinned[:, None, :], (velocity / speed[:, None])[..., None], matrices)
    step, rest = newton_step(matrices, np.where(kept, cycles.gain / scale, 0.0), TANGENT_ERROR)
    cycles.point = cycles.point + np.where(kept & ~pinned, step * scale, 0.0)
    cycles.period = cycles.period + np.where(pinned, step / speed[:, None], 0.0).sum(axis=1)
    cycles.multiplier = _largest_multiplier(orbits, end, monodromy, velocity, pinned)
    length = np.abs(step).max(axis=1) / cycles.amplitude
    cycles.moved = cycles.moved + np.abs(np.where(pinned, 0.0, step)).max(axis=1) / cycles.amplitude
    return length, rest


def _correct_history(orbits: Orbits, cycles: Cycles) -> tuple[Floats, Floats]:
    """The same for a state that includes a past."""
    until, converged = cycles.time + cycles.period, _CONVERGED * cycles.amplitude
    found = history_shooting.correction(orbits, _start(orbits, cycles), until, converged)
    cycles.gain, cycles.mean = found.end - cycles.point, found.integrals / cycles.period[:, None]
    cycles.point, cycles.past, cycles.period = found.point, found.past, cycles.period + found.longer
    cycles.multiplier, cycles.moved = found.multiplier, cycles.moved + found.moved / cycles.amplitude
    return found.length / cycles.amplitude, found.rest


def _start(orbits: Orbits, cycles: Cycles) -> Start:
    scale = orbits.scale
    sizes = np.where(cycles.point == 0, scale, np.minimum(np.abs(cycles.point) + orbits.size, scale))
    return Start(cycles.point, orbits.data, cycles.time, size=sizes, past=cycles.past)


def _once_round(orbits: Orbits, cycles: Cycles) -> tuple[Floats, Floats]:
    """The end of each cycle and its monodromy matrix. Its mean is noted on the way."""
    limits = cycle_limits(orbits, cycles.time + cycles.period)
    turn = orbits.kind.return_map(_start(orbits, cycles), limits, orbits.scale)
    cycles.mean = turn.integrals / cycles.period[:, None]
    return turn.end, turn.derivative


def _largest_multiplier(
    orbits: Orbits, end: Floats, monodromy: Floats, velocity: Floats, pinned: Mask
) -> Floats:
    """Of the return map, which lacks the trivial one. Dying logarithms are tested by their gain instead."""
    moving = ~orbits.absent & ~(orbits.fading & orbits.system.logs)
    matrices = restricted(monodromy, moving, orbits.scale)
    if orbits.totals.size:
        matrices = matrices - matrices @ orbits.across_totals(end, moving)
    crossing = np.where(pinned, velocity, 0.0).sum(axis=1, keepdims=True)
    delay = np.where(pinned[..., None], matrices / crossing[..., None], 0.0).sum(axis=1)
    return np.asarray(np.abs(eigenvalues(matrices - velocity[..., None] * delay[:, None, :])).max(axis=1))
