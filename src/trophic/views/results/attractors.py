"""The views of `attractors`. Sweeps and `control` use its functions for their attractors too."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.dynamics.attractors.matching import is_attractor
from trophic.dynamics.datasets import attractor_variables, new_dataset
from trophic.dynamics.results import Attractor, Attractors, AttractorTable, BasinSlice
from trophic.dynamics.verdict import Verdicts
from trophic.model import Model
from trophic.theory.structure.reduction import reduction_of
from trophic.views import dispatch
from trophic.views.records import by_name, verdict_entries
from trophic.views.structure import crossing_text, structure_text, totals_entry
from trophic.views.tables import verdict_columns
from trophic.views.wording import counted, exponent, heading, levels, number, outcome, paragraphs, qualified

if TYPE_CHECKING:
    import xarray as xr

_SIDES = ("across", "up")  # of a slice of the basins


@dispatch.text.register(Attractors)
def text(result: Attractors) -> str:
    count = counted(int(is_attractor(result.rivals.verdicts).sum()), "attractor")
    title = heading(result.model, f"{count} from {counted(result.settings['starts'], 'start')}")
    species = result.model.species
    varied = reduction_of(result.model).core.species
    sides = zip(species, *result.box, strict=True)
    box = ", ".join(f"{name} {low:.3g} to {high:.3g}" for name, low, high in sides if name in varied)
    signed = [name for name, role in result.model.roles.items() if role == "signed" and name in varied]
    signs = f", with either sign for {', '.join(signed)}" if signed else ""
    scaled = ", then scaled to the total" if reduction_of(result.model).totals else ""
    parts = (_paragraph(place, found, species) for place, found in enumerate(result.attractors, start=1))
    return paragraphs(
        qualified(result, title),
        *parts,
        f"Shares are of starts log-spaced over {box}{signs}{scaled}.",
        crossing_text(result.model, result.rivals.verdicts),
        structure_text(result.model),
    )


def caption(found: Attractor) -> str:
    regime = f"neutral family, {found.regime}" if found.family else found.regime
    return f"{outcome(regime, found.extinct)} ({found.share:.1%})"


@dispatch.record.register(Attractors)
def record(result: Attractors) -> dict[str, Any]:
    species = result.model.species
    box = dict(zip(species, result.box.T.tolist(), strict=True))
    return {"attractors": attractor_records(result.rivals, species), "box": box} | totals_entry(result.model)


@dispatch.table.register(Attractors)
def table(result: Attractors) -> dict[str, Any]:
    return attractor_columns(result.rivals, result.model.species)


@dispatch.dataset.register(Attractors)
def dataset(result: Attractors) -> "xr.Dataset":
    variables = attractor_variables(result.rivals) | {"box": (("end", "species"), result.box)}
    if result.paths and (lengths := [len(path) for path in result.paths]) and any(lengths):
        variables["path"] = (("step", "species"), np.vstack(result.paths))
        variables["path_length"] = ("attractor", np.array(lengths, np.int32))
    if not result.basins:
        return new_dataset(result, variables, {})
    grids = dict(zip(_SIDES, result.basins.grids.values(), strict=False))
    variables["basin"] = (tuple(grids), result.basins.reached)
    return new_dataset(result, variables, grids, basin_species=list(result.basins.grids))


@dispatch.restore.register(Attractors)
def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Attractors:
    paths = basins = None
    if "path" in data:
        paths = tuple(np.split(data["path"].values, np.cumsum(data["path_length"].values)[:-1]))
    if "basin" in data:
        sides = zip(json.loads(data.attrs["basin_species"]), _SIDES, strict=False)
        basins = BasinSlice({name: data[side].values for name, side in sides}, data["basin"].values)
    return Attractors(model, restored_attractors(data), data["box"].values, settings, paths, basins)


def attractor_records(attractors: AttractorTable, species: Sequence[str]) -> list[dict[str, Any]]:
    entries = {
        "share": attractors.share.tolist(),
        **verdict_entries(attractors.verdicts, species),
        "start": by_name(species, attractors.start),
        "own": attractors.own.tolist(),
        "family": attractors.family.tolist(),
    }
    return [dict(zip(entries, row, strict=True)) for row in zip(*entries.values(), strict=True)]


def attractor_columns(
    attractors: AttractorTable, species: Sequence[str], slow: bool = False, tallies: Sequence[str] = ()
) -> dict[str, Any]:
    return {
        "share": attractors.share,
        "own": attractors.own,
        "family": attractors.family,
        **verdict_columns(verdict_entries(attractors.verdicts, species), species, slow, tallies),
        **{f"start_{name}": column for name, column in zip(species, attractors.start.T, strict=True)},
    }


def restored_attractors(data: "xr.Dataset", prefix: str = "") -> AttractorTable:
    columns = {name: data[prefix + name].values for name in ("row", "share", "start", "own", "family")}
    return AttractorTable(**columns, verdicts=restored_verdicts(data, prefix))


def restored_verdicts(data: "xr.Dataset", prefix: str = "") -> Verdicts:
    regime = data[f"{prefix}regime"]
    columns = Verdicts.blank(regime.size, data.sizes["species"], 0).columns()
    for name in columns:
        if (stored := data.data_vars.get(prefix + name)) is not None:
            columns[name] = stored.values.reshape(regime.size, *stored.shape[regime.ndim :])
    return Verdicts(**columns)


def _paragraph(place: int, found: Attractor, species: Sequence[str]) -> str:
    start = ", ".join(f"{name} = {number(value)}" for name, value in found.start.items())
    lines = [f"Reached from {'the model start, ' if found.own else ''}{start}"]
    if found.period is not None:
        lines.append(f"Period {number(found.period)}")
    if found.regime == "chaotic":
        lines.append(f"Lyapunov exponent {exponent(found)}")
    if found.regime in ("undecided", "failed", "unbounded"):
        lines.append(found.reason)
    return "\n   ".join([f"{place}. {caption(found)}", *lines, *levels(found, species).splitlines()])
