"""Results as pandas tables, which is also what a csv file holds."""

import math
from collections.abc import Mapping, Sequence
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from trophic.dynamics.results import Classification, Sweep, Trajectory
from trophic.views.dispatch import no_view
from trophic.views.records import to_record, verdict_entries


@singledispatch
def to_pandas(result: object) -> pd.DataFrame:
    """A result as a table: a row a time for `simulate`, a row a point for `classify` and `sweep`."""
    raise no_view(result, "a table")


@to_pandas.register
def _trajectory(run: Trajectory) -> pd.DataFrame:
    # No species can be called t, whereas one may be called time.
    return pd.DataFrame({"t": run.time, **{name: run[name] for name in run.model.species}})


@to_pandas.register
def _classification(verdict: Classification) -> pd.DataFrame:
    entries = {key: [value] for key, value in to_record(verdict).items()}
    return pd.DataFrame(_verdict_columns(entries, verdict.model.species))


@to_pandas.register
def _sweep(sweep: Sweep) -> pd.DataFrame:
    species = sweep.model.species
    table = _verdict_columns(verdict_entries(sweep.verdicts, species), species)
    if sweep.verdicts.maxima.size:
        for index, name in enumerate(species):
            rows = sweep.verdicts.maxima[:, index].tolist()
            table[f"maxima_{name}"] = [" ".join(f"{v:.8g}" for v in row if not math.isnan(v)) for row in rows]
    parameters = {f"{name}_" if name in table else name: values for name, values in sweep.parameters.items()}
    return pd.DataFrame(parameters | table)


def _verdict_columns(entries: Mapping[str, list[Any]], species: Sequence[str]) -> dict[str, Any]:
    table: dict[str, Any] = {
        "regime": entries["regime"],
        "extinct": [" ".join(names) for names in entries["extinct"]],
        **{key: np.array(entries[key], float) for key in ("period", "lyapunov", "lyapunov_error")},
    }
    counts = ("peaks", "slow_peaks") if any(entries["slow_peaks"]) else ("peaks",)
    for key in (*counts, "minimum", "mean", "maximum"):
        for name in species:
            values = [row.get(name) if row else None for row in entries[key]]
            table[f"{key}_{name}"] = pd.array(values, "Int64") if key in counts else np.array(values, float)
    return table | {"reason": entries["reason"]}
