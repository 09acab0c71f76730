"""A map's answers to what verbs ask.

A map's rates are its changes in one step, so its fixed points are found as a flow's equilibria are. What
differs is how time moves, and that an eigenvalue `s` of the change stands for the multiplier `1 + s`.
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from trophic.dynamics.kinds.flow import FlowKind
from trophic.engine.arrays import Complexes, Floats, eigenvalues
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.flow import Limits, Run, Start, Watch
from trophic.engine.iteration import iteration_of
from trophic.model import Model

_ROUNDING = 1e-14  # a multiplier is 1 plus an eigenvalue, so a smaller one cannot be told from zero


class MapKind(FlowKind):
    name = "a map"
    remedies: ClassVar[Mapping[str, str]] = {
        "risk": "It needs noise, which a map cannot have. Write the model as rates, and add [noise]."
    }
    tick = 1.0

    @classmethod
    def describes(cls, model: Model) -> bool:
        return model.is_map

    def prepare(self, scheme: Scheme) -> None:
        iteration_of(self.system, scheme)

    def advance(self, scheme: Scheme, start: Start, limits: Limits, watch: Watch | None = None) -> Run:
        return iteration_of(self.system, scheme).run(start, limits, watch)

    def backwards(self) -> None:
        """Several states can have the same next one."""

    def leading_exponent(self, jacobians: Floats, left_out: Floats, at: Start) -> Complexes:
        """The logarithm of the largest multiplier, once those that do not count are put to zero."""
        identity = np.eye(jacobians.shape[1])
        multipliers = eigenvalues((identity + jacobians) @ (identity - left_out))
        largest = np.take_along_axis(multipliers, np.abs(multipliers).argmax(axis=1)[:, None], axis=1)[:, 0]
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.where(np.abs(largest) < _ROUNDING, 0.0, largest) + 0j))
