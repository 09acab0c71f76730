"""Results as strict JSON: what does not apply is null, never NaN."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trophic.advice import with_flags
from trophic.dynamics.deterministic import WITHOUT_NOISE, left_out_noise
from trophic.dynamics.reasons import explain
from trophic.dynamics.verdict import BY_SPECIES, REGIMES, Verdict, Verdicts, named_quantiles
from trophic.views import dispatch


def to_json(result: object) -> str:
    """One line of ASCII, which survives any console encoding."""
    return "".join(json_pieces(result))


def json_pieces(result: object) -> Iterable[str]:
    """The text of `to_json`, in pieces if it can be very long."""
    if dispatch.json_pieces.applies_to(result):
        pieces: Iterable[str] = dispatch.json_pieces(result)
        return pieces
    return [json_text(to_record(result))]


def json_text(record: object) -> str:
    return json.dumps(record, allow_nan=False, check_circular=False)


def to_record(result: object) -> dict[str, Any]:
    """A result as plain dictionaries, lists, strings and finite numbers."""
    return dict(dispatch.record(result)) | ({WITHOUT_NOISE: True} if left_out_noise(result) else {})


def verdict_record(verdict: Verdict) -> dict[str, Any]:
    values = {field.name: getattr(verdict, field.name) for field in fields(Verdict)}
    values["reason"] = with_flags(verdict.reason)
    return {key: dict(value) if isinstance(value, Mapping) else value for key, value in values.items()}


def verdict_entries(verdicts: Verdicts, species: Sequence[str]) -> dict[str, list[Any]]:
    """Each field of `Verdicts.at` for all rows at once, which is several times faster than row by row."""
    regimes = [REGIMES[code] for code in verdicts.regime.tolist()]
    extinct = [tuple(compress(species, row)) for row in verdicts.extinct.tolist()]
    peaks = [
        {name: count for name, count in zip(species, counts, strict=True) if name not in gone}
        for gone, counts in zip(extinct, verdicts.peaks.tolist(), strict=True)
    ]
    counted = list(zip(regimes, peaks, strict=True))
    stopped, crossed = (by_name(species, times) for times in verdicts.zero_times())
    evidence = zip(
        verdicts.reason.tolist(), verdicts.evidence.tolist(), extinct, stopped, crossed, strict=True
    )
    arrays = verdicts.columns()
    return {
        "regime": regimes,
        "extinct": extinct,
        "period": numbers_of(verdicts.period),
        "peaks": [row if regime == "periodic" else None for regime, row in counted],
        "slow_peaks": [
            row if regime == "quasiperiodic" and any(row.values()) else None for regime, row in counted
        ],
        **{key: numbers_of(arrays[key]) for key in ("lyapunov", "lyapunov_error")},
        **{key: by_name(species, arrays[key]) for key in BY_SPECIES},
        "quantiles": [named_quantiles(species, rows) for rows in verdicts.quantiles],
        "reason": [explain(code, numbers, species, gone, *times) for code, numbers, gone, *times in evidence],
        "extinct_at": stopped,
        "crossed_zero_at": crossed,
    }


def numbers_of(values: NDArray[np.float64]) -> list[float | None]:
    known = np.isfinite(values).tolist()
    return [value if finite else None for value, finite in zip(values.tolist(), known, strict=True)]


def by_name(names: Sequence[str], values: NDArray[np.float64]) -> list[dict[str, float] | None]:
    """Each row's finite values, or None if it has none."""
    rows = zip(values.tolist(), np.isfinite(values).tolist(), strict=True)
    return [dict(compress(zip(names, row, strict=False), finite)) or None for row, finite in rows]
