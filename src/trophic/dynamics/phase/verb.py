"""How do the states move, all seen at once?"""

from __future__ import annotations  # so that help() shows the short names of types

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isfinite

from trophic.dynamics.deterministic import deterministic_part
from trophic.dynamics.kinds import checked_kind
from trophic.dynamics.phase.iterates import iterates
from trophic.dynamics.phase.portrait import portrait
from trophic.dynamics.phase.requests import (
    Request,
    Starts,
    Window,
    read_plane,
    read_starts,
    read_values,
    read_window,
    variable,
)
from trophic.dynamics.phase.result import Phase
from trophic.dynamics.phase.returns import (
    SEASON,
    Event,
    crossings_of,
    maxima_of,
    recurrences,
    season_length,
    seasons_of,
)
from trophic.dynamics.phase.space import Space
from trophic.dynamics.settings import positive
from trophic.engine.threads import interruptibly
from trophic.errors import InputError
from trophic.model import Assignments, Model, ModelLike, resolve, symbol
from trophic.model.derived import derived_model, without_noise
from trophic.model.roles import DENSITY
from trophic.theory.structure.reduction import reduction_of


def phase(
    model: ModelLike,
    *,
    plane: str | Sequence[str] | None = None,
    starts: Starts = None,
    window: Window = None,
    hold: Assignments = None,
    maxima: str | None = None,
    section: str | Mapping[str, float] | None = None,
    until: float | None = None,
    time_limit: float = 10.0,
    set: Assignments = None,
    init: Assignments = None,
) -> Phase:
    """Find the phase plane or line, or else a return map or a Poincaré section.

    Parameters
    ----------
    model : Model, str or path
        A model, a name from `models`, or a model file.
    plane : str or list of str, optional
        The species across and the species up, as ``"N,P"``. Otherwise the first two.
    starts : list or int, optional
        Where orbits start, each as ``{"N": 1, "P": 2}``, ``"N=1,P=2"`` or ``(1, 2)``. A species that is left
        out keeps the model's start. A whole number spreads that many over the window. Otherwise there is one
        orbit, from the model's start.
    window : dict, str or list of str, optional
        The range of an axis, as ``{"N": (0, 5)}`` or ``"N=0:5"``. Otherwise it holds the equilibria, the
        cycles and the orbits.
    hold : dict, str or list of str, optional
        Species to keep at fixed values, as ``"z=0"``, so that the rest have a plane or a line of their own.
    maxima : str, optional
        Give the return map of this species' successive maxima instead.
    section : str or dict, optional
        Give a Poincaré section instead: where a species rises through a level, as ``"x=0.8"``, or once a
        forcing period, as ``"season"``.
    until : float, optional
        How long to follow each orbit. Otherwise until it shows nothing new.
    time_limit : float, optional
        The seconds allowed for exact algebra, after which the equilibria are searched for.
    set : dict, str or list of str, optional
        Other values of parameters, as ``{"K": 4}`` or ``"K=4"``. A formula ties a parameter to others.
    init : dict, str or list of str, optional
        Other starting values, as ``{"N": 0.5}`` or ``"N=0.5"``. They also set any conserved total.

    Returns
    -------
    Phase
        Its `equilibria`, `nullclines`, `separatrices`, `cycles`, `orbits` and direction field.

    Raises
    ------
    InputError
        If the model or an argument is wrong.

    Notes
    -----
    Tallies are left out, and each conserved total removes one species. If more than two are left, or the
    model has seasons, a point of the plane does not fix the rates. The result is then a projection of the
    orbits, with no nullclines or direction field. A map's orbits are points, and a map of one species has
    a cobweb.
    For a model with noise the answer is for its deterministic part, and says so.

    Examples
    --------
    >>> model = trophic.Model(
    ...     {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "N*P/(1 + N) - delta*P"},
    ...     parameters={"K": 2, "delta": 0.5},
    ...     initial={"N": 0.7, "P": 0.4},
    ... )
    >>> plane = trophic.phase(model, set="K=4")
    >>> [(cycle.kind, round(cycle.period, 2)) for cycle in plane.cycles]
    [('stable cycle', 18.44)]
    """
    chosen, mark = deterministic_part(resolve(model, set, init))
    space, request, event, held = checked_options(
        chosen, plane, starts, window, hold, maxima, section, until, time_limit
    )
    draw = iterates if space.forwards.kind.tick else portrait
    found = interruptibly(lambda: recurrences(space, event, request) if event else draw(space, request))
    meaning = (found.meaning or _hidden(space), _held(chosen, held))
    settings = {
        "starts": [dict(zip(space.core.species, row, strict=True)) for row in request.starts.tolist()],
        "spread": request.spread,
        "hold": held,
        "maxima": maxima,
        "section": read_values(chosen, section, "--section") if isinstance(section, Mapping) else section,
        "until": request.until,
        "time_limit": request.time_limit,
        **mark,
    }
    notes = (*space.reduction.notes(), *found.notes, *([] if event else _advice(space)))
    return replace(
        found, model=chosen, meaning=" ".join(filter(None, meaning)), notes=notes, settings=settings
    )


