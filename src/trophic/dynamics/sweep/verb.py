"""How does the long run change with parameters?"""

from __future__ import annotations  # so that help() shows the short names of types

import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

from trophic.dynamics.attractors.search import survey
from trophic.dynamics.execution.classifier import Classifier, Progress
from trophic.dynamics.execution.cluster import DaskClient, connected
from trophic.dynamics.execution.collector import Collector
from trophic.dynamics.inputs import rows_of
from trophic.dynamics.kinds import checked_kind, kind_of
from trophic.dynamics.results import Interval, Sweep, WayBack
from trophic.dynamics.settings import checked_seed, checked_starts, checked_threads, positive
from trophic.dynamics.sweep.breaks import ClassifyAt
from trophic.dynamics.sweep.grids import block_of, followers, grid_axes, grid_columns, point_count
from trophic.dynamics.sweep.hysteresis import classify_between, follow_both_ways, hysteresis
from trophic.dynamics.sweep.intervals import find_intervals
from trophic.dynamics.verdict import Verdicts
from trophic.engine.arrays import Floats
from trophic.errors import InputError
from trophic.model import Assignments, Model, ModelLike, PointsLike, Vary, read_points, resolve
from trophic.model.derived import under_way
from trophic.theory.equilibria.search import scales_of
from trophic.theory.structure.reduction import has_forcing

_MAXIMA = 64  # kept of each species at each point of a diagram
_LARGEST_DIAGRAM = 100_000  # points; beyond it fewer maxima are kept, to bound the memory


