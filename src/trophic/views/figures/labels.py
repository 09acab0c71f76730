"""Names as a paper would set them: alpha1 becomes α with a subscript. Users' own labels stay text."""

import textwrap

from trophic.model import Model
from trophic.views.symbols import math_name


def literal(text: str) -> str:
    """Text that Matplotlib will not take for mathematics."""
    return text.replace("$", r"\$")


def symbol(name: str) -> str:
    return f"${typeset}$" if (typeset := math_name(name)) else name


def wrapped(label: str) -> str:
    return literal(textwrap.fill(label, 18))


def axis_label(model: Model, name: str, *, stacked: bool = False, prefix: str = "") -> str:
    """The model's label for a name, if any, and its symbol: on one line, or stacked for a short axis."""
    label, sign = model.labels.get(name), prefix + symbol(name)
    if not label:
        return sign
    return f"{wrapped(label)}\n{sign}" if stacked else f"{literal(label)}, {sign}"
