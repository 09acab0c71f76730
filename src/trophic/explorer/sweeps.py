"""The panels of a sweep: the bifurcation diagram and the regime map. A click on either moves there."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, Range1d, Select, Span
from numpy.typing import NDArray

from trophic.dynamics.results import Sweep
from trophic.dynamics.verdict import REGIMES
from trophic.explorer.controls import Edit, offer, watch
from trophic.explorer.markup import Look, fragment
from trophic.explorer.panel import Panel, axis_words
from trophic.explorer.scene import Scene
from trophic.model import Axis, Model
from trophic.views.figures.band import grid_edges, stretches
from trophic.views.figures.regime_map import regime_classes
from trophic.views.figures.style import INK, REGIME_COLOURS, species_colour

# Bokeh's name for each pattern, and a sign like it for the key.
_HATCHES = (("/", "▨"), ("\\", "▧"), ("|", "▥"), ("-", "▤"), ("+", "▦"), ("x", "▩"))
_BAND = 0.07  # the part of a diagram's height that shows the regimes
_Class = tuple[str, str, NDArray[np.bool_]]


class _SweepPanel(Panel):
    def __init__(self, name: str, look: Look, edit: Edit, dimensions: int) -> None:
        super().__init__(name, look, x_range=Range1d(), y_range=Range1d())
        self._edit, self._dimensions = edit, dimensions
        self._axes: Sequence[Axis] = ()
        self._cells = ColumnDataSource(
            {key: [] for key in ("left", "right", "bottom", "top", "fill", "hatch")}
        )
        look_of_cells: dict[str, Any] = {"hatch_color": INK, "hatch_scale": 16, "hatch_alpha": 0.4}
        self.plot.quad(source=self._cells, color="fill", hatch_pattern="hatch", **look_of_cells)
        # On the overlay, a line moves without the plot being drawn again.
        dashes = {"line_color": INK, "line_dash": "dashed", "level": "overlay"}
        self._here = [Span(dimension=way, **dashes) for way in ("height", "width")]
        self.plot.center += self._here[:dimensions]
        self.plot.on_event(Tap, self._go)

    def fill(self, model: Model) -> None:
        lacking = len(model.parameters) < self._dimensions
        needed = ("a parameter", "two parameters")[self._dimensions - 1]
        self.refuse(f"This needs a model with {needed}." if lacking else "")

    def point_at(self, scene: Scene) -> None:
        for line, axis in zip(self._here, self._axes, strict=False):
            line.location = scene.values.get(axis.name)

    def refuse(self, message: str) -> None:
        self._axes = ()
        for line in self._here:
            line.location = None
        super().refuse(message)

    def _go(self, tap: Any) -> None:
        if self._axes and self.holds(tap):
            values = dict(zip((axis.name for axis in self._axes), self.rounded(tap), strict=False))
            self._edit(lambda now: now.moved(values))

    def _paint(self, sweep: Sweep, classes: list[_Class], rows: Sequence[float], remark: str) -> None:
        """A rectangle for each run of like cells in a row. Lost species are hatched over the colours."""
        axis, names = self._axes[0], sweep.model.species
        edges = grid_edges(np.unique(sweep.parameters[axis.name]))
        patterns = dict(zip(reversed(names), cycle(_HATCHES)))
        lost = [
            (name, gone) for name, gone in zip(names, sweep.verdicts.extinct.T, strict=True) if gone.any()
        ]
        layers = [(where, colour, " ") for _, colour, where in classes]
        layers += [(gone, "#00000000", patterns[name][0]) for name, gone in lost]
        cells = [
            (left, left + width, rows[row], rows[row + 1], fill, hatch)
            for where, fill, hatch in layers
            for row, line in enumerate(where.reshape(len(edges) - 1, -1).T)
            for left, width in stretches(edges, line)
        ]
        self._cells.data = dict(zip(self._cells.data, map(list, zip(*cells, strict=True)), strict=True))
        self.frame("x", axis.start, axis.end, axis.log)
        colours = [(label, colour) for label, colour, where in classes if where.any()]
        self.note.text = fragment(
            "sweep_key", colours, [(name, patterns[name][1]) for name, _ in lost], remark
        )


class DiagramPanel(_SweepPanel):
    def __init__(self, look: Look, edit: Edit) -> None:
        super().__init__("diagram", look, edit, 1)
        self._shown: tuple[Sweep, Sequence[Axis], str] | None = None
        self._dots = ColumnDataSource({"x": [], "y": []})
        self._glyph = self.plot.scatter("x", "y", line_color=None, source=self._dots).glyph
        self.choice = Select(**look(width=52))
        watch(self.choice, lambda _: self.show(*self._shown) if self._shown and self._axes else None)

    def fill(self, model: Model) -> None:
        super().fill(model)
        offer(self.choice, model.species, model.species[0])

    def show(self, sweep: Sweep, axes: Sequence[Axis], remark: str) -> None:
        self._shown, self._axes = (sweep, axes, remark), axes
        model, verdicts, name = sweep.model, sweep.verdicts, self.choice.value
        maxima = (verdicts.quantiles if model.noise else verdicts.maxima)[:, model.species.index(name)]
        known = np.isfinite(maxima)
        heights = maxima[known]
        self._dots.data = {"x": sweep.parameters[axes[0].name][np.nonzero(known)[0]], "y": heights}
        self._glyph.update(size=3.5 if len(verdicts) < 100 else 1.8, fill_color=species_colour(model, name))
        low, high = (float(heights.min()), float(heights.max())) if heights.size else (0.0, 1.0)
        span = max(high - low, 0.01 * abs(high)) or 1.0
        band = (low - (0.05 + _BAND) * span, low - 0.05 * span)
        self.frame("y", band[0], low + 1.05 * span)
        classes = [
            (REGIMES[code], colour, verdicts.regime == code) for code, colour in REGIME_COLOURS.items()
        ]
        self._paint(sweep, classes, band, remark)
        self.name_axes(
            axis_words(model, axes[0].name), f"{'quantiles' if model.noise else 'maxima'} of {name}"
        )


class RegimeMap(_SweepPanel):
    def __init__(self, look: Look, edit: Edit) -> None:
        super().__init__("map", look, edit, 2)

    def show(self, sweep: Sweep, axes: Sequence[Axis], remark: str) -> None:
        self._axes = across, up = axes
        self._paint(
            sweep,
            list(regime_classes(sweep.verdicts, sweep.model.is_map)),
            grid_edges(sweep.axes[up.name]).tolist(),
            remark,
        )
        self.frame("y", up.start, up.end, up.log)
        self.name_axes(axis_words(sweep.model, across.name), axis_words(sweep.model, up.name, 22))
