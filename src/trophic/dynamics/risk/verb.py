"""What is the chance of falling to a level within a time?"""

from __future__ import annotations  # so that help() shows the short names of types

import os
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from trophic.dynamics.datasets import risk_dataset
from trophic.dynamics.execution.cluster import DaskClient, connected
from trophic.dynamics.execution.collector import Collector
from trophic.dynamics.execution.task import Task
from trophic.dynamics.execution.workers import Progress, Workers
from trophic.dynamics.inputs import rows_of
from trophic.dynamics.kinds import checked_kind
from trophic.dynamics.paths import TOO_MANY_STEPS, cause_of_failure, system_of
from trophic.dynamics.risk.assessment import assess_points, prepare
from trophic.dynamics.risk.counting import Counts, Job, count_shares, shares_of
from trophic.dynamics.risk.levels import Below, Question
from trophic.dynamics.risk.result import Ending, Risk, Risks
from trophic.dynamics.settings import checked_threads
from trophic.dynamics.sweep.grids import block_of, followers, grid_columns, grids_of, point_count
from trophic.engine.arrays import Floats
from trophic.engine.threads import interruptibly
from trophic.errors import ComputationError, InputError
from trophic.model import Assignments, Model, ModelLike, Vary, parse_axes, resolve

PATHS, PATHS_A_POINT = 10_000, 2_000  # unless the user says how many
_COUNTS = {0: 1, 1: 21, 2: 15}  # values an axis, by the number of axes
_MOST_POINTS = 100_000  # each keeps a curve for every level


def risk(
    model: ModelLike,
    *,
    below: Below = None,
    until: float | None = None,
    paths: int | None = None,
    vary: Vary | None = None,
    seed: int = 0,
    set: Assignments = None,
    init: Assignments = None,
    threads: int | None = None,
    store: str | os.PathLike[str] | None = None,
    scheduler: DaskClient | str | None = None,
    progress: Progress | None = None,
) -> Risk:
    """Give the chance that a species falls to a level within a time, in a model with noise.

    Parameters
    ----------
    model : Model, str or path
        A model with noise: a `Model`, a name from `models`, or a .toml, .txt or .ode file.
    below : dict, str or list of str
        The levels to watch, as ``{"N": 10}`` or ``"N=10"``. A species may have several, as ``{"N": [10,
        1]}``.
    until : float, optional
        How long to watch. Otherwise the model's own `until`.
    paths : int, optional
        How many paths to follow, up to ten million. Otherwise 10,000, or with `vary` 2,000 at each point.
    vary : dict, str or list of str, optional
        One or two parameters along which to give the risk, written as for `sweep`.
    seed : int, optional
        Picks the random numbers. The same seed gives the same result.
    set : dict, str or list of str, optional
        Other values of parameters, as ``{"K": 4}`` or ``"K=4"``. A formula ties a parameter to others.
    init : dict, str or list of str, optional
        Other starting values, as ``{"N": 0.5}`` or ``"N=0.5"``.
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
    Risk
        Each level's `probability` with its error, its `curve` over time, and `quantiles` of the paths.

    Raises
    ------
    InputError
        If the model or an argument is wrong, or a species starts at or below its level.
    ComputationError
        If a path cannot be followed to the end. With `vary`, such a point is marked instead.

    Notes
    -----
    A touch between two steps counts, by the law of the Brownian bridge (see Gobet, 2000). The step is halved
    until its bias is below the sampling error, and the result says so if that fails. All points of `vary`
    have the same random numbers, so their differences are more precise than their errors suggest.

    Examples
    --------
    >>> model = trophic.Model({"N": "r*N"}, {"r": 0.02}, {"N": 100}, noise={"N": "0.3*N"})
    >>> found = trophic.risk(model, below={"N": 10}, until=50, paths=1000, vary={"r": (0, 0.1, 3)})
    >>> found.probability["N"].round(1).tolist()
    [0.7, 0.3, 0.0]
    """
    chosen, threads = resolve(model, set, init), checked_threads(threads)
    checked_kind(chosen, "risk")
    axes = _axes(chosen, vary)
    usual = PATHS_A_POINT if axes else PATHS
    question = Question.parse(chosen, below, until, usual if paths is None else paths, seed)
    question, columns = question._replace(fan=not axes), grid_columns(axes)
    if axes:
        followers(chosen, columns)  # which refuses impossible values
    question.check_starts(chosen, columns)
    if threads is not None and scheduler is not None:
        raise InputError("Use either --threads or --scheduler. A worker gets its threads from --nthreads.")
    blank = Risks.blank(point_count(columns) if axes else 1, len(chosen.species), question)
    result = Risk(chosen, axes, blank, question.settings())
    with ExitStack() as stack:
        workers = Workers(
            threads, None if scheduler is None else stack.enter_context(connected(scheduler)), progress
        )
        if store is None:
            return replace(result, risks=assessed(chosen, question, columns, workers, Collector(blank)))
        from trophic.dynamics.execution.store import Plan, describe_axes, opened  # Zarr is slow to load.

        folder = stack.enter_context(opened(store, Plan(result, blank, describe_axes(axes), risk_dataset)))
        result = replace(result, risks=assessed(chosen, question, columns, workers, folder.points()))
        folder.seal(result)
        return result


def assessed(
    model: Model,
    question: Question,
    columns: dict[str, Floats],
    workers: Workers,
    collector: Collector[Risks],
) -> Risks:
    """The workers share the points, or the paths if there are no `columns` of values."""
    if columns:
        task = Task(assess_points, prepare, model, {"question": question}, heavy=True)
        return workers.complete(task, collector, partial(block_of, model, columns))
    if not collector.finished[0]:
        counter = partial(_count_shared, workers)
        found = interruptibly(
            lambda: assess_points(model, *rows_of(model), question=question, counter=counter)
        )
        raise_if_unanswered(model, found)
        collector.enter(slice(0, 1), found)
        collector.save()
    return collector.table


def raise_if_unanswered(model: Model, found: Risks) -> None:
    if found.ending[0] == Ending.TOO_MANY_STEPS:
        raise ComputationError(TOO_MANY_STEPS)
    if found.ending[0] == Ending.FAILED:
        cause = cause_of_failure(model, int(found.culprit[0]))
        raise ComputationError(f"A path cannot be followed to t = {found.failed_at[0]:.6g}: {cause}.")


def _count_shared(workers: Workers, model: Model, job: Job) -> Counts:
    shares, report = shares_of(job.question), workers.progress
    if report:
        workers = workers._replace(
            progress=lambda done, total: report(job.question.paths * done // total, job.question.paths)
        )
    collector = Collector(Counts.blank(len(shares), job))
    task = Task(count_shares, system_of, model, {"job": job}, heavy=True)
    return workers.complete(task, collector, lambda rows: (shares[rows],)).total()


def _axes(model: Model, vary: Vary | None) -> dict[str, Floats]:
    axes = parse_axes(model, vary)
    if len(axes) not in _COUNTS:
        raise InputError("A risk is given along one or two parameters. Give --vary once or twice.")
    return grids_of(axes, _COUNTS[len(axes)], _MOST_POINTS)
