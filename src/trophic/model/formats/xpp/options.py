"""The few @ options that bear on what a file means. The rest steer XPPAUT's solvers and windows."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple

from trophic.model.formats.xpp.declarations import Setting
from trophic.model.formats.xpp.refusals import refusal

_INTEGRATORS = tuple("emragvbqsc582y")  # XPPAUT goes by a method's first letter
_VITAL = ("total", "meth", "method")
_MISSPELLING = 0.8  # difflib's similarity; about one wrong letter in five


class Timing(NamedTuple):
    start: float = 0.0
    total: float | None = None
    is_map: bool = False
    method: Setting | None = None


def timing_of(options: Iterable[Setting], has_next_values: bool) -> Timing:
    """When a run begins, how long it lasts, and whether in steps. A later option overrules an earlier one.

    One x(t+1)= makes every equation of the file a map's, whatever the method.
    """
    given = {_meaning(option): option for option in options}
    is_map = has_next_values or ("meth" in given and _is_discrete(given["meth"]))
    if (step := given.get("dt")) and step.text.startswith("-"):
        raise refusal(step.line, "running backward in time (a negative dt)")
    start, total = (given[key].value() if key in given else 0.0 for key in ("t0", "total"))
    return Timing(start, abs(total) or None, is_map, given.get("meth"))


def _meaning(option: Setting) -> str:
    name = option.name.lower()
    if name.startswith(("meth", "total")):
        return "meth" if name.startswith("meth") else "total"
    if name.startswith(("t", "m")) and (
        near := difflib.get_close_matches(name, _VITAL, n=1, cutoff=_MISSPELLING)
    ):
        raise option.line.quoting(f"unknown option '{option.name}'. Did you mean '{near[0]}'?")
    return name


def _is_discrete(method: Setting) -> bool:
    name = method.text.lower()
    if not name.startswith(("d", *_INTEGRATORS)):
        cause = f"XPPAUT has no method '{method.text[:40]}', and would run this file as a discrete map."
        raise method.line.quoting(f"{cause} For differential equations remove the option.")
    return name.startswith("d")
