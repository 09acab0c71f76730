"""The bifurcation diagram: each species' maxima, the Lyapunov exponent, and the regime band."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import Formatter, MaxNLocator
from numpy.typing import ArrayLike, NDArray

from trophic.dynamics.results import Sweep
from trophic.dynamics.verdict import Regime, Verdicts
from trophic.views.figures.band import band_height, draw_band, scale_axes
from trophic.views.figures.fans import draw_fan, fan_keys
from trophic.views.figures.labels import axis_label
from trophic.views.figures.levels import choose_scale
from trophic.views.figures.others import others_of
from trophic.views.figures.page import relative_width
from trophic.views.figures.plane import draw_plane
from trophic.views.figures.style import (
    INK,
    MOST_VECTOR_POINTS,
    dress,
    figure_of,
    govern,
    new_figure,
    regime_legend,
    species_colour,
)

_CONSTANT = 1e-8  # A level that varies by less than this share of itself shows only its rounding.
_LOPSIDED = 3  # Negative exponents that reach so many times further take three quarters of the panel.
_CLOUD = 0.6  # of a dot's width, for the many maxima of chaos or a torus, which would blot together
_OTHER = 0.7  # of a dot's width, for other attractors, so that they leave the model's own in sight
_FINEST = 0.7  # points; a smaller dot fades in print
# Heights in inches.
_MAXIMA, _EXPONENT, _BAND, _MARGINS = 1.35, 1.0, 0.17, 1.1


def draw_sweep(sweep: Sweep, species: Sequence[str], axes: Sequence[Axes]) -> Figure:
    """A diagram along one parameter, a map over two, and otherwise a diagram along the table's rows."""
    varied = _varied(sweep)
    if len(varied) == 2:
        return draw_plane(sweep, varied, axes)
    by_row = len(varied) != 1
    position = np.arange(1.0, len(sweep.verdicts) + 1) if by_row else sweep.parameters[varied[0]]
    painters: list[Callable[[Axes, Sweep, NDArray[np.float64]], None]]
    levels = _maxima if sweep.verdicts.maxima.size else _range
    levels, rates = (_fan, _invasion) if sweep.model.noise else (levels, _exponent)
    painters = [*(partial(levels, name) for name in species), rates, draw_band]
    panels = list(axes[: len(painters)]) or _new_panels(sweep, len(species))
    for paint, panel in zip(painters, panels, strict=False):
        if len(sweep.axes) == 1:
            scale_axes(panel, position)
        paint(panel, sweep, position)
    label = "Row of the table" if by_row else axis_label(sweep.model, varied[0])
    panels[-1].set_xlabel(label)
    if by_row:
        panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure_of(panels[0])


def _varied(sweep: Sweep) -> list[str]:
    """The parameters that the user moved, without those that only follow."""
    free = [name for name in sweep.parameters if name not in sweep.model.ties]
    return list(sweep.axes) or [name for name in free if np.ptp(sweep.parameters[name]) > 0]


def _new_panels(sweep: Sweep, species: int) -> list[Axes]:
    heights = [*[_MAXIMA] * species, _EXPONENT, _BAND * band_height(sweep)]
    figure = new_figure(sum(heights) + _MARGINS, sweep.model)
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    figure.align_ylabels(panels[:-1])
    keys = [
        Line2D([], [], ls="", marker="o", ms=3, color=c, label=label) for label, c, _, _ in others_of(sweep)
    ]
    if keys:
        own = "going up" if sweep.back else "model start"
        colour = species_colour(sweep.model, sweep.model.species[0])
        keys.insert(0, Line2D([], [], ls="", marker="o", ms=3, color=colour, label=f"{own} (species colour)"))
    means = Line2D([], [], ls="", marker="o", ms=3, color=INK, label="mean")
    regime_legend(figure, _regimes(sweep), [*fan_keys(), means] if sweep.model.noise else keys)
    return list(panels)


def _regimes(sweep: Sweep) -> NDArray[np.int8]:
    return np.concatenate([sweep.verdicts.regime, *(other.verdicts.regime for other in others_of(sweep))])


def _dot_size(points: int) -> float:
    return float(np.clip(30 * min(relative_width(), 1) / np.sqrt(points), _FINEST, 4))


def _maxima(name: str, axes: Axes, sweep: Sweep, position: NDArray[np.float64]) -> None:
    index, size = sweep.model.species.index(name), _dot_size(len(position))

    def dots(at: NDArray[np.float64], verdicts: Verdicts, colour: str, size: float) -> None:
        rows, samples = np.nonzero(np.isfinite(verdicts.maxima[:, index]))
        heavy = len(rows) > MOST_VECTOR_POINTS
        heights = verdicts.maxima[rows, index, samples]
        cloud = np.isin(verdicts.regime[rows], (Regime.CHAOTIC, Regime.QUASIPERIODIC))
        for part, width in ((~cloud, size), (cloud, max(_CLOUD * size, _FINEST))):
            axes.plot(at[rows][part], heights[part], "o", color=colour, ms=width, mew=0, rasterized=heavy)

    dots(position, sweep.verdicts, species_colour(sweep.model, name), size)
    for _, colour, rows, verdicts in others_of(sweep):
        dots(position[rows], verdicts, colour, _OTHER * size)
    for start, end in sweep.back.hysteresis if sweep.back else ():
        axes.axvspan(start, end, color="#EEEEEE", zorder=0)
    prefix = "strobed " if sweep.settings.get("strobe") else "" if sweep.model.is_map else "maxima of "
    low, high = axes.dataLim.intervaly
    if 0 < high - low < _CONSTANT * abs(high):
        axes.set_ylim(low - 0.05 * abs(low), high + 0.05 * abs(high))
    is_density = sweep.model.roles[name] == "density"
    if is_density and low == high == 0:  # lost everywhere
        axes.set_ylim(-0.05, 1)
    if is_density and not sweep.model.is_map:  # whose dots include every trough
        choose_scale(axes, position, sweep.verdicts, index, species_colour(sweep.model, name))
    dress(axes, y=axis_label(sweep.model, name, stacked=True, prefix=prefix))


