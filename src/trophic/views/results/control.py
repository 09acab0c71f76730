"""The views of `control`."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.advice import advice
from trophic.dynamics.attractors.matching import is_attractor
from trophic.dynamics.control.result import Control
from trophic.dynamics.control.trials import Trial
from trophic.dynamics.datasets import attractor_variables, new_dataset, stored_names, table_variables
from trophic.dynamics.results import Sweep
from trophic.dynamics.sweep.grids import followers, grid_columns
from trophic.dynamics.verdict import Regime, Verdicts
from trophic.engine.arrays import Floats
from trophic.model import Model
from trophic.theory.structure.reduction import has_forcing
from trophic.views import dispatch
from trophic.views.records import verdict_entries, verdict_record
from trophic.views.results.attractors import (
    attractor_records,
    caption,
    restored_attractors,
    restored_verdicts,
)
from trophic.views.structure import crossing_text, structure_text
from trophic.views.tables import verdict_columns
from trophic.views.wording import WIDTH, counted, heading, levels, number, outcome, paragraphs

if TYPE_CHECKING:
    import xarray as xr

    from trophic.dynamics.control.safeguard import Safeguard

_FORCED = {
    "steady": "Under forcing, steady means that the seasons move no density, which is rare. A web that "
    "just follows the seasons is periodic; try --want periodic or --want regular.",
    "periodic": "Under forcing, periodic means locked to a whole multiple of the forcing period.",
    "regular": "Under forcing, regular means locked to the seasons or quasiperiodic, but not chaotic.",
}


@dispatch.text.register(Control)
def text(result: Control) -> str:
    verdict, cost = result.verdict, result.settings["minimise"]
    period = f", with period {number(verdict.period)}" if verdict.period else ""
    return paragraphs(
        heading(result.model, answer_text(result)),
        f"Wanted: {wish(result)}, at the least {cost}\n"
        f"Found:  {_found(result, result.rivals.verdicts.take([result.place]))}{period}",
        levels(verdict, result.model.species),
        *(textwrap.fill(advice(note), WIDTH) for note in _notes(result)),
        *(textwrap.fill(advice(f"Warning: {warning}"), WIDTH) for warning in _warnings(result)),
        crossing_text(result.model, Verdicts.join([result.region.verdicts, result.rivals.verdicts])),
        structure_text(result.model, with_values=False),
    )


def answer_text(result: "Control | Safeguard") -> str:
    answer = _values(result.point)
    if not result.feasible:
        return f"nothing in the range works\nNearest miss: {answer}"
    return (
        answer
        if result.settings["minimise"] in result.point
        else f"{answer}, at a cost of {number(result.cost)}"
    )


def end_of_range_notes(axes: Mapping[str, Floats], point: Mapping[str, float]) -> Iterator[str]:
    if ends := [name for name, grid in axes.items() if point[name] in (grid[0], grid[-1])]:
        yield f"This is at the end of the range of {' and '.join(ends)}; a wider range may do better."


def wish(result: Control) -> str:
    """The goal in words."""
    margin = ", ".join(result.settings["margin"])
    removed = " and ".join(result.goal.removed)
    who = f"without {removed}, from every start" if removed else "with all species"
    if result.model.noise:
        who = f"{removed} lost under noise" if removed else "all species persisting under noise"
    parts = [who if result.model.noise else f"{result.goal.want} {who}", *result.settings["keep"]]
    return ", ".join(parts) + (f", within a margin of {margin}" if margin else "")


@dispatch.record.register(Control)
def record(result: Control) -> dict[str, Any]:
    cost = result.cost if np.isfinite(result.cost) else None
    found = {"parameters": dict(result.point), **verdict_record(result.verdict), "cost": cost}
    return {
        **(found if result.feasible else dict.fromkeys(found)),
        "feasible": result.feasible,
        "nearest_miss": None if result.feasible else found,
        "share": result.share,
        "attractors": attractor_records(result.rivals, result.model.species),
        "notes": list(_notes(result)),
        "warnings": list(_warnings(result)),
    }


@dispatch.table.register(Control)
def table(result: Control) -> dict[str, Any]:
    """The answer, and then the grid."""
    region, species = result.region, result.model.species
    verdicts = Verdicts.join([result.rivals.verdicts.take([result.place]), region.verdicts])
    values = {name: np.append(result.point[name], column) for name, column in region.parameters.items()}
    columns = {
        "row": ["optimum" if result.feasible else "nearest miss", *["grid"] * len(region.verdicts)],
        "cost": result.costs(values),
        "feasible": np.append(result.feasible, result.safe),
        **verdict_columns(verdict_entries(verdicts, species), species),
    }
    named = {name + "_" * (name in columns): column for name, column in values.items()}
    return {"row": columns.pop("row"), **named, **columns}


@dispatch.dataset.register(Control)
def dataset(result: Control) -> "xr.Dataset":
    axes = result.region.axes
    taken = ("feasible", "attractor", "beyond")
    dims = {name: stored + "_" * (stored in taken) for name, stored in stored_names(axes).items()}
    sizes = {dims[name]: len(grid) for name, grid in axes.items()}
    variables: dict[str, Any] = {
        **table_variables(result.region.verdicts, sizes),
        "feasible": (tuple(sizes), result.safe.reshape(*sizes.values())),
        **attractor_variables(result.rivals, "rival_"),
    }
    if result.beyond:
        beyond = table_variables(result.beyond.verdicts, {"beyond": 1})
        variables |= {f"beyond_{name}": variable for name, variable in beyond.items()}
    answer = {
        "feasible": result.feasible,
        "point": dict(result.point),
        "beyond": result.beyond.points.tolist() if result.beyond else None,
    }
    return new_dataset(result, variables, {dims[name]: axes[name] for name in axes}, answer=answer, axes=dims)


@dispatch.restore.register(Control)
def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Control:
    answer = json.loads(data.attrs["answer"])
    axes = {name: data[dim].values for name, dim in json.loads(data.attrs["axes"]).items()}
    columns, effort = grid_columns(axes), {"effort": settings["effort"]}
    region = Sweep(model, axes, columns | followers(model, columns), restored_verdicts(data), (), effort)
    beyond = (
        Trial(np.array(answer["beyond"]), restored_verdicts(data, "beyond_")) if answer["beyond"] else None
    )
    attractors, safe = restored_attractors(data, "rival_"), data["feasible"].values.ravel()
    return Control(model, answer["feasible"], answer["point"], attractors, beyond, region, safe, settings)


def _values(point: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {number(value, 12)}" for name, value in point.items())


def _found(result: Control, row: Verdicts) -> str:
    """One verdict's regime, with the species that it loses or else the limits that it breaks."""
    goal, verdict = result.goal, row.at(0, result.model.species)
    limits = zip(goal.limits, goal.extremes(row)[0], goal.breaches(row)[0], strict=True)
    broken = [
        f"{limit.species} {'falls' if limit.floor else 'rises'} to {number(extreme)}"
        for limit, extreme, breach in limits
        if breach > 0 and not goal.wrong_fates(row).any()
    ]
    return outcome(verdict.regime, verdict.extinct) + (f", but {' and '.join(broken)}" if broken else "")


