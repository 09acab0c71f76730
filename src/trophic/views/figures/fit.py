"""The figure of a fit: the data over the fitted course, the residuals, and the profile of each estimate."""

import math
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from trophic.dynamics.fit.profiles import FALL
from trophic.dynamics.fit.result import Fit
from trophic.engine.arrays import Floats
from trophic.theory.structure.reduction import reduction_of
from trophic.views import dispatch
from trophic.views.figures.labels import axis_label, literal, symbol
from trophic.views.figures.page import is_narrow, look
from trophic.views.figures.style import (
    INK,
    dress,
    figure_of,
    govern,
    legend_below,
    new_figure,
    palette,
    species_colour,
)
from trophic.views.layers import checked_panels

_MARKERS = "osD^v<>ph"
_SERIES, _PROFILE = 1.5, 1.25  # heights of a row, in inches
_MOST_PROFILES = 24  # With more, those of the starts are left out.
_CROWDED = 120  # times of observation, beyond which a thick line would hide the points
_WIDE = 300  # factor between values, beyond which an axis is logarithmic


@dispatch.figure.register(Fit)
def draw_fit(
    fit: Fit, species: Sequence[str], axes: Sequence[Axes], panels: str | Sequence[str] | None = None
) -> Figure:
    names, parts = shown_series(fit, species), checked_panels(panels)
    estimates = [
        name for name in fit.estimates if len(fit.estimates) <= _MOST_PROFILES or name in fit.model.parameters
    ]
    painters = {
        "series": (draw_series, names),
        "residuals": (_draw_residuals, names),
        "profiles": (_draw_profile, estimates),
    }
    jobs = [(painters[part][0], name) for part in parts for name in painters[part][1]]
    given = list(axes) or _new_panels(fit, parts, len(names), len(estimates))
    for panel, (paint, name) in zip(given, jobs, strict=False):
        paint(panel, fit, name)
    if not axes:
        _finish(fit, given, jobs, parts, names)
    return figure_of(given[0])


def shown_series(fit: Fit, species: Sequence[str]) -> list[str]:
    chosen = [name for name in species if name in fit.data.names]
    return (
        chosen
        if chosen and len(species) < len(reduction_of(fit.model).core.species)
        else list(fit.data.names)
    )


def _new_panels(fit: Fit, parts: Sequence[str], series: int, estimates: int) -> list[Axes]:
    timed, across = [part for part in parts if part != "profiles"], 2 if is_narrow() else 4
    rows = math.ceil(estimates / across) * ("profiles" in parts)
    heights = [height for height in ((0.4 + _SERIES * series) * bool(timed), _PROFILE * rows) if height]
    figure = new_figure(0.7 + sum(heights), fit.model)
    areas: list[SubFigure] = list(figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0])
    panels: list[Axes] = []
    if timed:
        widths = [2.2 if part == "series" else 1 for part in timed]
        panels += list(
            areas[0].subplots(series, len(timed), sharex=True, width_ratios=widths, squeeze=False).T.ravel()
        )
    return panels + [
        areas[-1].add_subplot(rows, across, place + 1) for place in range(estimates * bool(rows))
    ]


def _finish(
    fit: Fit,
    panels: Sequence[Axes],
    jobs: Sequence[tuple[object, str]],
    parts: Sequence[str],
    names: Sequence[str],
) -> None:
    first_profile = next(
        (place for place, (paint, _) in enumerate(jobs) if paint is _draw_profile), len(jobs)
    )
    for place, (panel, (_, name)) in enumerate(zip(panels, jobs, strict=True)):
        if place < first_profile and name != names[-1]:
            panel.set_xlabel("")
        if place >= first_profile and (place - first_profile) % (2 if is_narrow() else 4):
            panel.set_ylabel("")
    keys = data_keys(fit) if set(parts) - {"profiles"} else []
    if "series" in parts:
        keys.append(Line2D([], [], color="#777777", lw=1.2, label="best fit"))
    bands = [Patch(color="#DDDDDD", label="95% band of the fit")] * bool(
        "series" in parts and np.isfinite(fit.curves.band).any()
    )
    limits = [Line2D([], [], color=INK, lw=0.7, ls="--", label="end of the 95% interval")] * (
        "profiles" in parts
    )
    legend_below(figure_of(panels[0]), [*keys, *bands, *limits])


