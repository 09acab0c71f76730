"""Results as pandas tables, which is also what a csv file holds."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.display import DeferredImport
from trophic.dynamics.verdict import QUANTILES
from trophic.views import dispatch

if TYPE_CHECKING:
    import pandas as pd
else:
    pd = DeferredImport("pandas")


def to_pandas(result: object) -> "pd.DataFrame":
    """A model or a result as a table, the same that a csv file holds.

    The same as ``result.to_pandas()``.

    Parameters
    ----------
    result : Model or result
        What a verb returned.

    Returns
    -------
    pandas.DataFrame
        A row for each time of a run, point of a sweep, attractor, equilibrium or claim.

    Examples
    --------
    >>> run = trophic.simulate("hastings-powell", until=100)
    >>> list(trophic.to_pandas(run).columns)
    ['t', 'x', 'y', 'z']
    """
    return _frame(dispatch.table(result))


def frames(result: object) -> "Iterator[pd.DataFrame]":
    """The rows of `to_pandas`, some at a time if there can be very many."""
    if dispatch.tables.applies_to(result):
        return map(_frame, dispatch.tables(result))
    return iter([to_pandas(result)])


def _frame(columns: dict[str, Any]) -> "pd.DataFrame":
    import pandas as pd

    for name, column in columns.items():
        if isinstance(column, np.ma.MaskedArray) and column.dtype.kind == "i":
            columns[name] = pd.arrays.IntegerArray(column.data, np.ma.getmaskarray(column))
    return pd.DataFrame(columns)


def verdict_columns(
    entries: Mapping[str, list[Any]],
    species: Sequence[str],
    slow: bool = False,
    tallies: Sequence[str] = (),
    noisy: bool = False,
) -> dict[str, Any]:
    """`slow` asks for the columns of slow peaks even if these rows have none, as do `tallies` and `noisy`."""
    tallies = tallies or [
        name for name in species if any(name in (row or ()) for row in entries["tally_rate"])
    ]
    table: dict[str, Any] = {
        "regime": entries["regime"],
        "extinct": [" ".join(names) for names in entries["extinct"]],
        **{key: np.array(entries[key], float) for key in ("period", "lyapunov", "lyapunov_error")},
    }
    counts = ("peaks", "slow_peaks") if slow or any(entries["slow_peaks"]) else ("peaks",)
    for key in (*counts, "minimum", "mean", "maximum", "invasion"):
        for name in species:
            values = [row.get(name) if row else None for row in entries[key]]
            table[f"{key}_{name}"] = _counts(values) if key in counts else np.array(values, float)
    for name in tallies:
        table[f"tally_rate_{name}"] = np.array(
            [(row or {}).get(name) for row in entries["tally_rate"]], float
        )
    if noisy or any(entries["quantiles"]) or any(entries["invasion_error"]):
        table |= _noise_columns(entries, species)
    return table | {"reason": entries["reason"]}


def _noise_columns(entries: Mapping[str, list[Any]], species: Sequence[str]) -> dict[str, Any]:
    columns = {
        f"{key}_{x}": [(row or {}).get(x) for row in entries[key]]
        for key in ("mean_error", "invasion_error")
        for x in species
    }
    for share, x in product(QUANTILES, species):
        columns[quantile_column(share, x)] = [
            (row or {}).get(x, {}).get(str(share)) for row in entries["quantiles"]
        ]
    return {name: np.array(values, float) for name, values in columns.items()}


def quantile_column(share: float, species: str) -> str:
    return f"q{100 * share:02.0f}_{species}"


def _counts(values: Sequence[int | None]) -> Any:
    return np.ma.masked_array([value or 0 for value in values], [value is None for value in values], np.int64)
