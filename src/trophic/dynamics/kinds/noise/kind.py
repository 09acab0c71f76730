"""A noisy model's answers to what verbs ask. What it inherits from the flow describes its drift."""

from collections.abc import Mapping
from typing import ClassVar

from trophic.dynamics.kinds.flow import FlowKind
from trophic.dynamics.kinds.interface import VERBS
from trophic.model import Model


class NoiseKind(FlowKind):
    name = "a model with noise"
    verbs = tuple(verb for verb in VERBS if verb != "fit")
    remedies: ClassVar[Mapping[str, str]] = {
        "fit": "It takes all scatter for errors of counting. Fit a copy of the model without [noise]."
    }
    noisy = True
    averages = False

    @classmethod
    def describes(cls, model: Model) -> bool:
        return bool(model.noise)
