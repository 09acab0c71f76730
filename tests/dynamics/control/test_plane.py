"""What a search over two parameters spends, counted in verdicts, and what it must still find."""

from itertools import product

import numpy as np
import pytest

import trophic
from trophic import Model
from trophic.dynamics.execution.classifier import Classifier

PRODUCT = Model({"N": "N*(a*b - N)"}, {"a": 1, "b": 1}, {"N": 1})  # rests at N = a*b
RANGES = ["a=0.5:3:6", "b=0.5:3:6"]


@pytest.fixture
def runs(monkeypatch):
    """The parameters and the effort of every verdict."""
    made, classify = [], Classifier.__call__

    def counting(self, parameters, starts):
        made.extend((*row, self.effort) for row in parameters.tolist())
        return classify(self, parameters, starts)

    monkeypatch.setattr(Classifier, "__call__", counting)
    return made


def test_a_margin_is_checked_in_full_only_for_candidates_that_pass_its_weak_spot(runs):
    found = trophic.control(PRODUCT, vary=RANGES, keep="N>2", minimise="a + b", margin="5%", starts=2)
    a, b = found.point["a"], found.point["b"]
    assert found.cost == pytest.approx(2 * np.sqrt(2) / 0.95, rel=1e-4)
    assert 0.95**2 * a * b >= 2
    assert found.beyond.verdicts.minimum[0, 0] == pytest.approx(2, rel=0.02)
    assert len(runs) < 2500
    for i, j in product(np.linspace(0.95, 1.05, 7), repeat=2):
        assert np.isclose(runs, (i * a, j * b, 1), rtol=1e-12).all(axis=1).any()


def test_a_margin_on_one_of_two_parameters_leaves_the_other_exact():
    found = trophic.control(PRODUCT, vary=RANGES, keep="N>2", minimise="a + b", margin="a=0.25", starts=2)
    assert found.cost == pytest.approx(2 * np.sqrt(2) + 0.25, rel=1e-4)


def test_a_point_of_the_grid_that_works_from_its_own_start_is_run_once(runs):
    trophic.control(PRODUCT, vary=RANGES, keep="N>2", minimise="a + b", starts=2)
    assert [run for run in runs if run[:2] == (3, 3)] == [(3, 3, 1)]


def test_an_attractor_that_no_own_start_reaches_is_found_all_over_the_plane():
    allee = Model({"N": "N*(a*b - 1.1 - (N - 4)^2)"}, {"a": 1, "b": 1}, {"N": 0.01})
    found = trophic.control(allee, vary=RANGES, want="steady", minimise="a + b", margin=0.1, starts=8)
    a, b = (found.region.parameters[name] for name in "ab")
    assert (found.goal.met(found.region.verdicts) == (a * b > 1.1)).all()
    assert found.cost == pytest.approx(2 * np.sqrt(1.1) + 0.2, rel=1e-3)


def test_a_removal_in_a_plane_holds_from_every_start_throughout_the_margin():
    allee = Model({"N": "N*(2.1 - a*b - (N - 4)^2)"}, {"a": 1, "b": 1}, {"N": 0.01})
    found = trophic.control(allee, vary=RANGES, remove="N", minimise="a + b", margin=0.1, starts=8)
    assert found.cost == pytest.approx(2 * np.sqrt(2.1) + 0.2, rel=1e-3)


def test_a_parameter_that_is_best_left_at_zero_gets_no_digits_and_no_margin(runs):
    summed = Model({"N": "N*(a + b - N)"}, {"a": 1, "b": 1}, {"N": 1})
    vary = ["a=0.5:3:6", "b=0:1:3"]
    found = trophic.control(summed, vary=vary, keep="N>2", minimise="a + 3*b", margin="5%", starts=2)
    assert found.point == {"a": 2.1053, "b": 0}
    assert len(runs) < 600
