"""Maps of one number: each species' lowest density, the Lyapunov exponent, or the period."""

import math
from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from trophic.dynamics.results import Sweep
from trophic.dynamics.verdict import Regime
from trophic.model import Model
from trophic.views.figures.cells import MapCells, pixel
from trophic.views.figures.labels import axis_label, symbol
from trophic.views.figures.page import is_narrow
from trophic.views.figures.regime_map import MAP_HEIGHT, hatch_extinctions
from trophic.views.figures.style import REGIME_COLOURS, figure_of, legend_below, new_figure, shades

_BLANK = REGIME_COLOURS[Regime.UNDECIDED]
_DECADES = 12  # of colour; deeper troughs would flatten all the rest
_ROW_HEIGHT = 2.7  # inches


def draw_minima(sweep: Sweep, species: Sequence[str], axes: Sequence[Axes]) -> Figure:
    """Extinction risk: a panel a species, dark where its troughs are deep and hatched where it is lost."""
    panels = list(axes) or map_panels(sweep.model, len(species))
    keys, word = list[Patch](), "5% quantile of" if sweep.model.noise else "lowest"
    for name, panel in zip(species, panels, strict=False):
        index, cells = sweep.model.species.index(name), MapCells(sweep, panel)
        lost, lowest = sweep.verdicts.extinct[:, index], sweep.verdicts.extremes()[0][:, index]
        if is_density := sweep.model.roles[name] == "density":
            lowest = np.maximum(lowest, np.finfo(float).tiny)  # A survivor's trough may underflow.
        norm = _logarithmic(lowest[~lost]) if is_density else Normalize()
        scale = ScalarMappable(norm, shades(mpl.rcParams["image.cmap"]))
        keys += shade(
            cells, lowest, scale, "" if axes else f"{word} {symbol(name)}", "no attractor found", lost
        )
        keys += cells.hatch(lost, "////", "extinct")
        panel.set_title(axis_label(sweep.model, name))
    return _finished(panels[0], [] if axes else keys)


def draw_exponent(sweep: Sweep, species: Sequence[str], axes: Sequence[Axes]) -> Figure:
    """Each sign has its own scale, as exponents of chaos are small beside those of stable states."""
    values = sweep.verdicts.lyapunov
    reach = np.nanmax(np.abs(values), initial=0.0) or 1.0
    # Rounding leaves a torus a tiny positive exponent, which must not set the scale.
    highest = values[sweep.verdicts.regime == Regime.CHAOTIC].max(initial=0.0) or reach
    norm = TwoSlopeNorm(0.0, np.nanmin(values, initial=0.0) or -reach, highest)
    scale = ScalarMappable(norm, shades("RdBu_r", ("1.0", "0.75", "0.2")))
    return _draw_layer(sweep, species, axes, values, scale, ("Lyapunov exponent", "no exponent"))


def draw_period(sweep: Sweep, species: Sequence[str], axes: Sequence[Axes]) -> Figure:
    values = sweep.verdicts.period
    scale = ScalarMappable(_logarithmic(values), shades(mpl.rcParams["image.cmap"]))
    return _draw_layer(sweep, species, axes, values, scale, ("Period", "no cycle"))


def _draw_layer(
    sweep: Sweep,
    species: Sequence[str],
    axes: Sequence[Axes],
    values: NDArray[np.float64],
    scale: ScalarMappable,
    words: tuple[str, str],
) -> Figure:
    cells = MapCells(sweep, axes[0] if axes else map_panels(sweep.model, 1)[0])
    keys = shade(cells, values, scale, "" if axes else words[0], words[1], np.zeros(len(values), bool))
    keys += hatch_extinctions(cells, sweep, species)
    return _finished(cells.axes, [] if axes else keys)


def shade(
    cells: MapCells,
    values: NDArray[np.float64],
    scale: ScalarMappable,
    label: str,
    missing: str,
    white: NDArray[np.bool_],
) -> list[Patch]:
    """Paint the values, with a colour bar if it has a `label`. Gives the key to `missing` values, if any."""
    known = np.isfinite(values) & ~white
    colours = np.where(white[:, None], pixel("#FFFFFF"), pixel(_BLANK))
    if known.any():
        colours[known] = scale.to_rgba(values[known], bytes=True)
        if label:
            cells.colour_bar(
                scale, label, extend="min" if values[known].min() < scale.norm.vmin else "neither"
            )
    cells.paint(colours, graded=known)
    return [] if (known | white).all() else [Patch(color=_BLANK, label=missing)]


def _logarithmic(values: NDArray[np.float64]) -> Normalize:
    known = values[np.isfinite(values)]
    if not known.size:
        return LogNorm()
    # A least span, or else the rounding errors of a constant would fill the scale.
    top = known.max()
    return LogNorm(np.clip(known.min(), top / 10.0**_DECADES, top / 1.1), top)


def map_panels(model: Model, count: int) -> list[Axes]:
    columns = 1 if is_narrow() else min(count, 2)
    rows = math.ceil(count / columns)
    figure = new_figure(MAP_HEIGHT if count == 1 else 0.6 + _ROW_HEIGHT * rows, model)
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _finished(panel: Axes, keys: Sequence[Patch]) -> Figure:
    if keys:
        legend_below(figure_of(panel), list({key.get_label(): key for key in keys}.values()))
    return figure_of(panel)
