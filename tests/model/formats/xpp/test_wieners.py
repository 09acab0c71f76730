"""XPPAUT's `wiener`, in the sense that each of its methods gives it."""

import numpy as np
import pytest

from trophic import InputError, Model
from trophic.model import format_ode, parse_ode, symbol
from trophic.model.formula.vocabulary import evaluate
from trophic.model.inference import own_values
from trophic.model.noise import Source

x, y, r, s = map(symbol, "xyrs")
converted = pytest.mark.filterwarnings("ignore:.*Stratonovich")


def read(lines):
    return parse_ode(f"wiener w, v\npar r=1, s=.5\n{lines}")


@pytest.mark.parametrize(
    "lines", ["x'=r*x+s*x*w", "x'=x*(r+s*W)", "u=r+k\nk=s*w\nx'=u*x", "f(a)=a*w\nx'=r*x+f(s*x)"]
)
def test_with_eulers_method_a_wiener_is_itos_wherever_it_is_written(lines):
    model = read(f"{lines}\n@ meth=euler")
    assert model == Model({"x": "r*x"}, {"r": 1, "s": 0.5}, {"x": 0}, noise={"x": "s*x"})


def test_a_wiener_in_several_equations_is_an_environment():
    model = read("x'=x*w\ny'=-y*w+s*shift(w,1)\n@ meth=euler")
    assert model.noise == (Source("", ((y, s),)), Source("w", ((x, x), (y, -y))))


@pytest.mark.parametrize("method", ["", "@ meth=runge", "@ meth=modeuler", "@ meth=backeul"])
def test_stratonovichs_equation_is_converted_with_a_note(method):
    # Noise that turns (x, y) about the origin keeps x^2 + y^2, which in Itô's sense needs this pull inwards.
    with pytest.warns(UserWarning, match="Stratonovich.* rate of x, y"):
        model = read(f"u=s*y\nx'=-u*w\ny'=s*x*w\n{method}")
    assert model.rates == (-(s**2) * x / 2, -(s**2) * y / 2)


def test_noise_that_does_not_depend_on_the_state_has_one_reading():
    assert read("x'=-x+s*t*w") == read("x'=-x+s*t*w\n@ meth=euler")


def test_an_unused_wiener_changes_nothing():
    for lines in ("x'=x\n@ meth=cvode", "x(t+1)=x/2"):
        assert read(lines) == parse_ode(f"par r=1, s=.5\n{lines}")


def test_an_output_with_a_wiener_is_left_out_with_a_note():
    with pytest.warns(UserWarning, match="left out aux kick"):
        assert list(read("x'=w\naux kick=s*w\naux twice=2*x").outputs) == ["twice"]


@converted
@pytest.mark.parametrize(("method", "growth"), [("euler", -0.2), ("runge", 0.3), ("mod", 0.3), ("back", 0.3)])
def test_xppaut_has_the_mean_log_growth_of_what_was_read(method, growth, xppaut):
    # By Itô's formula log x grows at f/x - (g/x)^2/2. Forty paths of this length give it to 0.035.
    text = "wiener w[1..40]\nx[1..40]'=.3*x[j]+x[j]*w[j]\ninit x[1..40]=1\n"
    text += f"@ meth={method},total=20,dt=.01,nout=200,bound=1e30\ndone\n"
    model = parse_ode(text)
    f, g = model.rates[0], model.noise[0].on(symbol("x1"))
    assert evaluate(f - g**2 / 2, own_values(model)) == pytest.approx(growth)
    assert np.log(xppaut(text)[1:]).mean() / 20 == pytest.approx(growth, abs=0.12)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        *((f"x'={rate}", "line 3: .*not linear") for rate in ("x*exp(w)", "w*v", "heav(w)", "x/w", "w^2")),
        *((f"x'=w\n@ meth={m}", "line 4: .*never draws") for m in ("gear", "cvode", "5dp", "83dp", "2rb")),
        ("x'=w\n@ meth=qualrk", "line 4: .*depends on the steps.*Use meth=euler"),
        ("x'=w\n@ meth=adams", "line 4: .*neither"),
        ("x'=w\n@ meth=discrete", "line 1: .*wiener in a map"),
        ("x'=w-delay(x,1)", "line 1: .*with delays"),
        ("x'=heav(x)*w", "line 3: .*noise that jumps"),
        ("x'=w\ninit w=1", "line 4: .*Remove its start"),
        ("!a=w\nx'=a", "line 3: .*not on 'w'"),
        ("u=w\nx'=1\nglobal 1 sin(t) {x=u}", "line 5: .*wiener in a global event"),
        ("x'=x\ndue'=w\nglobal 1 t-due {x=x/2;due=due+1}", "line 5: .*depend on the state"),
    ],
)
def test_what_has_no_meaning_as_noise_is_refused(lines, words):
    with pytest.raises(InputError, match=words):
        read(lines)


def test_a_written_model_reads_back_and_runs(xppaut):
    model = Model(
        {"x": "0", "y": "0", "z": "-z"},
        {"s": 0.1, "W1": 2},
        {"x": 1, "y": 2, "z": 1},
        noise={"z": ["s*z", "W1*s*z"], "long_summers": {"x": "s*x", "y": "-s*x"}, "s": {"z": "s*z"}},
        pulse=[{"every": 3, "set": {"z": "z + 1"}}],
    )
    text = format_ode(model)
    assert parse_ode(text) == model
    _, first, second, *_ = xppaut(text)
    assert first != 1
    assert first + second == pytest.approx(3)