def checked_options(
    model: Model,
    plane: str | Sequence[str] | None = None,
    starts: Starts = None,
    window: Window = None,
    hold: Assignments = None,
    maxima: str | None = None,
    section: str | Mapping[str, float] | None = None,
    until: float | None = None,
    time_limit: float = 10.0,
) -> tuple[Space, Request, Event | None, dict[str, float]]:
    """What is to be drawn and who is held, found before any work so that a study file can be checked too."""
    model = without_noise(model)
    checked_kind(model, "phase")
    held, axes = read_values(model, hold, "--hold"), read_plane(model, plane)
    for name in (name for name in axes if name in held):
        raise InputError(f"--plane: {name} is held fixed, so it cannot be on an axis.")
    space = Space(_holding(model, held), axes)
    end, seconds = None if until is None else positive(until, "--until"), positive(time_limit, "--time-limit")
    request = Request(*read_starts(space, starts), read_window(model, window), end, seconds)
    event = _event(space, maxima, section)
    _check(space, request, event)
    return space, request, event, held


def _holding(model: Model, held: Mapping[str, float]) -> Model:
    """The model in which the held species are parameters."""
    if not held:
        return model
    for name, value in held.items():
        if value < 0 and model.roles[name] == DENSITY:
            raise InputError(f"--hold {name}={value:g}: {name} is a density, which cannot be negative.")
    if held.keys() >= {*reduction_of(model).core.species}:
        raise InputError("--hold: every species is held, so there is no motion to draw.")
    rates = {name: rate for name, rate in zip(model.species, model.rates, strict=True) if name not in held}
    return derived_model(model, rates, held)


def _event(space: Space, maxima: str | None, section: str | Mapping[str, float] | None) -> Event | None:
    if maxima is not None and section is not None:
        raise InputError("Choose one of --maxima and --section.")
    if maxima is not None:
        return maxima_of(space, variable(space.model, maxima, "--maxima"))
    if section is None:
        return None
    if section == SEASON:
        return seasons_of(space)
    readable = isinstance(section, Mapping) or "=" in str(section)
    if not readable or len(levels := read_values(space.model, section, "--section")) != 1:
        raise InputError(f"--section {section}: expected one level, as in {space.free[0]}=1, or '{SEASON}'.")
    return crossings_of(space, *levels.popitem())


def _check(space: Space, request: Request, event: Event | None) -> None:
    shown = event.shown if event else space.plane
    for name in (name for name in request.ranges if name not in shown):
        raise InputError(f"--window: {name} is on no axis. The picture has {' and '.join(shown)}.")
    if event and request.until:
        raise InputError("--until is for orbits. A return map or a section is of the long run.")
    if event and (request.spread or not len(request.starts)):
        raise InputError(f"--starts: a return map or a section needs each start, as in {space.free[0]}=1.")
    if not event and space.is_forced and len(space.plane) == 1:
        strobe = f", or --section {SEASON} for one season against the next" * isfinite(season_length(space))
        what, picture = ("map", "cobweb") if space.model.is_map else ("rate", "phase line")
        raise InputError(
            f"The {what} of {space.plane[0]} changes with time, so it has no {picture}. Use simulate{strobe}."
        )


def _hidden(space: Space) -> str:
    """What a projection leaves out of sight."""
    unseen = [*space.free[2:], *["the time"] * space.is_forced]
    if not unseen:
        return ""
    listed = " and ".join(filter(None, [", ".join(unseen[:-1]), unseen[-1]]))
    seen = " and ".join(space.plane)
    return f"A projection on {seen}. The rates also depend on {listed}, so orbits can cross."


def _advice(space: Space) -> list[str]:
    """How to see more than a projection shows."""
    if space.is_forced:
        strobe = f" --section {SEASON} shows the state once a season." * isfinite(season_length(space))
        return [f"Nullclines move with time, so none is drawn.{strobe}"]
    others = ",".join(f"{name}=0" for name in space.free[2:])
    return [f"For nullclines and a direction field, fix the others, as in --hold {others}."] * bool(others)


def _held(model: Model, held: Mapping[str, float]) -> str:
    if not held:
        return ""
    values = {symbol(name): value for name, value in held.items()}
    stays = all(model.rates[model.species.index(name)].subs(values) == 0 for name in held)
    where = ", ".join(f"{name} = {value:g}" for name, value in held.items())
    if stays:
        return f"The model with {where}, which it never leaves. Stability is within that part only."
    return f"The model with {where} held fixed, which the whole model would not keep."
