"""What makes two sweeps the same, so that one may go on where the other stopped."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from trophic.dynamics.results import Sweep
from trophic.engine.arrays import Floats
from trophic.model import TIME, parse_toml
from trophic.model.parsed import clock

_MOST_NAMED = 4
_LAST_DIGITS = 1e-14  # by which two machines' powers of ten may differ


def digest(arrays: Iterable[Floats]) -> str:
    checksum = hashlib.sha256()
    for values in arrays:
        checksum.update(np.ascontiguousarray(values, "<f8").data)
    return checksum.hexdigest()[:16]


def describe_points(sweep: Sweep) -> dict[str, str]:
    """The points in a few words, under the option that gave them."""
    if sweep.axes:
        return describe_axes(sweep.axes)
    names, checksum = ", ".join(sweep.parameters), digest(sweep.parameters.values())
    return {"--points": f"{len(sweep.verdicts):,} rows of {names} with checksum {checksum}"}


def describe_axes(axes: Mapping[str, Floats]) -> dict[str, str]:
    ranges = [f"{name}={_describe_grid(grid)}" for name, grid in axes.items()]
    return {"--vary": " and ".join(ranges)} if ranges else {}


def _describe_grid(grid: Floats) -> str:
    """As the range that has these values. Any other array is told by its checksum."""
    start, end, count = grid[0], grid[-1], len(grid)
    words = f"{_plain(start)}:{_plain(end)}:{count}"
    if np.array_equal(grid, np.linspace(start, end, count)):
        return words
    if start > 0 and np.allclose(grid, np.geomspace(start, end, count), rtol=_LAST_DIGITS, atol=0):
        return f"{words}:log"
    return f"{count:,} values from {_plain(start)} to {_plain(end)} with checksum {digest([grid])}"


def differences(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> str:
    """How two stores' attributes differ in what decides a verdict. Names and labels do not."""
    there, here = _facts(stored), _facts(wanted)
    unlike = [key for key in there | here if there.get(key) != here.get(key)]
    named = ["the list of species"] if "the list of species" in unlike else unlike[:_MOST_NAMED]
    phrases = [f"{key} is {_plain(there.get(key))} there and {_plain(here.get(key))} here" for key in named]
    return "; ".join(phrases) + ("; and more" if len(unlike) > len(named) else "")


def _facts(attributes: Mapping[str, Any]) -> dict[str, object]:
    model = parse_toml(attributes["model"])
    # A shift of time is the same whether the formulas hold it or `t0` does.
    written = {model._left_side(name): formula for name, formula in model.equations.items()}
    written |= {f"'{name}'": formula for name, formula in model.definitions.items()}
    written |= {f"the history of {name}": past for name, past in model._written_history.items()}
    for place, pulse in enumerate(model._written_pulses, start=1):
        written |= {f"the interval of pulse {place}": pulse.every, f"the time of pulse {place}": pulse.first}
        written |= {f"{x} after pulse {place}": new for x, new in pulse.changes}
    for place, source in enumerate(model._written_noise, start=1):
        written |= {f"noise {place} on {x}": g for x, g in source.terms}
    return {
        "the list of species": ", ".join(model.species),
        **{key: formula.xreplace({TIME: clock(model.t0)}) for key, formula in written.items()},
        **{f"'{name}'": value for name, value in {**model.ties, **model.parameters}.items()},
        **{f"the start of {name}": value for name, value in {**model.initial, **model.initial_ties}.items()},
        "population": str(model.is_population).lower(),
        **{f"the role of {name}": role for name, role in model.roles.items()},
        **{f"--{name}": value for name, value in json.loads(attributes["settings"]).items()},
        **json.loads(attributes["points"]),
    }


def _plain(value: object) -> str:
    if value is None or value is True:
        return "given" if value else "not given"
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
