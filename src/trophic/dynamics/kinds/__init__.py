"""Kinds of model, and the one interface through which verbs use them.

A verb never tests which kind it has. It calls `checked_kind`, which refuses what the kind cannot serve,
and then asks the kind for what it needs: see `interface.py`. Each kind has a folder here and an entry in
`KINDS`. The plainest is the flow: a system of ordinary differential equations.
"""

from trophic.dynamics.kinds.delays import DelayKind
from trophic.dynamics.kinds.flow import FlowKind
from trophic.dynamics.kinds.interface import VERBS, Kind
from trophic.dynamics.kinds.map import MapKind
from trophic.dynamics.kinds.noise import NoiseKind
from trophic.dynamics.kinds.pulses import PulsedKind
from trophic.errors import InputError
from trophic.model import Model

__all__ = ["KINDS", "VERBS", "Kind", "checked_kind", "kind_of"]

KINDS: list[type[Kind]] = [NoiseKind, DelayKind, MapKind, PulsedKind, FlowKind]
"""The first that describes a model is its kind, so the more special kinds go first."""


def kind_of(model: Model) -> type[Kind]:
    return next(kind for kind in KINDS if kind.describes(model))


def checked_kind(model: Model, verb: str) -> type[Kind]:
    """The model's kind, if it has declared that it serves this verb. Silence counts as a refusal."""
    kind = kind_of(model)
    if verb not in kind.verbs:
        remedy = kind.remedies.get(verb, f"These verbs do: {', '.join(kind.verbs)}.")
        raise InputError(f"{verb} does not work on {kind.name}. {remedy}")
    return kind
