"""Which parameter values explain these counts, and what can the counts not tell?"""

from __future__ import annotations  # so that help() shows the short names of types

import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from trophic.dynamics.execution.workers import Progress
from trophic.dynamics.fit.estimation import Effort, estimate
from trophic.dynamics.fit.problem import Errors, Problem
from trophic.dynamics.fit.result import Comparison, Fit
from trophic.dynamics.fit.unknowns import Bounds, Names, bound_texts, listed
from trophic.dynamics.kinds import checked_kind
from trophic.dynamics.settings import checked_seed, checked_threads, positive, whole
from trophic.engine.threads import interruptibly
from trophic.errors import InputError
from trophic.model import Assignments, Model, ModelLike, resolve
from trophic.model.assignments import parse_assignments
from trophic.model.formats.tables.series import DataLike, read_observations


def fit(
    model: ModelLike | Sequence[ModelLike],
    data: DataLike,
    *,
    column: Mapping[str, str] | Names = None,
    replicate: Names = None,
    where: Mapping[str, Any] | Names = None,
    sheet: str | None = None,
    errors: Errors = "lognormal",
    zeros: float | str | None = None,
    fix: Names = None,
    free: Names = None,
    bound: Bounds = None,
    draws: int = 200,
    seed: int = 0,
    set: Assignments = None,
    init: Assignments = None,
    effort: float = 1.0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Fit | Comparison:
    """Find the parameter values and starts that best explain some counts, and say what the counts leave open.

    Parameters
    ----------
    model : Model, str or path, or a list of them
        A model, a name from `models`, or a .toml, .txt or .ode file. Its values need only be a rough guess.
        Several models are each fitted, and compared.
    data : path, DataFrame or dict
        A table with a column of times, and one for each species that was seen: a .csv or .xlsx file.
    column : dict, str or list of str, optional
        Which column holds a species, if its title does not say, as ``{"N": "prey"}``. "t" is the time.
    replicate : str or list of str, optional
        The column that tells replicates apart. They share the parameters, and each has its own start.
    where : dict, str or list of str, optional
        Use only the rows with such a value, as ``{"treatment": "warm"}``.
    sheet : str, optional
        Which sheet of a workbook to read.
    errors : str, list of str or dict, optional
        How observations scatter round the truth: "lognormal", "normal", "count" (negative binomial) or
        "poisson". ``"N=count"`` is for one series.
    zeros : float or str, optional
        Log-normal errors cannot give a zero. This is a number to put in place of each, or "drop".
    fix : str or list of str, optional
        Parameters or starts to keep at the model's values, or at another as in ``"K=100"``.
    free : str or list of str, optional
        Estimate only these.
    bound : dict, str or list of str, optional
        Limits on estimates, as ``{"a": (0, 5)}`` or ``"a=0:5"``. Without any, a value keeps its guess's sign.
    draws : int, optional
        How many parameter sets that fit the data to draw, for the band and for the shares of each verdict.
    seed : int, optional
        Picks the starts of the search, and the draws. The same seed gives the same result.
    set : dict, str or list of str, optional
        Other guesses for parameters, as ``{"K": 4}`` or ``"K=4"``. A formula ties a parameter to others.
    init : dict, str or list of str, optional
        Other guesses for the start, as ``{"N": 0.5}`` or ``"N=0.5"``.
    effort : float, optional
        How many times longer than usual to search.
    threads : int, optional
        How many cores to use. Otherwise all. No result depends on it.
    progress : callable, optional
        Called as ``progress(done, total)`` while the work goes on.

    Returns
    -------
    Fit
        The fitted `model`, with `intervals`, what is `unidentifiable`, and the `shares` of each verdict.
        Several models give a `Comparison`.

    Raises
    ------
    InputError
        If the model, the table or an argument is wrong, or there are fewer observations than unknowns.
    ComputationError
        If the model cannot be run at its guess.

    Notes
    -----
    The estimates are those of greatest likelihood, found from many starts by direct descent, on a growing
    horizon and by multiple shooting (Bock, 1981). No search can prove that it has found the best, so the
    result says how many starts agree. All scatter is taken for errors of observation, which are independent.

    Examples
    --------
    >>> model = trophic.Model({"N": "r*N*(1 - N/K)"}, {"r": 1, "K": 50}, {"N": 1})
    >>> early = {"t": [0, 1, 2, 3, 4, 5], "N": [2.1, 3.1, 5.6, 8.6, 15.3, 24.1]}
    >>> print(*trophic.fit(model, early, draws=0).findings)
    K has no upper limit.
    """
    is_several = isinstance(model, list | tuple)
    given: Sequence[Any] = model if isinstance(model, list | tuple) else [model]
    work = Effort(
        checked_seed(seed),
        whole(draws, "--draws", 0, 100_000),
        positive(effort, "--effort"),
        checked_threads(threads),
        progress,
    )
    models = [resolve(one) for one in given]
    named = {"fix": listed(fix), "free": listed(free), "bound": bound_texts(bound)}
    values = parse_assignments(set, "--set"), parse_assignments(init, "--init")
    problems = []
    for one in models:
        checked_kind(one, "fit")
        own = partial(_own, one, models)
        one = one.with_values(*({name: changes[name] for name in own(list(changes))} for changes in values))
        seen = read_observations(one, data, column=column, replicate=replicate, where=where, sheet=sheet)
        problems.append(
            Problem.of(
                one, seen, **{key: own(texts) for key, texts in named.items()}, errors=errors, zeros=zeros
            )
        )
    settings = {**named, "zeros": zeros, "draws": work.draws, "seed": work.seed, "effort": work.effort}
    if not is_several:
        return interruptibly(lambda: estimate(problems[0], work, settings))
    labels = _labels(given, models)
    _check_comparable(labels, problems)
    fits = [
        interruptibly(partial(estimate, problem, _part(work, place, len(problems)), settings))
        for place, problem in enumerate(problems)
    ]
    return Comparison(dict(sorted(zip(labels, fits, strict=True), key=lambda pair: pair[1].aicc)))


def _own(model: Model, models: Sequence[Model], texts: Sequence[str]) -> list[str]:
    """Those options that do not name something which only the other models have."""
    others = {name for other in models for name in other._homes} - model._homes.keys()
    return [text for text in texts if text.partition("=")[0].strip() not in others]


def _part(work: Effort, place: int, count: int) -> Effort:
    report = work.progress
    return (
        work._replace(progress=lambda done, total: report(place * total + done, count * total))
        if report
        else work
    )


def _labels(given: Sequence[Any], models: Sequence[Model]) -> list[str]:
    labels = [
        Path(one).name if isinstance(one, str | os.PathLike) else model.name
        for one, model in zip(given, models, strict=True)
    ]
    return [
        label
        if label and labels.count(label) == 1
        else f"{label} {place}".strip()
        if label
        else f"model {place}"
        for place, label in enumerate(labels, 1)
    ]


def _check_comparable(labels: Sequence[str], problems: Sequence[Problem]) -> None:
    """Likelihoods can be compared only if they are of the same observations."""
    if not problems:
        raise InputError("Give at least one model to fit.")
    for label, problem in zip(labels, problems, strict=True):
        first, own = problems[0].data, problem.data
        if len(own) != len(first) or not np.array_equal(np.sort(own.value), np.sort(first.value)):
            raise InputError(
                f"{labels[0]} is fitted to {', '.join(first.names)}, but {label} to "
                f"{', '.join(own.names)}. Models can be compared only on the same observations. Give their "
                "species the same names."
            )
        if len(own) < problem.estimate_count + 2:
            raise InputError(
                f"{label}: AICc needs {problem.estimate_count + 2} observations or more, and there "
                f"are {len(own)}."
            )
