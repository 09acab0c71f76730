"""Noise as it is typed from a paper: dx = f dt + g dW."""

import pytest

from trophic import InputError, Model
from trophic.model import format_plain, parse_plain
from trophic.model.formats.plain.drafts import Draft


def read(lines):
    return parse_plain(f"{lines}\nr = 1, s = 0.5, x(0) = 1")


@pytest.mark.parametrize(
    "line",
    [
        *(f"dx = x/r dt + s x {w}" for w in ("dW", "dB", "dW1", "dW_1", "dW₁", "dW(t)", "dB_{2}(t)", "dW_x")),
        "dx = s*x*dW + x/r*dt",
        "dx = x(dt/r + s dW)",
        "dx(t) = (x(t)/r)dt\n  + s x(t) dB(t)",
        "dx_t = x_t/r dt + s x_t dW_t",
    ],
)
def test_the_usual_spellings_are_read(line):
    assert read(line) == Model({"x": "x/r"}, {"r": 1, "s": 0.5}, {"x": 1}, noise={"x": "s*x"})


def test_the_same_w_in_two_equations_is_an_environment():
    model = read('dx = x dt + s x dW_1 "prey"\ndy = -y dW1 + y dW2 + dW_rain\nz\' = x\ny(0) = z(0) = 1')
    assert model._noise_section == {"y": "y", "W1": {"x": "s*x", "y": "-y"}, "rain": {"y": "1"}}
    assert (model.equations["y"], model.labels) == (0, {"x": "prey"})
    assert "dy = 0 dt + y dW2 - y dW1 + 1 dW_rain\ndz = x dt\n" in format_plain(model)
    assert parse_plain(format_plain(model)) == model


def test_names_that_look_like_differentials_keep_their_meaning():
    model = read("x' = -dx x + dW\ndx = 2 dt, dt = 1, dW = dB, dB = 3")
    assert (model.species, model.noise, list(model.ties)) == (("x",), (), ["dx", "dW"])
    assert read("dx = -dx x dt + x dW\ndx = 0.1").parameters["dx"] == 0.1


def test_a_draft_gives_no_value_to_a_differential():
    assert Draft.of("dx = r x dt + s x dW").supplied == ("r = 1", "s = 1", "x(0) = 0.5")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("dx = r x - x^2 dt + s dW", r"dx: r\*x has no dt or dW"),
        ("dx = x dt + exp(dW)", "dx: each term must have one differential"),
        ("dx = x dt + q dW", "dx: unknown name 'q'"),
        ("dx/dt = r x + s x dW/dt", "dW has no value"),
        ("dx = x dt + s dW, dt = 0.1", "dt is the differential of time"),
        ("dx = x dt + s x ∘ dW", "∘ marks Stratonovich's sense"),
        ("dx = x(t - 1) dt + s dW", "a model cannot have both noise and delays"),
        ("dx = x dt + dB\ndB = B dt, B(0) = 1", "dx: unknown name 'dB'"),
    ],
)
def test_a_slip_is_reported_with_its_line(line, words):
    with pytest.raises(InputError, match=f"line 1: {words}"):
        read(line)


def test_a_model_that_has_a_differentials_name_is_not_written():
    with pytest.raises(InputError, match="needs the differential dt"):
        format_plain(Model({"x": "-dt*x"}, {"dt": 1}, {"x": 1}, noise={"x": "x"}))
