"""The section [noise]: what it is read as, what follows from it, and that it is never lost."""

import pickle

import pytest

from trophic import InputError, Model
from trophic.model import parse_toml, symbol
from trophic.model.derived import without_noise
from trophic.model.noise import Source, section_of, wiener_names
from trophic.theory.structure.reduction import reduction_of

x, y, s = map(symbol, "xys")
NOISE = {"weather": {"y": "-h*y", "x": "s*x"}, "y": ["s*y", "0.1*crowd"], "x": "s*x"}


def web(noise=NOISE, **more):
    equations = {"x": "x*(1 - x) - x*y", "y": "x*y - y/2"}
    return Model(equations, {"s": 0.2, "h": "s/2"}, {"x": 1, "y": 1}, {"crowd": "y^2"}, noise=noise, **more)


def test_sources_are_written_out_in_the_order_of_the_species_and_then_of_the_environments():
    assert web().noise == (
        Source("", ((x, s * x),)),
        Source("", ((y, s * y),)),
        Source("", ((y, y**2 / 10),)),
        Source("weather", ((x, s * x), (y, -s * y / 2))),
    )
    assert (web().noise[0].on(x), web().noise[0].on(y)) == (s * x, 0)
    assert web(section_of(web().noise)) == web()


def test_each_source_has_a_name_of_its_own():
    assert wiener_names(web()) == ["W1", "W2", "W3", "W_weather"]
    assert wiener_names(web({"x": "x", "W1": {"x": "x", "y": "y"}})) == ["W2", "W1"]


@pytest.mark.parametrize(
    ("g", "size", "role"),
    [("s*x", 1, "density"), ("s*sqrt(x)", 1, "density"), ("s", 1, "signed"), ("s", 0, "signed")],
)
def test_only_noise_that_vanishes_at_zero_keeps_a_density(g, size, role):
    model = Model({"x": "x*(1 - x)"}, {"s": size}, {"x": 1}, noise={"x": g})
    assert (model.roles["x"], without_noise(model).roles["x"]) == (role, "density")


@pytest.mark.parametrize(
    ("rate", "noise", "role"),
    [
        ("2 - x", "sqrt(2 + x)", "density"),
        ("2 - x", ["sqrt(2)", "sqrt(x)"], "density"),
        ("y/(1 + y) - x", ["x", "0.1*sqrt(y/(1 + y) + x)"], "density"),
        ("2 - x", "sqrt(2)", "signed"),
        ("2 - x", ["1", "sqrt(x)"], "signed"),
        ("-x", "sqrt(1 + x)", "signed"),
        ("y - x", "sqrt(1/y)", "signed"),
        ("2 - x", "sqrt(1 + x^2)", "signed"),
    ],
)
def test_the_root_of_births_plus_deaths_keeps_a_density_that_has_an_inflow(rate, noise, role):
    model = Model({"x": rate, "y": "y*(1 - y)"}, {}, {"x": 1, "y": 1}, noise={"x": noise})
    assert model.roles["x"] == role


def test_a_declared_density_with_additive_noise_is_held_at_zero():
    model = Model({"x": "x*(1 - x)"}, {}, {"x": 1}, noise={"x": 0.1}, roles={"x": "density"})
    assert (model.roles["x"], model.floored) == ("density", (True,))


def test_a_variable_that_noise_depends_on_is_no_tally():
    model = Model({"x": "x*(1 - x)", "C": "x"}, {}, {"x": 1, "C": 0}, noise={"x": "C*x"})
    assert (model.roles["C"], without_noise(model).roles["C"]) == ("density", "tally")


@pytest.mark.parametrize(
    ("noise", "totals"),
    [({}, 1), ({"contacts": {"S": "-S*I", "I": "S*I"}}, 1), ({"S": "-S*I", "I": "S*I"}, 0), ({"I": "I"}, 0)],
)
def test_a_total_is_conserved_only_if_each_source_conserves_it(noise, totals):
    model = Model({"S": "I - 2*S*I", "I": "2*S*I - I"}, {}, {"S": 0.9, "I": 0.1}, noise=noise)
    assert len(reduction_of(model).totals) == totals


def test_saving_pickling_and_the_repr_keep_the_noise():
    copies = (parse_toml(web().to_toml()), pickle.loads(pickle.dumps(web())), eval(repr(web())))
    assert [(copy, hash(copy)) for copy in copies] == [(web(), hash(web()))] * 3


def test_models_that_differ_in_their_noise_are_unequal():
    noises = ({}, {"x": "x"}, {"x": "2*x"}, {"x": "x", "y": "y"}, {"rain": {"x": "x", "y": "y"}})
    assert len(set(map(web, noises))) == len(noises)
    assert without_noise(web()) == web({}) == web({"x": [], "rain": {}})


def test_the_noise_follows_a_parameter_that_is_tied_or_freed():
    assert web().with_values("s=0.5").noise == web().noise
    assert web().with_values("h=3*s").noise[-1].on(y) == -3 * s * y
    assert web().with_values("h=1").noise[-1].on(y) == -symbol("h") * y


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('[noise]\nX = "s*x"', r"line 8: \[noise\] X: there is no species 'X'. Did you mean 'x'"),
        ('[noise.rain]\nz = "s"', r"line 8: \[noise.rain\] z: there is no species"),
        ('[noise]\ns = "0.1"', "line 8: .*For noise in a parameter"),
        ('[noise]\nx = "sig*x"', "line 8: .*unknown name 'sig'"),
        ('[noise]\nx = "s*x dW"', "line 8: .*leave out dW"),
        ('[noise.x]\nx = "s"', "line 7: .*a name of its own"),
        ('[noise]\nx = "x(t - 1)"', "line 7: .*both noise and delays"),
    ],
)
def test_a_slip_is_reported_with_its_line(lines, words):
    with pytest.raises(InputError, match=words):
        parse_toml(f'[equations]\nx = "x"\n[parameters]\ns = 1\n[initial]\nx = 1\n{lines}')


def test_a_map_has_no_noise():
    with pytest.raises(InputError, match="a map cannot have noise"):
        Model(map={"x": "x/2"}, initial={"x": 1}, noise={"x": "x"})
