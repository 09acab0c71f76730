"""What else could happen, from other starts?"""

from __future__ import annotations  # so that help() shows the short names of types

from collections.abc import Sequence
from dataclasses import replace

from trophic.dynamics.attractors.basins import MOST_STARTS, basin_slice, paths_of, usual_plane
from trophic.dynamics.attractors.search import survey
from trophic.dynamics.deterministic import deterministic_part
from trophic.dynamics.execution.classifier import Classifier, Progress
from trophic.dynamics.inputs import rows_of
from trophic.dynamics.kinds import checked_kind
from trophic.dynamics.results import Attractors
from trophic.dynamics.settings import checked_seed, checked_starts, checked_threads, positive
from trophic.errors import InputError, suggestion
from trophic.model import Assignments, Model, ModelLike, resolve
from trophic.theory.structure.reduction import reduction_of


def attractors(
    model: ModelLike,
    *,
    starts: int = 200,
    seed: int = 0,
    plane: str | Sequence[str] | None = None,
    basins: bool = True,
    set: Assignments = None,
    init: Assignments = None,
    effort: float = 1.0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Attractors:
    """Find what else could happen: the attractors that other starts lead to.

    Parameters
    ----------
    model : Model, str or path
        A model, a name from `models`, or a .toml, .txt or .ode file.
    starts : int, optional
        How many starts to sample, besides the model's own and some near its equilibria.
    seed : int, optional
        Picks the sample of starts. The same seed gives the same result.
    plane : str or list of str, optional
        The two species across which the figure shows the basins. Otherwise the first and the last.
    basins : bool, optional
        If false, leave out the slice of the basins, which takes a few thousand further starts. A figure
        then has to compute it.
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
    Attractors
        Each of its `attractors` is a verdict, with its `share` of the starts and a `start` that reaches it.

    Raises
    ------
    InputError
        If the model or an argument is wrong.

    Notes
    -----
    The starts are log-spaced over a box that covers the model's start, orbit and equilibria. A share is the
    part of them that reach an attractor, like the basin stability of Menck et al. (2013), so it depends on
    that box. An attractor that none of them reaches counts as half a start. A small basin can be missed.
    For a model with noise the answer is for its deterministic part, and says so.

    Examples
    --------
    >>> model = trophic.Model(
    ...     {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "N*P/(1 + N) - delta*P"},
    ...     parameters={"K": 2, "delta": 0.5},
    ...     initial={"N": 0.7, "P": 0.4},
    ... )
    >>> found = trophic.attractors(model, starts=10)
    >>> [(one.regime, one.share) for one in found.attractors]
    [('steady', 1.0)]
    """
    chosen, mark = deterministic_part(resolve(model, set, init))
    effort = positive(effort, "--effort")
    checked_kind(chosen, "attractors")
    count, seed = checked_starts(starts), checked_seed(seed)
    threads = checked_threads(threads)
    names = None if plane is None else plane_of(chosen, plane)
    classifier, further, surveyed = Classifier(chosen, effort, threads=threads), MOST_STARTS * basins, 0

    def report(done: int, total: int) -> None:
        nonlocal surveyed
        surveyed = total
        if progress:
            progress(done, total + further)

    found = survey(replace(classifier, progress=report), *rows_of(chosen), count, seed)
    settings = {"starts": count, "seed": seed, "plane": names, "effort": effort, **mark}
    result = Attractors(chosen, found.attractors, found.box[0], settings)
    if not basins:
        return result
    rest = replace(
        classifier, progress=progress and (lambda done, total: progress(surveyed + done, surveyed + total))
    )
    return replace(
        result, paths=paths_of(result), basins=basin_slice(result, names or usual_plane(chosen), rest)
    )


def plane_of(model: Model, plane: str | Sequence[str]) -> list[str]:
    names = [name.strip() for name in (plane.split(",") if isinstance(plane, str) else plane)]
    for name in names:
        if name not in model.species:
            raise InputError(f"--plane: there is no species '{name}'. {suggestion(name, model.species)}")
        if name not in reduction_of(model).core.species:
            raise InputError(f"--plane: {name} only counts or keeps time, so its start is not varied.")
    if len(names) != 2 or names[0] == names[1]:
        raise InputError(f"--plane {','.join(names)}: expected two different species with a comma between.")
    return names
