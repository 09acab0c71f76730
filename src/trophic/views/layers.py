"""The layers of a map over two parameters: which quantity its colours show. And the panels of a fit.

They are listed apart from the figures, so that the command can check a choice without loading Matplotlib.
"""

from collections.abc import Sequence

from trophic.errors import InputError, suggestion

LAYERS = ("regime", "minimum", "lyapunov", "period")
FIT_PANELS = ("series", "residuals", "profiles")


def checked_layer(layer: str | None, varied: int) -> str | None:
    """The layer, once it is known to exist for a grid over `varied` parameters."""
    if layer is not None and layer not in LAYERS:
        raise InputError(f"--layer {layer}: a map has no such layer. {suggestion(str(layer), LAYERS)}")
    if layer is not None and varied != 2:
        raise InputError(f"--layer {layer}: only a map has layers. Give --vary for exactly two parameters.")
    return layer


def checked_panels(panels: str | Sequence[str] | None) -> list[str]:
    """In their usual order. None stands for all."""
    names = [name.strip() for name in panels.split(",")] if isinstance(panels, str) else panels or FIT_PANELS
    for name in (name for name in names if name not in FIT_PANELS):
        raise InputError(f"--panels {name}: a fit has no such panels. {suggestion(name, FIT_PANELS)}")
    return [name for name in FIT_PANELS if name in names]
