"""Risks against exact laws of first passage, and what is said where there is no answer."""

import json
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import trophic
from trophic import ComputationError, InputError, Model, risk
from trophic.views.records import to_json

GBM = Model({"x": "r*x"}, {"r": 0.02, "sigma": 0.3}, {"x": 100}, noise={"x": "sigma*x"})
FELLER = Model({"x": "0.1*x"}, {}, {"x": 3}, noise={"x": "sqrt(x)"})
QUESTION = {"below": "x=10", "until": 50}


def first_passage(time=50.0, r=0.02, sigma=0.3, level=10):
    """Of geometric Brownian motion from 100: the inverse Gaussian law."""
    gap, drift, spread = np.log(100 / level), r - sigma**2 / 2, sigma * np.sqrt(time)
    mirrored = np.exp(-2 * drift * gap / sigma**2) * stats.norm.cdf((drift * time - gap) / spread)
    return stats.norm.cdf((-gap - drift * time) / spread) + mirrored


def assert_near(found, exact, label="x"):
    assert abs(found.probability[label] - exact) < 3.5 * found.probability_error[label]


@pytest.fixture(scope="module")
def passage():
    return risk(GBM, below={"x": [10, 50]}, until=50, paths=60_000)


def test_first_passage_counts_crossings_between_steps(passage):
    for level in (10, 50):
        assert passage.curve[f"x={level}"][1:] == pytest.approx(
            first_passage(passage.time[1:], level=level), abs=0.006
        )
    assert passage.probability_error["x=10"] == pytest.approx(0.00204, rel=0.01)


def test_quantiles_are_those_of_the_log_normal(passage):
    times = passage.time[1:, None]
    ranks = stats.norm.cdf(np.log(passage.quantiles["x"][1:] / 100), -0.025 * times, 0.3 * np.sqrt(times))
    assert ranks == pytest.approx(np.tile([0.05, 0.25, 0.5, 0.75, 0.95], (200, 1)), abs=0.01)


def test_fellers_extinction():
    found = risk(FELLER, below="x=0", until=10, paths=40_000)
    assert_near(found, np.exp(-0.6 / (1 - np.exp(-1))))
    assert abs(found.final_mean["x"] - 3 * np.e) < 3.5 * found.final_mean_error["x"]
    assert found.quantiles["x"][-1, :2].tolist() == [0, 0]


def test_a_level_above_zero_under_demographic_noise():
    """The root of this process is a Brownian motion, until it reaches zero."""
    model = Model({"x": "1 - 1e-30*x"}, {}, {"x": 9}, noise={"x": "2*sqrt(x)"})
    assert_near(risk(model, below="x=1", until=4, paths=40_000), 2 * stats.norm.cdf(-1))


def test_enough_inflow_keeps_a_density_off_zero():
    model = Model({"x": "0.55 - x"}, {}, {"x": 0.5}, noise={"x": "sqrt(x)"})
    assert risk(model, below="x=0", until=20, paths=500).is_upper_bound["x"]


def test_genetic_drift_fixes_as_often_as_kimura_says():
    model = Model({"p": "0.1*p*(1 - p)"}, {}, {"p": 0.2}, noise={"p": "sqrt(p*(1 - p)/10)"})
    assert_near(risk(model, below="p=0", until=150, paths=8000), 1 - np.expm1(-0.4) / np.expm1(-2), "p")


def test_a_pulse_can_take_a_path_to_its_level_even_at_the_last_moment():
    model = Model(
        {"x": "0.1*x"}, {}, {"x": 1}, noise={"x": "1e-6*x"}, pulse=[{"every": 1, "set": {"x": "x/2"}}]
    )
    found = risk(model, below={"x": [0.6, 0.4]}, until=2, paths=10)
    assert [found.time[curve.argmax()] for curve in found.curve.values()] == [1, 2]


def test_stated_errors_cover_the_truth_as_often_as_they_claim():
    runs = [
        risk(GBM, **QUESTION, set=["r=-0.03", "sigma=0.1"], paths=200, seed=s, threads=1) for s in range(150)
    ]
    for exact, key in (
        (first_passage(r=-0.03, sigma=0.1), "probability"),
        (100 * np.exp(-1.5), "final_mean"),
    ):
        misses = np.abs([(getattr(x, key)["x"] - exact) / getattr(x, f"{key}_error")["x"] for x in runs])
        assert 0.59 < (misses < 1).mean() < 0.78
        assert (misses < 2).mean() > 0.9


