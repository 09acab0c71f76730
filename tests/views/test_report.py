import csv
import json
import shutil

import pytest

import trophic
from trophic import Model
from trophic.cli import main

MARKUP = r"<script>alert(1)</script><img src=x> & $\frac{$ 100% {{ 7*7 }}"
FORMULA = "=SUM(1,2)"
STUDY = f"""
title = '{MARKUP}'
summary = '{MARKUP}'
model = "web.toml"
judging = {{ points = 4, starts = 2 }}

[[figure]]
name = "../up"
caption = '{MARKUP}'
vary = "K=2:4:6"
claims = [{{ regime = "steady", text = "{FORMULA}", remarks = '{MARKUP}' }}]

[[figure]]
name = '{FORMULA}'
curves = {{ '{MARKUP}' = "x", '{FORMULA}' = "x^2" }}
vary = "x=0:1:3"

[[figure]]
verb = "show"
bounds = true

[[table]]
name = "shares"
figures = "../up"
"""


@pytest.fixture(scope="module")
def source(enrichment, tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    model = Model(
        enrichment.equations, enrichment.parameters, enrichment.initial, name=MARKUP, labels={"N": MARKUP}
    )
    trophic.save(model, folder / "web.toml")
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")
    return folder / "study.toml"


@pytest.fixture(scope="module")
def study(source):
    return trophic.study(source)


@pytest.fixture(scope="module")
def report(study, source):
    trophic.save(study, source.with_name("report"))
    return source.with_name("report")


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def run(capsys, *words):
    with pytest.raises(SystemExit) as ending:
        main(["study", *map(str, words)])
    return (ending.value.code, *capsys.readouterr())


def test_each_figure_has_its_files_inside_the_folder(report):
    assert {path.relative_to(report).as_posix() for path in report.rglob("[!.]*.*")} == {
        "report.html",
        "claims.csv",
        "data/shares.csv",
        "data/sum-1-2.csv",
        "data/up.csv",
        "figures/sum-1-2.png",
        "figures/up.png",
    }
    [shares] = rows(report / "data/shares.csv")
    assert (float(shares["steady"]), float(shares["periodic"])) == (0.5, 0.5)


def test_words_stay_text_in_csv(report):
    [claim] = rows(report / "claims.csv")
    assert (claim["text"], claim["remarks"]) == (f"'{FORMULA}", MARKUP)
    assert list(rows(report / "data/sum-1-2.csv")[0]) == ["x", MARKUP, f"'{FORMULA}"]


def test_words_stay_text_in_latex(study):
    latex = trophic.to_latex(study.figures[0].model)
    assert r"\frac{$" not in latex
    assert r"100\%" in latex


def test_the_page_stands_alone_in_a_browser(report, browser, tmp_path):
    address = shutil.copy(report / "report.html", tmp_path / "alone.html").as_uri()
    page, requests, errors = browser.new_context(offline=True).new_page(), [], []
    page.route(lambda url: url != address, lambda route: route.abort())
    page.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda problem: errors.append(problem))
    page.goto(address)
    assert ([url for url in requests if not url.startswith("data:")], errors) == ([address], [])
    assert page.title() == page.inner_text("h1") == MARKUP
    assert page.locator("script").count() == 0
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
    top, bottom = (page.locator(".equations mfrac > *").nth(place).bounding_box() for place in (0, 1))
    assert top["y"] + top["height"] <= bottom["y"]
    assert "partly" in page.inner_text(".claim")
    targets = page.evaluate("[...document.links].map(link => link.getAttribute('href'))")
    assert all(
        page.locator(f'[id="{t[1:]}"]').count() if "#" in t else (report / t).exists() for t in targets
    )
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_a_second_report_spares_what_the_user_changed(study, report, tmp_path):
    again = shutil.copytree(report, tmp_path / "again")
    (again / "claims.csv").write_text("mine")
    trophic.save(study, again)
    assert (again / "claims.csv").read_text() == "mine"
    assert [path.name for path in again.rglob("*-2.*") if "sum" not in path.name] == ["claims-2.csv"]


def test_the_command_prints_json_and_writes_the_report(source, tmp_path, capsys):
    status, out, err = run(capsys, source, "--json", "--out", tmp_path / "new" / "report")
    [claim] = json.loads(out)["claims"]
    expected = {"figure": "../up", "range": [2, 4], "regime": "steady", "verdict": "partly", "share": 0.5}
    assert (status, {key: claim[key] for key in expected}) == (0, expected)
    assert str(tmp_path / "new" / "report" / "report.html") in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "monotonic, nutrient, refuge, seasonal"),
        (["nutrient", "--all"], "either"),
        (["nutrent"], "'nutrient'"),
        (["nutrient", "--out", "report.html"], "a report is a folder"),
        (["nutrient", "--out", __file__], "is a file"),
    ],
)
def test_the_command_refuses_bad_input_at_once(capsys, words, message):
    status, _, err = run(capsys, *words)
    assert status == 2
    assert message in err
