import math
import re

import pytest
from dynamics.known_systems import SEASONAL_PREY, single

from trophic import Model, classify, sweep
from trophic.dynamics.classify.criteria import torus as torus_criterion

GOLDEN = "omega1=(1+sqrt(5))/2*omega2"


@pytest.mark.parametrize(
    ("changes", "period"),
    [
        ({}, 5 * math.pi),
        ({"omega1": 0}, 2 * math.pi / 1.2),
        ({"omega1": 2.4}, 2 * math.pi / 1.2),
        ({"omega2": 0}, math.pi),
        ({"delta": 0}, None),
        ({"omega1": 0, "omega2": 0}, None),
    ],
)
def test_the_period_comes_from_the_frequencies_that_act(changes, period):
    verdict = classify("seasonal-food", set={"alpha": 8.5, **changes})
    assert verdict.regime == ("periodic" if period else "steady")
    assert verdict.period == (period and pytest.approx(period, rel=1e-12))


def test_incommensurate_forcing_is_quasiperiodic():
    assert classify("seasonal-food", set=["alpha=8.5", GOLDEN]).regime == "quasiperiodic"


def test_forcing_on_a_lost_species_does_not_count():
    model = Model({"x": "x*(1 - x) - x*y", "y": "y*(x - 1.2 + sin(t))"}, {}, {"x": 0.5, "y": 0.5})
    verdict = classify(model)
    assert (verdict.regime, verdict.extinct) == ("steady", ("y",))


@pytest.mark.parametrize(
    ("season", "period", "mean"),
    [
        ("sin(t)^2", math.pi, 1.5),
        ("abs(sin(t))", math.pi, 1 + 2 / math.pi),
        ("t - floor(t)", 1, 1.5),
        ("heav(mod(t, 365) - 364)", 365, 1 + 1 / 365),
    ],
)
def test_other_shapes_of_season(season, period, mean):
    verdict = classify(single(f"x*(1 + {season} - x)"))
    assert (verdict.period, verdict.mean["x"]) == pytest.approx((period, mean), rel=1e-7)


def test_persistence_goes_by_the_mean_growth_rate():
    assert classify(single("x*(0.01 + sin(t) - x)")).lyapunov == pytest.approx(-0.01, rel=1e-4)
    assert classify(single("x*(-0.01 + sin(t) - x)")).extinct == ("x",)


def test_a_state_that_forcing_leaves_alone_is_steady():
    assert classify(single("x*(1 - x)*(1 + 0.5*sin(t))")).regime == "steady"


def test_a_late_event_is_waited_for():
    assert classify(single("x*(1 + heav(t - 5000) - x)")).mean["x"] == pytest.approx(2)


def test_locked_cycle_and_torus_on_either_side_of_a_torus_point():
    # AUTO-07p puts the point at b0 = 0.33347.
    torus, locked = sweep(SEASONAL_PREY, points={"b0": [0.325, 0.34]}, set="epsilon=0.05").points
    assert (torus.regime, locked.regime, locked.period) == ("quasiperiodic", "periodic", pytest.approx(1))


def test_a_subharmonic_has_its_multiple_of_the_forcing_period():
    verdict = classify(SEASONAL_PREY, set="b0=0.27")
    assert verdict.period == pytest.approx(2)
    assert "2 × the forcing period" in verdict.reason


def test_a_weakly_forced_torus_has_the_peaks_of_its_slow_cycle():
    for alpha in (2, 3, 6.884422110552764):
        torus = classify("seasonal-food", set={"alpha": alpha})
        unforced = classify("seasonal-food", set={"alpha": alpha, "delta": 0})
        assert (torus.regime, torus.peaks, torus.slow_peaks) == ("quasiperiodic", None, unforced.peaks)


def _time_reached(verdict):
    return float(re.search(r"up to t = (\S+)", verdict.reason)[1])


def test_converging_averages_show_a_torus_sooner(monkeypatch):
    early = classify("seasonal-food", set={"alpha": 2})
    monkeypatch.setattr(torus_criterion, "_SAME_AVERAGE", 0.0)
    late = classify("seasonal-food", set={"alpha": 2})
    assert early.regime == late.regime == "quasiperiodic"
    assert _time_reached(early) < _time_reached(late) / 2


@pytest.mark.parametrize("place", [129, 239])
def test_an_orbit_that_locks_slowly_is_not_taken_for_a_torus(place):
    assert classify("seasonal-food", set={"alpha": 9 * place / 999}).regime == "periodic"
