"""Reads and writes XPPAUT's .ode files, by the rules that XPPAUT 6.11 was seen to follow.

Start with `reader.py`. It splits a file into statements (`lines.py`), refuses what is not supported
(`refusals.py`), writes out arrays (`arrays.py`), sorts the statements (`declarations.py`) and translates the
formulas (`syntax.py`, `translation.py`). `starts.py` has the starts and histories, `events.py` the pulses and
`wieners.py` the noise. `writer.py` goes the other way. docs/xppaut.md lists the rules.
"""

from trophic.model.formats.xpp.reader import parse_ode
from trophic.model.formats.xpp.writer import format_ode

__all__ = ["format_ode", "parse_ode"]
