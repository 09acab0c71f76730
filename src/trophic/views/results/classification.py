"""The views of `classify`."""

import json
import math
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.advice import with_flags
from trophic.dynamics.datasets import new_dataset, table_variables
from trophic.dynamics.paths import is_silent, system_of
from trophic.dynamics.results import Classification, Spectrum, Trajectory
from trophic.dynamics.verdict import QUANTILES, REGIMES, Verdicts
from trophic.errors import ComputationError
from trophic.model import Model
from trophic.views import dispatch
from trophic.views.records import verdict_record
from trophic.views.structure import frequencies_of, rounding_note, structure_text, totals_entry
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

_SERIES = ("spectrum", "spectrum_error")


@dispatch.text.register(Classification)
def text(verdict: Classification) -> str:
    facts = [("period", number(verdict.period))] if verdict.period is not None else []
    if verdict.lyapunov is not None:
        facts.append(("Lyapunov exponent", exponent(verdict) + " a step" * verdict.model.is_map))
    suspects = frequencies_of(verdict.model) if verdict.regime == "undecided" else []
    return paragraphs(
        heading(verdict.model, outcome(verdict.regime, verdict.extinct))
        + "\n"
        + textwrap.fill(verdict.reason, WIDTH),
        columns(facts),
        levels(verdict, verdict.model.species),
        textwrap.fill(_bad_luck(verdict), WIDTH),
        *_spectrum_paragraphs(verdict),
        textwrap.fill(rounding_note(suspects), WIDTH) if suspects else "",
        structure_text(verdict.model),
    )


def _bad_luck(verdict: Classification) -> str:
    """Such a loss would otherwise read like that of a species that cannot grow."""
    model = verdict.model
    if not model.noise or is_silent(model, np.array([list(model.parameters.values())], float))[0]:
        return ""
    exposed = (model.species[place] for place in system_of(model).demographic)
    lost = [x for x in exposed if x in verdict.extinct and x not in (verdict.invasion or {})]
    if not any(model.initial[name] for name in lost):
        return ""
    return (
        f"Demographic noise can take {', '.join(lost)} to zero even where the equations would not. "
        "That may take very long; risk says how soon."
    )


@dispatch.record.register(Classification)
def record(verdict: Classification) -> dict[str, Any]:
    asked = fields(Spectrum) if verdict.spectrum_check else ()
    spectrum = {field.name: getattr(verdict, field.name) for field in asked}
    if verdict.spectrum:  # A superstable state has an exponent of minus infinity.
        spectrum["spectrum"] = [value if math.isfinite(value) else None for value in verdict.spectrum]
    if verdict.spectrum_check:
        spectrum["spectrum_check"] = with_flags(verdict.spectrum_check)
    return verdict_record(verdict) | spectrum | totals_entry(verdict.model)


@dispatch.table.register(Classification)
def table(verdict: Classification) -> dict[str, Any]:
    entries = {key: [value] for key, value in verdict_record(verdict).items()}
    found = verdict_columns(entries, verdict.model.species)
    for key in _SERIES:
        found |= {f"{key}_{rank}": [value] for rank, value in enumerate(getattr(verdict, key) or (), 1)}
    if verdict.spectrum_check:
        found |= {
            "kaplan_yorke": [verdict.kaplan_yorke],
            "spectrum_check": [with_flags(verdict.spectrum_check)],
        }
    return found


@dispatch.dataset.register(Classification)
def dataset(verdict: Classification) -> "xr.Dataset":
    entries, species = verdict_record(verdict), verdict.model.species
    row = Verdicts.blank(1, len(species), 0, [key for key, value in entries.items() if value])
    row.regime[0] = REGIMES.index(verdict.regime)
    row.extinct[0] = [name in verdict.extinct for name in species]
    numbers = entries | {"peaks": entries["peaks"] or entries["slow_peaks"]}  # They share a column.
    if verdict.quantiles:
        numbers["quantiles"] = [
            [verdict.quantiles.get(s, {}).get(str(q), math.nan) for q in QUANTILES] for s in species
        ]
    for key in numbers.keys() - {
        "regime",
        "extinct",
        "reason",
        "slow_peaks",
        "extinct_at",
        "crossed_zero_at",
    }:
        if (value := numbers[key]) is not None:
            missing = 0 if key == "peaks" else math.nan
            getattr(row, key)[0] = (
                [value.get(s, missing) for s in species] if isinstance(value, dict) else value
            )
    variables: dict[str, Any] = {
        key: value for key, value in table_variables(row, {}).items() if key in entries.keys() - {"reason"}
    }
    if verdict.spectrum:
        variables |= {key: ("exponent", list(getattr(verdict, key))) for key in _SERIES}
        variables["kaplan_yorke"] = verdict.kaplan_yorke
    extras: dict[str, Any] = {"verdict": record(verdict)}
    with suppress(ComputationError):  # A solution that fails at once has no run, but still has a verdict.
        run = verdict.run
        variables["run_time"] = ("step", run.time)
        variables["run_state"] = (("step", "species"), run.states)
        if run.outputs:
            variables["run_output"] = (("output", "step"), list(run.outputs.values()))
        extras["run_settings"] = dict(run.settings)
    return new_dataset(verdict, variables, {}, **extras)


@dispatch.restore.register(Classification)
def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Classification:
    entries = json.loads(data.attrs["verdict"])
    entries.pop("totals", None)
    tuples = {key: tuple(value) for key, value in entries.items() if isinstance(value, list)}
    if "spectrum" in tuples:
        tuples["spectrum"] = tuple(-math.inf if value is None else value for value in tuples["spectrum"])
    verdict = Classification(model=model, settings=settings, **entries | tuples)
    if "run_time" in data:
        stored = data["run_time"].values, data["run_state"].values, json.loads(data.attrs["run_settings"])
        vars(verdict)["run"] = Trajectory(model, *stored, _stored_outputs(data, model))
    return verdict


def _stored_outputs(data: "xr.Dataset", model: Model) -> dict[str, Any]:
    return dict(zip(model.outputs, data["run_output"].values, strict=True)) if model.outputs else {}


def _spectrum_paragraphs(verdict: Classification) -> list[str]:
    check = textwrap.fill(verdict.spectrum_check or "", WIDTH)
    if not (verdict.spectrum and verdict.spectrum_error):
        return [check]
    pairs = zip(verdict.spectrum, verdict.spectrum_error, strict=True)
    rows = [(number(value, 5), f"+/- {number(error, 2)}" if error else "") for value, error in pairs]
    dimension = f"Kaplan-Yorke dimension {number(verdict.kaplan_yorke, 4)}"
    return [f"Lyapunov spectrum\n{columns(rows, indent='  ')}\n{dimension}", check]
