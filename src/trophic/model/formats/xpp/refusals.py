"""What XPPAUT does and trophic does not. A file that uses any of it is refused whole."""

import re
from collections.abc import Iterable

from trophic.model.formats.xpp.lines import Line, LineError


def _keyword(words: str) -> str:
    """A word that opens a statement, as opposed to a name that is being defined."""
    return rf"^({words})\s+[^\s='(/]"


def _call(names: str) -> str:
    return rf"\b({names})\s*\("


_FEATURES = {
    "noise (random numbers)": _call("ran|normal|poisson"),
    "noise (Markov chains)": _keyword(r"m|ma\w*"),
    "integral (Volterra) equations": _keyword(r"v|vo\w*") + r"|\bint\s*(\[[^\][]*\]\s*)?\{",
    "algebraic equations (0=, solve)": r"^0\s*=|" + _keyword(r"sol\w*"),
    "lookup tables": _keyword(r"t|ta\w*"),
    "special network sums": _keyword(r"sp|spec|special"),
    "compiled libraries (export)": _keyword(r"e|ex\w*") + r"|^@.*\bdll_",
    "included files": r"^#include|" + _keyword(r"o|op\w*"),
    "pHtools solutions": _keyword("mksol|addtosol|tracksol|phsol"),
    "variables that wrap around a circle (@ fold)": r"^@.*\bfold\s*=",
    "Bessel functions": _call("bessel[ijy]"),
    "the log-gamma function (lgamma)": _call("lgamma"),
}
_PATTERNS = {feature: re.compile(pattern, re.IGNORECASE) for feature, pattern in _FEATURES.items()}


def unsupported(feature: str) -> str:
    """The sentence that refuses a feature."""
    return f"trophic does not support {feature}."


def refusal(line: Line, feature: str) -> LineError:
    return line.quoting(unsupported(feature))


def refuse_features(lines: Iterable[Line]) -> None:
    """Refuse the first line that needs more than differential or difference equations."""
    for line in lines:
        for feature, pattern in _PATTERNS.items():
            if pattern.search(line.text):
                raise refusal(line, feature)