def data_keys(fit: Fit) -> list[Line2D]:
    labels = [f"replicate {x}" if len(x) <= 2 else x for x in fit.data.replicates]
    labels = labels if 1 < len(labels) <= len(_MARKERS) else ["observed"]
    return [
        Line2D([], [], ls="", marker=m, ms=3, color=INK, label=literal(x))
        for x, m in zip(labels, _MARKERS, strict=False)
    ]


def _colour(fit: Fit, name: str) -> str:
    return species_colour(fit.model, name) if name in fit.model.species else palette()[3 % len(palette())]


def draw_points(axes: Axes, fit: Fit, name: str, values: Floats, colour: str = INK) -> None:
    data = fit.data
    own = data.series == data.names.index(name)
    size = float(np.clip(22 / np.sqrt(own.sum()), 1.3, 3.5))
    for replicate, marker in zip(range(len(data.replicates)), cycle(_MARKERS)):
        rows = own & (data.replicate == replicate)
        axes.plot(data.time[rows], values[rows], ls="", marker=marker, ms=size, mew=0, color=colour)
    axes.set_xlabel(f"Days since {data.origin}" if data.origin else "Time, $t$")
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))


def draw_series(axes: Axes, fit: Fit, name: str) -> None:
    place, curves, colour = fit.data.names.index(name), fit.curves, _colour(fit, name)
    is_crowded = len(np.unique(fit.data.time)) > _CROWDED
    for replicate, time in enumerate(curves.time):
        axes.fill_between(time, *curves.band[:, replicate, place], color=colour, alpha=0.25, lw=0)
        axes.plot(time, curves.levels[replicate, place], color=colour, lw=0.6 if is_crowded else 1.2)
    draw_points(axes, fit, name, fit.data.value)
    scale_series(axes, fit, name)


def scale_series(axes: Axes, fit: Fit, name: str) -> None:
    seen = fit.data.value[fit.data.series == fit.data.names.index(name)]
    if look().log != "none" and 0 < _WIDE * seen.min() < seen.max():
        axes.set_yscale("log")
    dress(axes, axes.get_xlabel(), axis_label(fit.model, name, stacked=True))


def _draw_residuals(axes: Axes, fit: Fit, name: str) -> None:
    axes.axhspan(-2, 2, color="#F1F1F1", lw=0, zorder=0)
    axes.axhline(0, color="#999999", lw=0.5)
    draw_points(axes, fit, name, fit.residuals, _colour(fit, name))
    dress(axes, axes.get_xlabel(), f"Residual of\n{symbol(name)} (SD)")
    govern(axes, x="x")


def _draw_profile(axes: Axes, fit: Fit, name: str) -> None:
    values, falls = fit.profiles[name].T
    axes.plot(values, falls, color="#D55E00" if name in fit.unidentifiable else INK, lw=1.1)
    axes.plot(fit.estimates[name], 0, "o", color=INK, ms=3, clip_on=False)
    axes.axhline(FALL, color=INK, lw=0.7, ls="--")
    axes.set(ylim=(-0.08, 1.15 * FALL), yticks=(0, 1, 2))
    if 0 < _WIDE * values.min() < values.max():
        axes.set_xscale("log")
        axes.xaxis.set(major_locator=LogLocator(numticks=3), minor_formatter=NullFormatter())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(2, min_n_ticks=2))
    species, bracket, replicate = name.partition("[")
    start = "" if name in fit.model.parameters else "start of "
    dress(axes, f"{start}{symbol(species)}{literal(bracket + replicate)}", "Fall in\nlog-likelihood")
    govern(axes)
