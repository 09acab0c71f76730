"""Exactly where does behaviour change?"""

from __future__ import annotations  # so that help() shows the short names of types

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress, product

import numpy as np

from trophic.continuation.describing.branches import described
from trophic.continuation.describing.connections import Connection, connections_of
from trophic.continuation.family import ModelFamily
from trophic.continuation.following.arclength import Stop
from trophic.continuation.following.curves import CurveSet
from trophic.continuation.following.loops import trace_loops
from trophic.continuation.following.one_parameter import PRIMARY, SIMULATED, BranchSearch
from trophic.continuation.following.seeding import (
    equilibrium_seeds,
    find_equilibria,
    simulated_seeds,
    spread,
    typical_sizes,
)
from trophic.continuation.following.two_parameters import trace_curves
from trophic.continuation.results import Bifurcations, Branch
from trophic.continuation.solutions.equilibrium import EquilibriumSolution
from trophic.continuation.window import Window
from trophic.dynamics.deterministic import deterministic_part
from trophic.dynamics.execution.classifier import Progress
from trophic.dynamics.kinds import checked_kind
from trophic.dynamics.settings import positive
from trophic.engine.arrays import Floats
from trophic.engine.system import System
from trophic.errors import InputError
from trophic.model import Assignments, Axis, Model, ModelLike, Vary, densities_of, parse_axes, resolve
from trophic.theory.equilibria.search import FoundEquilibria
from trophic.theory.structure.reduction import Reduction

_PLACES = 25  # along a range, at which solutions are sought
_PLACES_FOR_WINDOWS = 150  # A map is cheap to run, and its windows of cycles within chaos are narrow.
_LINES = 7  # across a plane, each way; cycles are followed along every other one
_DOUBLINGS = 3  # followed of each cascade; each doubles the cost and is about a fifth as wide as the last
_SLIDING = (
    "A rate jumps at a threshold. Steady states and cycles that slide along it are not followed, and a "
    "branch may stop where it meets it. Use sweep to see them."
)
_EXHAUSTED = (
    "States in which {} is harvested to zero and held there are not followed. They may attract, also beside "
    "a stable branch. Use equilibria or sweep to see them."
)
_NO_CYCLES = (
    "Cycles of a model with delays are not followed, so their folds and period doublings are not listed. "
    "Use sweep to see the cycles, or draw them beneath the branches with --sweep."
)
_TOO_LONG = (
    "Some steady states were not followed, as their rightmost roots could not be made sure of. That happens "
    "where a delay is hundreds of times as long as the fastest rate takes to act. Use sweep there."
)
_ONLY_NOISE = "{} acts only on the noise, which is left out here. Use sweep to see what it changes."
_TYPICAL_WORK = 15_000  # in the units of `CurveSet`; it only paces the progress bar


def bifurcations(
    model: ModelLike,
    *,
    vary: Vary,
    set: Assignments = None,
    init: Assignments = None,
    effort: float = 1.0,
    progress: Progress | None = None,
) -> Bifurcations:
    """Say exactly where behaviour changes, and how.

    Along one parameter this follows steady states and cycles, stable or not, and locates their
    bifurcations. With two parameters it follows the bifurcations themselves, as curves.

    Parameters
    ----------
    model : Model, str or path
        A model, a name from `models`, or a .toml, .txt or .ode file.
    vary : dict, str or list of str
        One or two ranges, written as for `sweep`. Only the ends of a range or an array are used.
        A logarithmic one is drawn on a logarithmic axis.
    set : dict, str or list of str, optional
        Other values of parameters, as ``{"K": 4}`` or ``"K=4"``. A formula ties a parameter to others.
    init : dict, str or list of str, optional
        Other starting values, as ``{"N": 0.5}`` or ``"N=0.5"``.
    effort : float, optional
        How many times more work than usual may go into following cycles.
    progress : callable, optional
        Called as ``progress(done, total)`` while the work goes on.

    Returns
    -------
    Bifurcations
        The `bifurcations`, the `branches` that they lie on, and `notes` on what was left out.

    Raises
    ------
    InputError
        If the model or an argument is wrong.

    Notes
    -----
    Branches start from the equilibria of every set of species and from the cycles that simulation finds.
    They are followed by pseudo-arclength continuation (Keller, 1977), and cycles by multiple shooting.
    Branches of cycles can be endless in number and in length, so they share a budget. A branch that meets
    no other and attracts none of the simulations can be missed. Of a model with delays, only the steady
    states are followed, with their Hopf points, folds and branch points.
    For a model with noise the answer is for its deterministic part, and says so.

    Examples
    --------
    >>> model = trophic.Model(
    ...     {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "N*P/(1 + N) - delta*P"},
    ...     parameters={"K": 2, "delta": 0.5},
    ...     initial={"N": 0.7, "P": 0.4},
    ... )
    >>> found = trophic.bifurcations(model, vary={"K": (0.5, 2)})
    >>> [(point.kind, round(point.parameters["K"], 6)) for point in found.bifurcations]
    [('branch', 1.0)]
    """
    given, effort = resolve(model, set, init), positive(effort, "--effort")
    chosen, mark = deterministic_part(given)
    checked_kind(chosen, "bifurcations")
    axes = parse_axes(chosen, vary)
    if not 1 <= len(axes) <= 2:
        raise InputError("Give one or two ranges with --vary NAME=FROM:TO.")
    reduction = Reduction(_most_general(chosen, axes), axes)
    family = ModelFamily(reduction.core, Window(reduction.core, axes))
    report = _reporter(progress, effort * _TYPICAL_WORK * len(axes) ** 2)
    with np.errstate(all="ignore"):
        known, notes = (_along_a_line if len(axes) == 1 else _over_a_plane)(family, effort, report)
        points, branches = described(known.curves)
    if progress:
        progress(100, 100)
    ranges = {axis.name: (axis.start, axis.end) for axis in axes}
    branches = tuple(_widened(branch, reduction) for branch in branches)
    notes = [*reduction.notes(with_values=False), *notes, *_noise_notes(given, axes)]
    if family.delays:
        notes.append(_NO_CYCLES)
    if System.of(family.model).program().pulls:
        notes.append(_SLIDING)
    if floored := list(compress(reduction.core.species, reduction.core.floored)):
        notes.append(_EXHAUSTED.format(" or ".join(floored)))
    logarithmic = [axis.name for axis in axes if axis.log]
    settings = {"effort": effort, **({"log": logarithmic} if logarithmic else {}), **mark}
    return Bifurcations(chosen, ranges, points, branches, tuple(notes), settings)