def _notes(result: Control) -> Iterator[str]:
    axes = result.region.axes
    if result.beyond:
        at = dict(zip(axes, result.beyond.points[0].tolist(), strict=True))
        edge = "Just past the margin" if result.settings["margin"] else "Just beyond"
        remedy = "" if result.settings["margin"] else " To stay clear of that edge, add --margin."
        lead = edge if result.feasible else "Within the margin"
        found = _found(result, result.beyond.verdicts)
        which = "worst" if result.goal.removed else "best"
        yield f"{lead}, at {_values(at)}, the {which} outcome is {found}.{remedy}"
    yield from end_of_range_notes(axes, result.point)
    if result.model.noise:
        yield "Under noise, this is only about who persists in the long run. To limit a risk, add --below."
        return
    if has_forcing(result.model) and not (result.goal.removed and result.goal.want == "regular"):
        yield _FORCED[result.goal.want]
    if result.feasible and result.goal.met(result.rivals.verdicts).all():
        yield f"No other attractor turned up from {result.settings['starts']:,} starts."


def _warnings(result: Control) -> Iterator[str]:
    met = result.goal.met(result.rivals.verdicts)
    if result.feasible and not met.all():
        others = [found for found, wanted in zip(result.attractors, met, strict=True) if not wanted]
        lead = "there are other attractors. " if is_attractor(result.rivals.verdicts)[~met].any() else ""
        own = "does" if result.rivals.own[met].any() else "does not"
        yield (
            f"{lead}{result.share:.1%} of the starts reach what is wanted, and the model's own start {own}. "
            f"The others end: {', '.join(map(caption, others))}."
        )
    region = result.region
    cheaper = result.costs(region.parameters) < (result.cost if result.feasible else np.inf)
    if unknown := int((cheaper & (region.verdicts.regime == Regime.UNDECIDED)).sum()):
        yield f"at {counted(unknown, 'point')} that may do better the verdict is undecided; raise --effort."
