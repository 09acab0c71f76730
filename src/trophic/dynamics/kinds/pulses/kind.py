"""A pulsed model's answers to what verbs ask. It is a flow between its pulses, and is forced by them.

`change` and `linearise` describe that flow. The fixed points are those of the model with its pulses spread
out, which serve only as starts and as guesses at cycles.
"""

from collections.abc import Mapping
from typing import ClassVar

from numpy.typing import ArrayLike

from trophic.dynamics.kinds.flow import FlowKind
from trophic.engine.arrays import Floats
from trophic.engine.field import field_of
from trophic.model import Model


class PulsedKind(FlowKind):
    name = "a model with pulses"
    verbs = tuple(verb for verb in FlowKind.verbs if verb != "phase")
    remedies: ClassVar[Mapping[str, str]] = {
        **FlowKind.remedies,
        "phase": "Its orbits jump across the plane, so nullclines do not tell where they go. The figures of "
        "simulate and classify draw an orbit with its jumps.",
    }
    averages = False
    strobes = True

    @classmethod
    def describes(cls, model: Model) -> bool:
        return bool(model.pulses)

    def backwards(self) -> None:
        """A pulse may send two states to one."""

    def couplings(self, coordinates: Floats, data: Floats, time: ArrayLike = 0.0) -> Floats:
        return field_of(self.system.spread_out()).linearise(coordinates, data, time)[1]
