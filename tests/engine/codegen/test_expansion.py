import numpy as np
import pytest
from engine.engine_helpers import TANGENT, finite_difference, packed, run, scipy_final, values
from numpy.testing import assert_allclose

from trophic.engine.codegen import step_series
from trophic.engine.codegen.step_kernel import Scheme, step_source
from trophic.engine.flow import Flow, Limits, Start
from trophic.engine.system import System
from trophic.model import Model, resolve

FORMULAS = [
    "exp(-x) + log(1 + x) + log10(x)",
    "1 - exp(-x)",
    "x/(exp(x) - 1) + 1/(1 + exp(8*(1 - x)))",
    "sqrt(x) + x^-1.5 + x^t + 2^-x",
    "sin(3*x) + cos(40*t) + tan(x/9)",
    "sinh(x/3) - cosh(x/4) + tanh(x)",
    "asin(x/9) + acos(x/8) + atan(x) + atan2(x, 1 - t)",
    "erf(x) + 2*erfc(x)",
    "abs(x - 1) + min(x, t, 0.8) + max(x, 1.2)",
    "1 + heav(x - 1) + sign(t - 0.5)/2",
    "floor(3*t) + ceil(2*x) + mod(t, 0.3)",
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_functions_and_their_tangents(formula):
    model = Model({"x": f"({formula})/2"}, initial={"x": 0.7})
    result = run(model, 1.1, TANGENT, tangents=[[1]])
    assert_allclose(values(model, result), scipy_final(model, 1.1), rtol=1e-8)
    assert_allclose(result.tangents[0, 0], finite_difference(model, 1.1, 1.0, shift=1e-5), rtol=1e-5)


SWITCHING = Model({"x": "min(x, 1) - x*y + heav(sin(t))", "y": "y*(sqrt(x) - 1)"}, {}, {"x": 0.5, "y": 1})


@pytest.mark.parametrize("model", [resolve("seasonal-food"), resolve("refuge-web"), SWITCHING])
def test_taped_equals_unrolled(model, monkeypatch):
    system, states = System.of(model), []
    start = Start(*packed(system, model), tangents=np.ones((1, 1, system.size)))
    monkeypatch.setattr(
        "trophic.engine.flow.cached_step_source", step_source
    )  # it cannot see the patch below
    for largest in (10**6, 0):
        monkeypatch.setattr(step_series, "LARGEST_UNROLLED", largest)
        flow = Flow(system, Scheme(tangents=1, integrals=True))
        assert bool(flow.source.tape_rows) == (largest == 0)
        states.append(flow.run(start, Limits(until=20, steps=10**5)).batch.state)
    assert_allclose(*states, rtol=1e-9)


def test_a_large_web():
    n = 24
    rate = "x{0}*(1 - x{0} - 0.8*x{1}/(1 + x{1}) + 0.5*x{2}/(1 + x{0}) - 0.1*x{3})"
    rates = {f"x{i}": rate.format(i, (i + 1) % n, (i - 1) % n, (i + 5) % n) for i in range(n)}
    model = Model(rates, initial={f"x{i}": 0.1 + i / n for i in range(n)})
    result = run(model, 5, TANGENT, tangents=[np.ones(n)])
    assert_allclose(values(model, result), scipy_final(model, 5), rtol=1e-9)
