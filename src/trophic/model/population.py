"""Whether a model's variables are densities: can a flow lead out of the non-negative orthant?"""

from collections.abc import Mapping, Sequence

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from trophic.model.vocabulary import TIME, evaluate, symbol

_SAMPLES = 1024
_ROUNDING = 1e-12


def stays_non_negative(
    rates: Sequence[Expr], initial: Mapping[str, float], parameters: Mapping[str, float]
) -> bool:
    """Whether the start is non-negative and no rate is negative where its own variable is zero.

    Each face of the orthant is sampled, so this is evidence and not proof. Samples spread over many decades
    around the start and only signs count, so the units do not matter.
    """
    if min(initial.values()) < 0:
        return False
    random = np.random.default_rng(0)
    values: dict[Expr, object] = {symbol(name): value for name, value in parameters.items()}
    values[TIME] = _spread(random)
    values |= {symbol(name): (start or 1.0) * _spread(random) for name, start in initial.items()}
    return not any(
        _is_ever_negative(rate, values | {symbol(name): 0.0})
        for name, rate in zip(initial, rates, strict=True)
    )


def _spread(random: np.random.Generator) -> NDArray[np.float64]:
    """Factors that are mostly near one, now and then vast or tiny, and now and then zero."""
    decades = random.choice([1.0, 4.0, 30.0], _SAMPLES) * random.uniform(-1, 1, _SAMPLES)
    return np.where(random.random(_SAMPLES) < 0.15, 0.0, 10.0**decades)


def _is_ever_negative(rate: Expr, values: Mapping[Expr, object]) -> bool:
    flows = np.array(
        [np.broadcast_to(evaluate(term, values), _SAMPLES) for term in sympy.Add.make_args(rate)]
    )
    # A flow such as x*log(x) or x*y/(x + y) has no value on parts of the face, and tells nothing there.
    flows[np.isnan(flows)] = 0.0
    with np.errstate(all="ignore"):
        gains, losses = flows.clip(min=0).sum(axis=0), -flows.clip(max=0).sum(axis=0)
        return bool(np.any(losses > gains * (1 + _ROUNDING)))
