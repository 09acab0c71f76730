"""Reads and writes models that are typed as in a paper: dx/dt = r x (1 - x/K), K = 4, x(0) = 0.7.

`statements.py` cuts the text into statements, and `left_sides.py` says what each one declares. `reader.py`
sorts them into the arguments of `Model`, which reads the formulas. `differentials.py` has the equations
with noise, and `drafts.py` fills in what a half-typed model lacks. A new sort of statement needs a pattern in
`left_sides.py` and a line in `writer.py`.
"""

from trophic.model.formats.plain.reader import parse_plain
from trophic.model.formats.plain.writer import format_plain

__all__ = ["format_plain", "parse_plain"]
