"""The figure of a verdict under noise: the start of one path, beside each species' stationary histogram."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from trophic.dynamics.results import Classification
from trophic.views.figures.fans import is_wide
from trophic.views.figures.labels import axis_label
from trophic.views.figures.style import (
    INK,
    SMALL_SIZE,
    dress,
    figure_of,
    govern,
    legend_below,
    new_figure,
    species_colour,
)

_SHOWN = 50  # The series shows one part in so many of the path. The histogram leaves that out, as transient.
_BINS = 50
_TAIL = 0.001  # share of the samples beyond each end of a histogram


def draw_stationary(
    verdict: Classification, species: Sequence[str], axes: Sequence[Axes], remark: str
) -> Figure:
    """With the caller's axes, each takes one histogram."""
    if axes:
        for panel, name in zip(axes, species, strict=False):
            _histogram(panel, verdict, name, "vertical")
            dress(panel, axis_label(verdict.model, name), "Share of the time")
        return figure_of(axes[0])
    figure = new_figure(max(3.0, 1.4 + 1.2 * len(species)), verdict.model, remark)
    rows = figure.subplots(len(species), 2, sharey="row", width_ratios=(3, 1), squeeze=False)
    run, end = verdict.run, len(verdict.run.time) // _SHOWN + 1
    for (series, side), name in zip(rows, species, strict=True):
        series.plot(run.time[:end], run[name][:end], color=species_colour(verdict.model, name), lw=0.6)
        series.margins(x=0)
        _histogram(side, verdict, name, "horizontal")
        is_last = name == species[-1]
        dress(series, "Time, $t$" * is_last, axis_label(verdict.model, name, stacked=True))
        dress(side, "Share of the time" * is_last)
        series.tick_params(labelbottom=is_last)
        govern(side, y="y")
    figure.align_ylabels(rows[:, 0])
    keys = [
        Line2D([], [], color=INK, lw=0.9, label="mean"),
        Line2D([], [], color=INK, lw=0.7, ls=":", label="5 and 95%"),
    ]
    legend_below(figure, [Patch(color="#AAAAAA", label=f"one path, to $t$ = {run.time[-1]:g}"), *keys])
    return figure


def _histogram(
    axes: Axes, verdict: Classification, name: str, orientation: Literal["vertical", "horizontal"]
) -> None:
    quantiles, is_upright = (verdict.quantiles or {}).get(name), orientation == "vertical"
    if name in verdict.extinct or not quantiles:
        axes.text(
            0.5,
            0.5,
            "extinct" * (name in verdict.extinct),
            ha="center",
            size=SMALL_SIZE,
            transform=axes.transAxes,
        )
        axes.set_axis_off()
        return
    samples, levels = verdict.run[name][len(verdict.run.time) // _SHOWN :], np.array(list(quantiles.values()))
    ends = np.quantile(samples, (_TAIL, 1 - _TAIL))
    if is_log := bool(ends[0] > 0) and is_wide(levels):
        axes.set(**{"xscale" if is_upright else "yscale": "log"})
    edges = (np.geomspace if is_log else np.linspace)(ends[0], ends[1], _BINS + 1)
    shares = np.histogram(samples, np.maximum.accumulate(edges))[0] / len(samples)
    axes.stairs(
        shares,
        edges,
        orientation=orientation,
        fill=True,
        color=species_colour(verdict.model, name),
        alpha=0.6,
    )
    line = axes.axvline if is_upright else axes.axhline
    line((verdict.mean or {})[name], color=INK, lw=0.9)
    for level in levels[[0, -1]]:
        line(level, color=INK, lw=0.7, ls=":")
