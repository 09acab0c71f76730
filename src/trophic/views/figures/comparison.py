"""The data, with the fitted course of each of several models."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trophic.dynamics.fit.result import Comparison
from trophic.views import dispatch
from trophic.views.figures.fit import data_keys, draw_points, scale_series, shown_series
from trophic.views.figures.labels import literal
from trophic.views.figures.style import blank_figure, figure_of, legend_below, palette


@dispatch.figure.register(Comparison)
def draw_comparison(comparison: Comparison, species: Sequence[str], axes: Sequence[Axes]) -> Figure:
    best, keys = comparison.best, {}
    names = shown_series(best, species)
    panels = list(axes) or list(
        blank_figure(1.3 + 1.6 * len(names)).subplots(len(names), sharex=True, squeeze=False)[:, 0]
    )
    for panel, name in zip(panels, names, strict=False):
        for (label, fit), colour, dashes in zip(
            comparison.fits.items(), cycle(palette()), cycle(("-", "--", ":", "-."))
        ):
            levels = fit.curves.levels[:, fit.data.names.index(name)]
            keys[label] = panel.plot(fit.curves.time.T, levels.T, color=colour, ls=dashes, lw=1.1)[0]
            keys[label].set_label(literal(f"{label} (AICc + {comparison.differences[label]:.1f})"))
        draw_points(panel, best, name, best.data.value)
        scale_series(panel, best, name)
        if not axes:
            panel.label_outer()
    if not axes:
        legend_below(figure_of(panels[0]), [*data_keys(best), *keys.values()], 3)
    return figure_of(panels[0])
