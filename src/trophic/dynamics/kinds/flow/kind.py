"""A flow's answers to what verbs ask: Taylor steps from `engine`, and equilibria from `theory`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from trophic.dynamics.kinds.interface import VERBS, Kind, ReturnMap
from trophic.engine.arrays import Complexes, Floats, eigenvalues
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.field import field_of
from trophic.engine.flow import Limits, Run, Start, Watch, flow_of
from trophic.model import Model
from trophic.theory.equilibria.listing import SteadyStates, all_equilibria
from trophic.theory.equilibria.search import FoundEquilibria, search_equilibria
from trophic.theory.stability import Equilibrium, describe

_ONE_TANGENT = Scheme(tangents=1, integrals=True)


class FlowKind(Kind):
    name = "a system of differential equations"
    verbs: ClassVar[tuple[str, ...]] = tuple(verb for verb in VERBS if verb != "risk")
    remedies: ClassVar[Mapping[str, str]] = {
        "risk": "Without noise nothing is left to chance. Add a section [noise] to the model, with "
        "a line such "
        'as x = "0.1*x" for each species x that the environment moves.'
    }

    @classmethod
    def describes(cls, model: Model) -> bool:
        return True

    @classmethod
    def fixed_points(cls, model: Model, seconds: float) -> SteadyStates:
        return all_equilibria(model, seconds)

    @classmethod
    def search_fixed_points(
        cls, model: Model, parameters: Floats, starts: Floats, seed: int = 0, tries: int = 8
    ) -> FoundEquilibria:
        return search_equilibria(model, parameters, starts, tries=tries, seed=seed)

    @classmethod
    def describe_fixed_point(cls, model: Model, state: Floats, *, isolated: bool = True) -> Equilibrium:
        return describe(model, state, isolated=isolated)

    def prepare(self, scheme: Scheme) -> None:
        flow_of(self.system, scheme)

    def advance(self, scheme: Scheme, start: Start, limits: Limits, watch: Watch | None = None) -> Run:
        return flow_of(self.system, scheme).run(start, limits, watch)

    def backwards(self) -> Kind | None:
        """Orbits merge on a threshold that they slide along, and at a floor, so neither is followed back."""
        rates = tuple(-rate for rate in self.system.rates)
        return FlowKind(replace(self.system, rates=rates, slides=False, floored=()))

    def return_map(self, start: Start, limits: Limits, scale: Floats) -> ReturnMap:
        """Each column of the derivative has a lane of its own, so even one point fills the vector."""
        count, size = start.coordinates.shape
        rows = np.repeat(np.arange(count), size)

        def each(value: ArrayLike) -> Floats:
            return np.broadcast_to(np.asarray(value, float), count)[rows]

        directions = (scale[:, None, :] * np.eye(size)).reshape(-1, 1, size)
        sizes = None if start.size is None else start.size[rows]
        lanes = Start(start.coordinates[rows], start.data[rows], each(start.time), directions, sizes)
        until, longest, ceiling = each(limits.until), each(limits.longest_step), each(limits.ceiling)
        run = self.advance(
            _ONE_TANGENT, lanes, replace(limits, until=until, longest_step=longest, ceiling=ceiling)
        )
        columns = np.where((run.batch.time == until)[:, None], run.tangents[:, 0], np.nan)
        derivative = columns.reshape(count, size, size).swapaxes(1, 2) / scale[:, None, :]
        return ReturnMap(run.coordinates[::size], derivative, run.integrals[::size])

    def change(self, coordinates: Floats, data: Floats, time: ArrayLike = 0.0) -> Floats:
        return field_of(self.system).rates(coordinates, data, time)

    def linearise(self, coordinates: Floats, data: Floats, time: ArrayLike = 0.0) -> tuple[Floats, Floats]:
        return field_of(self.system).linearise(coordinates, data, time)

    def leading_exponent(self, jacobians: Floats, left_out: Floats, at: Start) -> Complexes:
        """The rightmost eigenvalue, once those that do not count are shifted to the left of all others."""
        shift = 2 * np.abs(jacobians).sum(axis=2).max(axis=1) + 1e-300
        return np.sort_complex(eigenvalues(jacobians - shift[:, None, None] * left_out))[:, -1]
