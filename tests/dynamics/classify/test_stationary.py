"""Verdicts under noise, against exact stationary laws and invasion rates."""

import numpy as np
import pytest
from scipy import stats

import trophic
from trophic import InputError, Model, classify
from trophic.views.records import to_json

LOGISTIC = Model({"x": "x*(1 - x/2)"}, {"sigma": 0.5}, {"x": 1}, noise={"x": "sigma*x"})


def with_noise(rates, start, sigma=0.5, **others):
    return Model(rates, {}, start, noise={x: f"{sigma}*{x}" for x in rates}, **others)


def assert_near(verdict, key, exact):
    for name, value in exact.items():
        assert abs(getattr(verdict, key)[name] - value) <= 4 * getattr(verdict, f"{key}_error")[name]


def test_the_logistic_has_its_gamma_law(tmp_path):
    verdict = classify(LOGISTIC)
    assert (verdict.regime, verdict.extinct, verdict.minimum) == ("stochastic", (), None)
    assert_near(verdict, "mean", {"x": 1.75})
    for share, value in verdict.quantiles["x"].items():
        assert stats.gamma.cdf(value, 7, scale=0.25) == pytest.approx(float(share), abs=0.015)
    for name in ("verdict.nc", "verdict.png", "verdict.csv"):
        verdict.save(tmp_path / name)
    assert to_json(trophic.load(tmp_path / "verdict.nc")) == to_json(verdict)


def test_stated_errors_cover_the_truth_as_often_as_they_claim():
    """The predator's rate is its gain from the prey's mean of 1.75, less its deaths and half its variance."""
    model = with_noise({"x": "x*(1 - x/2) - x*y", "y": "0.5*x*y - 0.5*y"}, {"x": 1, "y": 0})
    verdicts = [classify(model, seed=seed, effort=0.1) for seed in range(120)]
    for key, name, exact in (("mean", "x", 1.75), ("invasion", "y", 0.25)):
        misses = np.abs(
            [(getattr(v, key)[name] - exact) / getattr(v, f"{key}_error")[name] for v in verdicts]
        )
        assert 0.57 < (misses < 1).mean() < 0.8
        assert (misses < 2).mean() > 0.89


def test_the_sign_of_the_invasion_rate_decides():
    lost, kept, unclear = (classify(LOGISTIC, set={"sigma": s}, effort=0.25) for s in (1.45, 1.35, 2**0.5))
    assert (lost.extinct, lost.invasion["x"]) == (("x",), pytest.approx(1 - 1.45**2 / 2))
    assert (kept.regime, kept.extinct) == ("stochastic", ())
    assert (unclear.regime, unclear.extinct) == ("undecided", ())
    assert "not clear whether x grows" in unclear.reason


def test_zero_noise_gives_the_deterministic_verdict(enrichment):
    noisy = Model(
        enrichment.equations, {"K": 4, "delta": 0.5, "s": 0}, enrichment.initial, noise={"N": "s*N"}
    )
    verdict = classify(noisy)
    assert (verdict.regime, verdict.period) == (
        "periodic",
        pytest.approx(classify(enrichment, set="K=4").period),
    )


@pytest.mark.parametrize(
    ("model", "mean"),
    [
        (with_noise({"x": "x*(1 + 0.9*sin(2*pi*t/50) - x)"}, {"x": 1}), 0.875),
        (with_noise({"x": "x*(1 - x)"}, {"x": 1}, pulse=[{"every": 2, "set": {"x": "x*exp(-1)"}}]), 0.375),
        (with_noise({"x": "x*(1 - x - 100*heav(0.01 - mod(t, 10)))"}, {"x": 1}), 0.775),
        (with_noise({"x": "1e-4*x*(1 - x/2e9)"}, {"x": 1e-9}, 0.005), 1.75e9),
        (Model({"x": "1 - 0.5*x"}, {}, {"x": 3}, noise={"x": "1.8*sqrt(x)"}), 2.0),
        (Model({"x": "x*(1 + u - x)", "u": "-u"}, {}, {"x": 1, "u": 0}, noise={"u": "0.5"}), 1.0),
    ],
    ids=["season", "pulse", "brief harvest", "other units", "immigration", "slow fluctuations"],
)
def test_exact_means(model, mean):
    verdict = classify(model)
    assert (verdict.regime, verdict.extinct) == ("stochastic", ())
    assert_near(verdict, "mean", {"x": mean})


def test_stages_are_lost_as_one():
    rates = {"J": "0.5*A - 1.5*J", "A": "J - 0.5*A - A^2"}
    verdict = classify(Model(rates, {}, {"J": 1, "A": 1}, noise={"weather": {"J": "0.5*J", "A": "0.5*A"}}))
    assert verdict.extinct == ("J", "A")
    assert_near(verdict, "invasion", dict.fromkeys("JA", 0.75**0.5 - 1 - 0.125))


