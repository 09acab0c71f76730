"""What a store is to hold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic

import xarray as xr

from trophic.dynamics.datasets import sweep_dataset
from trophic.dynamics.execution.collector import AnyTable
from trophic.dynamics.execution.store.identity import describe_points
from trophic.dynamics.results import Sweep
from trophic.dynamics.verdict import Verdicts


@dataclass(frozen=True)
class Plan(Generic[AnyTable]):
    """A `result` whose table is still `blank`, and its `points` in a few words, by option.

    `dataset(result, names)` lays out this result and the finished one. `names` are those of the parameters in
    the store, if it has fixed them already.
    """

    result: Any
    blank: AnyTable
    points: Mapping[str, str]
    dataset: Callable[[Any, Mapping[str, str] | None], xr.Dataset]


def sweep_plan(sweep: Sweep) -> Plan[Verdicts]:
    return Plan(sweep, sweep.verdicts, describe_points(sweep), sweep_dataset)
