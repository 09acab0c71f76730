"""Results as pandas tables, which is also what a csv file holds."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.views.dispatch import view_of

if TYPE_CHECKING:
    import pandas as pd


def to_pandas(result: object) -> "pd.DataFrame":
    """A result as a table: a row a time for `simulate`, a row a point for `classify` and `sweep`."""
    import pandas as pd

    columns = view_of(result, "table")(result)
    for name, column in columns.items():
        if isinstance(column, np.ma.MaskedArray) and column.dtype.kind == "i":
            columns[name] = pd.arrays.IntegerArray(column.data, np.ma.getmaskarray(column))
    return pd.DataFrame(columns)


def verdict_columns(entries: Mapping[str, list[Any]], species: Sequence[str]) -> dict[str, Any]:
    table: dict[str, Any] = {
        "regime": entries["regime"],
        "extinct": [" ".join(names) for names in entries["extinct"]],
        **{key: np.array(entries[key], float) for key in ("period", "lyapunov", "lyapunov_error")},
    }
    counts = ("peaks", "slow_peaks") if any(entries["slow_peaks"]) else ("peaks",)
    for key in (*counts, "minimum", "mean", "maximum"):
        for name in species:
            values = [row.get(name) if row else None for row in entries[key]]
            table[f"{key}_{name}"] = _counts(values) if key in counts else np.array(values, float)
    return table | {"reason": entries["reason"]}


def _counts(values: Sequence[int | None]) -> Any:
    return np.ma.masked_array([value or 0 for value in values], [value is None for value in values], np.int64)
