"""Painting the cells of a grid over two parameters: the first runs across and the second up."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from trophic.dynamics.results import Sweep
from trophic.dynamics.risk.result import Risk
from trophic.model.spacing import is_even
from trophic.views.figures.band import grid_edges, scale_axes
from trophic.views.figures.greyscale import HATCHING, grey_fill
from trophic.views.figures.labels import axis_label
from trophic.views.figures.page import look
from trophic.views.figures.paints import name_of
from trophic.views.figures.style import INK, dress, figure_of

_MOST_RECTANGLES = 2000  # beyond which hatching is smaller as a picture than as a path


class Cells:
    """Values come a row a cell, the second axis running fastest. Lines can be laid over all that is drawn."""

    def __init__(self, axes: Axes, x: NDArray[np.float64], y: NDArray[np.float64]) -> None:
        """`x` and `y` are the cells' edges."""
        self.axes, self._x, self._y = axes, x, y
        self._rows = np.arange((x.size - 1) * (y.size - 1)).reshape(x.size - 1, -1).T

    def paint(self, colours: NDArray[np.uint8], graded: NDArray[np.bool_] | bool = False) -> None:
        """One pixel a cell, which keeps an svg or a pdf small. `graded` cells are from a scale of colours."""
        if look().grey:
            colours = self._in_grey(colours, np.broadcast_to(graded, len(colours)))
        x, y, image = self._x, self._y, colours[self._rows]
        if is_even(x) and is_even(y) and look().log in (None, "none"):
            extent = (x[0], x[-1], y[0], y[-1])
            self.axes.imshow(image, extent=extent, origin="lower", aspect="auto", interpolation="none")
        else:
            self.axes.pcolormesh(x, y, image, rasterized=True, zorder=0)

    def hatch(self, where: NDArray[np.bool_], pattern: str, label: str, colour: str = INK) -> list[Patch]:
        """Hatch the cells exactly, a rectangle for each run in a row. Gives the legend's key, if any."""
        rows, changes = np.nonzero(np.diff(where[self._rows], axis=1, prepend=False, append=False))
        if not rows.size:
            return []
        left, right = self._x[changes[::2]], self._x[changes[1::2]]
        low, high = self._y[rows[::2]], self._y[rows[::2] + 1]
        corners = np.array([[left, low], [right, low], [right, high], [left, high]]).transpose(2, 0, 1)
        ink: dict[str, Any] = {"hatch": pattern, "fill": False, "edgecolor": colour, "hatch_linewidth": 0.4}
        path = Path.make_compound_path_from_polys(corners)
        # add_patch would walk the whole path in Python to find its limits.
        self.axes.add_artist(PathPatch(path, lw=0, rasterized=len(left) > _MOST_RECTANGLES, **ink))
        if label:
            self._outline(where)
        return [Patch(label=label, lw=0.4, **ink)]

    def _outline(self, where: NDArray[np.bool_]) -> None:
        """Draw the border of these cells, which hatching alone leaves vague. The frame is no border."""
        x, y, image = self._x, self._y, where[self._rows]
        sides = [((x[j + 1], y[i]), (x[j + 1], y[i + 1])) for i, j in np.argwhere(np.diff(image, axis=1))]
        tops = [((x[j], y[i + 1]), (x[j + 1], y[i + 1])) for i, j in np.argwhere(np.diff(image, axis=0))]
        if border := sides + tops:
            lines = LineCollection(border, colors=INK, linewidths=0.4, capstyle="projecting")
            lines.set_rasterized(len(border) > _MOST_RECTANGLES)
            self.axes.add_collection(lines, autolim=False)

    def colour_bar(self, scale: ScalarMappable, label: str, **shape: Any) -> None:
        bar = figure_of(self.axes).colorbar(scale, ax=self.axes, fraction=0.05, pad=0.02, aspect=28, **shape)
        dress(bar.ax, y=label)

    def _in_grey(self, colours: NDArray[np.uint8], graded: NDArray[np.bool_]) -> NDArray[np.uint8]:
        greys = colours.copy()
        for colour in np.unique(colours[~graded], axis=0)[::-1]:  # Pale ones come first, and get plain fills.
            where = ~graded & (colours == colour).all(axis=1)
            grey, pattern = grey_fill(figure_of(self.axes), name_of(colour / 255))
            greys[where, :3] = pixel(grey)[:3]
            if pattern:
                self.hatch(where, pattern, "", HATCHING["hatchcolor"])
        return greys


class MapCells(Cells):
    """The cells of a sweep over two parameters, on labelled axes."""

    def __init__(self, sweep: Sweep | Risk, axes: Axes) -> None:
        across, up = sweep.axes.values()
        super().__init__(axes, grid_edges(across), grid_edges(up))
        scale_axes(axes, across, up)
        dress(axes, *(axis_label(sweep.model, name) for name in sweep.axes))
        axes.spines[:].set_visible(True)


def pixel(colour: str) -> NDArray[np.uint8]:
    """A colour such as '#56B4E9' as red, green, blue and opacity."""
    return np.frombuffer(bytes.fromhex(f"{colour[1:]}ff"), np.uint8)
