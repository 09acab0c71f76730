import pandas as pd
import pytest

from trophic.errors import InputError
from trophic.model import read_points, resolve

MODEL = resolve("hastings-powell")


def test_every_form_gives_the_same_columns(tmp_path):
    columns = {"b1": [2.0, 3.0], "d1": [0.5, 0.25]}
    path = tmp_path / "points.csv"
    path.write_text('b1, d1\n2, "0.5"\n\n3,1/4\n', encoding="utf-8-sig")
    for points in (path, columns, pd.DataFrame(columns), [{"b1": 2, "d1": 0.5}, {"d1": 0.25, "b1": 3}]):
        assert {name: list(values) for name, values in read_points(MODEL, points).items()} == columns


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("b1,D1\n1,2", "line 1, column 2: .*Did you mean 'd1'"),
        ("b1,b1\n1,2", "two columns"),
        ("b1,d1\n\n1,x", "line 3, column d1: expected a finite number"),
        ("b1,d1\n1,", "line 2, column d1: the value is missing"),
        ("b1\n1,5", "line 2: .*found 2"),
        ("b1;d1\n1;2", "commas"),
        ("b1\n", "one set of values a row"),
        ("", "one set of values a row"),
    ],
)
def test_bad_files(tmp_path, text, message):
    path = tmp_path / "points.csv"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        read_points(MODEL, path)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ({"b1": [1, 2], "d1": [1]}, "differ in length"),
        ([{"b1": 1}, {"d1": 1}], "row 1, column d1"),
        (3, "csv"),
    ],
)
def test_bad_tables(points, message):
    with pytest.raises(InputError, match=message):
        read_points(MODEL, points)
