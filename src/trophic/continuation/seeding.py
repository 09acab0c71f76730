"""Solutions to start from, found at several places of the window with no help from the user."""

from collections.abc import Iterator

import numpy as np

from trophic.continuation.cycle import Cycle
from trophic.continuation.equilibrium import Equilibrium
from trophic.continuation.family import Face, Family
from trophic.continuation.mesh import FEWEST_NODES, well_meshed
from trophic.continuation.switching import Seed
from trophic.continuation.window import WIDTH
from trophic.dynamics.blocks import Judge
from trophic.dynamics.seeding import nudged
from trophic.dynamics.verdict import Regime
from trophic.engine.arrays import Floats
from trophic.engine.flow import Limits, Start, flow_of
from trophic.engine.kernels import Scheme
from trophic.theory.search import Equilibria, search_equilibria
from trophic.theory.steady_states import all_equilibria

_SIMULATION_EFFORT = 1 / 64
_ALGEBRA_SECONDS = 1.0
_MOST_STARTS = 12  # at each place, beside the model's own


def spread(count: int) -> Floats:
    """Coordinates from end to end that avoid round values, which are where bifurcations like to be."""
    return WIDTH * np.linspace(0.00137, 0.99893, count)


def find_equilibria(family: Family, places: Floats) -> Equilibria:
    """By search at each place, and by algebra at the middle one. Under forcing, the averaged model's."""
    model, middle = family.model, len(places) // 2
    starts = np.tile(list(model.initial.values()), (len(places), 1))
    rows, states = search_equilibria(model, family.window.parameters(places), starts)
    values = (float(f"{value:.6g}") for value in family.window.values(places[middle]))
    exact = all_equilibria(
        model.with_values(dict(zip(family.window.names, values, strict=True))), _ALGEBRA_SECONDS
    )
    return Equilibria(
        np.append(rows, [middle] * len(exact.states)).astype(int), np.vstack([states, exact.states])
    )


def typical_sizes(found: Equilibria, fallback: Floats) -> Floats:
    sizes = [np.abs(column[column != 0]) for column in found.state.T]
    return np.array(
        [np.quantile(size, 0.3) if size.size else other for size, other in zip(sizes, fallback, strict=True)]
    )


def equilibrium_seeds(family: Family, places: Floats, found: Equilibria) -> Iterator[Seed]:
    """Under forcing an equilibrium of the averaged model is a guess at a small locked cycle."""
    for row in np.argsort(-np.count_nonzero(found.state, axis=1), kind="stable"):
        state, place = found.state[row], places[found.row[row]]
        face = family.face_around(state != 0)
        if family.forcing:
            yield Seed(
                _cycle_through(family, face, state, family.forcing.period(place)[0], place, 0.0), reach=2.0
            )
        else:
            yield Seed(Equilibrium.of(family, face, state, place))


def simulated_seeds(family: Family, places: Floats, found: Equilibria) -> Iterator[Seed]:
    """Cycles that runs settle on, from the model's start and from beside each equilibrium. Simplest first."""
    model, signed = family.model, not family.model.is_population
    near = nudged(found.state, family.scale, signed=signed)
    near = near if signed else near * (found.state != 0)
    own = np.tile(list(model.initial.values()), (len(places), 1))
    rows, starts = np.append(np.arange(len(places)), found.row), np.vstack([own, near])
    lively = np.count_nonzero(starts, axis=1) >= (1 if family.forcing else 2)
    order = np.flatnonzero(lively)[np.argsort(-np.count_nonzero(starts[lively], axis=1), kind="stable")]
    chosen = np.concatenate([order[rows[order] == row][: 1 + _MOST_STARTS] for row in range(len(places))])
    if not chosen.size:
        return
    rows = rows[chosen]
    verdicts = Judge(model, _SIMULATION_EFFORT)(family.window.parameters(places[rows]), starts[chosen])
    cycles, seen = np.flatnonzero(verdicts.regime == Regime.PERIODIC), set()
    for i in cycles[np.argsort(verdicts.peaks[cycles].max(axis=1), kind="stable")]:
        key = rows[i], *(f"{value:.3g}" for value in (verdicts.period[i], *verdicts.maximum[i]))
        if key not in seen:
            seen.add(key)
            face, place = family.face_around(~verdicts.extinct[i]), places[rows[i]]
            period = verdicts.period[i]
            if family.forcing:
                unit = family.forcing.period(place)[0]
                period = unit * max(1, round(period / unit))
            yield Seed(_cycle_through(family, face, verdicts.state[i], period, place, 1.0))


def _cycle_through(
    family: Family, face: Face, state: Floats, period: float, place: Floats, motion: float
) -> Cycle:
    """The orbit from a state, or with no `motion` the state itself, as a chain."""
    durations = np.full(FEWEST_NODES, period / FEWEST_NODES)
    values = np.tile(state * face.present, (FEWEST_NODES, 1))
    start = Start(*family.system.pack(values, family.window.parameters(place)))
    limits = Limits(motion * (np.cumsum(durations) - durations), 10**6)
    nodes = flow_of(family.system, Scheme()).run(start, limits).coordinates
    chain = Cycle.of(family, face, nodes, durations, place)
    return well_meshed(chain) if motion else chain
