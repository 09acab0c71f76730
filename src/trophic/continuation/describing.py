"""Followed curves as plain results."""

import math
from itertools import pairwise

import numpy as np

from trophic.continuation.arcs import correct
from trophic.continuation.atlas import Curve
from trophic.continuation.equilibrium import Equilibrium
from trophic.continuation.following import Stop
from trophic.continuation.normal_forms import first_lyapunov
from trophic.continuation.results import Bifurcation, Branch
from trophic.continuation.solution import Solution


def branch_of(curve: Curve) -> Branch:
    points = [stop.point for stop in curve.stops]
    stable = [*(_is_stable_between(*pair) for pair in pairwise(curve.stops)), points[-1].stable]
    if curve.origin:
        points, stable = [curve.origin, *points], [stable[0], *stable]
    outlines = [point.outline for point in points]
    maxima = np.full(
        (len(points), curve.sample.family.size, max(o.maxima.shape[1] for o in outlines)), np.nan
    )
    for row, outline in zip(maxima, outlines, strict=True):
        row[:, : outline.maxima.shape[1]] = outline.maxima
    return Branch(
        kind=curve.sample.kind,
        absent=_absent(curve.sample),
        parameters=curve.sample.family.window.inside(np.array([point.place for point in points])),
        minimum=np.array([outline.minimum for outline in outlines]),
        maxima=maxima,
        period=np.array([point.period for point in points]),
        stable=np.array(stable),
        ends=(curve.ends[0].value, curve.ends[1].value),
    )


def _is_stable_between(stop: Stop, after: Stop) -> bool:
    """At a bifurcation itself rounding decides. Two in a row lie on one arc, so they can be averaged."""
    if stop.sign and after.sign:
        middle = stop.point.at((stop.point.vector + after.point.vector) / 2)
        return (correct(middle, after.point.vector - stop.point.vector, 1.0, exact=True) or middle).stable
    return (after if stop.sign else stop).point.stable


def bifurcation_at(stop: Stop, branch: int) -> Bifurcation:
    point, sign = stop.point, stop.sign
    assert sign
    species, window = point.family.model.species, point.family.window
    period = sign.period if math.isfinite(sign.period) else point.period
    coefficient = None
    if sign.kind == "hopf" and isinstance(point, Equilibrium):
        coefficient, rounding = first_lyapunov(point, 2j * np.pi / period)
        coefficient = coefficient if abs(coefficient) > rounding else 0.0
    return Bifurcation(
        kind=sign.kind,
        parameters=dict(zip(window.names, window.inside(point.place).tolist(), strict=True)),
        state=dict(zip(species, (point.outline.state + 0.0).tolist(), strict=True)),
        maximum=dict(zip(species, (point.outline.maxima[:, 0] + 0.0).tolist(), strict=True)),
        period=period if math.isfinite(period) else None,
        species=tuple(species[i] for i in sign.group),
        absent=_absent(point),
        attracting=point.is_stable_but_for(sign.critical),
        criticality=None if coefficient is None else _criticality(coefficient),
        lyapunov_coefficient=coefficient,
        branch=branch,
    )


def _criticality(coefficient: float) -> str:
    return "supercritical" if coefficient < 0 else "subcritical" if coefficient > 0 else "degenerate"


def _absent(point: Solution) -> tuple[str, ...]:
    return tuple(point.family.model.species[i] for i in np.flatnonzero(~point.face.present))
