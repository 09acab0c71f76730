"""Claims that need no orbit: the stability and formulas of equilibria, and boundedness.

Equilibria come from a numerical search in each cell, so a claim about them is tested, and not proved.
"""

import numpy as np

from trophic.dynamics.kinds import kind_of
from trophic.engine.arrays import Floats, Ints
from trophic.model import Model, densities_of, format_formula
from trophic.studies.evidence import Evidence
from trophic.studies.plan import Boundedness, Rest
from trophic.studies.ruling import Finding
from trophic.theory.bounds.escapes import Escape
from trophic.theory.bounds.proofs import bounds_of
from trophic.theory.structure.averaging import unforced
from trophic.theory.structure.reduction import reduction_of

_TRIES = 32  # guesses on each face; four times the usual, since a missed equilibrium can fail a claim


def at_rest(test: Rest, evidence: Evidence, rows: Ints, *, every: bool) -> dict[int, Finding]:
    """The finding in each row that the claim speaks of. Some equilibrium must bear it out, or `every` one."""
    model, findings = evidence.model, {}
    if not kind_of(model).averages:
        return dict.fromkeys(
            rows.tolist(), Finding(None, f"equilibria do not describe {kind_of(model).name}")
        )
    found = kind_of(model).search_fixed_points(
        model, evidence.parameters[rows], evidence.starts[rows], tries=_TRIES, seed=evidence.judging.seed
    )
    wanted = np.isin(model.species, test.present)
    fitting = (((found.state != 0) == wanted) | wanted & ~densities_of(model)).all(axis=1)
    for place, row in enumerate(rows.tolist()):
        here = model.with_values(evidence.values(row))
        states = found.state[fitting & (found.row == place)]
        answers = [answer for state in states if (answer := _of_state(test, here, state))]
        if answers:
            order = (False, None, True) if every else (True, None, False)
            findings[row] = min(answers, key=lambda answer: order.index(answer.supports))
        elif not (every or test.when):
            findings[row] = Finding(False, "no such equilibrium")
    return findings


def _of_state(test: Rest, model: Model, state: Floats) -> Finding | None:
    values = {**model.parameters, **dict(zip(model.species, state.tolist(), strict=True))}
    if not all(condition.holds(values) for condition in test.when):
        return None
    answers = [formula.holds(values) for formula in test.satisfies]
    if False in answers or None in answers:
        return Finding(False, "not satisfied") if False in answers else Finding(None, "undefined")
    if test.stable is None:
        return Finding(True, "satisfied")
    reduction = reduction_of(model)
    equilibrium = kind_of(model).describe_fixed_point(unforced(reduction.unheld), state[reduction.kept])
    neutral = (
        equilibrium.type == "non-hyperbolic"
        if equilibrium.multipliers
        else equilibrium.eigenvalues and equilibrium.eigenvalues[0].real == 0
    )
    if not equilibrium.eigenvalues or neutral:
        return Finding(None, "not decided by the eigenvalues")
    return Finding(equilibrium.stable == test.stable, "stable" if equilibrium.stable else "unstable")


def bounded_here(test: Boundedness, model: Model) -> Finding:
    if model.pulses or model.is_map or model.delays or model.noise:
        return Finding(None, f"bounds are not proved for {kind_of(model).name}")
    bounds = bounds_of(model)
    if bounds.bounded is None:
        return Finding(None, "neither a bound nor an escape is proved")
    escaping = ", ".join(escape.species for escape in bounds.escapes if escape.holds)
    outcome = "proved bounded" if bounds.bounded else f"{escaping} can grow without bound"
    return Finding(bounds.bounded == test.bounded, outcome)


def bounded_always(test: Boundedness, model: Model) -> Finding:
    """For all parameter values. A bound is proved only for given ones, so this seldom confirms."""
    if model.pulses or model.is_map or model.delays:
        return bounded_here(test, model)
    bounds, here = bounds_of(model), bounded_here(test, model)
    if test.bounded and bounds.refuted:
        return Finding(False, "; ".join(map(_escape_in_words, bounds.escapes)))
    if here.supports is False or not model.parameters:
        return here
    return Finding(None, f"at these values, {here.outcome}; other values are not decided")


def _escape_in_words(escape: Escape) -> str:
    condition = escape.condition
    sides = f"{format_formula(condition.lhs)} {condition.rel_op} {format_formula(condition.rhs)}"
    example = ", ".join(f"{name} = {value:g}" for name, value in escape.example.items())
    return f"{escape.species} grows without bound where {sides}" + f", for example at {example}" * bool(
        example
    )
