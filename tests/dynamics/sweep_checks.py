"""What the tests of stores and clusters share."""

import time

import trophic
from trophic.views.records import to_json

PLANE = ["K=0.5:4.1:24", "delta=0.31:0.6:16"]


def assert_identical(found, expected):
    assert trophic.to_xarray(found).identical(trophic.to_xarray(expected))
    assert to_json(found) == to_json(expected)


def wait_until(condition):
    """The limit only keeps a broken test from hanging."""
    limit = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < limit
        time.sleep(0.02)
