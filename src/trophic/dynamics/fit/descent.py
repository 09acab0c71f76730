"""Takes many candidates downhill at once, by the method of Levenberg and Marquardt.

SciPy's least squares takes one at a time, which would leave the engine's other lanes empty. The damping is
Nielsen's (1999). It is the same in all directions, as positions are logarithms or have been scaled.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded

from trophic.dynamics.fit.shooting import Aim, Local, Precision, Shooting
from trophic.engine.arrays import Floats, Mask

STIFFENING = 10.0
"""The factor by which gaps get dearer each time that they are found open."""

_CLOSED = 1e-6  # a gap that counts as none
_CLOSINGS, _CLOSING_DAMPING = 8, 1e-10
_LONGEST_STEP = 2.0  # in any one position
_LEAST_DAMPING = 1e-15  # of the largest curvature; it keeps the equations solvable where the data say nothing
_CALM_STEPS = 2  # in a row that promise nothing, the second with far less damping


class Goal(NamedTuple):
    """A candidate rests when a step promises less than `gain`, or after so many `steps`.

    `damping` is the first, as a share of the largest curvature. It should be small for a start that is near.
    """

    gain: float
    steps: int
    damping: float = 1e-3


def descend(
    shooting: Shooting,
    candidates: Floats,
    aim: Aim,
    precision: Precision,
    goal: Goal,
    box: Floats | None = None,
) -> tuple[Floats, Local]:
    """Where each candidate comes to rest. `box` has two rows of limits, besides the user's own."""
    low, high = (
        (shooting.low, shooting.high)
        if box is None
        else (np.fmax(box[0], shooting.low), np.fmin(box[1], shooting.high))
    )
    at = np.where(aim.held, candidates, np.clip(candidates, low, high))
    local = shooting.linearise(at, aim, precision)
    damping, growth = goal.damping * _largest(local), np.full(len(at), 2.0)
    calm = np.where(np.isfinite(local.cost), 0, _CALM_STEPS)
    for _ in range(goal.steps):
        if not (rows := np.flatnonzero(calm < _CALM_STEPS)).size:
            break
        here, own = (local, aim) if len(rows) == len(at) else (local.take(rows), aim.take(rows))
        mu, position = damping[rows], at[rows]
        frozen = (
            own.held | ((position <= low) & (here.gradient > 0)) | ((position >= high) & (here.gradient < 0))
        )
        step, promised = _limited(newton_step(here, mu, frozen), here.gradient, mu)
        trial = np.where(own.held, position, np.clip(position + step, low, high))
        there = shooting.linearise(trial, own, precision)
        ratio = np.nan_to_num((here.cost - there.cost) / promised, nan=-1.0, neginf=-1.0)
        better, idle = ratio > 0, ~(promised > goal.gain)
        at[rows[better]] = trial[better]
        local.put(rows[better], there.take(better))
        easing = np.where(idle, 0.01, np.maximum(0.2, 1 - (2 * np.clip(ratio, 0, 1) - 1) ** 3))
        damping[rows], growth[rows] = (
            mu * np.where(better, easing, growth[rows]),
            np.where(better, 2.0, 2 * growth[rows]),
        )
        calm[rows] = np.where(idle, calm[rows] + 1, 0)
    return at, local


def close_gaps(
    shooting: Shooting,
    candidates: Floats,
    aim: Aim,
    precision: Precision,
    goal: Goal,
    box: Floats | None = None,
) -> tuple[Floats, Local, Aim]:
    """Descend again and again, with stiffer gaps and with what was left of them added to their shifts.

    A candidate whose gaps stay open is no solution, and gets an infinite cost.
    """
    candidates, local = descend(shooting, candidates, aim, precision, goal, box)
    aim, goal = aim.take(np.arange(len(candidates))), goal._replace(damping=_CLOSING_DAMPING)
    for _ in range(_CLOSINGS):
        if not (rows := np.flatnonzero(_is_open(local))).size:
            break
        aim.shift[rows] = (aim.shift[rows] + local.gaps[rows]) / STIFFENING
        aim.stiffness[rows] *= STIFFENING
        candidates[rows], closer = descend(shooting, candidates[rows], aim.take(rows), precision, goal, box)
        local.put(rows, closer)
    local.cost[_is_open(local)] = np.inf
    return candidates, local, aim


