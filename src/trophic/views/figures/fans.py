"""Quantiles as a fan: a line for the median, in two bands."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from trophic.engine.arrays import Floats
from trophic.views.figures.page import look

_ALPHA = 0.22  # of each band; the inner one lies on the outer
_WIDE = 50  # factor, beyond which a linear axis would press the lower part flat
_KEY = "#555555"


def draw_fan(axes: Axes, x: Floats, quantiles: Floats, colour: str) -> None:
    """`quantiles` has a row for each x, with the five of `QUANTILES`."""
    for low, high in ((0, 4), (1, 3)):
        axes.fill_between(x, quantiles[:, low], quantiles[:, high], color=colour, alpha=_ALPHA, lw=0)
    axes.plot(x, quantiles[:, 2], color=colour, lw=1.4)


def fan_keys() -> list[Artist]:
    return [
        Line2D([], [], color=_KEY, lw=1.4, label="median"),
        Patch(color=_KEY, alpha=1 - (1 - _ALPHA) ** 2, lw=0, label="25 to 75%"),
        Patch(color=_KEY, alpha=_ALPHA, lw=0, label="5 to 95%"),
    ]


def is_wide(quantiles: Floats, levels: Sequence[float] = ()) -> bool:
    """Whether a density needs a logarithmic axis, for its usual values or for some `levels` to show."""
    lowest = min([np.median(quantiles[..., 2]), *levels])
    return look().log != "none" and bool(quantiles.min() > 0 and 0 < _WIDE * lowest < quantiles.max())
