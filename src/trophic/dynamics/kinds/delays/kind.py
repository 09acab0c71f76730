"""A delay model's answers to what verbs ask. Its state is a whole history, as long as its longest delay."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from trophic.dynamics.kinds.flow import FlowKind
from trophic.engine import pasts
from trophic.engine.arrays import Complexes, Floats
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.delayed_flow import delayed_flow_of
from trophic.engine.field import field_of
from trophic.engine.flow import Limits, Run, Start, Watch
from trophic.model import Model
from trophic.model.derived import without_delays
from trophic.theory.characteristic.linearisation import Linearisation
from trophic.theory.characteristic.roots import rightmost_roots
from trophic.theory.characteristic.steady_states import describe_steady_state, steady_states
from trophic.theory.equilibria.listing import SteadyStates
from trophic.theory.equilibria.search import FoundEquilibria
from trophic.theory.stability import Equilibrium

_BISECTIONS = 64  # of the range in which a growth rate lies; more than a double has digits


class DelayKind(FlowKind):
    name = "a model with delays"
    verbs = tuple(verb for verb in FlowKind.verbs if verb != "phase")
    remedies: ClassVar[Mapping[str, str]] = {
        "risk": "It needs noise, which cannot go with delays. Replace each delay by a chain of "
        "stages, and add [noise].",
        "phase": "Where an orbit goes depends on its past, so orbits cross and a plane has no arrows. The "
        "figures of simulate, classify and attractors draw orbits.",
    }
    remembers = True

    @classmethod
    def describes(cls, model: Model) -> bool:
        return bool(model.delays)

    @classmethod
    def fixed_points(cls, model: Model, seconds: float) -> SteadyStates:
        return steady_states(model, seconds)

    @classmethod
    def search_fixed_points(
        cls, model: Model, parameters: Floats, starts: Floats, seed: int = 0, tries: int = 8
    ) -> FoundEquilibria:
        return super().search_fixed_points(without_delays(model), parameters, starts, seed, tries)

    @classmethod
    def describe_fixed_point(cls, model: Model, state: Floats, *, isolated: bool = True) -> Equilibrium:
        return describe_steady_state(model, state, isolated=isolated)

    def prepare(self, scheme: Scheme) -> None:
        delayed_flow_of(self.system, scheme)

    def advance(self, scheme: Scheme, start: Start, limits: Limits, watch: Watch | None = None) -> Run:
        return delayed_flow_of(self.system, scheme).run(start, limits, watch)

    def backwards(self) -> None:
        """Many histories lead to one state."""

    def velocity(self, state: Start) -> Floats:
        system = self.system
        if state.past is None:
            raise ValueError("The velocity of a state depends on its past.")
        then = pasts.delayed_terms(system, state.past, state.data)
        field = field_of(system.with_delays_as_variables())
        rates = field.rates(np.hstack([state.coordinates, then]), self._widened(state.data), state.time)
        return rates[:, : system.size]

    def growth_when_rare(self, coordinates: Floats, data: Floats, time: ArrayLike = 0.0) -> Floats:
        """The real root of s = g + sum of b*(exp(-s*tau) - 1), which lies between 0 and g.

        Here g is the growth on a constant history, and b the births to parents of a time tau ago.
        """
        constant = self.change(coordinates, data, time)
        births = np.einsum("pdii->pdi", self._delayed_jacobians(coordinates, data, time)) * self.system.logs
        if not (births > 0).any():
            return constant
        lags, low, high = pasts.lags_of(self.system, data), np.minimum(constant, 0), np.maximum(constant, 0)
        with np.errstate(all="ignore"):
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                later = np.where(births > 0, births * np.expm1(-middle[:, None] * lags[..., None]), 0.0)
                above = middle > constant + later.sum(axis=1)
                low, high = np.where(above, low, middle), np.where(above, middle, high)
        return np.where((births > 0).any(axis=1), high, constant)

    def leading_exponent(self, jacobians: Floats, left_out: Floats, at: Start) -> Complexes:
        """The rightmost root of the characteristic equation, or NaN if it is not certain."""
        delayed = self._delayed_jacobians(at.coordinates, at.data, at.time)
        if at.size is not None:
            delayed = delayed * (at.size[:, None, :] / at.size[:, :, None])[:, None]
        counts = (np.einsum("pii->pi", left_out) != 1) | jacobians.any(axis=1) | jacobians.any(axis=2)
        delayed = np.where((counts[:, None, :] & counts[:, :, None])[:, None], delayed, 0.0)
        lags = pasts.lags_of(self.system, at.data)
        return rightmost_roots(jacobians - delayed.sum(axis=1), delayed, lags, left_out)[:, 0]

    def _delayed_jacobians(self, coordinates: Floats, data: Floats, time: ArrayLike) -> Floats:
        """On a constant history, as (point, delay, rate, coordinate)."""
        linear = Linearisation(self.system)
        return linear.jacobians(linear.at_rest(coordinates), self._widened(data), time)[:, 1:]

    def _widened(self, data: Floats) -> Floats:
        """If the data end with each variable's sign, the delayed terms need theirs."""
        extra = self.system.with_delays_as_variables().data_size - data.shape[1]
        return np.pad(data, ((0, 0), (0, extra)), constant_values=1.0)
