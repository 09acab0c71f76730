"""Which steady states exist, and are they stable?"""

from __future__ import annotations  # so that help() shows the short names of types

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from trophic.display import BaseResult, WithDataset, WithLatex, WithPlot
from trophic.dynamics.boundary import boundary_orbits
from trophic.dynamics.deterministic import deterministic_part
from trophic.dynamics.invasion import BoundaryCycle, boundary_cycles
from trophic.dynamics.kinds import checked_kind
from trophic.dynamics.settings import positive
from trophic.errors import InputError
from trophic.model import Assignments, Model, ModelLike, format_formula, resolve, symbol
from trophic.model.formula.vocabulary import evaluate
from trophic.theory.equilibria.exhausted import exhausted_equilibria
from trophic.theory.stability import Equilibrium
from trophic.theory.structure.averaging import unforced
from trophic.theory.structure.reduction import reduction_of
from trophic.theory.symbolic.families import Formulas, derive_formulas


@dataclass(frozen=True, eq=False, repr=False)
class Equilibria(BaseResult, WithPlot, WithDataset, WithLatex):
    """A model's steady states, with their stability: what `equilibria` returns.

    Attributes
    ----------
    model : Model
        The model that was used, with `set` and `init` applied.
    equilibria : tuple of Equilibrium
        Those with fewest species come first, and those in which a harvested density is held at zero last.
    cycles : tuple of BoundaryCycle
        The oscillations found where some species are absent.
    complete : bool
        Whether exact algebra has shown that there is no other equilibrium.
    gap : str
        Why the list may lack some: "not rational", "too large", "not isolated", "pulsed" or
        "in transit". Otherwise empty.
    undefined : tuple of tuple of str
        Each set of present species for which a rate has no value.
    formulas : Formulas or None
        The equilibria in symbols, if `symbolic` was asked for.
    settings : mapping
        The options with which it was computed.

    Examples
    --------
    >>> model = trophic.Model({"N": "N*(1 - N/K)"}, {"K": 10}, {"N": 1})
    >>> found = trophic.equilibria(model)
    >>> [(point.state, point.stable) for point in found.equilibria], found.complete
    ([({'N': 0.0}, False), ({'N': 10.0}, True)], True)
    """

    _in_repr = ("model", "equilibria", "cycles", "complete")

    model: Model = field(repr=False)
    equilibria: tuple[Equilibrium, ...]
    cycles: tuple[BoundaryCycle, ...]
    gap: str
    undefined: tuple[tuple[str, ...], ...]
    formulas: Formulas | None
    settings: Mapping[str, Any] = field(repr=False)

    @property
    def complete(self) -> bool:
        """Whether exact algebra has shown that there is no other equilibrium."""
        return not self.gap


def equilibria(
    model: ModelLike,
    *,
    set: Assignments = None,
    init: Assignments = None,
    symbolic: bool = False,
    time_limit: float = 10.0,
) -> Equilibria:
    """List the steady states, and say which are stable.

    Parameters
    ----------
    model : Model, str or path
        A model, a name from `models`, or a .toml, .txt or .ode file.
    set : dict, str or list of str, optional
        Other values of parameters, as ``{"K": 4}`` or ``"K=4"``. A formula ties a parameter to others.
    init : dict, str or list of str, optional
        Other starting values, as ``{"N": 0.5}`` or ``"N=0.5"``.
    symbolic : bool, optional
        Also derive the Jacobian, and formulas for the equilibria with their conditions.
    time_limit : float, optional
        The seconds allowed for exact algebra. `symbolic` may take as long again.

    Returns
    -------
    Equilibria
        The `equilibria`, fewest species first. `complete` says whether it is proved that there is no other.

    Raises
    ------
    InputError
        If the model or an argument is wrong.

    Notes
    -----
    A density is never negative in the list, but any other variable may be. Rational equations are solved
    exactly, for each set of species that may be present. Other equations, and those not solved in time, are
    searched by Newton's method around the model's start. That can miss some, and the result says so.
    A forced model has no equilibria; it is given those of the model with its forcing averaged out.
    For a model with pulses, the list has the cycles that lack a species, such as the pest-free one.
    For a model with delays, the `eigenvalues` are the rightmost roots of the characteristic equation.
    For a model with noise the answer is for its deterministic part, and says so.

    Examples
    --------
    >>> model = trophic.Model(
    ...     {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "N*P/(1 + N) - delta*P"},
    ...     parameters={"K": 2, "delta": 0.5},
    ...     initial={"N": 0.7, "P": 0.4},
    ... )
    >>> found = trophic.equilibria(model)
    >>> [one.stable for one in found.equilibria], found.complete
    ([False, False, True], True)
    """
    chosen, mark = deterministic_part(resolve(model, set, init))
    seconds = positive(time_limit, "--time-limit")
    settings = {"symbolic": bool(symbolic), "time_limit": seconds, **mark}
    kind = checked_kind(chosen, "equilibria")
    _require_defined(chosen)
    if symbolic and kind.tick:
        cause = "the conditions for stability that it derives are those of differential equations"
        raise InputError(
            f"--symbolic does not work on {kind.name}: {cause}. Use bifurcations for thresholds."
        )
    if not kind.averages:
        if symbolic:
            raise InputError(
                f"--symbolic does not work on {kind.name}, whose cycles have no formulas in general. "
                "bifurcations locates its thresholds."
            )
        points, cycles = boundary_orbits(reduction_of(chosen).unheld)
        return Equilibria(chosen, points, cycles, "pulsed", (), None, settings)
    steady = unforced(reduction_of(chosen).unheld)
    found = kind.fixed_points(steady, seconds)
    exhausted, gap = exhausted_equilibria(steady, seconds)
    # A catch that is switched off at zero gives a state that is found both ways. Exhaustion explains it.
    held = [list(point.state.values()) for point in exhausted]
    pairs = [
        (x, alone)
        for x, alone in zip(found.states, found.isolated.tolist(), strict=True)
        if list(x) not in held
    ]
    return Equilibria(
        model=chosen,
        equilibria=(
            *(kind.describe_fixed_point(steady, state, isolated=alone) for state, alone in pairs),
            *exhausted,
        ),
        cycles=boundary_cycles(steady, found.states),
        gap=found.gap or gap,
        undefined=tuple(tuple(steady.species[i] for i in face) for face in found.undefined),
        formulas=derive_formulas(chosen, seconds) if symbolic else None,
        settings=settings,
    )


def _require_defined(model: Model) -> None:
    """An equation that has no value anywhere must not pass for one that has no equilibrium."""
    values = {symbol(name): value for name, value in model.parameters.items()}
    for name, rate in zip(model.species, model.rates, strict=True):
        for base, exponent in (power.args for power in rate.atoms(sp.Pow)):
            if exponent.is_negative and base.free_symbols <= values.keys() and evaluate(base, values) == 0:
                raise InputError(f"The equation of {name} divides by {format_formula(base)}, which is 0.")