def _range(name: str, axes: Axes, sweep: Sweep, position: NDArray[np.float64]) -> None:
    """A bar from minimum to maximum with a dot at the mean, for sweeps that keep no maxima."""
    verdicts, index = sweep.verdicts, sweep.model.species.index(name)
    look: dict[str, Any] = {
        "color": species_colour(sweep.model, name),
        "rasterized": len(position) > MOST_VECTOR_POINTS,
    }
    axes.vlines(position, verdicts.minimum[:, index], verdicts.maximum[:, index], lw=0.8, **look)
    axes.plot(position, verdicts.mean[:, index], "o", ms=_dot_size(len(position)), mew=0, **look)
    for _, colour, rows, others in others_of(sweep):
        axes.plot(position[rows], others.mean[:, index], "_", color=colour)
    dress(axes, y=axis_label(sweep.model, name, stacked=True, prefix="range of "))


def _fan(name: str, axes: Axes, sweep: Sweep, position: NDArray[np.float64]) -> None:
    """Under noise. A point at which none acts has a bar from its minimum to its maximum."""
    order, index = np.argsort(position, kind="stable"), sweep.model.species.index(name)
    at, verdicts, colour = position[order], sweep.verdicts.take(order), species_colour(sweep.model, name)
    draw_fan(axes, at, verdicts.quantiles[:, index], colour)
    axes.vlines(at, verdicts.minimum[:, index], verdicts.maximum[:, index], lw=0.8, color=colour)
    axes.plot(at, verdicts.mean[:, index], "o", ms=0.7 * _dot_size(len(at)), mew=0, color=INK)
    dress(axes, y=axis_label(sweep.model, name, stacked=True))


def _invasion(axes: Axes, sweep: Sweep, position: NDArray[np.float64]) -> None:
    """Of the lost species, with two standard errors."""
    axes.axhline(0, color="#999999", lw=0.5)
    verdicts = sweep.verdicts
    for name, rate, error in zip(
        sweep.model.species, verdicts.invasion.T, verdicts.invasion_error.T, strict=True
    ):
        colour = species_colour(sweep.model, name)
        axes.vlines(position, rate - 2 * error, rate + 2 * error, color=colour, lw=0.5)
        axes.plot(position, rate, "o", color=colour, ms=0.7 * _dot_size(len(position)), mew=0)
    dress(axes, y="Invasion rate\nif lost")
    govern(axes, x="x")


def _exponent(axes: Axes, sweep: Sweep, position: NDArray[np.float64]) -> None:
    order = np.argsort(position, kind="stable")
    at, exponent = position[order], sweep.verdicts.lyapunov[order]
    error = np.nan_to_num(sweep.verdicts.lyapunov_error[order])
    axes.axhline(0, color="#999999", lw=0.5)
    axes.vlines(at, exponent - error, exponent + error, color="#BBBBBB", lw=0.5)
    own = species_colour(sweep.model, sweep.model.species[0]) if others_of(sweep) else INK  # as in the key
    axes.plot(at, exponent, "o-" if sweep.axes else "o", color=own, lw=0.5, ms=_dot_size(len(at)), mew=0)
    for _, colour, rows, others in others_of(sweep):
        axes.plot(position[rows], others.lyapunov, "o", color=colour, ms=_OTHER * _dot_size(len(at)), mew=0)
    dress(axes, y="Lyapunov\nexponent")
    govern(axes, x="x")
    if Regime.CHAOTIC in _regimes(sweep):
        _keep_chaos_visible(axes)


def _keep_chaos_visible(axes: Axes) -> None:
    """Strongly stable states would flatten the small positive exponents, so each sign gets its own scale."""
    lowest, highest = axes.dataLim.intervaly
    if not 0 < highest < -lowest / _LOPSIDED:
        return
    squeeze = highest / -lowest
    axes.set_yscale("function", functions=(partial(_squeezed, squeeze), partial(_squeezed, 1 / squeeze)))
    axes.set_ylim(1.1 * lowest, 1.1 * highest)
    ticks = [*MaxNLocator(2).tick_values(lowest, 0), *MaxNLocator(2).tick_values(0, highest)]
    axes.set_yticks(sorted({tick for tick in ticks if 1.1 * lowest <= tick <= 1.1 * highest}))
    axes.yaxis.set_major_formatter(lambda value, _: Formatter.fix_minus(f"{value:g}"))
    axes.yaxis.label.set_text("Lyapunov\nexponent\n(split scale)")


def _squeezed(factor: float, values: ArrayLike) -> NDArray[np.float64]:
    return np.where(np.less(values, 0), np.multiply(factor, values), values)
