"""The views of `control` with a limit on a risk."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.advice import advice
from trophic.dynamics.control.safeguard import Safeguard
from trophic.dynamics.risk.levels import Question
from trophic.dynamics.risk.result import Risk
from trophic.model import Model, parse_toml
from trophic.views import dispatch
from trophic.views.results import risk as risk_views
from trophic.views.results.control import answer_text, end_of_range_notes
from trophic.views.wording import WIDTH, heading, number, paragraphs

if TYPE_CHECKING:
    import xarray as xr

_FRESH = "fresh_"  # before the names of the confirming run, in a dataset


@dispatch.text.register(Safeguard)
def text(result: Safeguard) -> str:
    fresh = f"On {result.risk.settings['paths']:,} fresh paths, which the search had not seen:"
    return paragraphs(
        heading(result.model, answer_text(result)),
        textwrap.fill(f"Wanted: {wish(result)}, at the least {result.settings['minimise']}", WIDTH),
        f"{fresh}\n{risk_views.levels_text(result.risk)}",
        "\n".join(textwrap.fill(advice(note), WIDTH) for note in _notes(result)),
    )


def wish(result: Safeguard) -> str:
    """The goal in words."""
    levels, margin = Question.of(result.settings).levels, ", ".join(result.settings["margin"])
    falls = ", and likewise that ".join(f"{level.species} falls to {number(level.value)}" for level in levels)
    chance = (
        f"a chance below {number(result.settings['risk'])} that {falls} by t = {number(result.risk.time[-1])}"
    )
    return chance + (f", within a margin of {margin}" if margin else "")


def _notes(result: Safeguard) -> Iterator[str]:
    if result.feasible:
        yield (
            "These paths confirm the limit with 95% confidence. The answer leaves room for the "
            "sampling error, so with more --paths it may be a little cheaper."
        )
    elif max(result.risk.probability.values()) < result.settings["risk"] and not result.settings["margin"]:
        yield "This point may be under the limit, but these paths cannot confirm it. Try more --paths."
    yield from end_of_range_notes(result.region.axes, result.point)
    yield from risk_views.notes(result.risk)
    yield from (note for note in risk_views.notes(result.region) if note.startswith("Warning"))


@dispatch.record.register(Safeguard)
def record(result: Safeguard) -> dict[str, Any]:
    fresh = risk_views.record(result.risk)
    found = {"parameters": dict(result.point), "cost": result.cost if np.isfinite(result.cost) else None}
    found |= {key: fresh[key] for key in ("probability", "probability_error", "is_upper_bound", "interval")}
    return {
        **(found if result.feasible else dict.fromkeys(found)),
        "feasible": result.feasible,
        "nearest_miss": None if result.feasible else found,
        "risk": result.settings["risk"],
        **{key: fresh[key] for key in ("below", "until", "paths", "seed")},
        "notes": list(_notes(result)),
    }


@dispatch.table.register(Safeguard)
def table(result: Safeguard) -> dict[str, Any]:
    """The answer, and then the grid."""
    axes = {name: np.array([result.point[name]]) for name in result.region.axes}
    fresh = result.risk.risks
    last = replace(fresh, quantiles=fresh.quantiles[:, -1:])
    first = risk_views.table(Risk(result.model, axes, last, result.risk.settings))
    grid = risk_views.table(result.region)
    rows = ["optimum" if result.feasible else "nearest miss", *["grid"] * len(result.region.risks)]
    return {"row": rows} | {
        name + "_" * (name == "row"): np.append(first[name], x) for name, x in grid.items()
    }


@dispatch.dataset.register(Safeguard)
def dataset(result: Safeguard) -> "xr.Dataset":
    """That of the grid, with the confirming run beside it."""
    data, fresh = risk_views.dataset(result.region), risk_views.dataset(result.risk)
    fresh = fresh.rename({name: f"{_FRESH}{name}" for name in (*fresh.data_vars, "moment")})
    answer = {"feasible": result.feasible, "point": dict(result.point), "cost": result.cost}
    own = {"settings": dict(result.settings), "answer": answer, "fresh_settings": dict(result.risk.settings)}
    attributes = {key: json.dumps(value) for key, value in own.items()}
    return data.assign(fresh.data_vars).assign_attrs(
        result="Safeguard", fresh_model=fresh.attrs["model"], **attributes
    )


@dispatch.restore.register(Safeguard)
def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Safeguard:
    names = {name: str(name).removeprefix(_FRESH) for name in data.data_vars if str(name).startswith(_FRESH)}
    fresh = data[list(names)].rename(names).assign_attrs(axes="{}")
    risk = risk_views.restore(
        fresh, parse_toml(data.attrs["fresh_model"]), json.loads(data.attrs["fresh_settings"])
    )
    region = risk_views.restore(data, model, Question.of(settings).settings())
    return Safeguard(model, **json.loads(data.attrs["answer"]), risk=risk, region=region, settings=settings)