def test_a_total_is_kept_when_noise_ends_an_epidemic():
    """The threshold of Gray and others (2011): growth of 1 - 0.78 - 0.8^2/2 when rare."""
    rates = {"S": "0.78*I - S*I", "I": "S*I - 0.78*I", "cases": "S*I"}
    noise = {"contacts": {"S": "-0.8*S*I", "I": "0.8*S*I"}}
    verdict = classify(Model(rates, {}, {"S": 0.9, "I": 0.1, "cases": 0}, noise=noise))
    assert (verdict.regime, verdict.extinct, verdict.tally_rate) == ("steady", ("I",), {"cases": 0})
    assert (verdict.mean["S"], verdict.invasion["I"]) == pytest.approx((1, -0.1))


def test_a_tally_has_its_mean_rate():
    verdict = classify(
        Model({"x": "x*(1 - x)", "catch": "2*x"}, {}, {"x": 1, "catch": 0}, noise={"x": "x/2"})
    )
    assert verdict.tally_rate["catch"] == pytest.approx(1.75, rel=0.01)


CYCLIC = {
    "x": "x*(1 - x - 0.6*y - 1.6*z)",
    "y": "y*(1 - y - 0.6*z - 1.6*x)",
    "z": "z*(1 - z - 0.6*x - 1.6*y)",
}


@pytest.mark.parametrize(
    ("model", "regime", "words"),
    [
        (with_noise({"x": "x*(1 - x)*(x - 0.2)"}, {"x": 1}, 0.05), "undecided", "cannot recover"),
        (
            with_noise({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"}, {"x": 0.3, "y": 0.3}),
            "undecided",
            "cannot recover",
        ),
        (with_noise(CYCLIC, {"x": 0.3, "y": 0.2, "z": 0.1}, 0.1), "undecided", "still drift"),
        (Model({"x": "x*(1 - x/999)"}, {}, {"x": 99}, noise={"x": "sqrt(x)"}), "undecided", "can reach zero"),
        (with_noise({"x": "x*(1 - t/100 - x)"}, {"x": 1}), "undecided", "still change with time"),
        (with_noise({"x": "x"}, {"x": 1}), "unbounded", "32 of 32 paths"),
        (with_noise({"x": "sqrt(1 - x) - x"}, {"x": 0.5}), "failed", "cannot be followed"),
    ],
    ids=["Allee effect", "either wins", "heteroclinic", "demographic", "trend", "growth", "root"],
)
def test_nobody_is_said_to_persist_without_evidence(model, regime, words):
    verdict = classify(model, effort=0.1)
    assert (verdict.regime, verdict.extinct) == (regime, ())
    assert words in verdict.reason


def test_a_small_population_is_lost_to_demographic_noise():
    model = Model({"x": "x*(1 - x/3)"}, {}, {"x": 3}, noise={"x": "sqrt(x*(1 + x/3))"})
    verdict = classify(model)
    assert verdict.extinct == ("x",)
    assert "Demographic noise can take x to zero" in str(verdict)


@pytest.mark.parametrize(
    ("growth", "regime", "words"),
    [("S*(1 - S/20)", "steady", "equilibrium"), ("0", "undecided", "left to chance")],
)
def test_the_noise_of_infection_ends_with_the_last_case(growth, regime, words):
    noise = {"I": "sqrt(I)", "contact": {"S": "-sqrt(S*I/100)", "I": "sqrt(S*I/100)"}}
    model = Model({"S": f"{growth} - S*I/100", "I": "S*I/100 - I"}, {}, {"S": 20, "I": 1}, noise=noise)
    verdict = classify(model, effort=0.1)
    assert (verdict.regime, verdict.extinct) == (regime, ("I",))
    assert words in verdict.reason


def test_a_step_that_leaps_over_a_pole_is_no_escape():
    """A chemostat with noise in its dilution. On S + x = 2, x has a stationary law with the mean 1.4."""
    rates = {"S": "(2 - S)/2 - S*x/(0.5 + S)", "x": "S*x/(0.5 + S) - x/2"}
    model = Model(rates, {"s": 0.2}, {"S": 1, "x": 0.5}, noise={"flow": {"S": "s*(2 - S)", "x": "-s*x"}})
    assert classify(model, set={"s": 0.5}).regime == "failed"
    verdict = classify(model, effort=0.25)
    assert verdict.regime == "stochastic"
    assert_near(verdict, "mean", {"x": 1.4})


def test_a_sweep_has_the_verdicts_of_classify_on_any_threads(tmp_path):
    one, two = (trophic.sweep(LOGISTIC, vary="sigma=0:2:3", threads=n, seed=3, effort=0.1) for n in (1, 2))
    assert to_json(one) == to_json(two)
    assert [point.regime for point in one.points] == ["steady", "stochastic", "steady"]
    assert one.points[1].mean == classify(LOGISTIC, set="sigma=1", seed=3, effort=0.1).mean
    one.save(tmp_path / "sweep.nc")
    assert to_json(trophic.load(tmp_path / "sweep.nc")) == to_json(one)
    assert one.to_pandas()["q50_x"][1] == one.points[1].quantiles["x"]["0.5"]
    assert one.plot().axes


def test_options_that_need_attractors_are_refused():
    for call in (
        lambda: classify(LOGISTIC, spectrum=True),
        lambda: trophic.sweep(LOGISTIC, vary="sigma=0:1", starts=3),
        lambda: trophic.sweep(LOGISTIC, vary="sigma=0:1", follow=True),
    ):
        with pytest.raises(InputError, match="does not work on a model with noise"):
            call()
