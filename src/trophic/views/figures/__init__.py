"""Results as Matplotlib figures. Neither pyplot nor the global style is touched, so no screen is needed."""

from collections.abc import Iterable, Sequence
from functools import singledispatch
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trophic.errors import InputError, suggestion
from trophic.views.dispatch import no_view
from trophic.views.figures.diagram import draw_sweep
from trophic.views.figures.series import draw_classification, draw_trajectory


def plot(
    result: Any,
    *,
    species: str | Sequence[str] | None = None,
    axes: Axes | Iterable[Axes] | None = None,
) -> Figure:
    """Draw a result, and return the figure.

    `species` picks and orders the species to show. `axes` are your own to draw into, and take as many
    panels as there are axes. The panels of `simulate` and `classify` are the time series, then the phase
    portrait; those of `sweep` are each species' maxima, then the Lyapunov exponent, then the regime band.
    """
    draw = _draw.dispatch(type(result))
    if draw is _draw.dispatch(object):
        raise no_view(result, "a figure")
    given = [axes] if isinstance(axes, Axes) else [] if axes is None else list(axes)
    return draw(result, _chosen(species, result.model.species), given)


@singledispatch
def _draw(result: object, species: Sequence[str], axes: Sequence[Axes]) -> Figure:
    raise NotImplementedError


_draw.register(draw_trajectory)
_draw.register(draw_classification)
_draw.register(draw_sweep)


def _chosen(species: str | Sequence[str] | None, known: Sequence[str]) -> Sequence[str]:
    names = [species] if isinstance(species, str) else species or known
    for name in names:
        if name not in known:
            raise InputError(f"The model has no species '{name}' to plot. {suggestion(name, known)}")
    return names
