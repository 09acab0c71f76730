"""The one description of a system from which everything else is derived."""

from __future__ import annotations  # so that help() shows the short names of types

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any

import tomli_w
from sympy import Expr

from trophic.display import Displayed, WithLatex, WithPlot
from trophic.errors import InputError
from trophic.model import checks, delays, entries, inference
from trophic.model.assignments import Assignments, parse_assignments
from trophic.model.entries import EntryError
from trophic.model.formula.parsing import plain_terms
from trophic.model.formula.spelling import declared_spelling
from trophic.model.formula.vocabulary import Delayed
from trophic.model.noise import Section, Source, check_company, checked_section, read_noise
from trophic.model.parsed import ParsedFormulas, parse_formulas
from trophic.model.pulses import Pulse, Table, check_times, checked_tables, read_pulses
from trophic.model.roles import Domain
from trophic.model.starts import read_starts

FORMAT = 1
_NOTHING: Mapping[str, Any] = MappingProxyType({})
_INFERRED = ("roles", "floored", "_domain")  # these follow the values, so a changed model forgets them


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Model(Displayed, WithPlot, WithLatex):
    """A system of differential or difference equations, with its parameter values and its start.

    The arguments are the sections and keys of a model file. Formulas are text or SymPy expressions.

    Parameters
    ----------
    equations : dict
        Each species' rate of change, as in ``{"N": "r*N*(1 - N/K)"}``. The time is ``t``, and
        ``N(t - tau)`` is the value of N a time tau ago.
    parameters : dict, optional
        Each parameter's value: a number, or a formula in other parameters.
    initial : dict
        Each species' start: a number, or a formula in parameters.
    definitions : dict, optional
        Named formulas that others may use.
    name, source : str, optional
        The model's title, and where it was published.
    labels : dict, optional
        Words for species and parameters, which figures show.
    population : bool, optional
        Declares that all variables are densities, or that none is. Otherwise this is inferred.
    until : float, optional
        How long `simulate` runs unless it is told otherwise.
    t0 : float, optional
        The value of ``t`` at the start.
    outputs : list of str, optional
        Definitions that `simulate` reports besides the species.
    roles : dict, optional
        "density", "signed" or "tally", for a variable whose inferred role is to be overruled.
    pulse : list of dict, optional
        Sudden changes at regular times, as in ``{"every": "T", "set": {"N": "(1 - p)*N"}}``. A pulse first
        acts after one interval, or else at the time `first` after the start.
    map : dict, optional
        In place of `equations`: each species' value at the next step, as in ``{"N": "N*exp(r*(1 - N))"}``.
    history : dict, optional
        For a model with delays: a species' values before the start, as a formula in ``t``. A species without
        one holds its initial value.
    noise : dict, optional
        For a species, the g in a term g dW that is added to its change, in Itô's sense: ``{"N": "s*N"}``.
        Each formula has a W to itself, and a species may have a list of them. Species that share an
        environment, and so one W, go under its name: ``{"weather": {"N": "s*N", "P": "0.5*s*P"}}``.

    Raises
    ------
    InputError
        If an entry is wrong. The message names it.

    Notes
    -----
    A model is immutable, and equal to any other with the same content. `with_values` gives a changed copy.
    Printing it lists its equations and values, and its `repr` is the Python that makes it.
    To read a model from a file, use `show`. To build one from feeding links, use `web`.

    Examples
    --------
    >>> model = trophic.Model({"N": "r*N*(1 - N/K)"}, {"r": 0.5, "K": 10}, {"N": 1})
    >>> model.species, model.parameters["K"]
    (('N',), 10.0)
    """

    species: tuple[str, ...]
    equations: Mapping[str, Expr]
    """Each species' rate of change, as written. In a map, its next value."""
    is_map: bool
    """Whether time moves in whole steps, as from one generation to the next."""
    definitions: Mapping[str, Expr]
    """Named sub-formulas, as written."""
    rates: tuple[Expr, ...]
    """The equations in species, free parameters and `TIME` alone, which is the time since the start.

    In a map they are the change in one step: the next value less the present one.
    """
    parameters: Mapping[str, float]
    """The free parameters."""
    ties: Mapping[str, Expr]
    """The parameters that follow others, as formulas in the free ones."""
    initial: Mapping[str, float]
    initial_ties: Mapping[str, Expr]
    """The starts that follow parameters, as formulas in the free ones. `initial` has their values."""
    name: str
    source: str
    labels: Mapping[str, str]
    until: float | None
    """How long `simulate` runs unless it is told otherwise."""
    t0: float
    """The value of `t` at the start."""
    outputs: Mapping[str, Expr]
    """What `simulate` reports besides the species, written out like `rates`."""
    pulses: tuple[Pulse, ...]
    """Sudden changes at regular times, written out like `rates`."""
    delays: tuple[Delayed, ...]
    """The delayed terms in `rates`. Each has a `variable`, and a `delay` in the free parameters."""
    history: Mapping[str, Expr]
    """The values before the start, written out like `rates`, of the species that have a formula for them."""
    noise: tuple[Source, ...]
    """The independent sources of noise, written out like `rates`."""
    _noise_section: Section
    _history_texts: dict[str, str]
    _pulse_tables: tuple[Table, ...]
    _homes: dict[str, str]
    _formulas: dict[str, str]
    _start_formulas: dict[str, str]
    _system: ParsedFormulas
    _population: bool | None
    _roles: dict[str, str]

    def __init__(
        self,
        equations: Mapping[str, str | Expr] = _NOTHING,
        parameters: Mapping[str, float | str | Expr] = _NOTHING,
        initial: Mapping[str, float | str | Expr] = _NOTHING,
        definitions: Mapping[str, str | Expr] = _NOTHING,
        name: str = "",
        source: str = "",
        labels: Mapping[str, str] = _NOTHING,
        population: bool | None = None,
        until: float | None = None,
        t0: float = 0.0,
        outputs: Sequence[str] = (),
        roles: Mapping[str, str] = _NOTHING,
        map: Mapping[str, str | Expr] | None = None,
        pulse: Sequence[Mapping[str, Any]] = (),
        history: Mapping[str, float | str | Expr] = _NOTHING,
        noise: Mapping[str, Any] = _NOTHING,
    ) -> None:
        vars(self).update(is_map=map is not None)
        equations = entries.checked_equations(equations, map)
        written = {"equations": equations, "definitions": definitions}
        with entries.headed(self._heading):
            homes = entries.declared_names({**written, "parameters": parameters})
            formulas = {
                key: entries.formula_text(section, key, value, homes)
                for section, table in written.items()
                for key, value in table.items()
            }
        vars(self).update(name=name, source=source, species=tuple(equations), _population=population)
        vars(self).update(_homes=homes, labels=MappingProxyType(entries.checked_labels(labels, homes)))
        vars(self).update(until=entries.checked_horizon(until), t0=entries.number("", "t0", t0))
        vars(self).update(outputs=entries.checked_outputs(outputs, homes))
        vars(self).update(_roles=entries.checked_roles(roles, self.species))
        if pulse and self.is_map:
            cause = (
                "a map has no pulses. Add the change to the map, times heav(-mod(t, 3)) for every third step."
            )
            raise entries.entry_error("pulse", "", cause)
        vars(self).update(_pulse_tables=checked_tables(pulse, homes))
        vars(self).update(_history_texts=delays.checked_history(history, homes))
        vars(self).update(_noise_section=checked_section(noise, homes))
        with entries.headed(self._heading):
            self._fill(formulas, parameters, initial, parent=None)
        delays.check_company(self)
        check_company(self)
        checks.check_tallies(self)

    @property
    def is_population(self) -> bool:
        """Whether all the variables are densities, so that only non-negative states count."""
        return all(self._domain.non_negative)

    @cached_property
    def roles(self) -> Mapping[str, str]:
        """What each variable is: a "density", which cannot turn negative; "signed"; or a "tally".

        No rate depends on a tally, such as a count of cases, so it is no part of the regime.
        """
        return MappingProxyType(inference.roles_of(self))

    @cached_property
    def floored(self) -> tuple[bool, ...]:
        """For each variable, whether it is a density only because the model says so, and is held at zero."""
        return inference.floors_of(self)

    @cached_property
    def _written_pulses(self) -> tuple[Pulse, ...]:
        """With the names of definitions and tied parameters left in, as `equations` has them."""
        return read_pulses(self._pulse_tables, plain_terms(self._homes), self.species)

    @cached_property
    def _written_noise(self) -> tuple[Source, ...]:
        return read_noise(self._noise_section, plain_terms(self._homes))

    @cached_property
    def _written_history(self) -> dict[str, Expr]:
        return delays.read_history(self._history_texts, plain_terms(self._homes), self.species)

    @cached_property
    def _domain(self) -> Domain:
        return inference.domain_of(self)

    def with_values(self, set: Assignments = None, init: Assignments = None) -> Model:
        """Give a copy of this model with other parameter values or another start.

        Parameters
        ----------
        set : dict, str or list of str, optional
            Other values of parameters, as ``{"K": 4}`` or ``"K=4"``. A formula ties a parameter to others.
        init : dict, str or list of str, optional
            Other starting values, as ``{"N": 0.5}`` or ``"N=0.5"``.

        Returns
        -------
        Model
            The changed copy.

        Raises
        ------
        InputError
            If a name is not the model's, or a value is wrong.

        Notes
        -----
        A formula in other parameters ties a parameter or a start to them, and a number frees it again.

        Examples
        --------
        >>> model = trophic.Model({"N": "r*N*(1 - N/K)"}, {"r": 0.5, "K": 10}, {"N": 1})
        >>> model.with_values(set={"K": 20}, init="N=K/2").initial["N"]
        10.0
        """
        changes, start = parse_assignments(set, "--set"), parse_assignments(init, "--init")
        if not changes and not start:
            return self
        changes = {declared_spelling(str(name), self._homes): value for name, value in changes.items()}
        start = {declared_spelling(str(name), self._homes): value for name, value in start.items()}
        for name in changes:
            checks.require_name(self, name, "parameters", f"--set {name}")
        for name in start:
            checks.require_name(self, name, "equations", f"--init {name}")
        model = object.__new__(Model)
        vars(model).update({key: value for key, value in vars(self).items() if key not in _INFERRED})
        formulas = self._section("equations") | self._section("definitions")
        try:
            model._fill(formulas, self._section("parameters") | changes, self._start() | start, self)
        except EntryError as error:
            section, name = error.entry
            if section not in ("parameters", "initial"):
                raise
            option = "--init" if name in start else "--set" if name in changes else f"[{section}]"
            raise InputError(str(error).replace(f"[{section}]", option, 1)) from None
        return model

    def to_toml(self) -> str:
        """Write the model as the text of a model file.

        Returns
        -------
        str
            Text that reads back as an equal model.

        Examples
        --------
        >>> model = trophic.Model({"N": "r*N*(1 - N/K)"}, {"r": 0.5, "K": 10}, {"N": 1})
        >>> print(model.to_toml())  # doctest: +ELLIPSIS
        format = 1
        ...
        N = "r*N*(1 - N/K)"
        ...
        """
        content = {key: value for key, value in self._arguments().items() if value or value is False}
        return tomli_w.dumps({"format": FORMAT, **content})

    def _fill(
        self,
        formulas: Mapping[str, str],
        parameters: Mapping[str, object],
        initial: Mapping[str, object],
        parent: Model | None,
    ) -> None:
        values = {key: entries.parameter_value(key, value, self._homes) for key, value in parameters.items()}
        formulas = {**formulas, **{key: value for key, value in values.items() if isinstance(value, str)}}
        unchanged = parent is not None and formulas == parent._formulas
        system = self._system if unchanged else parse_formulas(formulas, self._homes, self.t0, self.is_map)
        free = {key: value for key, value in values.items() if not isinstance(value, str)}
        history = delays.read_history(self._history_texts, system.scope, self.species)
        initial = {**delays.start_from_history(history), **initial}
        starts = read_starts(initial, self._homes, system.scope, free)
        vars(self).update(
            _start_formulas=starts.formulas,
            _formulas=formulas,
            _system=system,
            rates=system.rates,
            delays=self.delays if unchanged else delays.delayed_terms(system.rates),
            history=MappingProxyType(history),
            pulses=self.pulses if unchanged else read_pulses(self._pulse_tables, system.scope, self.species),
            noise=self.noise if unchanged else read_noise(self._noise_section, system.scope),
            equations=MappingProxyType(system.equations),
            definitions=MappingProxyType(system.definitions),
            outputs=MappingProxyType({name: system.scope[name].expr for name in self.outputs}),
            ties=MappingProxyType(system.ties),
            parameters=MappingProxyType(free),
            initial=MappingProxyType(starts.values),
            initial_ties=MappingProxyType(starts.ties),
        )
        checks.check_values(self)
        check_times(self.pulses, self.parameters)
        delays.check_delays(self, self.parameters)

    @property
    def _heading(self) -> str:
        """The section of a file that holds the species' formulas."""
        return "map" if self.is_map else "equations"

    def _left_side(self, name: str) -> str:
        return f"{name}(t+1)" if self.is_map else f"d{name}/dt"

    def _section(self, section: str) -> dict[str, Any]:
        values = {**self.parameters, **self._formulas}
        return {name: values[name] for name, home in self._homes.items() if home == section}

    def _start(self) -> dict[str, float | str]:
        return {**self.initial, **self._start_formulas}

    def _arguments(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "source": self.source,
            "population": self._population,
            "until": self.until,
            "t0": self.t0,
            "outputs": list(self.outputs),
            "definitions": self._section("definitions"),
            self._heading: self._section("equations"),
            "noise": deepcopy(self._noise_section),
            "parameters": self._section("parameters"),
            "initial": self._start(),
            "history": dict(self._history_texts),
            "roles": dict(self._roles),
            "labels": dict(self.labels),
            "pulse": deepcopy(list(self._pulse_tables)),
        }

    def _content(self) -> tuple[object, ...]:
        ordered = (self.equations, self.parameters, self.initial)
        unordered = (self.definitions, self.ties, self.initial_ties, self.labels, self._roles, self.history)
        return (
            *(tuple(table.items()) for table in ordered),
            *(frozenset(table.items()) for table in unordered),
            *(
                self.name,
                self.source,
                self._population,
                self.until,
                self.t0,
                tuple(self.outputs),
                self.is_map,
                self.pulses,
                self.noise,
            ),
        )

    def __eq__(self, other: object) -> bool:
        return self._content() == other._content() if isinstance(other, Model) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._content())

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments()

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        Model.__init__(self, **arguments)

    def __repr__(self) -> str:
        given = (f"{key}={value!r}" for key, value in self._arguments().items() if value or value is False)
        return f"Model({', '.join(given)})"
