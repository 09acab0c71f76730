import re
from pathlib import Path

import pytest

from trophic.errors import InputError
from trophic.model import parse_toml, resolve

LOGISTIC = """\
name = "Logistic"
[equations]
x = "r*x*(1 - x)"
[parameters]
r = 0.5
[initial]
x = 0.1
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("r*x", "rr*x", 3, "Did you mean 'r'?"),
        ("[parameters]", "[parameter]", 4, "Did you mean 'parameters'?"),
        ("name", "nmae", 1, "Did you mean 'name'?"),
        ('name = "Logistic"', "format = 2", 1, "Upgrade"),
        ('name = "Logistic"', 'population = "yes"', 1, "true or false"),
        ('"r*x*(1 - x)"', "r*x", 3, "double quotes"),
        ("0.5", "0,5", 5, "with a point"),
        ("0.5", ".5", 5, "both sides"),
        ("0.5", "true", 5, "finite number"),
        ("0.5", "[1, 2]", 5, "finite number"),
        ("r = 0.5", "α = 0.5", 5, "needs quotes"),
        ("r = 0.5", "r = 0.5\nr = 1", 6, "given twice"),
        ("r = 0.5", "x = 0.5", 5, "already taken"),
        ("x = 0.1", "X = 0.1", 7, "Did you mean 'x'?"),
        ("x = 0.1", "", 6, "no starting value for x"),
        ("x = 0.1", "x = 0.1\npopulation = true", 8, "above the first section"),
    ],
)
def test_mistakes_name_file_and_line(old, new, line, cause):
    with pytest.raises(InputError, match=f"^my.toml, line {line}: .*{re.escape(cause)}"):
        parse_toml(LOGISTIC.replace(old, new), "my.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_reads_files_saved_on_windows(tmp_path, encoding):
    path = tmp_path / "my.toml"
    path.write_text(LOGISTIC, encoding=encoding, newline="\r\n")
    assert resolve(path) == resolve(str(path)) == parse_toml(LOGISTIC)


def test_missing_models_get_a_near_miss(tmp_path):
    (tmp_path / "chain.toml").touch()
    with pytest.raises(InputError, match="Did you mean 'hastings-powell'"):
        resolve("hasting-powel")
    with pytest.raises(InputError, match=r"Did you mean 'chain\.toml'"):
        resolve(tmp_path / "chian.toml")
    with pytest.raises(InputError, match="cannot be read"):
        resolve(tmp_path)


def test_the_manuals_example_is_a_model():
    page = (Path(__file__).parents[2] / "docs" / "model-file.md").read_text(encoding="utf-8")
    model = parse_toml(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    assert (model.species, list(model.ties), model.is_population) == (("N", "P"), ["d"], True)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
