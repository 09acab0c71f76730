import subprocess
import sys

import numpy as np
import pytest
from engine.engine_helpers import TANGENT, final, finite_difference, packed, run, scipy_final, values
from numpy.testing import assert_allclose, assert_array_equal

from trophic.engine import layout, threads
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.field import field_of
from trophic.engine.flow import Limits, Start, Watch, flow_of, is_compiled
from trophic.engine.system import System
from trophic.model import Model, resolve

CATALOGUE = [
    "hastings-powell",
    "additional-food-holling2",
    "additional-food-holling4",
    "seasonal-food",
    "nutrient-chain",
    "refuge-web",
]
CHAIN = resolve("hastings-powell")


@pytest.mark.parametrize("order", [4, 6, 8])
def test_order_of_convergence(order):
    model = Model({"x": "x*(1 - x)"}, initial={"x": 0.1})
    exact = 1 / (1 + 9 * np.exp(-3))
    options = {"scheme": Scheme(order=order), "tolerance": 1.0}
    coarse, fine = (abs(final(model, 3, longest_step=h, **options)[0] - exact) for h in (1 / 8, 1 / 16))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.5)


@pytest.mark.parametrize("name", CATALOGUE)
def test_agrees_with_scipy(name):
    model = resolve(name)
    assert_allclose(final(model, 50), scipy_final(model, 50), rtol=1e-7, atol=1e-12)


def test_a_deep_crash_keeps_its_conserved_quantity():
    model = Model({"x": "x*(0.1 - 0.02*y)", "y": "y*(0.02*x - 0.4)"}, initial={"x": 1000, "y": 10})
    result = run(model, 6000, watch=Watch(section=0, level=np.log(20), returns=20))
    assert result.batch.return_count[0] >= 10
    assert result.batch.low.min() < np.log(1e-70)
    u, v = np.vstack([np.log([1000, 10]), result.returns()[0, :, 1:], result.coordinates]).T
    conserved = 0.02 * np.exp(u) - 0.4 * u + 0.02 * np.exp(v) - 0.1 * v
    assert_allclose(conserved, conserved[0], rtol=1e-6)


def test_a_result_depends_on_no_lane_neighbour_or_thread():
    system = System.of(CHAIN)
    coordinates, data = (rows.repeat(37, axis=0) for rows in packed(system, CHAIN))
    data[:, list(CHAIN.parameters).index("b1")] = np.linspace(1, 6, 37)
    data[5] = np.nan
    flow = flow_of(system, TANGENT)

    def states(rows):
        start = Start(coordinates[rows], data[rows], tangents=np.ones((len(rows), 1, 3)))
        return flow.run(start, Limits(until=3000, tolerance=1e-7), Watch(growth=True)).batch.state

    together, shuffled = states(range(37)), np.random.default_rng(0).permutation(37)
    assert_array_equal(states(shuffled), together[shuffled])
    for rows, found in threads.as_finished(states, [[0], [36], range(1, 20), range(20, 36)], threads=2):
        assert_array_equal(found, together[rows])


@pytest.mark.parametrize("name", ["hastings-powell", "seasonal-food", "refuge-web"])
def test_tangents_and_sensitivities_match_finite_differences(name):
    model = resolve(name)
    direction = np.linspace(1, -0.5, len(model.species))
    result = run(model, 20, Scheme(tangents=1, sensitivities=(2,), tangent_order=12), tangents=[direction])
    expected = [finite_difference(model, 20, direction), finite_difference(model, 20, parameter=2)]
    assert_allclose(result.tangents[0], expected, rtol=1e-5, atol=1e-7)


