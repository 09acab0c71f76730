"""What the verbs of this layer return: plain data that knows its model and settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trophic.advice import advice
from trophic.display import BaseResult, ShortRepr, WithDataset, WithLatexTable, WithPlot
from trophic.dynamics.verdict import Verdict, Verdicts
from trophic.errors import InputError
from trophic.model import Model


class UnknownSpeciesError(InputError, KeyError):
    """A run was asked for a name that it does not have."""

    def __str__(self) -> str:
        return str(self.args[0])  # A KeyError would put the message in quotes.


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(BaseResult, WithPlot, WithDataset):
    """One solution, sampled evenly in time: what `simulate` returns.

    ``run[name]`` gives the course of a species or an output. Any other name raises a `KeyError`.

    Attributes
    ----------
    model : Model
        The model that was used, with `set` and `init` applied.
    time : ndarray
        The times of the samples.
    states : ndarray
        A row for each time, and a column for each species.
    outputs : mapping of str to ndarray
        The course of each of the model's outputs.
    zero_time : mapping of str to float
        When each variable last reached zero in finite time, for those that did.
    jumps : ndarray
        For each time at which pulses act, two rows: the time and the state just before, and just after.
        It is empty for a run with more than 2,000.
    settings : mapping
        The options with which it was computed.

    Examples
    --------
    >>> run = trophic.simulate("hastings-powell", until=100, samples=11)
    >>> run["x"].shape, list(run.final)
    ((11,), ['x', 'y', 'z'])
    """

    _in_repr = ("model", "time", "states", "final")

    model: Model
    time: NDArray[np.float64]
    states: NDArray[np.float64]
    settings: Mapping[str, Any]
    outputs: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    zero_time: Mapping[str, float] = field(default_factory=dict)
    jumps: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 2, 1)))

    def __getitem__(self, species: str) -> NDArray[np.float64]:
        if species in self.outputs:
            return self.outputs[species]
        if species not in self.model.species:
            known = ", ".join(self.model.species)
            outputs = f" Its outputs are {', '.join(self.outputs)}." if self.outputs else ""
            raise UnknownSpeciesError(
                f"The run has no species {species!r}. Its species are {known}.{outputs}"
            )
        return self.states[:, self.model.species.index(species)]

    def __contains__(self, name: object) -> bool:
        return name in self.model.species or name in self.outputs

    @property
    def final(self) -> dict[str, float]:
        """Each species' value at the last time."""
        return dict(zip(self.model.species, self.states[-1].tolist(), strict=True))

    @property
    def extinct_at(self) -> dict[str, float]:
        """When each density that ends at zero arrived there."""
        return {name: time for name, time in self.zero_time.items() if self.final[name] == 0}

    @property
    def crossed_zero_at(self) -> dict[str, float]:
        """When each harvested variable that ends below zero passed through it."""
        return {name: time for name, time in self.zero_time.items() if self.final[name] < 0}


