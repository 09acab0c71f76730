"""Branches along one parameter and curves in a plane of two, alone or laid over a sweep's figure."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from trophic.continuation.results import Bifurcations, Branch
from trophic.dynamics.results import Sweep
from trophic.engine.arrays import Floats, Mask, runs_of
from trophic.errors import InputError
from trophic.views import dispatch
from trophic.views.changes import kind_name, period_text
from trophic.views.figures.labels import axis_label
from trophic.views.figures.marks import mark_points, name_curves, point_keys, short_name
from trophic.views.figures.regime_map import MAP_HEIGHT
from trophic.views.figures.style import INK, LABEL_SIZE, dress, figure_of, legend_below, new_figure
from trophic.views.figures.sweep import draw_sweep
from trophic.views.landmarks import is_leading, is_main, ranked

_COLOURS = {
    "equilibrium": INK,
    "cycle": "#0072B2",
    "hopf": "#0072B2",
    "fold": INK,
    "branch": "#009E73",
    "cycle-fold": "#CC79A7",
    "cycle-branch": "#E69F00",
    "period-doubling": "#D55E00",
    "homoclinic": "#D55E00",
    "heteroclinic": "#7B3294",
    "torus": "#0072B2",
}
_MINOR, _OVER_DOTS, _OVER_DOTS_MINOR = "#E69F00", "#7B3294", "#999999"  # no species has the last two
_DASHES = (0, (3.5, 2))
# In a plane, each kind of curve also has a pattern of its own, for print without colour.
_PATTERNS = {
    "hopf": (0, (6, 1.2)),
    "branch": (0, (5, 1, 1, 1, 1, 1)),
    "cycle-branch": (0, (2.5, 1, 1, 1, 1, 1)),
    "period-doubling": (0, (3, 1.2)),
    "torus": (0, (1, 1)),
    "homoclinic": (0, (4, 1, 1, 1)),
    "heteroclinic": (0, (2, 1, 1, 1)),
}
_BOLD, _FINE = 1.6, 0.6  # widths of a curve where an attractor changes, and of any other
_UNSEEN = "#B5B5B5"  # of a curve among unstable states
_PANEL, _MARGINS, _LEGEND_ROW = 1.9, 1.0, 0.2  # inches
_LEGEND_COLUMNS = {1: 4, 2: 3}  # by the number of parameters; curves have longer names
_KEY_WIDTH = 40  # characters
_WIDE = 100  # ratio of a range's ends, beyond which its axis is logarithmic


@dispatch.figure.register(Bifurcations)
def draw_bifurcations(
    result: Bifurcations, species: Sequence[str], axes: Sequence[Axes], sweep: Sweep | None = None
) -> Figure:
    """A panel a species, or one for a plane. Axes that already hold a figure keep their labels and range."""
    count = len(species) if len(result.ranges) == 1 else 1
    panels = list(axes)
    if sweep is not None:
        beneath = draw_sweep(_matching(sweep, result), species, axes)
        panels = panels or beneath.axes
    panels = (panels or _new_panels(result, count))[:count]
    overlaid = panels[0].has_data()
    for name, panel in zip(species, panels, strict=False):
        if len(result.ranges) == 1:
            _draw_branches(panel, result, name)
        else:
            _draw_curves(panel, result)
    if not overlaid:
        panels[-1].set_xlabel(axis_label(result.model, next(iter(result.ranges))), fontsize=LABEL_SIZE)
    if not axes:
        keys = [*_line_keys(result, overlaid), *point_keys(result)]
        _add_legend(figure_of(panels[0]), keys, _LEGEND_COLUMNS[len(result.ranges)])
    return figure_of(panels[0])


def _matching(sweep: object, result: Bifurcations) -> Sweep:
    if not isinstance(sweep, Sweep) or list(sweep.axes) != list(result.ranges):
        raise InputError(
            f"sweep= takes the result of a sweep that varies {' and then '.join(result.ranges)}."
        )
    if sweep.model.species != result.model.species:
        raise InputError("sweep= is of a model with other species.")
    if sweep.model.noise:
        raise InputError(
            "Branches are without noise, and sweep= has it. Sweep the result's own .model instead."
        )
    if sweep.settings.get("strobe"):
        raise InputError("Branches show maxima, so they do not fit a strobed sweep. Sweep without strobe.")
    return sweep


def _new_panels(result: Bifurcations, count: int) -> list[Axes]:
    height = _MARGINS + _PANEL * count if len(result.ranges) == 1 else MAP_HEIGHT - _MARGINS / 2
    figure = new_figure(height, result.model)
    panels = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    figure.align_ylabels(panels)
    return panels


def _draw_branches(axes: Axes, result: Bifurcations, name: str) -> None:
    [(parameter, (start, end))] = result.ranges.items()
    index, overlaid = result.model.species.index(name), axes.has_data()
    eventful = {point.branch for point in result.bifurcations}
    leading = [b for i, b in enumerate(result.branches) if i in eventful or b.stable.any()] or result.branches
    for branch in leading:
        _draw_branch(axes, branch, index, is_main(result, branch), overlaid, result.model.is_map)
    # Branches on which nothing ever happens, such as the empty state, must not flatten the others.
    axes.set_ylim(axes.get_ylim())
    for branch in result.branches:
        if branch not in leading:
            _draw_branch(axes, branch, index, is_main(result, branch), overlaid, result.model.is_map)
    if not overlaid:
        axes.set(xscale=_scale(result, parameter), xlim=(start, end))
        dress(axes, y=axis_label(result.model, name, stacked=True))
    places = [(point.parameters[parameter], point.maximum.get(name, np.nan)) for point in result.bifurcations]
    mark_points(axes, result, np.array(places))


def _draw_branch(
    axes: Axes, branch: Branch, species: int, main: bool, overlaid: bool, in_steps: bool
) -> None:
    """A cycle shows its range; over a sweep, every local maximum as the sweep does; in a map, every value."""
    look, maxima = _branch_look(branch.kind, main, overlaid), branch.maxima[:, species]
    if overlaid or in_steps:
        # Where a peak is gained or lost the ranks shift, and a line would jump between peaks.
        _draw_lines(axes, branch, maxima, look, np.diff(np.isfinite(maxima).sum(axis=1)) == 0)
    else:
        levels = [maxima[:, 0], branch.minimum[:, species]][: 1 + (branch.kind == "cycle")]
        # White gaps, or else two dashed lines on one path would look solid.
        _draw_lines(axes, branch, np.column_stack(levels), look | {"gapcolor": "white"})


def _draw_curves(axes: Axes, result: Bifurcations) -> None:
    overlaid = axes.has_data()
    if overlaid:
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    else:
        across, up = result.ranges.values()
        xscale, yscale = (_scale(result, name) for name in result.ranges)
        axes.set(xscale=xscale, yscale=yscale, xlim=across, ylim=up)
        dress(axes, *(axis_label(result.model, name) for name in result.ranges))
        axes.spines[:].set_visible(True)
    # A white edge keeps a curve visible on a map of the same hue.
    curves = ranked(result)
    for curve in curves:
        for stable in (False, True):
            look = _curve_look(result, curve, stable)
            edge = [withStroke(linewidth=look["lw"] + 1.3, foreground="white")] if overlaid else []
            for first, last in runs_of(curve.stable[:-1] == stable):
                axes.plot(*curve.parameters[first : last + 1].T, **look, path_effects=edge)
    mark_points(axes, result, np.array([list(point.parameters.values()) for point in result.bifurcations]))
    named = [curve for curve in curves if curve.stable.any()]
    name_curves(axes, list(map(_tag, named)), list(map(_longest_stable_stretch, named)))


def _curve_look(result: Bifurcations, curve: Branch, stable: bool) -> dict[str, Any]:
    leading = stable and is_leading(result, curve)
    return {
        "color": _COLOURS[curve.kind] if stable else _UNSEEN,
        "ls": _PATTERNS.get(curve.kind, "-"),
        "lw": _BOLD if leading else _FINE,
        # A patterned curve lies on top, so that both show where it runs along a fold.
        "zorder": 2.5 + 0.3 * stable + 0.3 * leading + 0.1 * (curve.kind in _PATTERNS),
    }


def _tag(curve: Branch) -> str:
    """As in 'PD 2'. A period that changes along the curve is left to the legend."""
    period = period_text(curve)
    return short_name(curve.kind) + (f" {period}" if period and " " not in period else "")


def _longest_stable_stretch(curve: Branch) -> Floats:
    first, last = max(runs_of(curve.stable), key=lambda run: run[1] - run[0])
    return curve.parameters[first : last + 1]


def _draw_lines(
    axes: Axes, branch: Branch, y: Floats, look: dict[str, Any], joined: Mask | bool = True
) -> None:
    """A line for each column of `y` and each stretch of one stability."""
    for stable in (False, True):
        stretches = (branch.stable[:-1] == stable) & joined
        style = (
            look if stable else look | {"ls": _DASHES, "lw": 0.6 * look["lw"], "zorder": look["zorder"] - 0.2}
        )
        for first, last in runs_of(stretches):
            rows = slice(first, last + 1)
            axes.plot(branch.parameters[rows, 0], y[rows][:, np.isfinite(y[rows]).any(axis=0)], **style)


def _branch_look(kind: str, main: bool, overlaid: bool) -> dict[str, Any]:
    if not main:
        return {"color": _OVER_DOTS_MINOR if overlaid else _MINOR, "lw": 0.7, "zorder": 1.5}
    colour = _OVER_DOTS if overlaid and kind == "cycle" else _COLOURS[kind]
    return {"color": colour, "lw": 1.1 if overlaid else 1.4, "zorder": 3}


def _scale(result: Bifurcations, name: str) -> str:
    start, end = result.ranges[name]
    return "log" if name in result.settings.get("log", ()) or 0 < _WIDE * start < end else "linear"


def _line_keys(result: Bifurcations, overlaid: bool) -> list[Line2D]:
    looks = _branch_keys(result, overlaid) if len(result.ranges) == 1 else _curve_keys(result)
    return [Line2D([], [], label=label, **look) for label, look in looks.items()]


def _branch_keys(result: Bifurcations, overlaid: bool) -> dict[str, dict[str, Any]]:
    cycle = "cycle" if result.model.is_map else "cycle's maxima" if overlaid else "cycle's range"
    names = {("equilibrium", True): "steady state", ("cycle", True): cycle}
    drawn = dict.fromkeys((branch.kind, is_main(result, branch)) for branch in result.branches)
    looks = {names.get(key, "further cycles"): _branch_look(*key, overlaid) for key in drawn}
    if looks:
        looks |= {"stable": {"color": "#777777"}, "unstable": {"color": "#777777", "ls": _DASHES, "lw": 0.8}}
    return looks


def _curve_keys(result: Bifurcations) -> dict[str, dict[str, Any]]:
    """A key for each kind and emphasis, with the periods that it covers. The most telling come first."""
    groups: dict[tuple[str, bool, bool], list[Branch]] = {}
    for curve in ranked(result):
        stable = bool(curve.stable.any())
        if stable or all(kind != curve.kind for kind, _, seen in groups if seen):
            groups.setdefault((curve.kind, stable and is_leading(result, curve), stable), []).append(curve)
    looks = {}
    for (kind, _, stable), curves in groups.items():
        periods = ", ".join(dict.fromkeys(filter(None, map(period_text, curves))))
        label = f"{short_name(kind)}: {kind_name(kind)}" + (f", period {periods}" if periods else "")
        looks[textwrap.fill(label, _KEY_WIDTH)] = _curve_look(result, curves[0], stable)
    if not all(curve.stable.all() for curve in result.branches):
        looks["pale: among unstable states"] = {"color": _UNSEEN, "lw": _FINE}
    return looks


def _add_legend(figure: Figure, keys: Sequence[Artist], columns: int) -> None:
    """One legend, which takes in that of the sweep."""
    handles = [handle for legend in figure.legends for handle in legend.legend_handles if handle]
    figure.legends.clear()
    if handles or keys:
        legend_below(figure, [*handles, *keys], columns)
        figure.set_figheight(figure.get_figheight() + _LEGEND_ROW * len(keys) / columns)
