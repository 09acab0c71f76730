"""A run that saves itself as it goes, in a Zarr folder with the layout of an nc file.

Start with `folder.py`, which opens a store for a `plan`, and `tiles.py`, which saves its table.
`reading.py` loads a finished store. `identity.py` decides whether a sweep may resume another, and
`upgrade.py` converts old stores. `checksums.py`, `disk.py` and `metadata.py` guard against crashes and
power cuts.
"""

from trophic.dynamics.execution.store.folder import opened
from trophic.dynamics.execution.store.identity import describe_axes
from trophic.dynamics.execution.store.plan import Plan, sweep_plan
from trophic.dynamics.execution.store.reading import read_store

__all__ = ["Plan", "describe_axes", "opened", "read_store", "sweep_plan"]
