"""Places the nodes of multiple shooting along a cycle.

Each segment has a load, which grows with how far it moves, how much it magnifies errors and how many steps
it takes. When the loads become uneven, the nodes are spread anew so that each segment carries about 1.
"""

import math
from typing import TypeVar

import numpy as np

from trophic.continuation.solutions.shooting import Chain, following
from trophic.engine.arrays import Floats, Mask
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.flow import Watch
from trophic.engine.layout import JUMPS

C = TypeVar("C", bound=Chain)

FEWEST_NODES, _MOST_NODES = 12, 2000  # enough to outline a small cycle, and a bound on the cost of a long one
_STEPS_A_LOAD = 16.0  # integration steps that count as a load of 1; chosen by trial
_MOST_STEP_LOAD = 200  # bounds the nodes that a stiff model gets for its steps alone
_SURPLUS = 1.5  # times the nodes needed, beyond which they are spread anew; chosen by trial
_LIGHTEST = 0.1  # of the even load; a lighter segment has the same effect
_HEAVIEST = 2  # times the even load, and so has a heavier one


def _loads(chain: Chain) -> Floats:
    travel = np.abs((following(chain.nodes) - chain.nodes) / chain.units).max(axis=1)
    magnification = np.abs(chain.transfers_on_face).max(axis=(1, 2), initial=1.0)
    steps = chain.shots.steps
    effort = steps / max(
        _STEPS_A_LOAD, steps.sum() / _MOST_STEP_LOAD
    )  # a stiff model's steps say little about its orbit
    loads = travel + np.log(magnification)
    if chain.family.system.pulses:  # No node can share out a jump, so only the flow before it counts.
        speeds = np.abs(np.roll(chain.velocities, 1, axis=0)).max(axis=1)
        loads = np.where(_has_pulse(chain), speeds * chain.durations, loads)
    return np.asarray(loads + effort)


def _has_pulse(chain: Chain) -> Mask:
    run = chain.run(slice(None), chain.durations, Scheme(), Watch(JUMPS))
    return np.asarray(run.batch.return_count > 0)


def better_mesh(chain: Chain) -> Floats | None:
    """New nodes as fractional places among the present ones, or None if those will do."""
    loads = _loads(chain)
    if not math.isfinite(total := float(loads.sum())):
        return None
    count = min(max(math.ceil(total), FEWEST_NODES), _MOST_NODES)
    fair = total / count
    crowded = len(loads) > _SURPLUS * count or loads.min() < _LIGHTEST * fair
    if loads.max() < _HEAVIEST * fair + 0.5 and not crowded:
        return None
    marks = np.concatenate([[0.0], np.cumsum(loads)])
    return np.asarray(np.interp(np.arange(count) * fair, marks, np.arange(len(marks))))


def resampled(chain: C, places: Floats) -> C:
    times = np.interp(places, np.arange(len(chain.rows) + 1), np.append(chain.times, chain.period))
    durations = np.diff(times, append=chain.period)
    return chain.of(chain.family, chain.face, chain.states_at(times), durations, chain.place)


def well_meshed(chain: C) -> C:
    for _ in range(5):
        if (places := better_mesh(chain)) is None:
            break
        chain = resampled(chain, places)
    return chain
