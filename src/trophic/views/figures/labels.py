"""Names as a paper would set them: alpha1 becomes α with a subscript. Users' own labels stay text."""

import re
import textwrap

from trophic.model import Model

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = frozenset(f"{_SMALL} {_CAPITAL}".split())
_NAME = re.compile(r"(?P<stem>[A-Za-zΑ-ω]+)(?:_?(?P<digits>[0-9]+)|_(?P<word>[A-Za-zΑ-ω0-9]+))?")


def literal(text: str) -> str:
    """Text that Matplotlib will not take for mathematics."""
    return text.replace("$", r"\$")


def symbol(name: str) -> str:
    parts = _NAME.fullmatch(name)
    if not parts:
        return name
    subscript = parts["digits"] or parts["word"]
    return f"${_letters(parts['stem'])}" + (f"_{{{_letters(subscript)}}}$" if subscript else "$")


def axis_label(model: Model, name: str, *, stacked: bool = False, prefix: str = "") -> str:
    """The model's label for a name, if any, and its symbol: on one line, or stacked for a short axis."""
    label, sign = model.labels.get(name), prefix + symbol(name)
    if not label:
        return sign
    return f"{literal(textwrap.fill(label, 18))}\n{sign}" if stacked else f"{literal(label)}, {sign}"


def _letters(word: str) -> str:
    if word in _GREEK:
        return f"\\{word}"
    return word if len(word) == 1 or word.isdigit() else f"\\mathrm{{{word}}}"
