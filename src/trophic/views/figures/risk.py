"""The figures of `risk`: fans of the paths over the risk curve, or the risk along one or two parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from trophic.dynamics.risk.levels import Level, Question
from trophic.dynamics.risk.result import Risk, interval
from trophic.engine.arrays import Floats
from trophic.views import dispatch
from trophic.views.figures.band import scale_axes
from trophic.views.figures.cells import MapCells
from trophic.views.figures.fans import draw_fan, fan_keys, is_wide
from trophic.views.figures.labels import axis_label, symbol
from trophic.views.figures.map_layers import map_panels, shade
from trophic.views.figures.style import (
    INK,
    dress,
    figure_of,
    govern,
    legend_below,
    new_figure,
    shades,
    species_colour,
)
from trophic.views.wording import counted, number

_MOST_FANS = 6  # With more species, only the watched ones are drawn unless others are asked for.
_DASHES = ("-", "--", ":", "-.")


@dispatch.figure.register(Risk)
def draw_risk(risk: Risk, species: Sequence[str], axes: Sequence[Axes]) -> Figure:
    if len(risk.axes) == 2:
        return draw_maps(risk, axes)
    if risk.axes:
        panel = axes[0] if axes else new_figure(3.4, risk.model, _paths(risk) + " a point").add_subplot()
        draw_along(panel, risk)
        return figure_of(panel)
    watched = [level.species for level in _levels(risk)]
    is_all = len(species) == len(risk.model.species) > _MOST_FANS
    shown = [name for name in species if name in watched or not is_all]
    panels = list(axes) or _new_panels(risk, len(shown))
    for panel, name in zip(panels, shown, strict=False):
        _draw_paths(panel, risk, name)
    for panel in panels[len(shown) : len(shown) + 1]:
        _draw_chances(panel, risk, risk.time, risk.risks.crossed[0], {})
        dress(panel, y="Chance so far")
    panels[-1].set_xlabel("Time, $t$")
    if not axes:
        # The first two of a panel are its single paths and its level, if it has one.
        lines = {
            line.get_label(): line
            for panel in panels[:-1]
            for line in panel.get_legend_handles_labels()[0][:2]
        }
        legend_below(figure_of(panels[0]), [*fan_keys(), *lines.values()])
    return figure_of(panels[0])


def _levels(risk: Risk) -> tuple[Level, ...]:
    return Question.of(risk.settings).levels


def _paths(risk: Risk) -> str:
    return counted(risk.settings["paths"], "path")


def _event(level: Level) -> str:
    return f"{symbol(level.species)} falls to {number(level.value)}"


def _dashes(risk: Risk, level: Level) -> str:
    own = [other for other in _levels(risk) if other.species == level.species]
    return _DASHES[own.index(level) % len(_DASHES)]


def _new_panels(risk: Risk, count: int) -> list[Axes]:
    figure = new_figure(2.6 + 1.25 * count, risk.model, _paths(risk))
    panels = figure.subplots(count + 1, sharex=True, height_ratios=[*[1] * count, 1.3])
    figure.align_ylabels(panels)
    return list(panels)


def _draw_paths(axes: Axes, risk: Risk, name: str) -> None:
    model, fan = risk.model, risk.quantiles[name]
    draw_fan(axes, risk.time, fan, species_colour(model, name))
    examples = risk.risks.examples[0, :, model.species.index(name), :3]
    axes.plot(risk.time, examples, color=INK, lw=0.4, alpha=0.7)[0].set_label("single paths")
    levels = [level for level in _levels(risk) if level.species == name]
    for level in levels:
        axes.axhline(level.value, color=INK, lw=0.9, ls=_dashes(risk, level), label="level")
    if model.roles[name] == "density" and is_wide(fan, [level.value for level in levels]):
        axes.set_yscale("log")
    axes.margins(x=0)
    dress(axes, y=axis_label(model, name, stacked=True))


def _draw_chances(axes: Axes, risk: Risk, x: Floats, crossed: Floats, look: dict[str, Any]) -> None:
    """`crossed` is (level, x), and NaN where it is not known."""
    paths = risk.settings["paths"]
    for level, counts in zip(_levels(risk), crossed, strict=True):
        colour, ends = species_colour(risk.model, level.species), interval(np.nan_to_num(counts), paths)
        axes.fill_between(x, *ends, where=np.isfinite(counts).tolist(), color=colour, alpha=0.25, lw=0)
        axes.plot(
            x, counts / paths, color=colour, lw=1.2, ls=_dashes(risk, level), label=_event(level), **look
        )
    axes.set_ylim(0, min(axes.get_ylim()[1], 1.02))
    axes.margins(x=0.02 * bool(look))
    govern(axes, x="x", **({"y": "y"} if look else {}))
    band = Patch(color=INK, alpha=0.25, lw=0, label="95% interval")  # an opaque one is hatched in grey
    axes.legend(handles=[*axes.get_legend_handles_labels()[0], band])


def draw_along(axes: Axes, risk: Risk) -> None:
    [(name, grid)] = risk.axes.items()
    scale_axes(axes, grid)
    crossed = np.where(risk.risks.answered, risk.risks.crossed[..., -1].T, np.nan)
    _draw_chances(axes, risk, grid, crossed, {"marker": "o", "ms": 2.5})
    dress(axes, axis_label(risk.model, name), f"Chance by $t$ = {number(risk.time[-1])}")


def draw_maps(risk: Risk, axes: Sequence[Axes]) -> Figure:
    """A panel for each level."""
    levels = _levels(risk)
    panels, keys = list(axes) or map_panels(risk.model, len(levels)), list[Patch]()
    for panel, level, curve in zip(panels, levels, risk.curve.values(), strict=False):
        chances = curve[..., -1].ravel()
        scale = ScalarMappable(
            Normalize(0, np.nanmax(chances, initial=0.0) or 1.0), shades("YlOrRd", ("1.0", "0.25"))
        )
        label = "" if axes else f"Chance by $t$ = {number(risk.time[-1])}"
        keys = (
            shade(MapCells(risk, panel), chances, scale, label, "not known", np.zeros(len(chances), bool))
            or keys
        )
        panel.set_title(_event(level))
    if keys and not axes:
        legend_below(figure_of(panels[0]), keys)
    return figure_of(panels[0])
