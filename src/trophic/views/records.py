"""Results as strict JSON: what does not apply is null, never NaN."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from functools import singledispatch
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trophic.dynamics.reasons import explain
from trophic.dynamics.results import Sweep, Trajectory
from trophic.dynamics.verdict import REGIMES, Verdict, Verdicts
from trophic.model import Model, format_formula
from trophic.views.dispatch import no_view


def to_json(result: object) -> str:
    """One line of ASCII, which survives any console encoding."""
    return json.dumps(to_record(result), allow_nan=False, check_circular=False)


@singledispatch
def to_record(result: object) -> dict[str, Any]:
    """A result as plain dictionaries, lists, strings and finite numbers."""
    raise no_view(result, "JSON")


@to_record.register(dict)
def _catalogue(models: Mapping[str, Model]) -> dict[str, Any]:
    return {"models": {key: to_record(model) for key, model in models.items()}}


@to_record.register
def _model(model: Model) -> dict[str, Any]:
    formulas = {"equations": model.equations, "definitions": model.definitions, "ties": model.ties}
    return {
        "name": model.name,
        "source": model.source,
        "species": list(model.species),
        **{key: {name: format_formula(f) for name, f in table.items()} for key, table in formulas.items()},
        "parameters": dict(model.parameters),
        "initial": dict(model.initial),
        "labels": dict(model.labels),
        "population": model.is_population,
    }


@to_record.register
def _trajectory(run: Trajectory) -> dict[str, Any]:
    final = zip(run.model.species, _numbers(run.states[-1]), strict=True)
    return {"time": float(run.time[-1]), "final": dict(final)}


@to_record.register
def _verdict(verdict: Verdict) -> dict[str, Any]:
    values = {field.name: getattr(verdict, field.name) for field in fields(Verdict)}
    return {key: dict(value) if isinstance(value, Mapping) else value for key, value in values.items()}


@to_record.register
def _sweep(sweep: Sweep) -> dict[str, Any]:
    values = np.array(list(sweep.parameters.values())).reshape(-1, len(sweep.verdicts)).T
    entries = {
        "parameters": _by_name(list(sweep.parameters), values),
        **verdict_entries(sweep.verdicts, sweep.model.species),
    }
    return {
        "points": [dict(zip(entries, row, strict=True)) for row in zip(*entries.values(), strict=True)],
        "intervals": interval_records(sweep),
    }


def interval_records(sweep: Sweep) -> list[dict[str, Any]]:
    return [asdict(interval) for interval in sweep.intervals]


def verdict_entries(verdicts: Verdicts, species: Sequence[str]) -> dict[str, list[Any]]:
    """Each field of `Verdicts.at` for all rows at once, which is several times faster than row by row."""
    regimes = [REGIMES[code] for code in verdicts.regime.tolist()]
    extinct = [tuple(compress(species, row)) for row in verdicts.extinct.tolist()]
    peaks = [
        {name: count for name, count in zip(species, counts, strict=True) if name not in gone}
        for gone, counts in zip(extinct, verdicts.peaks.tolist(), strict=True)
    ]
    counted = list(zip(regimes, peaks, strict=True))
    evidence = zip(verdicts.reason.tolist(), verdicts.evidence.tolist(), extinct, strict=True)
    arrays = verdicts.columns()
    return {
        "regime": regimes,
        "extinct": extinct,
        "period": _numbers(verdicts.period),
        "peaks": [row if regime == "periodic" else None for regime, row in counted],
        "slow_peaks": [
            row if regime == "quasiperiodic" and any(row.values()) else None for regime, row in counted
        ],
        **{key: _numbers(arrays[key]) for key in ("lyapunov", "lyapunov_error")},
        **{key: _by_name(species, arrays[key]) for key in ("minimum", "maximum", "mean", "state")},
        "reason": [explain(code, numbers, species, gone) for code, numbers, gone in evidence],
    }


def _numbers(values: NDArray[np.float64]) -> list[float | None]:
    known = np.isfinite(values).tolist()
    return [value if finite else None for value, finite in zip(values.tolist(), known, strict=True)]


def _by_name(names: Sequence[str], values: NDArray[np.float64]) -> list[dict[str, float] | None]:
    rows = zip(values.tolist(), map(all, np.isfinite(values).tolist()), strict=True)
    return [dict(zip(names, row, strict=True)) if finite else None for row, finite in rows]
