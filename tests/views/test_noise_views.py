"""Noise where a model is shown, and the answers that say that they leave it out."""

import pytest

import trophic
from trophic import InputError, Model
from trophic.cli.bifurcations import bifurcations
from trophic.model.derived import without_noise
from trophic.views.records import to_record

WEB = Model(
    {"x": "x - x*y", "y": "-y"},
    {"s": 0.1},
    {"x": 1, "y": 1},
    noise={"x": "s*x", "rain": {"x": "-x", "y": "y + y^2"}},
)
LOGISTIC = Model({"x": "x*(2 - x) - death*x"}, {"death": 0.5, "s": 3}, {"x": 0.3}, noise={"x": "s*x"})
VERBS = {
    "attractors": {"starts": 4, "basins": False},
    "equilibria": {},
    "phase": {},
    "bifurcations": {"vary": "death=1:3"},
}


def test_every_view_of_a_model_has_its_noise():
    assert "dx = ... dt + s*x dW1 - x dW_rain\n  dy = ... dt + (y^2 + y) dW_rain" in str(WEB)
    assert r"dx &= \left(x - x y\right) \, dt + s x \, dW_{1} - x \, dW_{\mathrm{rain}}" in WEB.to_latex()
    assert r"It\^{o}'s sense" in WEB.to_latex()
    assert (WEB._repr_html_().count("<mi>W</mi>"), "Itô" in WEB._repr_html_()) == (3, True)
    assert to_record(WEB)["noise"][1] == {"environment": "rain", "terms": {"x": "-x", "y": "y^2 + y"}}
    assert WEB.to_pandas().query("role == 'noise'").formula.tolist() == ["s*x", "-x", "y^2 + y"]
    assert "has noise" in [text.get_text() for text in WEB.plot().legends[0].texts]


@pytest.mark.parametrize("verb", VERBS)
def test_the_answer_is_that_of_the_deterministic_part_and_says_so(verb, tmp_path):
    plain, noisy = (getattr(trophic, verb)(m, **VERBS[verb]) for m in (without_noise(LOGISTIC), LOGISTIC))
    noisy.save(tmp_path / "result.nc")
    assert "noise" not in str(plain) + str(to_record(plain)) + str(plain.settings)
    for result in (noisy, trophic.load(tmp_path / "result.nc")):
        assert to_record(result) == to_record(plain) | {"without_noise": True}
        assert str(result) == str(plain).replace("\n", " (without noise)\n", 1)
        assert "(without noise)" in result._repr_html_()
        assert not hasattr(result, "to_latex") or "(without noise)" in result.to_latex()


def test_the_figure_says_so_too():
    named = Model(**LOGISTIC._arguments() | {"name": "Fish"})
    titles = [trophic.phase(model).plot().get_suptitle() for model in (LOGISTIC, named, without_noise(named))]
    assert titles == ["Without noise", "Fish (without noise)", "Fish"]


def test_a_pulsed_model_with_noise_is_treated_as_the_pulsed_model():
    pulsed = Model(**LOGISTIC._arguments() | {"pulse": [{"every": 1, "set": {"x": "x/2"}}]})
    found = trophic.equilibria(pulsed)
    assert (found.gap, found.settings["without_noise"]) == ("pulsed", True)


def test_bifurcations_says_that_it_cannot_see_a_parameter_of_the_noise():
    [note] = trophic.bifurcations(LOGISTIC, vary="s=1:3").notes
    assert note.startswith("s acts only on the noise")


def test_the_command_sweeps_the_deterministic_part(tmp_path, monkeypatch):
    drawn = {}
    monkeypatch.setattr(trophic, "save", lambda result, path, **options: drawn.update(options))
    (path := tmp_path / "fish.toml").write_text(LOGISTIC.to_toml(), encoding="utf-8")
    bifurcations(str(path), ["death=1:3:2"], sweep=True, set=["s=2"], out=[str(tmp_path / "fish.png")])
    assert drawn["sweep"].model == without_noise(LOGISTIC).with_values("s=2")


def test_a_sweep_with_noise_is_not_drawn_beneath_branches_without():
    found = trophic.bifurcations(LOGISTIC, vary="death=1:3")
    beneath = trophic.sweep(found.model, vary="death=1:3:2")
    vars(beneath).update(model=LOGISTIC)
    with pytest.raises(InputError, match="Branches are without noise"):
        found.plot(sweep=beneath)
