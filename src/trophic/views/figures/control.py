"""The feasible region of `control`, with the optimum or the nearest miss marked."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from trophic.dynamics.attractors.matching import is_attractor
from trophic.dynamics.control.result import Control
from trophic.dynamics.control.safeguard import Safeguard
from trophic.dynamics.verdict import REGIMES
from trophic.engine.arrays import Mask, runs_of
from trophic.views import dispatch
from trophic.views.figures.band import grid_edges, scale_axes
from trophic.views.figures.cells import MapCells, pixel
from trophic.views.figures.labels import axis_label, literal, symbol
from trophic.views.figures.regime_map import MAP_HEIGHT
from trophic.views.figures.style import INK, SMALL_SIZE, dress, figure_of, legend_below, new_figure
from trophic.views.results.control import wish
from trophic.views.wording import number

_WRONG_REGIME = {"steady": "#CFE6F5", "periodic": "#FBF7C4", "quasiperiodic": "#D9CFF0", "chaotic": "#F5C9AB"}


@dispatch.figure.register(Control)
def draw_control(result: Control, species: Sequence[str], axes: Sequence[Axes]) -> Figure:
    classes = [(label, colour, where) for label, colour, where in _classes(result) if where.any()]
    draw = _draw_range if len(result.region.axes) == 1 else _draw_plane
    figure, marks = draw(result, species, axes, classes)
    if not axes:
        figure.suptitle(literal(f"{result.model.name}\nWanted: {wish(result)}".strip()), wrap=True)
        legend_below(figure, [*(Patch(color=colour, label=label) for label, colour, _ in classes), *marks], 4)
    return figure


def _classes(result: Control) -> list[tuple[str, str, Mask]]:
    """Why each point of the grid works or does not."""
    goal, verdicts = result.goal, result.region.verdicts
    known, met, right = is_attractor(verdicts), goal.met(verdicts), goal.in_regime(verdicts)
    whole = known & ~goal.wrong_fates(verdicts).any(axis=1)
    return [
        ("feasible", "#5CC4A4", result.safe),
        ("feasible, but not with the margin", "#C4EADD", met & ~result.safe),
        ("a limit is broken", "#E8C2D7", whole & right & ~met),
        *(
            (regime, colour, whole & ~right & (verdicts.regime == REGIMES.index(regime)))
            for regime, colour in _WRONG_REGIME.items()
        ),
        (
            f"{' or '.join(goal.removed)} persists" if goal.removed else "a species is lost",
            "#C4C6CC",
            known & ~whole,
        ),
        ("no attractor found", "#EFEFEF", ~known),
    ]


def answer_label(result: Control | Safeguard) -> str:
    values = ", ".join(f"{symbol(name)} = {number(result.point[name])}" for name in result.region.axes)
    return f"{'optimum' if result.feasible else 'nearest miss'}: {values}"


def _draw_range(
    result: Control, species: Sequence[str], axes: Sequence[Axes], classes: list[tuple[str, str, Mask]]
) -> tuple[Figure, list[Artist]]:
    model, verdicts = result.model, result.region.verdicts
    [(name, grid)] = result.region.axes.items()
    if not axes:
        figure = new_figure(1.5 + 1.2 * len(species), model)
        axes = list(figure.subplots(len(species), sharex=True, squeeze=False)[:, 0])
    edges, marks = grid_edges(grid), dict[str, Artist]()
    words = "5 and 95% quantiles" if model.noise else "minimum and maximum"
    for panel, shown in zip(axes, species, strict=False):
        scale_axes(panel, grid)
        for _, colour, where in classes:
            for start, end in edges[runs_of(where)]:
                panel.axvspan(start, end, color=colour, lw=0, zorder=0)
        for extreme in verdicts.extremes():
            values = extreme[:, model.species.index(shown)]
            [marks["range"]] = panel.plot(grid, values, ".", color=INK, ms=2.5, label=words)
        for limit in result.goal.limits:
            if limit.species == shown:
                marks["limit"] = panel.axhline(limit.level, color=INK, lw=0.8, ls="--", label="limit")
        marks["best"] = panel.axvline(result.point[name], color="#0072B2", lw=1.6, label=answer_label(result))
        panel.set_xlim(edges[0], edges[-1])
        dress(
            panel,
            axis_label(model, name) if panel is axes[-1] else "",
            axis_label(model, shown, stacked=True),
        )
    return figure_of(axes[0]), list(marks.values())


def _draw_plane(
    result: Control, species: Sequence[str], axes: Sequence[Axes], classes: list[tuple[str, str, Mask]]
) -> tuple[Figure, list[Artist]]:
    region = result.region
    panel = axes[0] if axes else new_figure(MAP_HEIGHT, result.model).add_subplot()
    colours = np.zeros((len(region.verdicts), 4), np.uint8)
    for _, colour, where in classes:
        colours[where] = pixel(colour)
    MapCells(region, panel).paint(colours)
    across, up = region.axes.values()
    costs = np.ma.masked_invalid(result.costs(region.parameters).reshape(len(across), -1).T)
    limits = {"xlim": panel.get_xlim(), "ylim": panel.get_ylim()}
    panel.clabel(panel.contour(across, up, costs, 6, colors=INK, linewidths=0.4), fontsize=SMALL_SIZE)
    at = [result.point[name] for name in region.axes]
    star = panel.plot(*at, "*" if result.feasible else "X", ms=13, mfc="white", mec=INK, clip_on=False)
    star[0].set_label(answer_label(result))
    panel.set(**limits)
    cost = Line2D([], [], color=INK, lw=0.4, label=literal(f"cost: {result.settings['minimise']}"))
    return figure_of(panel), [cost, *star]
