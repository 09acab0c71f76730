"""Results as Matplotlib figures. Neither pyplot nor the global style is touched, so no screen is needed."""

import inspect
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, TypeVar, overload

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trophic.dynamics.deterministic import left_out_noise
from trophic.dynamics.results import Trajectory
from trophic.errors import InputError, suggestion
from trophic.look import LOOK_OPTIONS, checked_look
from trophic.model import Model
from trophic.theory.structure.reduction import reduction_of
from trophic.views import dispatch
from trophic.views.figures.finishing import contents, finish
from trophic.views.figures.page import drawing
from trophic.views.wording import qualified

_Given = TypeVar("_Given", bound=Axes | Iterable[Axes])
_Names: TypeAlias = str | Sequence[str] | None


@overload
def plot(
    result: Any, *, ax: None = None, species: _Names = None, axes: None = None, **options: Any
) -> Figure: ...
@overload
def plot(result: Any, *, ax: _Given, species: _Names = None, **options: Any) -> _Given: ...
@overload
def plot(result: Any, *, axes: _Given, species: _Names = None, **options: Any) -> _Given: ...
def plot(
    result: Any,
    *,
    ax: Axes | Iterable[Axes] | None = None,
    species: str | Sequence[str] | None = None,
    axes: Axes | Iterable[Axes] | None = None,
    **options: Any,
) -> Figure | Axes | Iterable[Axes]:
    """Draw a model or a result, in a new figure or in your own axes. The same as ``result.plot()``.

    Parameters
    ----------
    result : Model or result
        What a verb returned. A study has a report instead, which `save` writes.
    ax : Axes or several Axes, optional
        Where to draw. Each takes one panel, in the order given under Notes.
    species : str or list of str, optional
        Which species to show, and in what order. For a run, outputs can be named too.
    axes : Axes or several Axes, optional
        Another name for `ax`.
    **options
        For every figure: `xlim` and `ylim`, as ``(0, 5)`` or ``"0:5"``; `log`, which is "x", "y", "xy" or
        "none"; `size` in mm, as ``85`` or ``(85, 60)``, or "single", "one-and-a-half" or "double" for a
        journal's columns; `dpi`; `font_size` in points; `title`; `letters`, the first panel's letter, such
        as "a" or "(a)"; and `grey`, for hatches and dashes in place of colour. Besides these,
        `layer` for a sweep over two parameters ("regime", "minimum", "lyapunov" or "period"), `plane`
        for the two species that show attractors, and `sweep` for a sweep to draw beneath bifurcations.

    Returns
    -------
    Figure or Axes
        The `ax` that was given, or else a new Matplotlib figure, whose `axes` are its panels.

    Notes
    -----
    The panels are, in order:

    - for a model, its food web, then the response curve of each feeding link;
    - for `simulate` and `classify`, the time series, then the phase portrait;
    - for `sweep`, each species' maxima, then the Lyapunov exponent, then the band of regimes;
    - for `risk`, each species' fan, then the risk over time; with varied parameters, the risk alone;
    - for `classify` under noise, each species' histogram;
    - for `fit`, each observed series, then their residuals, then each profile, or those that `panels` names;
    - for `attractors`, the attractors, then a slice of their basins;
    - for `equilibria`, the states, then their eigenvalues;
    - for `bifurcations`, one for each species, or one for two parameters. They may already hold a sweep.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> run = trophic.simulate("hastings-powell", until=100)
    >>> trophic.plot(run, ax=ax, species="x") is ax
    True
    """
    if ax is not None and axes is not None:
        raise InputError("Give ax or axes, not both: they are two names for the same thing.")
    target = axes if ax is None else ax
    draw = dispatch.figure.function_for(result)
    known = [*list(inspect.signature(draw).parameters)[3:], *LOOK_OPTIONS]
    for name in options:
        if name not in known:
            hint = suggestion(name, ["species", "ax", *known])
            raise InputError(f"The figure of a {type(result).__name__} has no option '{name}'. {hint}")
    model = getattr(result, "model", result)
    names = [*getattr(model, "species", ()), *(result.outputs if isinstance(result, Trajectory) else ())]
    shown = _chosen(species, names, _usual(result, model) or names)
    look, panels = checked_look(options), [] if target is None else _panels(target)
    if panels and (look.size or look.dpi):
        raise InputError("size and dpi are for a new figure. With ax, set them on the figure that holds it.")
    earlier = set(contents(panels))
    with drawing(look, own_figure=not panels):
        figure: Figure = draw(result, shown, panels, **{k: options[k] for k in options.keys() - LOOK_OPTIONS})
        if not panels and left_out_noise(result):
            figure.suptitle(qualified(result, figure.get_suptitle()), wrap=True)
        finish(figure, panels, earlier, look)
    return figure if target is None else target


def _panels(given: object) -> list[Axes]:
    """The axes in reading order, also from the grid that `subplots` returns."""
    if isinstance(given, Axes):
        return [given]
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"ax must be Matplotlib Axes, one or a list of them, not {type(given).__name__}.")
    return [panel for part in given for panel in _panels(part)]


def _usual(result: object, model: object) -> Sequence[str]:
    """A figure of the long run leaves out tallies, clocks and oscillators, unless they are asked for."""
    long_run = isinstance(model, Model) and result is not model and not isinstance(result, Trajectory)
    return reduction_of(model).core.species if long_run and isinstance(model, Model) else ()


def _chosen(species: str | Sequence[str] | None, known: Sequence[str], usual: Sequence[str]) -> Sequence[str]:
    names = [name.strip() for name in species.split(",")] if isinstance(species, str) else species or usual
    for name in names:
        if name not in known:
            raise InputError(f"The model has no species '{name}' to plot. {suggestion(name, known)}")
    return names
