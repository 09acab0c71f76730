"""A noisy model's answers to what verbs ask. What it inherits from the flow describes its drift."""

from trophic.dynamics.kinds.flow import FlowKind
from trophic.dynamics.kinds.interface import VERBS
from trophic.model import Model


class NoiseKind(FlowKind):
    name = "a model with noise"
    verbs = VERBS
    noisy = True
    averages = False

    @classmethod
    def describes(cls, model: Model) -> bool:
        return bool(model.noise)