@dataclass(
    frozen=True,
    kw_only=True,
)
class Spectrum:
    """Exponents, largest first. `spectrum_check` gives their checks, or says why they are withheld."""

    spectrum: tuple[float, ...] | None = None
    spectrum_error: tuple[float, ...] | None = None
    kaplan_yorke: float | None = None
    spectrum_check: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Classification(Spectrum, Verdict, WithPlot, WithDataset):
    """The verdict for one start: what `classify` returns. It also has every attribute of a `Verdict`.

    Attributes
    ----------
    model : Model
        The model that was used, with `set` and `init` applied.
    spectrum : tuple of float or None
        All Lyapunov exponents, largest first, if they were asked for and passed their checks.
    spectrum_error : tuple of float or None
        For each exponent, three standard errors over blocks of the run, plus an allowance for the error of
        integration. It is 0 at an equilibrium, where the exponents come from eigenvalues.
    kaplan_yorke : float or None
        The dimension of the attractor, as the spectrum gives it.
    spectrum_check : str or None
        The checks that the spectrum passed, or why it is withheld.
    run : Trajectory
        The run that the figure shows: on the attractor if that moves, and otherwise from the start. It is
        made when it is first wanted, and is kept in an nc file.
    settling_time : float or None
        How long it takes until all species stay within 1% of a steady state. It is None for other regimes,
        and if that takes longer than `run` could be followed.
    settings : mapping
        The options with which it was computed.

    Examples
    --------
    >>> model = trophic.Model({"N": "N*(1 - N/K)"}, {"K": 10}, {"N": 1})
    >>> verdict = trophic.classify(model, spectrum=True)
    >>> verdict.regime, round(verdict.spectrum[0], 6)
    ('steady', -1.0)
    """

    _in_repr = ("model", "regime", "extinct", "period", "lyapunov", "mean", "spectrum")

    model: Model = field(repr=False)
    settings: Mapping[str, Any] = field(repr=False)

    __repr__ = Verdict.__repr__  # in place of the spectrum's

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "spectrum_check", self.spectrum_check and advice(self.spectrum_check))

    @cached_property
    def run(self) -> Trajectory:
        """The run that shows this verdict."""
        from trophic.dynamics.classify.showing import run_showing  # which needs this module

        return run_showing(self)

    @property
    def settling_time(self) -> float | None:
        """How long it takes until all species stay within 1% of their steady state."""
        from trophic.dynamics.classify.showing import settling_time

        return settling_time(self, self.run) if self.regime == "steady" and not self.model.noise else None


@dataclass(frozen=True, kw_only=True, repr=False)
class Attractor(Verdict):
    """One outcome of a search from many starts. It also has every attribute of a `Verdict`.

    Attributes
    ----------
    share : float
        The part of the starts that reach it, from 0 to 1.
    start : mapping of str to float
        One start that reaches it.
    own : bool
        Whether the model's own start reaches it.
    family : bool
        Whether it stands for a continuum of neutral states or orbits.

    Examples
    --------
    >>> model = trophic.Model({"N": "N*(1 - N/K)"}, {"K": 10}, {"N": 1})
    >>> found = trophic.attractors(model, starts=4)
    >>> found.attractors[0].regime, found.attractors[0].share
    ('steady', 1.0)
    """

    _in_repr = ("share", "regime", "extinct", "period", "lyapunov", "mean")

    share: float
    start: Mapping[str, float]
    own: bool
    family: bool