def test_the_lorenz_spectrum_sums_to_the_divergence():
    model = Model({"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}, {}, dict.fromkeys("xyz", 1))
    result = run(model, 1000, Scheme(tangents=3), Watch(growth=True), np.eye(3), tolerance=1e-9)
    exponents = result.batch.growth[0] / 1000
    assert exponents.sum() == pytest.approx(-41 / 3, abs=0.02)
    assert_allclose(exponents[:2], [0.906, 0], atol=0.04)  # Sprott 2003, "Chaos and time-series analysis"


def test_integrals():
    model = Model({"x": "-x", "y": "1"}, initial={"x": 2, "y": 0})
    assert_allclose(run(model, 3, Scheme(integrals=True)).integrals[0], [2 - 2 * np.exp(-3), 4.5], rtol=1e-9)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("unit", ["time", "density"])
def test_units_do_not_matter(unit, scale):
    pace, size = (scale, 1) if unit == "time" else (1, scale)
    rates = {"x": "r*(K - x - 3*x*y/(K + x))", "y": "r*y*(3*x/(K + x) - 0.5)"}
    usual, scaled = (Model(rates, {"r": r, "K": k}, {"x": k, "y": k}) for r, k in [(1, 1), (pace, size)])
    assert_allclose(final(scaled, 10 / pace) / size, final(usual, 10), rtol=1e-9)


def test_an_absent_species_stays_absent():
    model = CHAIN.with_values(init="z=0")
    assert_allclose(final(model, 50), scipy_final(model, 50), rtol=1e-7)


def test_the_field_and_its_jacobian():
    system = System.plain(Model({"x": "a*x*y", "y": "t - x^2"}, {"a": 2}, {"x": 1, "y": 1}))
    rates, jacobians = field_of(system).linearise(np.array([[3.0, 5.0]] * 11), np.array([2.0]), 1.0)
    assert_array_equal(rates, [[30, -8]] * 11)
    assert_array_equal(jacobians, [[[10, 6], [-6, 0]]] * 11)


@pytest.mark.parametrize("rate", ["x^2", "1 + x^2", "exp(x)", "x^1.5"])
def test_blow_up(rate):
    when = {"x^2": 1, "1 + x^2": np.pi / 4, "exp(x)": np.exp(-1), "x^1.5": 2}[rate]
    batch = run(Model({"x": rate}, initial={"x": 1}), 5).batch
    assert batch.status[0] in (layout.BLEW_UP, layout.ESCAPED)
    assert batch.time[0] == pytest.approx(when, rel=1e-8)


def test_growth_past_the_ceiling():
    assert run(Model({"x": "x"}, initial={"x": 1}), 100, ceiling=1e9).batch.status[0] == layout.ESCAPED


@pytest.mark.parametrize(
    "rate", ["1/(x - 1)", "1/(2 - x)", "-1/(x - 0.5)", "log(2 - t)", "sqrt(2 - t)", "1/(2 - t)"]
)
@pytest.mark.parametrize("tolerance", [1e-7, 1e-12])
def test_a_singular_rate_ends_the_run(rate, tolerance):
    batch = run(Model({"x": rate}, initial={"x": 1}), 5, tolerance=tolerance).batch
    assert batch.status[0] in (layout.SINGULAR, layout.BLEW_UP)
    assert batch.time[0] <= 2.001


def test_division_by_zero():
    assert run(Model({"x": "1/(x - 1)"}, initial={"x": 1}), 5).batch.status[0] == layout.SINGULAR


def test_a_root_may_reach_zero_and_leave_it():
    drained = Model({"x": "-sqrt(x)"}, initial={"x": 1})
    result = run(drained, 5)
    assert result.batch.status[0] == layout.FINISHED
    assert values(drained, result)[0] == pytest.approx(0, abs=1e-12)
    filled = Model({"x": "1", "y": "sqrt(x)"}, initial={"x": 0, "y": 0})
    assert final(filled, 4)[1] == pytest.approx(16 / 3, rel=1e-8)


def test_a_run_leaves_the_driver_compiled():
    run(CHAIN, 1)
    assert is_compiled()
    question = "from trophic.engine.flow import is_compiled; assert is_compiled()"
    subprocess.run([sys.executable, "-c", question], check=True)


def test_fleeting_runs_equal_ordinary_ones_whatever_ran_before(enrichment):
    system = System.of(enrichment)
    flow, (coordinates, data) = flow_of(system, Scheme()), packed(system, enrichment)
    for shift, until in [(0.0, 60.0), (0.3, 5.0), (0.0, 60.0)]:
        start = Start(coordinates + shift, data)
        kept, borrowed = (flow.run(start, Limits(until), Watch(extrema=2, fleeting=x)) for x in (False, True))
        np.testing.assert_array_equal(borrowed.batch.state, kept.batch.state)
        np.testing.assert_array_equal(borrowed.batch.steps, kept.batch.steps)
        np.testing.assert_array_equal(borrowed.extrema(), kept.extrema())
