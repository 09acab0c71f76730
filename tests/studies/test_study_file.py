import re
from pathlib import Path

import pytest

import trophic
from trophic import InputError
from trophic.studies.study_file import read_study

TOP = 'model = "hastings-powell"\n'
FIGURE = TOP + '[[figure]]\nname = "one"\nvary = "b1=2:3"\n'


def claiming(claim):
    return FIGURE + f"claims = [\n  {{ {claim} }},\n]\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "at least one [[figure]]"),
        ("format = 2\n" + FIGURE, "has format 2"),
        ('format = "1"\n' + FIGURE, "Write format = 1"),
        ('titel = "x"\n' + FIGURE, "line 1: unknown key 'titel'. Did you mean 'title'?"),
        ('[equations]\nx = "-x"', "this is a model file"),
        (TOP + '[figure]\nvary = "b1=2:3"', "double brackets"),
        ('[[figure]]\nvary = "b1=2:3"', "no model is named"),
        (FIGURE.replace("powell", "powel"), "'hastings-powell'"),
        (FIGURE.replace("b1", "bb1"), "'b1'"),
        (FIGURE + FIGURE.removeprefix(TOP), "line 5, figure 'one': another figure has this name"),
        (FIGURE + 'verb = "swep"', "'sweep'"),
        (FIGURE + 'verb = "risk"\nbelow = "z=1"', "no verb 'risk'"),
        (FIGURE + "until = 3", "sweep has no option 'until'"),
        (FIGURE + 'species = "w"', "no species 'w'"),
        (FIGURE + "judging = { points = 0 }", "points 0"),
        (FIGURE + '[[table]]\nfigures = "on"', "'one'"),
        (claiming('regime = "chaos"'), "line 6, figure 'one', claim 1: regime: there is no regime 'chaos'"),
        (claiming('range = [3, 2], regime = "steady"'), "Did you mean [2, 3]?"),
        (claiming('range = [2, 2], regime = "steady"'), "at = 2"),
        (claiming('range = 2, regime = "steady"'), "two numbers"),
        (claiming('range = [2, nan], regime = "steady"'), "range"),
        (claiming("range = [2, 3]"), "nothing is claimed"),
        (claiming('regime = "steady", stable = true'), "Make them two claims"),
        (claiming('regime = "steady", peaks = 2'), "only a cycle"),
        (claiming('regime = "steady", coexist = "no"'), "true or false"),
        (claiming('regime = "steady", set = { b1 = 2 }'), "at = VALUE"),
        (claiming('regime = "steady", rarer_than = "two"'), "no other figure 'two'"),
        (claiming('satisfies = "x"'), "two formulas"),
        (claiming("""satisfies = "x = __import__('os')" """), "satisfies"),
        ('[[figure]]\ncurves = { f = "m*x" }\nvary = "x=0:1"', "'m'"),
        ("title = ", "line 1"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, text, words):
    (tmp_path / "bad.toml").write_text(text + "\n")
    with pytest.raises(InputError, match=r"bad\.toml") as caught:
        trophic.study(tmp_path / "bad.toml")
    assert words in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "study.toml").write_text('title = "α"\n' + FIGURE, encoding=encoding, newline="\r\n")
    assert read_study(tmp_path / "study.toml").title == "α"


def test_the_examples_in_the_docs_are_valid(tmp_path):
    page = (Path(__file__).parents[2] / "docs/studies.md").read_text(encoding="utf-8")
    examples = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    (tmp_path / "study.toml").write_text("\n".join(examples))
    assert len(read_study(tmp_path / "study.toml").figures) == "".join(examples).count("[[figure]]") > 0
