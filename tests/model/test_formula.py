import math
import re

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

from trophic.errors import InputError
from trophic.model import TIME, format_formula, parse_formula, symbol
from trophic.model.vocabulary import ARITIES, FUNCTIONS, evaluate

x, y = symbol("x"), symbol("y")


def parse(text):
    return parse_formula(text, ["x", "y", "alpha"], "here")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("2^3^2", 512),
        ("x**-2*y", y / x**2),
        ("x/y/2", x / (2 * y)),
        ("x/2*y", x * y / 2),
        ("x - y - -1", x - y + 1),
        ("0.1 + .2 + 1e-3 + 2.", Rational(2301, 1000)),
        ("cos(2*pi*t)", sympy.cos(2 * sympy.pi * TIME)),
        ("heav(x) + heav(0)", sympy.Heaviside(x, 1) + 1),
        ("min(x, y, 1)", sympy.Min(x, y, 1)),
        ("log10(x)", sympy.log(x) / sympy.log(10)),
        ("mod(-1, 3)", 2),
    ],
)
def test_meaning(text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize("name", ["t", "pi", "gamma", "exp", "lambda", "α", "E", "I", "S", "N", "e"])
def test_any_name_is_the_users(name):
    assert parse_formula(f"2*{name}", [name]) == 2 * symbol(name)
    assert symbol(name) != TIME


@pytest.mark.parametrize(
    ("text", "cause", "column"),
    [
        ("x*alpah", "Did you mean 'alpha'?", 2),
        ("1 + xy", "Did you mean 'x*y'?", 4),
        ("x*(1 - (y)", "never closed", 2),
        ("x + y)", "closes nothing", 5),
        ("2x", "operator is missing", 1),
        ("x(1 - x)", "x*(...)", 0),
        ("x +", "ends too soon", 3),
        ("x * / y", "missing before '/'", 4),
        ("0,5*x", "with a point", 1),
        ("x²", "x^2", 1),
        ("sqr(x)", "Did you mean 'sqrt'?", 0),
        ("exp(x, y)", "takes 1 argument, not 2", 0),
        ("x/(y - y)", "divides by zero", 1),
        ("x + log(-1)", "not a real number", 4),
        ("(-8)^(1/3)", "no real root", 4),
        ("x.real", "cannot stand", 1),
    ],
)
def test_mistakes_are_pointed_at(text, cause, column):
    with pytest.raises(InputError, match=f"^here: .*{re.escape(cause)}") as error:
        parse(text)
    assert str(error.value).splitlines()[1:] == [f"    {text}", f"    {' ' * column}^"]


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "(2*x)^1e30",
        "1e999999999",
        "exp(1e30*log(2))",
        "floor(exp(exp(99)))",
        pytest.param("-" * 5000 + "x", id="signs"),
        pytest.param("sin(" * 5000 + "x" + ")" * 5000, id="calls"),
    ],
)
def test_runaway_formulas_are_refused(text):
    with pytest.raises(InputError, match=r"too large|levels deep"):
        parse(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [("(12*x)^0.123456789", 24**0.123456789), ("(-0.5*x)^1001", -1), ("(1 + 1/2^20)^(2^20)", 2.71828053228)],
)
def test_powers_with_too_many_digits_are_rounded(text, value):
    assert evaluate(parse(text), {x: 2.0}) == pytest.approx(value, rel=1e-11)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_prints_and_evaluates(name):
    expr = parse(f"{name}(x, y)" if name in ARITIES else f"{name}(x)")
    assert parse(format_formula(expr)) == expr
    assert evaluate(expr, {x: 0.7, y: 0.3}) == pytest.approx(float(expr.subs({x: 0.7, y: 0.3})))


def test_simplification_brings_in_no_foreign_function():
    assert parse("tan(x + pi/2)").func is sympy.tan
    assert not parse("abs(exp(sqrt(x)))").has(sympy.re)


@pytest.mark.parametrize("text", ["0.215*x", "0.1/x", "x^2/3", "x^1.5", "1e-7*x*y", "t*exp(1)"])
def test_printing_keeps_plain_formulas(text):
    assert format_formula(parse(text)) == text


formulas = st.recursive(
    st.sampled_from(["x", "y", "2", "0.3", "1.25", "t"]),
    lambda parts: (
        st.builds("({} {} {})".format, parts, st.sampled_from("+-*/^"), parts)
        | st.builds("{}({})".format, st.sampled_from(["-", "exp", "abs", "sqrt", "heav"]), parts)
    ),
    max_leaves=6,
)


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(formulas | st.text("xy2.e+-*/^(), ", max_size=10))
def test_text_is_refused_or_survives_printing(text):
    try:
        expr = parse(text)
    except InputError:
        return
    point = {x: 0.71, y: 1.37, TIME: 0.43}
    if math.isfinite(value := evaluate(expr, point)):
        assert evaluate(parse(format_formula(expr)), point) == pytest.approx(value)
