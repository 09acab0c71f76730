"""Makes a figure read in grey: what colour told apart, hatches, dashes and shapes now do.

It works on what has been drawn, keys included, so a figure's own function seldom needs to know of it.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch

from trophic.dynamics.verdict import Regime
from trophic.views.figures.paints import name_of, repaint
from trophic.views.figures.style import INK, REGIME_COLOURS

HATCHING: dict[str, Any] = {"hatchcolor": "#555555", "hatch_linewidth": 0.4}

# A grey and a hatch for an area. None slants one way only, as those mark extinctions on top of them.
_REGIME_FILLS = {
    REGIME_COLOURS[Regime.STEADY]: ("#EDEDED", ""),
    REGIME_COLOURS[Regime.PERIODIC]: ("#FFFFFF", "|||||"),
    REGIME_COLOURS[Regime.QUASIPERIODIC]: ("#FFFFFF", "xxxxx"),
    REGIME_COLOURS[Regime.CHAOTIC]: ("#6E6E6E", ""),
    REGIME_COLOURS[Regime.STOCHASTIC]: ("#D0D0D0", "....."),
    REGIME_COLOURS[Regime.UNBOUNDED]: ("#B4B4B4", "xxxxx"),
    REGIME_COLOURS[Regime.UNDECIDED]: ("#FFFFFF", "ooo"),
}
_FILLS = (
    *(("#BEBEBE", ""), ("#FFFFFF", "-----"), ("#E0E0E0", "+++++"), ("#FFFFFF", ".....")),
    *(("#BEBEBE", "|||||"), ("#BEBEBE", "-----"), ("#9A9A9A", "....."), ("#E0E0E0", "***")),
)
_GREYS = ("#000000", "#7A7A7A", "#404040")  # of lines and dots that share a panel
_DASHES: Sequence[Any] = ("-", "--", ":", "-.", (0, (7, 2)), (0, (4, 1.5, 1, 1.5, 1, 1.5)))
_TICKS = ("", "", "x", "|", "1", "+", "3", "2")  # along a line whose dashes have a meaning already
_SHAPES = "os^Dv<>"
_TICK_SPACING = 0.06  # of the panel's diagonal
_LUMA = (0.299, 0.587, 0.114)  # ITU-R BT.601

_fills: WeakKeyDictionary[Figure, dict[str, tuple[str, str]]] = WeakKeyDictionary()


def grey_fill(figure: Figure, colour: str) -> tuple[str, str]:
    """The grey and the hatch that stand for an area's colour throughout this figure."""
    if colour in _REGIME_FILLS:
        return _REGIME_FILLS[colour]
    if _is_grey(colour):
        return colour, ""
    given = _fills.setdefault(figure, {})
    return given.setdefault(colour, _FILLS[len(given) % len(_FILLS)])


def make_grey(figure: Figure, artists: Sequence[Artist]) -> None:
    lines = [artist for artist in artists if isinstance(artist, Line2D)]
    _tell_lines_apart([line for line in lines if _is_stroke(line)])
    _tell_dots_apart([line for line in lines if not _is_stroke(line) and line.get_marker() == "o"])
    for artist in artists:
        if isinstance(artist, Patch | PolyCollection) and not isinstance(artist, FancyArrowPatch):
            _hatch(figure, artist)
        repaint(artist, _as_grey)


def _hatch(figure: Figure, area: Patch | PolyCollection) -> None:
    faces = np.unique(np.reshape(area.get_facecolor(), (-1, 4)), axis=0)
    if len(faces) != 1 or faces[0, 3] < 1 or area.get_hatch() or hasattr(area, "U"):  # the last is a quiver
        return
    grey, hatch = grey_fill(figure, colour := name_of(faces[0]))
    if grey != colour:
        area.set(facecolor=grey, hatch=hatch or None, edgecolor=INK, linewidth=0.3, **HATCHING)


def _tell_lines_apart(lines: Sequence[Line2D]) -> None:
    ranks = _ranks(lines)
    dashes_are_taken = any(line.is_dashed() for line in lines if name_of(line.get_color()) in ranks)
    for line in lines:
        if (rank := ranks.get(colour := name_of(line.get_color()))) is None:
            continue
        repaint(line, lambda paint: _GREYS[rank % len(_GREYS)] if paint == colour else paint)
        if not dashes_are_taken:
            line.set_linestyle(_DASHES[rank % len(_DASHES)])
        elif (tick := _TICKS[rank % len(_TICKS)]) and line.get_marker() == "None":
            line.set(marker=tick, markersize=4, markeredgewidth=0.6)
            if line.axes and line in line.axes.lines:  # A key has its one mark in the middle.
                line.set_markevery(_TICK_SPACING)


def _tell_dots_apart(dots: Sequence[Line2D]) -> None:
    filled = [dot for dot in dots if name_of(dot.get_markerfacecolor()) == name_of(dot.get_color())]
    filled = [dot for dot in filled if not dot.get_alpha()]  # A translucent one is the ground for a name.
    ranks = _ranks(filled)
    for dot in filled:
        if (rank := ranks.get(colour := name_of(dot.get_color()))) is not None:
            repaint(dot, lambda paint: _GREYS[rank % len(_GREYS)] if paint == colour else paint)
            dot.set_marker(_SHAPES[rank % len(_SHAPES)])


def _ranks(lines: Sequence[Line2D]) -> dict[str, int]:
    """A number for each colour, the least that no other has in any panel of its own. Greys need none."""
    panels = defaultdict(set)
    for line in lines:
        colour = name_of(line.get_color())
        if line.axes and len(np.atleast_1d(line.get_xdata())) and (colour == INK or not _is_grey(colour)):
            panels[colour].add(line.axes)
    ranks: dict[str, int] = {}
    for colour, own in panels.items():
        taken = {rank for other, rank in ranks.items() if own & panels[other]}
        ranks[colour] = min(set(range(len(taken) + 1)) - taken)
    return ranks


def _is_stroke(line: Line2D) -> bool:
    return line.get_linestyle() != "None"


def _is_grey(colour: str) -> bool:
    return len(set(to_rgb(colour))) == 1


def _as_grey(colour: str) -> Any:
    return colour if _is_grey(colour) else (float(np.dot(_LUMA, to_rgb(colour))),) * 3
