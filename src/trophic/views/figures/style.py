"""The look that all figures share. Colours are from the colour-blind safe palette of Okabe and Ito."""

from collections.abc import Sequence
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.patches import Patch
from numpy.typing import NDArray

from trophic.dynamics.verdict import REGIMES, Regime
from trophic.model import Model
from trophic.views.figures.labels import literal
from trophic.views.figures.page import Page, is_users, look

# For text within a panel, relative to the font size. Labels, titles and keys take theirs from the style.
LABEL_SIZE = "medium"
SMALL_SIZE = "small"
INK = "#222222"
MOST_VECTOR_POINTS = 5000  # More are drawn as an image, or else a pdf takes long to open.

REGIME_COLOURS = {
    Regime.STEADY: "#56B4E9",
    Regime.PERIODIC: "#F0E442",
    Regime.QUASIPERIODIC: "#009E73",
    Regime.CHAOTIC: "#D55E00",
    Regime.STOCHASTIC: "#E69F00",
    Regime.UNBOUNDED: "#CC79A7",
    Regime.UNDECIDED: "#CCCCCC",
    Regime.FAILED: "#000000",
}
SPECIES_COLOURS = ("#009E73", "#0072B2", "#D55E00", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


_KEY_WIDTH = 0.93  # of the page. Text is measured at one resolution, and a little wider at others.

Key: TypeAlias = Artist | tuple[Artist, ...]  # in a legend: several overlap, and the first has the label

_governed: WeakKeyDictionary[Axes, dict[str, str]] = WeakKeyDictionary()


def blank_figure(height: float) -> Figure:
    """`height` is in inches, for a figure of the usual width."""
    return Page(height)


def new_figure(height: float, model: Model, remark: str = "") -> Figure:
    figure = blank_figure(height)
    if title := ": ".join(part for part in (model.name, remark) if part):
        figure.suptitle(literal(title), wrap=True)
    return figure


def points(size: str) -> float:
    """A relative size of type, such as `SMALL_SIZE`, in printer's points."""
    return FontProperties(size=size).get_size_in_points()


def figure_of(axes: Axes) -> Figure:
    return axes.figure.figure


def species_colour(model: Model, name: str) -> str:
    colours = palette()
    return colours[[*model.species, *model.outputs].index(name) % len(colours)]


def palette(usual: Sequence[str] = SPECIES_COLOURS) -> Sequence[str]:
    """The colours of the user's style, if it has any."""
    cycle = mpl.rcParams["axes.prop_cycle"].by_key() if is_users("axes.prop_cycle") else {}
    return [to_hex(colour).upper() for colour in cycle.get("color", ())] or usual


def shades(colours: str | Colormap, greys: Sequence[str] = ("0.25", "0.95")) -> str | Colormap:
    """A scale of colours, or in a grey figure one through these `greys`."""
    return LinearSegmentedColormap.from_list("greys", list(greys)) if look().grey else colours


def species_dashes(model: Model, name: str) -> str:
    """Tells species apart once the colours have run out."""
    return ("-", "--", ":", "-.")[[*model.species, *model.outputs].index(name) // len(palette()) % 4]


def regime_legend(figure: Figure, codes: NDArray[np.int8], others: Sequence[Artist] = ()) -> None:
    """A key, under the figure, to the regimes that occur."""
    keys = [
        Patch(color=colour, label=REGIMES[code]) for code, colour in REGIME_COLOURS.items() if code in codes
    ]
    legend_below(figure, [*keys, *others])


def legend_below(figure: Figure, handles: Sequence[Key], columns: int = 5) -> None:
    """It has fewer columns if these do not fit the page, which then grows by the extra rows."""
    labels = [str((key[0] if isinstance(key, tuple) else key).get_label()) for key in handles]

    def legend(count: int) -> Legend:
        keys: Sequence[Any] = handles  # Matplotlib takes tuples, though its annotations do not say so.
        return figure.legend(keys, labels, loc="outside lower center", ncols=count)

    key = legend(columns := min(len(handles), columns))
    usual = key.get_window_extent().height
    while columns > 1 and key.get_window_extent().width > _KEY_WIDTH * figure.bbox.width:
        key.remove()
        key = legend(columns := columns - 1)
    if isinstance(figure, Page):
        figure.grow((key.get_window_extent().height - usual) / figure.dpi)


def dress(axes: Axes, x: str = "", y: str = "") -> None:
    axes.set_xlabel(x, wrap=True)
    axes.set_ylabel(y)
    if isinstance(axes.figure.figure, Page):
        for axis in (axes.xaxis, axes.yaxis):
            # Ticks that are made after the drawing copy these, which have the page's style.
            axis.get_major_ticks(1), axis.get_minor_ticks(1)


def govern(axes: Axes, **options: str) -> None:
    """Says which of the user's limits and scales, "x" or "y", each axis obeys. The others obey none.

    A panel that says nothing has x="x" and y="y".
    """
    _governed[axes] = options


def governed_axes(axes: Axes) -> list[tuple[str, str]]:
    return list(_governed.get(axes, {"x": "x", "y": "y"} if axes.axison else {}).items())
