"""Fits to data that were made from known values, and against exact estimates."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import trophic
from trophic import ComputationError, InputError, Model, fit
from trophic.dynamics.fit.identifiability import Profile, findings
from trophic.dynamics.fit.intervals import profiled
from trophic.dynamics.fit.optimum import Optimum
from trophic.dynamics.fit.problem import Problem
from trophic.dynamics.fit.search import Search
from trophic.dynamics.fit.shooting import Precision, Shooting
from trophic.dynamics.fit.strategies import Strategies
from trophic.model.formats.tables.series import read_observations
from trophic.views.records import to_json

GROWTH = Model({"N": "r*N"}, {"r": 1}, {"N": 1})
LOGISTIC = Model({"N": "r*N*(1 - N/K)"}, {"r": 0.6, "K": 100}, {"N": 3}, name="logistic")
CYCLE = Model(
    {"N": "a*N - b*N*P", "P": "c*N*P - d*P"}, {"a": 0.55, "b": 0.028, "c": 0.024, "d": 0.8}, {"N": 34, "P": 6}
)
DELAYED = Model({"N": "r*N*(1 - N(t - tau)/K)"}, {"r": 0.9, "K": 100, "tau": 2}, {"N": 20})
PULSED = Model(
    {"N": "r*N*(1 - N/K)"},
    {"r": 0.6, "K": 100, "p": 0.6, "T": 3.3},
    {"N": 30},
    pulse=[{"every": "T", "set": {"N": "(1 - p)*N"}}],
)
RICKER = Model(map={"N": "N*exp(r*(1 - N/K))"}, parameters={"r": 2.8, "K": 100}, initial={"N": 30})


def made(model, until, count, sigma=0.05, seed=1, seen=None):
    run, random = trophic.simulate(model, until=until, samples=count), np.random.default_rng(seed)
    return {"t": run.time} | {
        x: run[x] * np.exp(sigma * random.standard_normal(count)) for x in seen or model.species
    }


def off(model, factor):
    """Every other parameter too high, and the rest too low."""
    return model.with_values(
        {x: v * factor ** (-1) ** i for i, (x, v) in enumerate(model.parameters.items())}
    )


def first_descents(model, data, stages, **options):
    """The beginning of a search, which is much quicker than all of it."""
    with np.errstate(all="ignore"):
        strategies = Strategies(Problem.of(model, read_observations(model, data), **options))
        search = Search(strategies, 0, 1.0, 1)
        list(islice(search.run(), stages))
    return strategies, search


def assert_recovers(found, truth):
    for name, (low, high) in found.intervals.items():
        value = {**truth.parameters, **truth.initial}[name]
        assert low - (high - low) / 2 < value < high + (high - low) / 2, name


@pytest.fixture(scope="module")
def cycle():
    return fit(off(CYCLE, 2), made(CYCLE, 30, 31, 0.2), draws=40)


def test_exponential_growth_is_a_linear_regression():
    data = made(GROWTH.with_values("r=0.3", "N=5"), 9, 10, 0.2)
    found, logs = fit(GROWTH, data, draws=0), np.log(data["N"])
    line = stats.linregress(data["t"], logs)
    sigma = (logs - line.intercept - line.slope * data["t"]).std()
    assert (found.parameters["r"], np.log(found.initial["N"]), found.sigma["N"]) == pytest.approx(
        (line.slope, line.intercept, sigma)
    )
    assert found.loglik == pytest.approx(-5 * (np.log(2 * np.pi * sigma**2) + 1) - logs.sum())
    reach = line.stderr * np.sqrt(8 * np.expm1(stats.chi2.ppf(0.95, 1) / 10))
    assert found.intervals["r"] == pytest.approx((line.slope - reach, line.slope + reach), rel=1e-4)
    assert found.aicc == pytest.approx(6 - 2 * found.loglik + 24 / 6)


@pytest.mark.parametrize("errors", ["normal", "poisson", "count"])
def test_other_errors_agree_with_scipy(errors):
    time = np.arange(25.0)
    counts = np.random.default_rng(3).negative_binomial(5, 5 / (5 + 0.7 * np.exp(0.2 * time)))
    laws = {
        "normal": lambda m, s: stats.norm.logpdf(counts, m, s),
        "poisson": lambda m, s: stats.poisson.logpmf(counts, m),
        "count": lambda m, s: stats.nbinom.logpmf(counts, s**-2, 1 / (1 + m * s**2)),
    }
    options = {"xatol": 1e-9, "fatol": 1e-11, "maxfev": 9999}
    best = optimize.minimize(
        lambda u: -laws[errors](np.exp(u[0] + u[1] * time), np.exp(u[2])).sum(),
        [0, 0.2, 0],
        method="Nelder-Mead",
        options=options,
    )
    found = fit(GROWTH, {"t": time, "N": counts}, errors=errors, draws=20)
    assert (counts == 0).any()
    assert (found.loglik, found.parameters["r"]) == pytest.approx((-best.fun, best.x[1]), rel=1e-4)
    assert found.sigma["N"] == pytest.approx(0 if errors == "poisson" else np.exp(best.x[2]), rel=1e-3)


def test_a_cycle_is_recovered_from_a_poor_guess_on_any_threads(cycle):
    assert_recovers(cycle, CYCLE)
    assert cycle.hits >= 5 and not cycle.notes and cycle.shares == {"periodic": 1}
    assert to_json(fit(off(CYCLE, 2), made(CYCLE, 30, 31, 0.2), draws=40, threads=1)) == to_json(cycle)


def test_of_two_aliases_the_slow_one_is_reported(cycle):
    """Samples one unit apart cannot tell a period T from one of T/(T + 1)."""
    alias = cycle.model.with_values({x: v * (cycle.verdict.period + 1) for x, v in cycle.parameters.items()})
    found = fit(alias, made(CYCLE, 30, 31, 0.2), draws=0, effort=0.25)
    assert found.parameters == pytest.approx(cycle.parameters, rel=1e-3)
    assert "too fast for the samples to show fits equally well" in found.notes[0]


def test_a_chaotic_chain_is_fitted_by_one_orbit():
    truth = trophic.show("hastings-powell")
    found = fit(off(truth, 1.3), data := made(truth, 900, 226), draws=0)
    assert_recovers(found, truth)
    run = trophic.simulate(found.model, samples=226)
    assert np.log(data["x"] / run["x"]).std() == pytest.approx(found.sigma["x"], rel=0.01)
    assert found.sigma["x"] == pytest.approx(0.05, rel=0.15)


@pytest.mark.parametrize(
    ("truth", "until", "count", "factor"),
    [(PULSED, 20, 41, 1.1), (RICKER, 30, 31, 1.3), (DELAYED, 40, 81, 1.5)],
    ids=["pulses", "map", "delay"],
)
def test_other_kinds_of_model(truth, until, count, factor):
    assert_recovers(fit(off(truth, factor), made(truth, until, count), draws=0, effort=0.25), truth)


@pytest.mark.parametrize("times", [None, 3])
@pytest.mark.parametrize(
    "model",
    [
        PULSED,
        DELAYED,
        RICKER.with_values("r=1.9"),
        Model(
            {"J": "b*A - J", "A": "J - A^2"},
            {"b": 2, "q": 3},
            {"J": 1, "A": "b/4"},
            {"N": "q*(J + A)*(2 + sin(t))"},
        ),
    ],
    ids=["pulses", "delay", "map", "tied start and observed formula"],
)
def test_the_gradient_is_exact(model, times):
    problem = Problem.of(model, read_observations(model, {"t": np.arange(9), "N": 40 + np.arange(9.0) ** 2}))
    shooting, precision = Shooting(problem, times=times), Precision(1e-13, 10**5)
    centre = shooting.with_nodes(
        problem.unknowns.guess[None], np.full((1, len(shooting.begin), shooting.size), 2.0)
    )
    moves = 1e-6 * np.eye(centre.size)[~shooting.held]
    up, down = (
        shooting.linearise(centre + side * moves, shooting.aim(len(moves), 3.0), precision).cost
        for side in (1, -1)
    )
    exact = shooting.linearise(centre, shooting.aim(1, 3.0), precision).gradient[0, ~shooting.held]
    assert exact == pytest.approx((up - down) / 2e-6, rel=1e-4, abs=1e-6)


def test_intervals_cover_the_truth_about_as_often_as_they_claim():
    fits = [
        fit(off(LOGISTIC, 2), made(LOGISTIC, 15, 46, 0.2, seed), draws=0, threads=1) for seed in range(40)
    ]
    covered = [
        low < {"r": 0.6, "K": 100, "N": 3}[x] < high
        for one in fits
        for x, (low, high) in one.intervals.items()
    ]
    assert 0.88 <= np.mean(covered) < 1


def test_what_is_not_identifiable_is_said_in_words():
    data = made(LOGISTIC, 15, 31)
    product = fit(Model({"N": "a*e*N*(1 - N/K)"}, {"a": 1, "e": 0.5, "K": 50}, {"N": 1}), data, draws=0)
    assert product.unidentifiable == ("a", "e") and product.intervals["a"] == (None, None)
    assert product.findings[0].startswith("Only the product of a and e (0.")
    rates = Model({"N": "(b - d)*N - c*N^2"}, {"b": 1, "d": 0.5, "c": 0.01, "idle": 1}, {"N": 1})
    difference = fit(rates, data, draws=0).findings
    assert difference[0].startswith("Only the difference of b and d (0.")
    assert "The data say nothing of idle." in difference
    early = fit(LOGISTIC, made(GROWTH.with_values("r=0.3"), 5, 12), draws=0)
    assert early.findings == ("K has no upper limit.",) and early.intervals["K"][0] > 0


def test_an_interval_takes_in_what_other_profiles_have_found():
    """Counts near a plateau may also be slow growth that is far from any limit."""
    time = np.arange(7.0)
    counts = np.array([88.0, 108, 97, 101, 118, 93, 111])
    found = fit(LOGISTIC, {"t": time, "N": counts}, draws=0)
    line = stats.linregress(time, np.log(counts))
    sigma = (np.log(counts) - line.intercept - line.slope * time).std()
    assert line.slope > 0 and 7 * np.log(sigma / found.sigma["N"]) < 1.9
    assert found.intervals["K"][1] is None
    # Fast growth fits too, until it is too stiff to run. That is no evidence of an open end.
    assert list(found.unfinished) == ["r"] and " or more" in str(found)
    assert "could not be followed" in found.findings[-1]


def test_draws_come_back_from_an_estimate_without_limit():
    """Half of all data sets from unlimited growth bend downwards by chance, and so give a finite K."""
    time = np.arange(12.0)
    logs = 0.3 * time + 0.001 * time**2 + 0.05 * (-1) ** time
    found = fit(LOGISTIC, {"t": time, "N": np.exp(logs)}, draws=60)
    assert found.parameters["K"] > 1e9 and (found.draws["K"] < 1e5).mean() == pytest.approx(0.5, abs=0.2)


def test_a_drift_along_another_ridge_is_no_condition():
    ridge = np.array([[1.0, 1.0, 1.0], [1e4, 1e-4, 1.0]])
    drifting = np.array([[1.0, 1.0, 1.0], [1e2, 1e-2, 1e4]])
    profiles = [
        Profile("a", 0, ("open", "open"), (1e-4, 1e4), (1 / ridge, ridge)),
        Profile("e", 1, ("open", "open"), (1e-4, 1e4), (ridge, 1 / ridge)),
        Profile("K", 2, ("closed", "open"), (0.5, 1e4), (ridge[:1], drifting)),
    ]
    assert list(findings(profiles, ["a", "e", "K"]))[1:] == ["K has no upper limit."]


def test_counts_at_the_times_of_pulses_do_not_cut_intervals_short():
    """Freeing the interval between pulses can hardly narrow the other intervals."""
    truth = PULSED.with_values("T=4")

    def ends(fix):
        strategies, search = first_descents(truth, made(truth, 16, 17), 1, fix=fix)
        with np.errstate(all="ignore"):
            return {one.name: one.ends for one in profiled(strategies, search, lambda *_: None).profiles}

    free = ends(None)
    assert free["T"][1] == pytest.approx(4, abs=1e-3)
    for name, (low, high) in ends("T").items():
        slack = 0.1 * (high - low)
        assert free[name][0] < low + slack and free[name][1] > high - slack, name


def test_a_guess_in_other_units_gives_the_same_fit(cycle):
    """In hours the guess cycles faster than the samples, as the aliases of the true cycle do."""
    data = made(CYCLE, 30, 31, 0.2)
    _, search = first_descents(off(CYCLE, 2), data | {"t": 24 * data["t"], "N": 1e6 * data["N"]}, 3)
    rates = np.exp(search.found.unknowns[search.best, :4]) * [24, 24, 24e6, 24]
    assert rates == pytest.approx(list(cycle.parameters.values()), rel=1e-2)


def test_exact_data_and_a_long_plateau_raise_no_false_alarm():
    exact = fit(off(LOGISTIC, 2), made(LOGISTIC, 15, 16, 0.0), draws=0)
    assert exact.hits > exact.starts / 2 and not exact.notes
    problem = Problem.of(LOGISTIC, read_observations(LOGISTIC, made(LOGISTIC, 3000, 6)))
    assert Strategies(problem).turns(problem.unknowns.guess[None]).tolist() == [0]


def test_rates_at_the_limit_of_the_search_are_told_of():
    strategies = Strategies(Problem.of(LOGISTIC, read_observations(LOGISTIC, made(LOGISTIC, 15, 16))))
    optimum = Optimum(strategies, strategies.direct(strategies.starts.guess[None]))
    assert not optimum.is_stiff()
    optimum.candidate[0, 0] += np.log(1e4)
    assert optimum.is_stiff()


def test_counts_that_are_not_clumped_have_no_sigma():
    time = np.arange(10.0)
    assert fit(GROWTH, {"t": time, "N": np.rint(9 * 1.3**time)}, errors="count", draws=0).sigma == {"N": 0}


def test_a_value_that_the_data_cannot_see_still_spreads_the_verdicts():
    model = Model(
        {"N": "r*N*(1 - N/K)", "P": "P*(1 - P) - d*P"}, {"r": 1, "K": 50, "d": 0.5}, {"N": 1, "P": 1}
    )
    shares = fit(model, made(LOGISTIC, 15, 31), fix="P", draws=100, effort=0.25).shares
    assert 0.1 < shares["extinct"] < 0.9


def test_shares_follow_the_uncertainty():
    """The estimate of r is within an error of zero, so it has either sign in a known share of the refits."""
    time = np.arange(30.0)
    data = {"t": time, "N": 10 * np.exp(0.002 * time + 0.1 * np.random.default_rng(5).standard_normal(30))}
    line, found = stats.linregress(time, np.log(data["N"])), fit(GROWTH, data, bound="r=-1:1", draws=400)
    assert 0.1 < stats.norm.cdf(-line.slope / line.stderr) < 0.9
    assert found.shares["extinct"] == pytest.approx(stats.norm.cdf(-line.slope / line.stderr), abs=0.08)


def test_replicates_share_parameters_and_have_their_own_starts():
    parts = [
        pd.DataFrame(made(LOGISTIC.with_values(init={"N": n}), 12, 13, 0.02, n)).assign(replicate=f"jar {n}")
        for n in (2, 150)
    ]
    parts[1]["t"] += 5
    found = fit(off(LOGISTIC, 3), pd.concat(parts), draws=10)
    assert found.estimates == pytest.approx({"r": 0.6, "K": 100, "N[jar 2]": 2, "N[jar 150]": 150}, rel=0.05)
    assert found.plot().axes


def test_seasons_and_pulses_keep_the_times_of_the_table():
    truth = Model(
        {"N": "r*N*(1 + sin(t) - N/100)"}, {"r": 0.6}, {"N": 30}, pulse=[{"every": 4, "set": {"N": "N/2"}}]
    )
    data = {name: column[5:] for name, column in made(truth, 20, 21, 0.0).items()}
    found = fit(off(truth, 2), data, draws=0, effort=0.25)
    assert (found.parameters["r"], found.model.t0) == pytest.approx((0.6, 5))
    assert trophic.simulate(found.model, samples=16)["N"] == pytest.approx(data["N"], rel=1e-5)


def test_fixing_freeing_and_bounding():
    data = made(LOGISTIC, 15, 16)
    assert list(fit(LOGISTIC, data, fix="K=90", draws=0).estimates) == ["r", "N"]
    assert list(fit(LOGISTIC, data, free=["K"], draws=0).estimates) == ["K"]
    assert list(fit(LOGISTIC, data, free="N", draws=0).estimates) == ["N"]
    bounded = fit(LOGISTIC, data, bound={"K": (None, 90)}, draws=0)
    assert bounded.parameters["K"] == pytest.approx(90) and "upper bound of 90" in bounded.findings[0]


def test_zeros_are_never_changed_silently():
    data = made(LOGISTIC, 15, 16)
    data["N"][:2] = 0
    with pytest.raises(InputError, match=r"row 1.* this is zero, as is one more"):
        fit(LOGISTIC, data)
    dropped, replaced = (fit(LOGISTIC, data, zeros=choice, draws=0) for choice in ("drop", 0.5))
    assert len(dropped.data) == 14 and "2 zeros were left out" in " ".join(dropped.notes)
    assert replaced.data.value[0] == 0.5 and "replaced by 0.5" in " ".join(replaced.notes)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fix": "k"}, "Did you mean 'K'"),
        ({"fix": "r,K,N"}, "Nothing is left"),
        ({"bound": "K=5"}, "expected NAME=LOW:HIGH"),
        ({"errors": "count"}, "no whole number"),
        ({"errors": "gamma"}, "no such errors"),
        ({"data": {"t": [0, 1, 2], "N": [1, 2, 3]}}, "3 observations for 4 unknowns"),
    ],
)
def test_bad_input_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        fit(LOGISTIC, **{"data": made(LOGISTIC, 15, 16)} | options)


def test_a_guess_that_cannot_be_run_is_refused():
    with pytest.raises(ComputationError, match=r"cannot be run at its guess.*N blows up"):
        fit(Model({"N": "r*N^2"}, {"r": 1}, {"N": 3}), made(LOGISTIC, 15, 16))


def test_the_true_response_wins_the_comparison(tmp_path):
    def grazing(power):
        return Model(
            {"N": f"N*(1 - N/10) - a*N^{power}/(h + N^{power})"},
            {"a": 2.4, "h": 1},
            {"N": 9},
            name=f"type {power + 1}",
        )

    found = fit(
        [grazing(1), grazing(2)],
        made(grazing(2).with_values("a=2.9"), 30, 40),
        bound="a=0:10",
        draws=0,
        effort=0.25,
    )
    assert list(found.fits) == ["type 3", "type 2"] and found.weights["type 3"] > 0.99
    for name in ("all.nc", "all.csv", "all.png", "all.tex", "best.toml"):
        found.save(tmp_path / name)
    assert to_json(trophic.load(tmp_path / "all.nc")) == to_json(found)
    assert trophic.show(tmp_path / "best.toml") == found.best.model


def test_files_give_the_fit_back(cycle, tmp_path):
    for name in ("fit.nc", "fit.csv", "fit.png", "fit.tex", "fit.toml"):
        cycle.save(tmp_path / name)
    again = trophic.load(tmp_path / "fit.nc")
    assert (to_json(again), str(again)) == (to_json(cycle), str(cycle))
    assert len(again.plot(panels="profiles").axes) == 6
    table = pd.read_csv(tmp_path / "fit.csv").query("series == 'P'")
    assert trophic.simulate(tmp_path / "fit.toml", samples=31)["P"] == pytest.approx(
        table["fitted"].to_numpy()
    )
    assert (cycle.curves.band[0] < cycle.curves.levels).all() and (
        cycle.curves.levels < cycle.curves.band[1]
    ).all()
