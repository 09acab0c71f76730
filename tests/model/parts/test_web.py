import re
import tomllib
from pathlib import Path

import pytest
import sympy

from trophic import InputError, Model, web
from trophic.model import parse_formula, parse_toml, symbol

PAGE = (Path(__file__).parents[3] / "docs" / "parts.md").read_text(encoding="utf-8")
MEADOW, OWN_RESPONSES = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
LETTERS = "abcdefghkmn"


def rates(species, feeding=(), **more):
    start = dict.fromkeys(species, 1)
    return web(species, feeding, parameters=dict.fromkeys(LETTERS, 1), initial=start, **more).rates


def equal(found, *expected):
    wanted = [parse_formula(text, LETTERS + "uxy") for text in expected]
    return all(sympy.simplify(a - b) == 0 for a, b in zip(found, wanted, strict=True))


def eats(prey, response, **values):
    return {"predator": "y", "prey": prey, "response": response, **values}


@pytest.mark.parametrize(
    ("response", "intake"),
    [
        ("holling1", "a*x"),
        ("holling2", "a*x/(1 + (b + c)*x)"),
        ("holling3", "a*x^n/(1 + (b + c)*x^n)"),
        ("monod-haldane", "a*x/(1 + (b + c)*x^2)"),
        ("monod-haldane-full", "a*x/(1 + (b + c)*x + d*x^2)"),
        ("sigmoid", "a*x^2/(1 + f*x + (b + c)*x^2)"),
        ("beddington-deangelis", "a*x/(1 + (b + c)*x + g*y)"),
        ("ivlev", "a*(1 - exp(-1e-2*k*x))"),
    ],
)
def test_one_word_swaps_the_response(response, intake):
    values = {"saturation": "b + c", "exponent": "n", "inhibition": "d", "shape": "f", "interference": "g"}
    link = eats("x", response, attack="a", conversion="e", **values)
    found = rates({"x": {}, "y": {}}, [link], responses={"ivlev": "attack*(1 - exp(-1e-2*k*prey))"})
    assert equal(found, f"-{intake}*y", f"e*{intake}*y")


@pytest.mark.parametrize(
    ("link", "intake"),
    [
        (eats("x", "holling2", attack="a", handling="h"), "a*x/(1 + a*h*x)"),
        (eats("x", "holling2", maximum="m", half_saturation="h"), "m*x/(h + x)"),
        (eats("x", "holling3", maximum="m", half_saturation="h"), "m*x^2/(h^2 + x^2)"),
        (eats("x", "holling3", maximum="m", half_saturation="h", exponent=3), "m*x^3/(h^3 + x^3)"),
    ],
)
def test_other_ways_to_give_a_response(link, intake):
    assert equal(rates({"x": {}, "y": {}}, [link]), f"-{intake}*y", f"{intake}*y")


@pytest.mark.parametrize(
    ("keys", "rate"),
    [
        ({"growth": "a", "capacity": "k", "allee": "b"}, "a*x*(1 - x/k)*(x/b - 1)"),
        ({"growth": "a", "crowding": "c", "weak_allee": "b"}, "x^2*(a - c*x)/(b + x)"),
        ({"supply": "a", "mortality": "d", "crowding": "c"}, "a - d*x - c*x^2"),
        ({"harvest": "h", "quota": "a + b", "extra": "-sin(x)"}, "-h*x - a - b - sin(x)"),
        ({"food": {"quality": "a", "quantity": "b", "gain": "g"}}, "g*b*x/(1 + a*b)"),
    ],
)
def test_terms_of_one_species(keys, rate):
    assert equal(rates({"x": keys}), rate)


def test_a_share_of_the_dead_is_recycled():
    found = rates({"x": {}, "y": {"mortality": "d", "recycling": {"into": "x", "share": "f"}}})
    assert equal(found, "f*d*y", "-d*y")


@pytest.mark.parametrize(
    ("shared", "first", "second"),
    [(True, *["(1 + b*u + d*x + g*y + m*n)"] * 2), (False, "(1 + b*u + g*y + m*n)", "(1 + d*x + g*y)")],
)
def test_a_generalists_prey_and_food_share_its_time(shared, first, second):
    links = [
        eats("u", "beddington-deangelis", attack="a", saturation="b", interference="g"),
        eats("x", "beddington-deangelis", attack="c", saturation="d", interference="g", shared=shared),
    ]
    found = rates({"u": {}, "x": {}, "y": {"food": {"quality": "m", "quantity": "n", "gain": "k"}}}, links)
    assert equal(found, f"-a*u*y/{first}", f"-c*x*y/{second}", f"(a*u + k*n)*y/{first} + c*x*y/{second}")