def test_the_step_is_shortened_until_its_bias_is_below_the_error():
    """A long step damps this oscillator, whose mean is that of its deterministic part."""
    model = Model({"x": "y + 1e-30*x", "y": "-x - 1e-6*y"}, {}, {"x": 1, "y": 0}, noise={"x": "1e-3"})
    found = risk(model, below="x=-5", until=400, paths=400)
    assert abs(found.final_mean["x"] - np.exp(-2e-4) * np.cos(400)) < 3.5 * found.final_mean_error["x"]
    assert found.step < 0.1
    assert found.risks.final_mean_bias[0, 0] < found.final_mean_error["x"]


def test_a_bias_that_will_not_shrink_is_reported():
    lorenz = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}
    model = Model(lorenz, {"s": 0}, {"x": 1, "y": 1, "z": 20}, noise={"z": "s*z"})
    assert "its bias stayed above the sampling error" in " ".join(
        str(risk(model, below="z=1", until=100)).split()
    )


def test_no_crossing_gives_an_upper_bound():
    found = risk(GBM, below="x=1e-9", until=50, paths=1000)
    assert found.is_upper_bound["x"]
    assert found.probability["x"] == pytest.approx(1 - 0.05 ** (1 / 1000))
    assert "below 0.0030  0 to 0.0030" in str(found)
    assert "never takes it to 0" in str(risk(GBM, below="x=0", until=1, paths=10))


def test_immigration_and_death_keep_their_mean_and_stay_above_zero():
    model = Model({"x": "1 - x"}, {}, {"x": 3}, noise={"x": "sqrt(1 + x)"})
    found = risk(model, below="x=0", until=2, paths=4000)
    assert abs(found.final_mean["x"] - 1 - 2 * np.exp(-2)) < 3.5 * found.final_mean_error["x"]
    assert found.final_mean_error["x"] ** 2 * 4000 == pytest.approx(
        1 + 2 * np.exp(-2) - 3 * np.exp(-4), rel=0.1
    )
    assert found.quantiles["x"].min() == 0
    assert "Touching 0 need not be extinction" in str(found)


def test_varied_points_share_their_random_numbers_and_match_a_lone_point():
    found = risk(GBM, **QUESTION, paths=600, vary=["r=0.02:0.021:6", "sigma=0:0.3:2"])
    chances = found.probability["x"]
    assert found.is_upper_bound["x"][:, 0].all()
    assert (np.diff(chances[:, 1]) <= 0).all()
    lone = risk(GBM, **QUESTION, paths=600)
    assert (chances[0, 1], found.final_mean["x"][0, 1]) == (lone.probability["x"], lone.final_mean["x"])


def test_threads_change_no_digit():
    one, two = (to_json(risk(FELLER, below="x=1", until=5, paths=3000, threads=count)) for count in (1, 2))
    assert one == two


