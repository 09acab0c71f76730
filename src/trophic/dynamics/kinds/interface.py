"""What verbs may ask of a kind of model.

The class answers questions about a whole model, such as where its fixed points are. An instance is made for
one `System`, the model's rates in the coordinates in which they are integrated, and moves many points at
once. Arrays have a row a point: `coordinates` and `data` (the parameters) are as `System.pack` gives them.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from numpy.typing import ArrayLike

from trophic.engine.arrays import Complexes, Floats
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.flow import Limits, Run, Start, Watch
from trophic.engine.system import System
from trophic.model import Model
from trophic.theory.equilibria.listing import SteadyStates
from trophic.theory.equilibria.search import FoundEquilibria
from trophic.theory.stability import Equilibrium

VERBS = (
    *("simulate", "classify", "sweep", "attractors", "equilibria", "phase"),
    *("bifurcations", "control", "study", "risk", "fit"),
)
"""Those that compute with a model. `show`, saving and the explorer are for every kind."""


class ReturnMap(NamedTuple):
    """Where each point is after a given time, with the derivative of that by its start.

    `derivative` is (point, end variable, start variable), and NaN for a run that did not get there.
    `integrals` are those of the variables over the time.
    """

    end: Floats
    derivative: Floats
    integrals: Floats


class Kind(ABC):
    name: ClassVar[str]
    """For messages, as in "a model with delays"."""
    verbs: ClassVar[tuple[str, ...]]
    """Those of `VERBS` that the kind serves."""
    remedies: ClassVar[Mapping[str, str]] = {}
    """For each verb that it does not serve, a sentence on what to do instead."""
    averages: ClassVar[bool] = True
    """Whether its fixed points, with any forcing averaged out, are worth reporting as its equilibria."""
    strobes: ClassVar[bool] = False
    """Whether a diagram samples it once a forcing period, unasked."""
    tick: ClassVar[float] = 0.0
    """The step in which time moves, or 0 if it is continuous. Periods are whole multiples of it."""
    remembers: ClassVar[bool] = False
    """Whether its state includes a past, so that a run goes on from another only with that one's `past`."""

    noisy: ClassVar[bool] = False
    """Whether its motion is random. Paths then come from `dynamics/paths.py`, and the rest is its drift."""

    def __init__(self, system: System) -> None:
        self.system = system

    @classmethod
    @abstractmethod
    def describes(cls, model: Model) -> bool:
        """Whether the model is of this kind."""

    @classmethod
    @abstractmethod
    def fixed_points(cls, model: Model, seconds: float) -> SteadyStates:
        """All of them at the model's own values, as far as about `seconds` allow."""

    @classmethod
    @abstractmethod
    def search_fixed_points(
        cls, model: Model, parameters: Floats, starts: Floats, seed: int = 0, tries: int = 8
    ) -> FoundEquilibria:
        """Those that a search with `tries` guesses on each face finds, for many rows of parameters."""

    @classmethod
    @abstractmethod
    def describe_fixed_point(cls, model: Model, state: Floats, *, isolated: bool = True) -> Equilibrium:
        """One of them with its spectrum, its stability and who can invade it."""

    @abstractmethod
    def prepare(self, scheme: Scheme) -> None:
        """Compile now what `advance` will need, so that threads need not wait for each other."""

    @abstractmethod
    def advance(self, scheme: Scheme, start: Start, limits: Limits, watch: Watch | None = None) -> Run:
        """Move each point on until its limits. The scheme says which tangents are pushed along."""

    def backwards(self) -> "Kind | None":
        """The same motion with time reversed, for an unforced model of a kind that has a unique past."""
        return None

    @abstractmethod
    def return_map(self, start: Start, limits: Limits, scale: Floats) -> ReturnMap:
        """The map to the time `limits.until`. `scale` (point, variable) sizes the tangents' errors."""

    @abstractmethod
    def change(self, coordinates: Floats, data: Floats, time: ArrayLike = 0.0) -> Floats:
        """How fast each coordinate changes. A fixed point is where all of that is zero."""

    def velocity(self, state: Start) -> Floats:
        """`change` at a state that has a past. `change` itself takes the past to be constant."""
        return self.change(state.coordinates, state.data, state.time)

    def growth_when_rare(self, coordinates: Floats, data: Floats, time: ArrayLike = 0.0) -> Floats:
        """The rate at which each logarithm that is too low to act grows, while all else is at rest."""
        return self.change(coordinates, data, time)

    @abstractmethod
    def linearise(self, coordinates: Floats, data: Floats, time: ArrayLike = 0.0) -> tuple[Floats, Floats]:
        """`change`, and its Jacobian as (point, change, coordinate)."""

    def couplings(self, coordinates: Floats, data: Floats, time: ArrayLike = 0.0) -> Floats:
        """How strongly each coordinate acts on each other in the long run, laid out like the Jacobian."""
        return self.linearise(coordinates, data, time)[1]

    @abstractmethod
    def leading_exponent(self, jacobians: Floats, left_out: Floats, at: Start) -> Complexes:
        """The growth rate of the least stable disturbance of each fixed point, with its frequency.

        `left_out` are projections on the directions that do not count. The Jacobians are those `at` these
        states, with each coordinate in units of its `size` there.
        """
