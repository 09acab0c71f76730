"""Recognises demographic noise that is written as the root of births plus deaths.

Such noise does not vanish at zero where something flows in, as immigrants or the young of another stage do.
Yet it stands for events that happen to individuals, and no event leaves fewer than none.
"""

from collections.abc import Sequence
from itertools import product

from sympy import Expr, Mul, S


def roots_of_turnover(x: Expr, rate: Expr, sizes: Sequence[Expr], species: Sequence[Expr]) -> set[Expr]:
    """Those of x's `sizes` of noise whose variance at zero comes only from what flows in there.

    There are none unless x's own losses are under a root too, so a constant noise beside a supply is not one.
    """
    roots = [g for g in sizes if any(f.as_base_exp()[1] == S.Half for f in Mul.make_args(g))]
    if not roots:
        return set()
    own = {flow for flow in _flows(rate, species) if flow.has(x)}
    if not any(own & _flows(g**2, species) for g in roots):
        return set()
    inflows = _flows(rate.xreplace({x: S.Zero}), species)
    left = {g: _flows(g.xreplace({x: S.Zero}) ** 2, species) for g in roots}
    return {g for g, flows in left.items() if flows and flows <= inflows}


def _flows(formula: Expr, species: Sequence[Expr]) -> set[Expr]:
    """Its terms with the brackets multiplied out, and without factors that are free of species."""
    if not formula.has(*species):
        return set() if formula == 0 else {S.One}
    if not (formula.is_Add or formula.is_Mul):
        return {formula}
    parts = [_flows(part, species) for part in formula.args]
    return set().union(*parts) if formula.is_Add else {Mul(*factors) for factors in product(*parts)}
