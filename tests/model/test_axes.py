import pytest

from trophic.errors import InputError
from trophic.model import Axis, parse_axes, resolve

MODEL = resolve("hastings-powell", "b2=b1/2")


def test_strings_and_mappings_agree():
    expected = (Axis("b1", 2, 6.2, None), Axis("d1", -1, 0.5, 7))
    assert parse_axes(MODEL, ["b1=2:6.2", "d1 = -1 : 1/2 : 7"]) == expected
    assert parse_axes(MODEL, {"b1": (2, 6.2), "d1": (-1, 0.5, 7)}) == expected
    assert parse_axes(MODEL, "b1=2:6.2") == expected[:1]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("B1=1:2", "Did you mean 'b1'"),
        ("b2=1:2", "follows other parameters"),
        ("x=1:2", "is a species"),
        (["b1=1:2", "b1=2:3"], "twice"),
        ("b1=2:2", "empty"),
        ("b1=3:2", "backwards"),
        ("b1=2", "START:END"),
        ({"b1": 2}, "START:END"),
        ("b1=1:inf", "finite"),
        ("b1=1:2:0.1", "whole number"),
        ("b1=1:2:1", "whole number"),
        ("b1=1:2:1e12", "whole number"),
    ],
)
def test_bad_ranges(vary, message):
    with pytest.raises(InputError, match=message):
        parse_axes(MODEL, vary)
