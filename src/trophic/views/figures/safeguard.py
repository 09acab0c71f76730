"""The risk on the grid that `control` searched, with the limit and the answer marked."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from trophic.dynamics.control.safeguard import Safeguard
from trophic.views import dispatch
from trophic.views.figures.control import answer_label
from trophic.views.figures.labels import literal
from trophic.views.figures.risk import draw_risk
from trophic.views.figures.style import INK, legend_below
from trophic.views.results.safeguard import wish


@dispatch.figure.register(Safeguard)
def draw_safeguard(result: Safeguard, species: Sequence[str], axes: Sequence[Axes]) -> Figure:
    region, limit = result.region, result.settings["risk"]
    figure, at = draw_risk(region, species, axes), [result.point[name] for name in region.axes]
    panels = axes or [panel for panel in figure.axes if panel.get_label() != "<colorbar>"]
    for panel, curve in zip(panels, region.curve.values(), strict=False):
        if len(at) == 1:
            panel.axhline(limit, color=INK, lw=0.8, ls="--")
            mark = panel.axvline(at[0], color="#0072B2", lw=1.6)
            continue
        limits = {"xlim": panel.get_xlim(), "ylim": panel.get_ylim()}
        if (curve[..., -1] < limit).any() and (curve[..., -1] > limit).any():
            panel.contour(
                *region.axes.values(), curve[..., -1].T, [limit], colors=INK, linewidths=0.8, linestyles="--"
            )
        [mark] = panel.plot(*at, "*" if result.feasible else "X", ms=13, mfc="white", mec=INK, clip_on=False)
        panel.set(**limits)
    if not axes:
        mark.set_label(answer_label(result))
        figure.suptitle(literal(f"{result.model.name}\nWanted: {wish(result)}".strip()), wrap=True)
        unknown = [key for legend in figure.legends for key in legend.legend_handles if key]
        figure.legends.clear()
        legend_below(figure, [*unknown, Line2D([], [], color=INK, lw=0.8, ls="--", label="limit"), mark])
    return figure