def _is_open(local: Local) -> Mask:
    return np.asarray((np.abs(local.gaps).max(axis=(1, 2)) > _CLOSED) & np.isfinite(local.cost))


def newton_step(local: Local, damping: Floats, frozen: Mask) -> Floats:
    """The nodes are eliminated first, which takes a time in proportion to their number."""
    count, size = local.corner.shape[-1], local.nodes.shape[-1]
    damping = np.maximum(damping, _LEAST_DAMPING * _largest(local))[:, None, None]
    downhill = np.where(frozen, 0.0, -local.gradient)
    moves, shifts = ~frozen[:, :count], ~frozen[:, count:].reshape(len(frozen), -1, size)
    nodes = local.nodes * (shifts[..., None] & shifts[..., None, :]) + damping[..., None] * np.eye(size)
    border = local.border * (shifts[..., None] & moves[:, None, None])
    sides = np.concatenate([border, downhill[:, count:].reshape(*shifts.shape, 1)], axis=-1)
    if local.links.any():
        links = local.links * (np.roll(shifts, -1, axis=1)[..., None] & shifts[..., None, :])
        solved = _solve_chain(nodes, links, sides)
    else:
        solved = np.linalg.solve(nodes, sides)
    solved, border = (
        x.reshape(len(frozen), shifts[0].size, -1) for x in (solved, border if count else solved[..., :0])
    )
    taken = border.swapaxes(1, 2) @ solved
    corner = local.corner * (moves[:, None] & moves[..., None]) + damping * np.eye(count) - taken[..., :count]
    parameters = _solve(corner, downhill[:, :count, None] - taken[..., count:])
    return np.concatenate([parameters, solved[..., count:] - solved[..., :count] @ parameters], axis=1)[
        ..., 0
    ]


def _solve(matrices: Floats, sides: Floats) -> Floats:
    try:
        return np.asarray(np.linalg.solve(matrices, sides), float)
    except np.linalg.LinAlgError:  # Rounding has cancelled the damping.
        return np.asarray(np.linalg.pinv(np.nan_to_num(matrices)) @ sides)


def _solve_chain(nodes: Floats, links: Floats, sides: Floats) -> Floats:
    """The block-tridiagonal equations of all the candidates, as one banded system."""
    size = nodes.shape[-1]
    reach = 2 * size - 1
    band = np.zeros((2 * reach + 1, nodes.size // size**2, size))
    nodes, links = nodes.reshape(-1, size, size), links.reshape(-1, size, size)
    row, column = np.indices((size, size))
    band[reach + row - column, :, column] = nodes.transpose(1, 2, 0)
    band[reach + size + row - column, :, column] = links.transpose(1, 2, 0)
    band[reach - size + column - row, 1:, row] = links[:-1].transpose(1, 2, 0)
    flat = sides.reshape(-1, sides.shape[-1])
    return np.reshape(
        solve_banded((reach, reach), band.reshape(len(band), -1), flat, check_finite=False), sides.shape
    )


def _largest(local: Local) -> Floats:
    nodes, corner = np.einsum("csii->csi", local.nodes), np.einsum("cii->ci", local.corner)
    return np.asarray(np.maximum(nodes.max(axis=(1, 2)), corner.max(axis=1, initial=1e-30)))


def _limited(step: Floats, gradient: Floats, damping: Floats) -> tuple[Floats, Floats]:
    """The step, shortened if it is too long, and the fall in cost that the local model promises for it."""
    share = np.minimum(1.0, _LONGEST_STEP / (np.abs(step).max(axis=1) + 1e-300))
    fall = -(gradient * step).sum(axis=1)
    bend = fall - damping * (step**2).sum(axis=1)
    return np.nan_to_num(share[:, None] * step), share * fall - share**2 * bend / 2