def sweep(
    model: ModelLike,
    *,
    vary: Vary | None = None,
    points: PointsLike | None = None,
    starts: int | None = None,
    seed: int = 0,
    follow: bool = False,
    strobe: bool = False,
    set: Assignments = None,
    init: Assignments = None,
    effort: float = 1.0,
    threads: int | None = None,
    store: str | os.PathLike[str] | None = None,
    scheduler: DaskClient | str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Say how the long run changes with parameters: the verdict of `classify` at many points.

    Parameters
    ----------
    model : Model, str or path
        A model, a name from `models`, or a .toml, .txt or .ode file.
    vary : dict, str or list of str, optional
        The values of each parameter. Several parameters make a grid of all combinations.

        - A range is ``{"K": (1, 5)}`` or ``"K=1:5"``.
        - With a count it is ``{"K": (1, 5, 200)}`` or ``"K=1:5:200"``.
        - A logarithmic one is ``{"K": (0.1, 100, 50, "log")}`` or ``"K=0.1:100:50:log"``, and needs no count.
        - Values of your own are a NumPy array, a pandas Series or a `range`, as in ``{"K": values}``.
          They may have any spacing, and are sorted into rising order. None may be NaN or repeated.

        A list is read like a tuple: ``[1, 2, 4]`` is four values from 1 to 2, and warns of that.
    points : path, dict, list of dict or DataFrame, optional
        In place of `vary`, a table with one point a row, kept in its order. A column is a parameter, or the
        start of a species.
    starts : int, optional
        Also search for other attractors at every point, from so many starts.
    seed : int, optional
        Picks the sample of starts, or the paths of a model with noise.
        The same seed gives the same result.
    follow : bool, optional
        Start each point where its neighbour ended, up the range and back, to show hysteresis.
    strobe : bool, optional
        Sample a forced model once a forcing period, in place of its maxima.
    set : dict, str or list of str, optional
        Other values of parameters, as ``{"K": 4}`` or ``"K=4"``. A formula ties a parameter to others.
    init : dict, str or list of str, optional
        Other starting values, as ``{"N": 0.5}`` or ``"N=0.5"``.
    effort : float, optional
        How many times longer than usual a run may last before it is "undecided".
    threads : int, optional
        How many cores to use. Otherwise all. No result depends on it.
    store : str or path, optional
        A Zarr folder where finished points are saved as the work goes on. The same call resumes it.
    scheduler : distributed.Client or str, optional
        A Dask client or a scheduler's address, whose workers then take the place of threads.
    progress : callable, optional
        Called as ``progress(done, total)`` while the work goes on.

    Returns
    -------
    Sweep
        A verdict for each of its `points`. Along one parameter it also has `intervals` of one outcome.

    Raises
    ------
    InputError
        If the model or an argument is wrong.

    Notes
    -----
    Without `follow`, every point runs from the model's start, so no result depends on the order of the
    points. The ends of intervals are refined by bisection, to about a thousandth of the range (of its
    logarithm, if it is logarithmic). A window between two neighbouring points can be missed. For exact
    thresholds and unstable states, use `bifurcations`.

    Examples
    --------
    >>> model = trophic.Model(
    ...     {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "N*P/(1 + N) - delta*P"},
    ...     parameters={"K": 2, "delta": 0.5},
    ...     initial={"N": 0.7, "P": 0.4},
    ... )
    >>> result = trophic.sweep(model, vary={"K": (0.3, 6, 12, "log")})
    >>> [(round(part.start, 1), part.regime, part.extinct) for part in result.intervals]
    [(0.3, 'steady', ('P',)), (1.0, 'steady', ()), (3.0, 'periodic', ())]

    >>> import numpy as np
    >>> [point.regime for point in trophic.sweep(model, vary={"K": np.array([4, 5, 7])}).points]
    ['periodic', 'periodic', 'periodic']
    """
    chosen, effort = resolve(model, set, init), positive(effort, "--effort")
    kind = checked_kind(chosen, "sweep")
    strobe = (kind.strobes and has_forcing(chosen)) or strobe
    threads = checked_threads(threads)
    axes = grid_axes(chosen, vary, costly=follow or starts is not None or kind.noisy)
    if bool(axes) == (points is not None):
        raise InputError("Say what to sweep with either --vary NAME=FROM:TO or --points FILE.csv.")
    settings: dict[str, Any] = {"effort": effort}
    settings |= checked_modes(chosen, len(axes), starts, seed, follow, strobe)
    if follow and store is not None:
        raise InputError("--store cannot resume --follow, which goes point by point. Use --out FILE.nc.")
    if threads is not None and scheduler is not None:
        raise InputError("Use either --threads or --scheduler. A worker gets its threads from --nthreads.")
    columns = grid_columns(axes) if points is None else read_points(chosen, points)
    changing = columns | followers(chosen, columns)
    samples = 0 if kind.noisy else _samples(columns)
    classifier = Classifier(chosen, effort, samples, strobe, threads, progress, seed=settings.get("seed", 0))
    plan = Sweep(chosen, axes, changing, classifier.blank(point_count(columns)), (), settings)
    with ExitStack() as stack:
        if scheduler is not None:
            classifier = replace(classifier, cluster=stack.enter_context(connected(scheduler)))
        if follow:
            return _followed(plan, classifier, columns)
        if store is None:
            return _classified(plan, classifier, columns, Collector(plan.verdicts))
        from trophic.dynamics.execution.store import opened, sweep_plan  # Zarr and xarray are slow to load.

        folder = stack.enter_context(opened(store, sweep_plan(plan)))
        result = _classified(plan, replace(classifier, archive=folder.runs), columns, folder.points())
        folder.seal(result)
        return result


def _classified(
    plan: Sweep, classifier: Classifier, columns: dict[str, Floats], collector: Collector[Verdicts]
) -> Sweep:
    """The `plan`, which is a sweep with blank verdicts, carried out."""
    count, found = plan.settings.get("starts"), None
    first = replace(classifier, progress=None) if count else classifier
    verdicts = first.complete(collector, partial(block_of, plan.model, columns))
    if count:
        shape = [len(grid) for grid in plan.axes.values()] or [len(verdicts)]
        found = survey(
            classifier, *rows_of(plan.model, columns), count, plan.settings["seed"], shape, verdicts
        ).attractors
    return replace(
        plan, verdicts=verdicts, intervals=_intervals(classifier, plan.axes, verdicts), rivals=found
    )


def _followed(plan: Sweep, classifier: Classifier, columns: dict[str, Floats]) -> Sweep:
    [(name, grid)] = plan.axes.items()
    parameters, starts = rows_of(plan.model, columns)
    classifier = replace(classifier, model=under_way(plan.model, [name]))
    out, back = follow_both_ways(classifier, parameters, starts[0])
    there, home = (
        _intervals(
            classifier, plan.axes, way, classify_between(_bare(classifier), name, grid, way, starts[0], step)
        )
        for way, step in ((out, 1), (back, -1))
    )
    way_back = WayBack(back, home, hysteresis(grid, out, back, starts[0]))
    return replace(plan, verdicts=out, intervals=there, back=way_back)


def checked_modes(
    model: Model, axes: int, starts: int | None, seed: int, follow: bool, strobe: bool
) -> dict[str, Any]:
    """The settings that ask for more than a plain sweep, checked."""
    if kind_of(model).noisy:
        for option in compress(("--starts", "--follow", "--strobe"), (starts is not None, follow, strobe)):
            raise InputError(
                f"{option} does not work on a model with noise, which has distributions in place of "
                "attractors. Leave it out, or remove [noise] from a copy of the model."
            )
        return {"seed": checked_seed(seed)}
    if follow and axes != 1:
        raise InputError("--follow needs one range to go along: give a single --vary.")
    if follow and starts is not None:
        raise InputError("Use either --follow, which keeps to one attractor, or --starts, which seeks all.")
    if strobe and not has_forcing(model):
        raise InputError(
            "--strobe samples once a forcing period, but no equation of this model depends on the time t. "
            "Leave it out to see maxima."
        )
    modes: dict[str, Any] = {name: True for name, on in (("follow", follow), ("strobe", strobe)) if on}
    if starts is not None:
        modes |= {"starts": checked_starts(starts), "seed": checked_seed(seed)}
    return modes


def _intervals(
    classifier: Classifier,
    axes: Mapping[str, Floats],
    verdicts: Verdicts,
    classify_at: ClassifyAt | None = None,
) -> tuple[Interval, ...]:
    """Values between the grid's are classified from the model's start, unless `classify_at` is given."""
    if len(axes) != 1:
        return ()
    [(name, grid)] = axes.items()
    model, bare = classifier.model, _bare(classifier)
    classify_at = classify_at or (lambda values: bare(*rows_of(model, {name: values})))
    return find_intervals(
        grid, verdicts, model.species, classify_at, scales_of(rows_of(model)[1])[0], model.is_map
    )


def _bare(classifier: Classifier) -> Classifier:
    return replace(classifier, samples=0, progress=None, archive=None)


def _samples(columns: dict[str, Floats]) -> int:
    """Only a sweep in which one thing changes is drawn as a diagram of maxima."""
    changing = [values for values in columns.values() if values.min() < values.max()]
    if len(changing) != 1:
        return 0
    return max(1, min(_MAXIMA, _MAXIMA * _LARGEST_DIAGRAM // len(changing[0])))
