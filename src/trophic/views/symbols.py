"""Names as a paper would set them, in the mathematics that LaTeX, MathJax and Matplotlib all read."""

import re

from trophic.model.spelling import spelt_out

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = frozenset(f"{_SMALL} {_CAPITAL}".split())
_NAME = re.compile(r"(?P<stem>[A-Za-zΑ-ω]+)(?:_?(?P<digits>[0-9]+)|_(?P<word>[A-Za-zΑ-ω0-9]+))?")


def math_name(name: str) -> str | None:
    """alpha1 as α with a subscript; None for a name that is better left as text."""
    parts = _NAME.fullmatch(name)
    if not parts:
        return None
    subscript = parts["digits"] or parts["word"]
    return _letters(parts["stem"]) + (f"_{{{_letters(subscript)}}}" if subscript else "")


def _letters(word: str) -> str:
    # α as alpha, since pdfLaTeX does not read Greek letters.
    if (spelled := spelt_out(word) if len(word) == 1 else word) in _GREEK:
        return f"\\{spelled}"
    return word if len(word) == 1 or word.isdigit() else f"\\mathrm{{{word}}}"
