"""What is the least intervention that gives what I want?"""

from __future__ import annotations  # so that help() shows the short names of types

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from trophic.dynamics.attractors.search import survey
from trophic.dynamics.control.goal import Cost, Goal
from trophic.dynamics.control.grid import PlaneSurvey
from trophic.dynamics.control.margin import Margin, MarginLike, margin_texts
from trophic.dynamics.control.result import Control
from trophic.dynamics.control.safeguard import RiskSearch, Safeguard, check_paths, checked_limit, usual_paths
from trophic.dynamics.control.search import Search, tidied
from trophic.dynamics.control.trials import Trial, Trials
from trophic.dynamics.execution.classifier import Classifier, Progress
from trophic.dynamics.execution.workers import Workers
from trophic.dynamics.inputs import rows_of
from trophic.dynamics.kinds import checked_kind
from trophic.dynamics.results import AttractorTable, Sweep
from trophic.dynamics.risk.levels import Below, Question
from trophic.dynamics.settings import checked_seed, checked_starts, checked_threads, positive
from trophic.dynamics.sweep.grids import followers, grid_columns, grids_of
from trophic.dynamics.verdict import Verdicts
from trophic.engine.arrays import Floats
from trophic.errors import InputError
from trophic.model import Assignments, Model, ModelLike, Vary, parse_axes, resolve

_COUNTS = {1: 81, 2: 21}  # values an axis, by the number of axes
_COUNTS_WITH_NOISE = {1: 17, 2: 9}  # each point costs more, and changes are smooth
_GRID_STARTS = 2  # few, as equilibria are probed too and neighbours pass their attractors on