def _noise_notes(model: Model, axes: Sequence[Axis]) -> list[str]:
    """That nothing changes along such an axis says nothing about the model."""
    noise = [g for source in model.noise for _, g in source.terms]
    others = [*model.rates, *model.initial_ties.values()]
    others += [f for p in model.pulses for f in (p.every, p.first, *(new for _, new in p.changes))]
    idle = {x.name for g in noise for x in g.free_symbols} - {x.name for f in others for x in f.free_symbols}
    return [_ONLY_NOISE.format(axis.name) for axis in axes if axis.name in idle]


def _most_general(model: Model, axes: Sequence[Axis]) -> Model:
    """If flows lead to negative values anywhere in the window, those values count everywhere."""
    corners = product(*([(axis.name, axis.start), (axis.name, axis.end)] for axis in axes))
    return min(
        [model, *(model.with_values(dict(corner), model.initial) for corner in corners)],
        key=lambda m: densities_of(m).sum(),
    )


def _widened(branch: Branch, reduction: Reduction) -> Branch:
    """With a column for each of the model's variables. Those outside its core have no values."""
    maxima = np.stack([reduction.widened(rank, np.nan) for rank in np.moveaxis(branch.maxima, 2, 0)], axis=2)
    return replace(branch, minimum=reduction.widened(branch.minimum, np.nan), maxima=maxima)


def _reporter(progress: Progress | None, typical: float) -> Callable[[float], None]:
    """The whole work is not known beforehand, so the bar slows down as it fills."""
    done = 0.0

    def report(work: float) -> None:
        nonlocal done
        done += work
        if progress:
            progress(int(99 * done / (done + typical / 2)), 100)

    return report


def _along_a_line(
    family: ModelFamily, effort: float, report: Callable[[float], None]
) -> tuple[CurveSet, list[str]]:
    places = spread(_PLACES)[:, None]
    found = find_equilibria(family, places)
    family.scale = typical_sizes(found, family.scale)
    diagram = BranchSearch(CurveSet(report), effort, _DOUBLINGS)
    diagram.add(equilibrium_seeds(family, places, found), PRIMARY)
    diagram.add(simulated_seeds(family, places, found), SIMULATED)
    if family.beat:
        none = FoundEquilibria(found.row[:0], found.state[:0])
        diagram.add(simulated_seeds(family, spread(_PLACES_FOR_WINDOWS)[:, None], none), SIMULATED)
    diagram.complete()
    return diagram.known, _notes(family, places, found, diagram.skipped)


def _over_a_plane(
    family: ModelFamily, effort: float, report: Callable[[float], None]
) -> tuple[CurveSet, list[str]]:
    lines = spread(_LINES)
    grid = np.array(list(product(lines, repeat=2)))
    found = find_equilibria(family, grid)
    family.scale = typical_sizes(found, family.scale)
    stops, connections = list[Stop](), list[Connection]()
    for free, (place, level) in product((0, 1), enumerate(lines)):
        on_line = np.flatnonzero(grid[:, 1 - free] == level)
        kept = np.isin(found.row, on_line)
        here = FoundEquilibria(np.searchsorted(on_line, found.row[kept]), found.state[kept])
        line, cycles = family.freeing([free]), place % 2 == 1 or bool(family.forcing or family.beat)
        diagram = BranchSearch(CurveSet(report), effort / 8, int(family.beat > 0), cycles=cycles)
        diagram.add(equilibrium_seeds(line, grid[on_line], here), PRIMARY)
        if cycles:
            diagram.add(simulated_seeds(line, grid[on_line], here), SIMULATED)
        diagram.complete()
        curves = diagram.known.curves
        stops += [stop for curve in curves for stop in curve.new]
        connections += [end for curve in curves for end in connections_of(curve, curves)]
    known = CurveSet(report)
    notes = _notes(family, grid, found, trace_curves(family, stops, known, effort))
    return known, notes + ([] if family.delays else trace_loops(family, connections, known, effort))


def _notes(family: ModelFamily, places: Floats, found: FoundEquilibria, skipped: int) -> list[str]:
    notes = []
    if not family.forcing and any(
        EquilibriumSolution.of(family, family.face_around(state != 0), state, places[row]).is_degenerate
        for row, state in zip(*found, strict=True)
    ):
        notes.append(
            "Some equilibria are not isolated but form a continuum, and were not followed. "
            "Where the orbit comes to rest then depends on its start, which `trophic sweep` shows."
        )
    seeds = equilibrium_seeds(family, places, found) if family.delays else ()
    if any(np.isnan(seed.guess.exponents).any() for seed in seeds):
        notes.append(_TOO_LONG)
    if skipped:
        notes.append("Some further branches of cycles were not followed. Raise --effort to see more of them.")
    return notes