def test_memory_does_not_grow_with_the_paths(monkeypatch):
    monkeypatch.setattr("trophic.dynamics.risk.counting._MOST_SHARES", 2)

    def peak(paths):
        tracemalloc.start()
        risk(GBM, **QUESTION, paths=paths, threads=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(20_000) < 1.2 * peak(2000)


@pytest.mark.parametrize("vary", [None, "r=0:0.1:3", ["r=0:0.1:3", "sigma=0.1:0.3:2"]])
def test_files_and_stores_give_the_result_back(vary, tmp_path):
    found = risk(GBM, below="x=10,x=50", until=50, paths=100, vary=vary, store=tmp_path / "store")
    for name in ("risk.nc", "risk.csv", "risk.png"):
        found.save(tmp_path / name)
    assert (
        to_json(trophic.load(tmp_path / "risk.nc"))
        == to_json(trophic.load(tmp_path / "store"))
        == to_json(found)
    )
    assert len(found.to_pandas()) == (len(found.risks) if vary else 201)
    with pytest.raises(InputError, match="is 100 there and 200 here"):
        risk(GBM, below="x=10,x=50", until=50, paths=200, vary=vary, store=tmp_path / "store")


def test_an_interrupted_store_resumes(tmp_path):
    def interrupt(done, total):
        if done >= 3:
            raise KeyboardInterrupt

    options = {**QUESTION, "paths": 3000, "vary": "r=0:0.1:12", "threads": 1}
    with pytest.raises(KeyboardInterrupt):
        risk(GBM, **options, store=tmp_path / "store", progress=interrupt)
    seen = []
    found = risk(GBM, **options, store=tmp_path / "store", progress=lambda done, _: seen.append(done))
    assert seen[0] >= 1
    assert to_json(found) == to_json(risk(GBM, **options))


def test_a_path_that_fails_is_an_error_and_in_a_grid_a_marked_point():
    model = Model({"x": "-x + sqrt(1 - k*x)"}, {"k": 0}, {"x": 0.5}, noise={"x": "0.5*x"})
    with pytest.raises(ComputationError, match=r"cannot be followed to t = .* root or logarithm"):
        risk(model, set="k=1", below="x=0.1", until=10, paths=50)
    found = risk(model, vary="k=0:1:2", below="x=0.1", until=10, paths=50)
    assert [(p["status"], p["probability"] is None) for p in json.loads(to_json(found))["points"]] == [
        ("checked", False),
        ("failed", True),
    ]
    assert "not known" in str(found)


def test_a_stiff_model_is_refused_at_once():
    with pytest.raises(ComputationError, match="very fast"):
        risk(Model({"x": "1e9*x*(1 - x)"}, {}, {"x": 1}, noise={"x": "x"}), below="x=0.1", until=100)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"below": "x=100"}, "x starts at 100, which is already at or below"),
        ({"below": "X=1"}, "no species 'X'"),
        ({"below": "x=-1"}, "x is a density"),
        ({"below": "x"}, "expected a species and a level"),
        ({"below": None}, "Say which level"),
        ({"until": None}, "needs a length of time"),
        ({"paths": 10**7 + 1}, "from 10 to 10,000,000"),
        ({"vary": "r=0:1:200000"}, "at most 100,000"),
    ],
)
def test_bad_questions_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        risk(GBM, **QUESTION | options)


def test_simulate_gives_the_first_path_repeatably():
    run, again, other = (trophic.simulate(GBM, until=50, seed=seed, samples=201) for seed in (4, 4, 5))
    assert np.array_equal(run.states, again.states)
    assert run.final != other.final
    assert run["x"] == pytest.approx(risk(GBM, **QUESTION, paths=10, seed=4).risks.examples[0, :, 0, 0])
    assert trophic.simulate(GBM, until=50, seed=4).final == pytest.approx(run.final)


def test_a_simulated_density_reaches_zero_and_stays_there():
    run = trophic.simulate(FELLER, init="x=0.1", until=20)
    assert not run["x"][run.time >= run.extinct_at["x"]].any()


def test_control_finds_the_least_growth_that_keeps_the_risk_down(tmp_path):
    best = trophic.control(GBM, vary="r=0:0.2:5", **QUESTION, risk="10%", paths=1500)
    assert 0.07 < first_passage(r=best.parameters["r"]) < 0.1
    assert_near(best.risk, first_passage(r=best.parameters["r"]))
    seen = risk(GBM, set=dict(best.parameters), **QUESTION, paths=1500).risks.examples
    assert not np.isin(best.risk.risks.examples[0, -1], seen).any()
    for name in ("best.nc", "best.csv", "best.png"):
        best.save(tmp_path / name)
    assert to_json(trophic.load(tmp_path / "best.nc")) == to_json(best)


def test_control_over_two_parameters_keeps_its_margin():
    options = {"vary": ["r=0:0.2:3", "sigma=0.2:0.4:3"], "minimise": "r - sigma", "margin": "r=0.02"}
    best = trophic.control(GBM, **options, **QUESTION, risk=0.2, paths=200)
    assert first_passage(r=best.point["r"] - 0.02, sigma=best.point["sigma"]) < 0.2
    assert best.feasible and best.plot().axes


def test_control_says_when_nothing_works_or_can_be_shown():
    miss = trophic.control(GBM, vary="r=0:0.02:3", **QUESTION, risk=0.05, paths=200)
    assert (miss.parameters, miss.point) == (None, {"r": 0.02})
    with pytest.raises(InputError, match="takes at least 4,603 paths"):
        trophic.control(GBM, vary="r=0:1", **QUESTION, risk=0.001, paths=200)
    with pytest.raises(InputError, match="no minimum"):
        trophic.control(GBM, vary="r=0:1", keep="x>1")