def control(
    model: ModelLike,
    *,
    vary: Vary | None = None,
    want: str = "regular",
    minimise: str | None = None,
    keep: str | Sequence[str] | None = None,
    remove: str | Sequence[str] | None = None,
    margin: MarginLike = None,
    below: Below = None,
    until: float | None = None,
    risk: float | str | None = None,
    paths: int | None = None,
    starts: int = 100,
    seed: int = 0,
    set: Assignments = None,
    init: Assignments = None,
    effort: float = 1.0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Control | Safeguard:
    """Find the least intervention at which all species persist in the wanted regime, or a pest is removed.

    Parameters
    ----------
    model : Model, str or path
        A model, a name from `models`, or a .toml, .txt or .ode file.
    vary : dict, str or list of str
        One or two parameters that may be changed, written as for `sweep`. Their values are the grid that is
        searched first. The answer may lie between them.
    want : {"regular", "steady", "periodic"}, optional
        The regime to aim for. "regular" is steady, periodic or quasiperiodic.
    minimise : str, optional
        The cost, as a formula in parameters. With one parameter it is otherwise that parameter.
    keep : str or list of str, optional
        Limits on the extremes of the attractor, as in ``"P>0.05"``.
    remove : str or list of str, optional
        Species that must die out, from every start that is tried. The others then need not persist.
    margin : float, str, list of str or dict, optional
        The goal must also be met when the parameters are off by this much: an amount, ``"5%"``, or either
        after ``"NAME="``.
    below : dict, str or list of str, optional
        For a model with noise: levels that species should not fall to, as for `trophic.risk`.
    until : float, optional
        How long those levels are watched.
    risk : float or str, optional
        How large the chance of falling to each may be, as ``0.05`` or ``"5%"``. This is then the whole goal.
    paths : int, optional
        How many paths estimate that chance at each point. Otherwise enough for 200 to fall, and 2,000 or
        more.
    starts : int, optional
        From how many starts to seek other attractors at the answer.
    seed : int, optional
        Picks the sample of starts. The same seed gives the same result.
    set : dict, str or list of str, optional
        Other values of parameters, as ``{"K": 4}`` or ``"K=4"``. A formula ties a parameter to others.
    init : dict, str or list of str, optional
        Other starting values, as ``{"N": 0.5}`` or ``"N=0.5"``.
    effort : float, optional
        How many times longer than usual a run may last before it is "undecided".
    threads : int, optional
        How many cores to use. Otherwise all. No result depends on it.
    progress : callable, optional
        Called as ``progress(done, total)`` while the work goes on.

    Returns
    -------
    Control
        Whether the goal is `feasible`, and the cheapest `point` that meets it, or else the nearest miss.
        With `risk` it is a `Safeguard`, which also has the chance as fresh paths confirm it.

    Raises
    ------
    InputError
        If the model or an argument is wrong.

    Notes
    -----
    The grid is searched for attractors, and its best points are refined to about five digits. An undecided
    point counts as a failure. A feasible region narrower than a cell can be missed. The goal is met if some
    attractor meets it, which need not be the one that the model's start leads to. With `remove`, every
    attractor that is found must meet it.

    Examples
    --------
    >>> model = trophic.Model(
    ...     {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "N*P/(1 + N) - delta*P"},
    ...     parameters={"K": 2, "delta": 0.5},
    ...     initial={"N": 0.7, "P": 0.4},
    ... )
    >>> best = trophic.control(model, vary={"K": (1.5, 2.5, 5)}, want="steady", keep="P>0.9", starts=4)
    >>> best.feasible, round(best.point["K"], 2)
    (True, 1.82)
    """
    chosen, effort = resolve(model, set, init), positive(effort, "--effort")
    checked_kind(chosen, "control")
    count, seed = checked_starts(starts), checked_seed(seed)
    threads = checked_threads(threads)
    axes, goal = _axes(chosen, vary), Goal.parse(chosen, want, keep, remove)
    if minimise is None and len(axes) > 1:
        raise InputError(f'Say what to make least, as in --minimise "{" + ".join(axes)}".')
    minimise = next(iter(axes)) if minimise is None else str(minimise)
    cost, slack = Cost.parse(chosen, list(axes), minimise), Margin.parse(axes, margin)
    columns = grid_columns(axes)
    changing, points = columns | followers(chosen, columns), np.column_stack(list(columns.values()))
    if np.isinf(cost(points)).all():
        raise InputError(f"--minimise {minimise}: that is no finite number anywhere in the range.")

    shared = {"minimise": minimise, "margin": margin_texts(margin) if slack else []}
    if any(option is not None for option in (below, until, risk, paths)):
        question, limit = _question(chosen, goal, below, until, risk, paths, seed)
        seeker = RiskSearch(axes, cost, slack, question, limit, Workers(threads, progress=progress))
        return seeker.safeguard({**question.settings(), "risk": limit, **shared})
    classifier = Classifier(chosen, effort, threads=threads, progress=progress, seed=seed)

    def searcher(box: Floats) -> Search:
        quiet, scales = replace(classifier, progress=None), np.median(box[:, 1], axis=0)
        return Search(Trials(quiet, goal, cost, slack, scales, count, seed), list(axes.values()), seed)

    search, verdicts = _surveyed(classifier, goal, searcher, axes)
    grid = search.trials.note(Trial(points, verdicts))
    optimum = search.optimum(grid)
    best = optimum or _nearest_miss(search, grid)

    at = dict(zip(axes, best.points.T, strict=True))
    outcomes = _including(survey(classifier, *rows_of(chosen, at), count, seed).attractors, best, goal, count)
    settings = {
        **{"want": want, "keep": list(map(str, goal.limits)), **shared},
        **{"starts": count, "seed": seed, "effort": effort},
        **({"remove": list(goal.removed)} if goal.removed else {}),
    }
    return Control(
        chosen,
        feasible=optimum is not None
        or (not (slack or goal.removed) and bool(goal.met(outcomes.verdicts).any())),
        point={name: float(values[0]) for name, values in (at | followers(chosen, at)).items()},
        rivals=outcomes,
        beyond=_obstacle(search, best) if goal.met(best.verdicts)[0] else None,
        region=Sweep(chosen, axes, changing, grid.verdicts, (), {"effort": effort}),
        safe=goal.met(grid.verdicts) & search.trials.clear(points),
        settings=settings,
    )


def _surveyed(
    classifier: Classifier, goal: Goal, searcher: Callable[[Floats], Search], axes: dict[str, Floats]
) -> tuple[Search, Verdicts]:
    """A search that `searcher` makes from the boxes of starts, and the deciding outcomes on the grid."""
    columns, shape = grid_columns(axes), [len(grid) for grid in axes.values()]
    rows = rows_of(classifier.model, columns)
    # An attractor that is missed would make a removal look feasible; any other goal only looks harder.
    if len(axes) == 1 or classifier.model.noise or goal.removed:
        found = survey(classifier, *rows, _GRID_STARTS, classifier.seed, shape)
        return searcher(found.box), _nearest(found.attractors, goal).verdicts
    plane = PlaneSurvey(classifier, goal, *rows, shape)
    search, points = searcher(plane.box), np.column_stack(list(columns.values()))
    hopeful = search.hopeful(search.trials.note(Trial(points, plane.verdicts)))
    del search.trials.failures[0]  # those of the grid, which other starts may yet overturn
    plane.search(hopeful, _GRID_STARTS)
    return search, plane.verdicts


def _question(
    model: Model,
    goal: Goal,
    below: Below,
    until: float | None,
    risk: float | str | None,
    paths: int | None,
    seed: int,
) -> tuple[Question, float]:
    """What to ask of the paths, and the limit on the chance."""
    checked_kind(model, "risk")
    if goal.removed:
        raise InputError("Use either --remove, which is about the long run, or --below with --risk.")
    limit = checked_limit(risk)
    question = Question.parse(model, below, until, usual_paths(limit) if paths is None else paths, seed)
    check_paths(question.paths, limit)
    return question, limit


def _axes(model: Model, vary: Vary | None) -> dict[str, Floats]:
    axes = parse_axes(model, vary)
    if len(axes) not in _COUNTS:
        raise InputError("Say what may be changed with one or two --vary NAME=FROM:TO.")
    counts = _COUNTS_WITH_NOISE if model.noise else _COUNTS
    return {name: tidied(grid) for name, grid in grids_of(axes, counts[len(axes)]).items()}


def _nearest(outcomes: AttractorTable, goal: Goal) -> AttractorTable:
    """For each row, the attractor nearest to the goal, or for a removal the furthest."""
    order = np.lexsort((goal.precedence(outcomes.verdicts), outcomes.row))
    return outcomes.take(order[np.unique(outcomes.row[order], return_index=True)[1]])


def _nearest_miss(search: Search, grid: Trial) -> Trial:
    """Where only the margin fails, that is the point with most room around it."""
    goal, tried = search.goal, Trial.join([grid, *search.trials.failures])
    depth = np.pad(search.depth(goal.met(grid.verdicts)), (0, len(tried.points) - len(grid.points)))
    costs = search.cost(tried.points)
    return tried.take(np.lexsort((costs, -depth, goal.shortfall(tried.verdicts), np.isinf(costs)))[:1])


def _including(outcomes: AttractorTable, best: Trial, goal: Goal, count: int) -> AttractorTable:
    """An attractor that was reached only by following it has a basin too small to sample: half a start."""
    deciding = not goal.removed  # whether one attractor decides by meeting the goal, or by missing it
    if goal.met(best.verdicts)[0] != deciding or (goal.met(outcomes.verdicts) == deciding).any():
        return outcomes
    no = np.zeros(1, bool)
    start = np.nan_to_num(best.verdicts.state)  # a tally may begin anywhere
    followed = AttractorTable(np.zeros(1, int), np.array([0.5 / count]), start, no, no, best.verdicts)
    joined = AttractorTable.join([outcomes, followed])
    return replace(joined, share=joined.share / joined.share.sum())


def _obstacle(search: Search, best: Trial) -> Trial | None:
    """The failure nearest to the best point, if it lies at or within the rim of its margin."""
    failed = Trial.join(search.trials.failures)
    offsets, cell = np.abs(failed.points - best.points), search.cell_at(best.points[0])
    near = (offsets <= search.trials.margin.reach(best.points) + cell / 20).all(axis=1)
    if not near.any():
        return None
    return failed.take([int(np.where(near, np.linalg.norm(offsets / cell, axis=1), np.inf).argmin())])