def test_own_responses_share_the_denominator_when_given_as_a_table():
    links = [eats("u", "root", attack="a", saturation="b"), eats("x", "holling1", attack="c")]
    found = rates({"u": {}, "x": {}, "y": {}}, links, **tomllib.loads(OWN_RESPONSES))
    assert equal(found[:2], "-a*sqrt(u)*y/(1 + b*sqrt(u))", "-c*x*y/(1 + b*sqrt(u))")


def test_ties_swing_with_a_seasonal_parameter():
    season = {"amplitude": "b", "period": "c", "phase": "f"}
    values = {"a": 3, "b": 0.1, "c": 1, "f": 0, "d": "2*a"}
    model = web({"x": {"mortality": "d", "initial": 1}}, parameters=values, seasons={"a": season})
    assert model.parameters["mean_a"] == 3
    assert equal([model.rates[0].subs(symbol("mean_a"), 3)], "-6*(1 + b*cos(2*pi*t/c + f))*x")


def test_parts_and_equations_give_one_model():
    built = web({"x": {"growth": 2, "capacity": "K", "initial": 1}}, parameters={"K": 5})
    assert built == Model({"x": "growth_x*x*(1 - x/K)"}, {"K": 5, "growth_x": 2}, {"x": 1}, population=True)


def test_the_manuals_examples_work_alike_in_a_file_and_in_python():
    model = parse_toml(MEADOW)
    assert model == web(**tomllib.loads(MEADOW)) == parse_toml(model.to_toml())
    assert {"capacity_grass", "quantity_fox", "attack_hare_grass"} < set(model.parameters)
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("capacity", "capasity", 6, "Did you mean 'capacity'?"),
        ("capacity = 10", "capacity = 0", 6, "must be positive"),
        ("growth = 1.2", "", 6, "add 'growth'"),
        ("capacity = 10", 'capacity = "2*fxo"', 6, "Did you mean 'fox'?"),
        ("initial = 1\n", "\n", 8, "add a starting density"),
        ("initial = 1\n", "initial = -1\n", 9, "cannot be negative"),
        ("quality", "qality", 15, "Did you mean 'quality'?"),
        ("{ quality = 2, quantity = 0.1 }", "2", 15, "must be a table"),
        ("holling3", "holing3", 28, "Did you mean 'holling3'?"),
        ("holling2", "beddington-deangelis", 20, "Add 'interference' to this link."),
        ("handling = 0.4", "", 20, "Add 'saturation' to this link, or 'handling', or 'half_saturation'."),
        ("handling = 0.4", "handling = 0.4\nsaturation = 1", 22, "not both"),
        ('prey = "hare"', 'prey = "hares"', 27, "Did you mean 'hare'?"),
        ('"fox"\nprey = "hare"', '"hare"\nprey = "grass"', 25, "in [feeding 1] already"),
        ("[[feeding]]", "[[feedings]]", 17, "Did you mean 'feeding'?"),
        ("growth_grass", "growth_gras", 34, "Did you mean 'growth_grass'?"),
        (", period = 12", "", 34, "add 'period'"),
        ("period = 12", "period = 12, mean = 1", 5, "taken in [seasons]"),
        ("[seasons]", "[equations]", 3, "cannot be mixed"),
    ],
)
def test_mistakes_name_file_and_line(old, new, line, cause):
    with pytest.raises(InputError, match=f"^my.toml, line {line}: .*{re.escape(cause)}"):
        parse_toml(MEADOW.replace(old, new), "my.toml")


def test_feeding_conserves_biomass_in_a_large_web():
    species = {f"s{i}": {"initial": 1} for i in range(40)}
    pairs = [(i, j) for i in range(10, 40) for j in range(i - 5, i)]
    values = {"response": "holling2", "attack": 1, "handling": 0.5}
    model = web(species, [{"predator": f"s{i}", "prey": f"s{j}", **values} for i, j in pairs])
    assert len(model.parameters) == 2 * 150
    assert sympy.Add(*model.rates) == 0