@dataclass(frozen=True, eq=False, repr=False)
class AttractorTable(ShortRepr):
    """`Attractor`s as columns. Each belongs to a `row` of parameters, whose shares sum to 1."""

    _in_repr = ("row", "share", "verdicts")

    row: NDArray[np.integer[Any]]
    share: NDArray[np.float64]
    start: NDArray[np.float64]
    own: NDArray[np.bool_]
    family: NDArray[np.bool_]
    verdicts: Verdicts

    @classmethod
    def join(cls, parts: Sequence["AttractorTable"]) -> "AttractorTable":
        names = [name for name in vars(parts[0]) if name != "verdicts"]
        return cls(
            **{name: np.concatenate([getattr(part, name) for part in parts]) for name in names},
            verdicts=Verdicts.join([part.verdicts for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.row)

    def take(self, places: Any) -> "AttractorTable":
        columns = {name: column[places] for name, column in vars(self).items() if name != "verdicts"}
        return AttractorTable(**columns, verdicts=self.verdicts.take(places))

    def of(self, row: int, species: Sequence[str]) -> tuple[Attractor, ...]:
        return tuple(
            Attractor(
                share=float(self.share[place]),
                start=dict(zip(species, self.start[place].tolist(), strict=True)),
                own=bool(self.own[place]),
                family=bool(self.family[place]),
                **vars(self.verdicts.at(place, species)),
            )
            for place in np.flatnonzero(self.row == row).tolist()
        )


Rivals = AttractorTable  # its name in release 0.1


@dataclass(frozen=True, eq=False, repr=False)
class BasinSlice(ShortRepr):
    """Where starts lead as one or two species vary, and the others keep the model's start.

    Attributes
    ----------
    grids : mapping of str to ndarray
        The starting values of each species that varies.
    reached : ndarray
        For each start, the place among the attractors of the one that it reaches. It is -1 for any other
        outcome, and -2 for a start that a conserved total rules out.

    Examples
    --------
    >>> model = trophic.Model({"N": "N*(1 - N/K)"}, {"K": 10}, {"N": 1})
    >>> set(trophic.attractors(model, starts=4).basins.reached.tolist())
    {0}
    """

    _in_repr = ("grids", "reached")

    grids: Mapping[str, NDArray[np.float64]]
    reached: NDArray[np.int32]


@dataclass(frozen=True, eq=False, repr=False)
class Attractors(BaseResult, WithPlot, WithDataset):
    """What many starts lead to: what `attractors` returns.

    Attributes
    ----------
    model : Model
        The model that was used, with `set` and `init` applied.
    attractors : tuple of Attractor
        Each outcome, largest share first.
    rivals : AttractorTable
        The same outcomes, as arrays.
    box : ndarray
        Two rows: each species' least and greatest start.
    paths : tuple of ndarray, or None
        For each outcome, states along its attractor, a row each. There are none if it is no attractor.
    basins : BasinSlice or None
        A slice through the basins. Like `paths`, it is None with ``basins=False`` and in older files.
    settings : mapping
        The options with which it was computed.

    Examples
    --------
    >>> model = trophic.Model({"N": "N*(1 - N/K)"}, {"K": 10}, {"N": 1})
    >>> found = trophic.attractors(model, starts=4)
    >>> [round(one.mean["N"], 6) for one in found.attractors]
    [10.0]
    """

    _in_repr = ("model", "attractors")

    model: Model
    rivals: AttractorTable
    box: NDArray[np.float64]
    settings: Mapping[str, Any]
    paths: tuple[NDArray[np.float64], ...] | None = None
    basins: BasinSlice | None = None

    @cached_property
    def attractors(self) -> tuple[Attractor, ...]:
        """Each outcome of the starts, largest share first."""
        return self.rivals.of(0, self.model.species)


@dataclass(frozen=True, kw_only=True, repr=False)
class Point(Verdict):
    """The verdict at one parameter set of a sweep. It also has every attribute of a `Verdict`.

    Attributes
    ----------
    parameters : mapping of str to float
        The value of each parameter that the sweep changes.
    attractors : tuple of Attractor
        All the outcomes found here, if the sweep was given `starts`.
    back : Verdict or None
        The verdict here on the way back, if the sweep was given `follow`.

    Examples
    --------
    >>> model = trophic.Model({"N": "N*(1 - N) - h*N"}, {"h": 0.5}, {"N": 1})
    >>> sweep = trophic.sweep(model, vary="h=0.2:1.7:4")
    >>> sweep.points[-1].parameters, sweep.points[-1].extinct
    ({'h': 1.7}, ('N',))
    """

    _in_repr = ("parameters", "regime", "extinct", "period", "lyapunov", "mean")

    parameters: Mapping[str, float]
    attractors: tuple[Attractor, ...] = ()
    back: Verdict | None = None


@dataclass(frozen=True)
class Interval:
    """A stretch of the swept parameter with one regime and one set of survivors.

    Attributes
    ----------
    start, end : float
        Its ends. They are equal for an outcome that holds only at an end of the range.
    regime : str
        As in a `Verdict`.
    extinct : tuple of str
        The species that die out.
    peaks : (int, int) or None
        For cycles, the fewest and the most maxima in a period, of the species that has fewest.
    windows : mapping of str to int
        How many stretches of each other regime lie inside it, too narrow to list.
    onset : str or None
        What parts it from an interval of the same outcome before it: "jump", "period-doubling" or "period-
        halving".
    periods : (int, int) or None
        For the cycles of a map, the shortest and the longest period.

    Examples
    --------
    >>> model = trophic.Model({"N": "N*(1 - N) - h*N"}, {"h": 0.5}, {"N": 1})
    >>> sweep = trophic.sweep(model, vary="h=0.2:1.7:4")
    >>> [(round(part.end, 1), part.extinct) for part in sweep.intervals]
    [(1.0, ()), (1.7, ('N',))]
    """

    start: float
    end: float
    regime: str
    extinct: tuple[str, ...]
    peaks: tuple[int, int] | None = None
    windows: Mapping[str, int] = field(default_factory=dict)
    onset: str | None = None
    periods: tuple[int, int] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class WayBack(ShortRepr):
    """What a sweep with `follow` finds on its way back from the end of the range to the start.

    Attributes
    ----------
    verdicts : Verdicts
        The verdicts on the way back, as arrays in the order of the grid.
    intervals : tuple of Interval
        Their stretches of one outcome.
    hysteresis : tuple of (float, float)
        The ranges in which the way there and the way back differ.

    Examples
    --------
    >>> model = trophic.Model({"N": "N*(1 - N) - h*N"}, {"h": 0.5}, {"N": 1})
    >>> trophic.sweep(model, vary="h=0.2:0.8:3", follow=True).back.hysteresis
    ()
    """

    _in_repr = ("verdicts", "intervals", "hysteresis")

    verdicts: Verdicts
    intervals: tuple[Interval, ...]
    hysteresis: tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(BaseResult, WithPlot, WithDataset, WithLatexTable):
    """Verdicts over many parameter sets: what `sweep` returns.

    Attributes
    ----------
    model : Model
        The model that was used, with `set` and `init` applied.
    points : tuple of Point
        The verdict at each parameter set, in input order.
    intervals : tuple of Interval
        The stretches of one outcome, if one parameter was varied.
    axes : mapping of str to ndarray
        The grid of each varied parameter, the last running fastest. It is empty for a table of points.
    parameters : mapping of str to ndarray
        A value for each point, under each name that changes.
    verdicts : Verdicts
        The verdicts as arrays with a row for each point, such as ``verdicts.lyapunov``. For a large sweep
        these are much quicker than `points`.
    rivals : AttractorTable or None
        The attractors of all points as arrays, if the sweep was given `starts`.
    back : WayBack or None
        The way back, if the sweep was given `follow`.
    settings : mapping
        The options with which it was computed.

    Examples
    --------
    >>> model = trophic.Model({"N": "N*(1 - N) - h*N"}, {"h": 0.5}, {"N": 1})
    >>> sweep = trophic.sweep(model, vary="h=0.2:1.7:4")
    >>> [point.extinct for point in sweep.points]
    [(), (), ('N',), ('N',)]
    """

    _in_repr = ("model", "parameters", "verdicts", "intervals")

    model: Model
    axes: Mapping[str, NDArray[np.float64]]
    parameters: Mapping[str, NDArray[np.float64]]
    verdicts: Verdicts
    intervals: tuple[Interval, ...]
    settings: Mapping[str, Any]
    rivals: AttractorTable | None = None
    back: WayBack | None = None

    @cached_property
    def points(self) -> tuple[Point, ...]:
        """The verdict at each parameter set, in input order."""
        return tuple(self.point(row) for row in range(len(self.verdicts)))

    def point(self, row: int) -> Point:
        """One of the `points`, without making all the others.

        Parameters
        ----------
        row : int
            Its place, counted from 0.

        Returns
        -------
        Point
            The verdict there, with its parameters.

        Examples
        --------
        >>> model = trophic.Model({"N": "N*(1 - N) - h*N"}, {"h": 0.5}, {"N": 1})
        >>> sweep = trophic.sweep(model, vary="h=0.2:1.7:4")
        >>> sweep.point(0).parameters
        {'h': 0.2}
        """
        values = {name: float(column[row]) for name, column in self.parameters.items()}
        species = self.model.species
        return Point(
            parameters=values,
            attractors=self.rivals.of(row, species) if self.rivals else (),
            back=self.back.verdicts.at(row, species) if self.back else None,
            **vars(self.verdicts.at(row, species)),
        )
