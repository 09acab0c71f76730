from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import trophic
from trophic import Model
from trophic.errors import InputError
from trophic.model import TIME, format_ode, parse_ode, symbol
from trophic.model.formula.vocabulary import evaluate

AWKWARD = Model(
    {
        "N": "α*N*(1 - N/carrying_capacity_a) - late*n",
        "n": "alpha*N - n/carrying_capacity_b + Ω*sum - if*end",
        "d": "min(N, n, 1.2) + max(-N, -n) + 1.01^(N^0.5) + exp(1)*d^-2 + 1e-40*N + été",
    },
    {"α": 1.1, "alpha": 0.3, "carrying_capacity_a": 5, "carrying_capacity_b": 4, "Ω": "α/10", "sum": -1e-7}
    | {"if": 0.1, "end": 0.2, "été": 0.3, "被": 1},
    {"N": 1, "n": 0.5, "d": 1},
    {"late": "early/2", "early": "0.1 + sin(pi*t)^2/10"},
    name="A \\ B [1..3] 100%",
    source=" two\nlines " + "long " * 300,
    labels={"α": "growth", "N": "prey", "n": "young", "t": "years"},
    population=False,
    until=3,
)


def rates(model, time, state):
    values = {
        symbol(name): x for name, x in [*model.parameters.items(), *zip(model.species, state, strict=True)]
    }
    return [evaluate(rate, values | {TIME: time}) for rate in model.rates]


def assert_xppaut_agrees(xppaut, model):
    text = format_ode(model).replace("\ndone\n", "\n@ total=2\ndone\n")
    time, *final = xppaut(text)
    start = list(model.initial.values())
    if model.is_map:
        ours = reduce(lambda y, t: np.add(y, rates(model, t, y)), range(2), start)
    else:
        solved = solve_ivp(lambda t, y: rates(model, t, y), (0, time), start, "DOP853", rtol=1e-8, atol=1e-11)
        ours = solved.y[:, -1]
    assert time == pytest.approx(2, abs=0.06)
    assert final == pytest.approx(ours, rel=1e-5)


@pytest.mark.parametrize("name", [*trophic.models(), "awkward"])
def test_xppaut_runs_what_is_written_and_it_reads_back_equal(name, xppaut):
    model = trophic.models().get(name, AWKWARD)
    if not (model.pulses or model.delays or model.noise):  # which have tests of their own
        assert_xppaut_agrees(xppaut, model)
    again = parse_ode(format_ode(model))
    assert again == model or name == "awkward"
    assert (again.name, again.source, again.labels) == (model.name, model.source, model.labels)
    assert (again.parameters, again.initial, again.ties) == (model.parameters, model.initial, model.ties)
    assert (again.rates, again.until, again.is_population) == (model.rates, model.until, model.is_population)


def test_long_formulas_are_split(xppaut):
    parameters = {f"k{i}": 1 / (i + 3) for i in range(60)}
    equation = " + ".join(f"k{i}*sin(x + {i})" for i in range(60))
    model = Model({"x": f"({equation})/all"}, parameters | {"all": " + ".join(parameters)}, {"x": 1})
    assert max(map(len, format_ode(model).splitlines())) < 450
    assert_xppaut_agrees(xppaut, model)


def test_steps_and_remainders(xppaut):
    formulas = ["ceil(a)", "floor(a)", "mod(3, a)", "mod(a, 2)", "heav(a + 1.7)", "abs(a)*sign(a)"]
    equations = {f"x{i}": formula for i, formula in enumerate(formulas)}
    assert_xppaut_agrees(xppaut, Model(equations, {"a": -1.7}, dict.fromkeys(equations, 1)))


def test_the_branch_not_taken_is_not_worked_out(xppaut):
    model = parse_ode("x'=-1\ny'=if(x>0)then(x^1.5)else(0)\nx(0)=1\n@ total=2")
    assert xppaut(format_ode(model)) == pytest.approx([2, -1, 0.4])


def test_saving_picks_the_format(tmp_path):
    trophic.save(trophic.show("hastings-powell"), tmp_path / "chain.ode")
    assert trophic.show(tmp_path / "chain.ode") == trophic.show("hastings-powell")


def test_more_parameters_than_xppaut_holds_are_refused():
    with pytest.raises(InputError, match="this model has 300"):
        format_ode(Model({"x": "1"}, {f"k{i}": 1 for i in range(300)}, {"x": 1}))


NAMES = st.sampled_from(["N", "n", "d", "p", "β", "beta", "not", "of", "e", "_x", "T", "PI", "a_long_name_1"])
FORMS = [
    "({} + {})",
    "({} - {})",
    "{}*{}",
    "{}/(2 + {}^2)",
    "(-{})",
    "abs({})^0.5",
    "min({}, {})",
    "tanh({})",
]
FORMULAS = st.recursive(
    st.sampled_from(["@0", "@1", "@2", "t", "pi", "0.25", "3"]),
    lambda inner: st.builds(
        lambda form, a, b: f"({form.format(a, b)})", st.sampled_from(FORMS), inner, inner
    ),
    max_leaves=8,
)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(NAMES, min_size=3, max_size=3, unique=True), FORMULAS, st.floats(-9, 9), st.text(max_size=20))
def test_any_model_reads_back(names, formula, value, label):
    for place, name in enumerate(names):
        formula = formula.replace(f"@{place}", name)
    x, y, k = names
    model = Model({x: formula, y: x}, {k: value}, {x: value, y: 1}, name=label)
    again = parse_ode(format_ode(model))
    assert (again.initial, again.parameters, again.name) == (model.initial, model.parameters, label)
    np.testing.assert_allclose(rates(again, 0.3, [0.7, -1.1]), rates(model, 0.3, [0.7, -1.1]), atol=1e-12)
