import math

import pytest
from scipy.optimize import brentq

from trophic.continuation.following.brent import brent_zero


@pytest.mark.parametrize(
    "function",
    [
        lambda x: x**3 - 0.2,
        lambda x: math.tanh(50 * (0.7 - x)),
        lambda x: (x - 0.4) ** 3,
        lambda x: math.copysign(1, x - 0.3),
        lambda x: x,
    ],
)
def test_it_tries_the_points_that_scipy_does(function):
    ours, theirs = [], []
    brent_zero(lambda x: ours.append(x) or function(x), 0.0, 1.0, 1e-13)
    brentq(lambda x: theirs.append(x) or function(x), 0.0, 1.0, xtol=1e-13, maxiter=40, disp=False)
    assert ours == pytest.approx(theirs, abs=1e-9)
