"""The views of `classify`."""

import json
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from trophic.dynamics.results import Classification
from trophic.dynamics.verdict import REGIMES, Verdicts
from trophic.model import Model
from trophic.views.datasets import new_dataset, verdict_variables
from trophic.views.records import verdict_record
from trophic.views.tables import verdict_columns
from trophic.views.wording import (
    WIDTH,
    columns,
    exponent,
    heading,
    levels,
    number,
    outcome,
    paragraphs,
)

if TYPE_CHECKING:
    import xarray as xr


def text(verdict: Classification) -> str:
    facts = [("period", number(verdict.period))] if verdict.period is not None else []
    if verdict.lyapunov is not None:
        facts.append(("Lyapunov exponent", exponent(verdict)))
    return paragraphs(
        heading(verdict.model, outcome(verdict.regime, verdict.extinct))
        + "\n"
        + textwrap.fill(verdict.reason, WIDTH),
        columns(facts),
        levels(verdict, verdict.model.species),
    )


def record(verdict: Classification) -> dict[str, Any]:
    return verdict_record(verdict)


def table(verdict: Classification) -> dict[str, Any]:
    entries = {key: [value] for key, value in verdict_record(verdict).items()}
    return verdict_columns(entries, verdict.model.species)


def dataset(verdict: Classification) -> "xr.Dataset":
    entries, species = verdict_record(verdict), verdict.model.species
    row = Verdicts.blank(1, len(species), 0)
    row.regime[0] = REGIMES.index(verdict.regime)
    row.extinct[0] = [name in verdict.extinct for name in species]
    numbers = entries | {"peaks": entries["peaks"] or entries["slow_peaks"]}  # They share a column.
    for key in numbers.keys() - {"regime", "extinct", "reason", "slow_peaks"}:
        if (value := numbers[key]) is not None:
            getattr(row, key)[0] = [value.get(s, 0) for s in species] if isinstance(value, dict) else value
    variables = {
        key: value for key, value in verdict_variables(row, {}).items() if key in entries.keys() - {"reason"}
    }
    return new_dataset(verdict, variables, {}, verdict=entries)


def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Classification:
    entries = json.loads(data.attrs["verdict"])
    return Classification(model=model, settings=settings, **entries | {"extinct": tuple(entries["extinct"])})
