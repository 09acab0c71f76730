import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from trophic.advice import shell_words
from trophic.errors import InputError
from trophic.model import Model, read_points
from trophic.model.formats.tables.series import read_observations

MODEL = Model(
    {"N": "r*N - N*P", "P": "N*P - P"}, {"r": 1}, initial={"N": 1, "P": 1}, definitions={"total": "N + P"}
)
PLAIN = [("N", 0, 30.5), ("P", 0, 4), ("N", 1.5, 47), ("N", 2, 0), ("P", 2, -1)]
FLASKS = """date,time,community,replicate,N,hours
2019-01-14,10,N,1,1,0
2019-01-14,10,N_P,1,2,0
2019-01-14,17,N,1,3,7
2019-01-14,17,N_P,1,4,7
"""


@pytest.fixture(autouse=True)
def flags():
    with shell_words():
        yield


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, **options):
        (tmp_path / "counts.csv").write_bytes(text.encode())
        return read_observations(MODEL, "counts.csv", **options)

    return read


def triples(seen):
    return [(seen.names[s], t, y) for s, t, y in zip(seen.series, seen.time, seen.value, strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        "t,N,P\n0,30.5,4\n1.5,47,\n2,0,-1\n",
        "# N and P by day\n2019\nDay, P (per ml), N [1/ml]\r2, -1, 0\r0, 4, 30.5\r1.5, NaN, 47\r",
        "P, N, by day\nday,N,P\n0,30.5,4\n1.5,47\n2,0,-1\nTotal,77.5,3\nCounted by AB\n",
        "time;N;P\ndays;count;count\n0;30,5;4\n1,5;47;NA\n2;0;-1\n",
        '"t" "N" "P"\n"1" 0 30.5 4\n"2" 1.5 47 NA\n"3" 2 0 -1\n',
        ",t,N（per ml）,P,pH\n0,0,30.5,4,7\n1,1.5,47,,7\n2,2,0,-1,7\n",
        "day,N,day,P\n0,30.5,0,4\n1.5,47,2,-1\n2,0,,\n",
        "P_time,N_time,N,P\n0,0,30.5,4\n2,1.5,47,-1\n,2,0,\n",
        "day,species,n\n0,N,30.5\n0,P,4\n1.5,N.,47\n2,N,0\n2,P,-1\n2,Z,8\n",
        "date,clock time,N,P\n1 Jan 2019,0:00,30.5,4\n2 Jan 2019,12:00 PM,47,\n3 Jan 2019,0:00,0,-1\n",
    ],
)
def test_every_shape_gives_the_same_values(read, text):
    assert triples(read(text)) == PLAIN


def test_years_places_and_unused_columns(read):
    seen = read("# pelts\nYear,Hare,snow\n1900,30,1\n1901,47,2\n", column="N=hare")
    assert triples(seen) == [("N", 1900, 30), ("N", 1901, 47)]
    assert seen.places == ("counts.csv, line 3, column Hare", "counts.csv, line 4, column Hare")
    assert (seen.replicates, seen.origin, seen.notes[0]) == (("",), "", "Columns not used: 'snow'.")


@pytest.mark.parametrize("column", [["N=prey_pop", "total=ALL_POP"], {"N": 2, "total": "4"}])
def test_named_columns_find_their_own_times(read, column):
    seen = read("prey_time,prey_pop,all_time,all_pop\n0,1,0.5,2\n1,3,,\n", column=column)
    assert triples(seen) == [("N", 0, 1), ("total", 0.5, 2), ("N", 1, 3)]


def test_labels_of_the_long_form_can_be_named(read):
    text = "day,taxon,cells,pH\n0,Paramecium,25,7\n1,Didinium,3,7\n"
    seen = read(text, column=["N=paramecium", "P=Didinium", "value=cells"])
    assert triples(seen) == [("N", 0, 25), ("P", 1, 3)]


@pytest.mark.parametrize(
    "dates",
    [
        ("2019-01-31", "2019-02-02"),
        ("31.01.2019", "02.02.2019"),
        ("1/31/19", "2/2/19"),
        ("20190131", "20190202"),
        ('"January 31, 2019"', "2-Feb-19"),
    ],
)
def test_dates_are_days_since_the_earliest(read, dates):
    seen = read(f"date,N\n{dates[1]},2\n{dates[0]},1\n")
    assert (triples(seen), seen.origin) == ([("N", 0, 1), ("N", 2, 2)], "2019-01-31")


def test_replicates_keep_their_own_times(read):
    seen = read("Rep,t,N\n10,0,1\n2,5,2\n10,1,3\n2,3,4\n")
    assert (seen.replicates, list(seen.replicate)) == (("2", "10"), [0, 0, 1, 1])
    assert (list(seen.time), list(seen.value)) == ([3, 5, 0, 1], [4, 2, 1, 3])
    assert seen.notes == ("The column 'Rep' tells the replicates apart.",)


def test_a_time_that_starts_over_is_kept_and_noted(read):
    seen = read("t,N,flask\n0,1,a\n1,2,a\n0,3,b\n1,4,b\n")
    assert list(seen.value) == [1, 3, 2, 4]
    assert "--replicate: 'flask' would do" in seen.notes[0]


def test_replicates_within_treatments(read):
    one = read(FLASKS, column="t=hours", where="community=N_P")
    assert triples(one) == [("N", 0, 2), ("N", 7, 4)]
    both = read(FLASKS, column="t=hours", replicate=["community", "replicate"])
    assert (both.replicates, list(both.value)) == (("N, 1", "N_P, 1"), [1, 3, 2, 4])


@pytest.mark.parametrize(
    ("text", "note"),
    [("t,n\n0,1\n", "'n' is taken for values of N"), ("doubling time,N\n0,1\n", "taken for the time")],
)
def test_a_doubtful_match_is_noted(read, text, note):
    assert note in read(text).notes[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (FLASKS, {}, "'date', 'time', 'hours'.*--column t=HEADER"),
        (FLASKS, {"column": "t=hours"}, "line 3.*'community'.*--where.*--replicate"),
        (FLASKS, {"where": "community=Z"}, "no row has that value. There are 'N', 'N_P'"),
        (FLASKS, {"column": "N=hour"}, "no column 'hour'. Did you mean 'hours'"),
        (FLASKS, {"column": "hours=t"}, "The name comes first"),
        (FLASKS, {"sheet": "a"}, "not a workbook"),
        ("t,N\n0,<0.5\n1,2\n", {}, "line 2, column N: '<0.5' is not a number"),
        ("t,N\n0,n.d.\n1,2\n", {}, "line 2, column N: 'n.d.' is not a number"),
        ("t,N\n0,1\n,2\n", {}, "line 3, column t: .* time is missing"),
        ("t,N\n0,1\n1,2,5\n", {}, "line 3: there are more values than headers"),
        ("t N P\n0 1 2\n1 2\n", {}, "line 3: there are fewer values"),
        ("t;N\n0;1,234\n", {}, "may mean 1.234 or 1234"),
        ("date,N\n01/02/2019,1\n01/03/2019,2\n", {}, "may mean 2019-01-02 or 2019-02-01"),
        ("date,N\n13/02/2019,1\n02/14/2019,2\n", {}, "line 3.*not a date like those above"),
        ("date,N\n1-Jan-68,1\n1-Jan-69,2\n", {}, "century"),
        ("t,prey\n0,1\n", {}, "'t', 'prey'.*--column N=HEADER"),
        ("t,N (a),N (b)\n0,1,2\n", {}, r"'N \(a\)', 'N \(b\)'"),
        ("t,N (log10)\n0,1\n", {}, "unclear"),
        ("x,N\n0,1\n", {}, "--column t=HEADER. It may be 'x'"),
        ("0,1\n1,2\n", {}, "put a row of headers"),
    ],
)
def test_what_is_unclear_is_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_tables_in_memory():
    columns = {"N": [30.5, 47, 0], "P": [4, None, -1]}
    days = [0, 1.5, 2]
    dates = pd.Timestamp("2019-01-01") + pd.to_timedelta(days, unit="D")
    for data in (
        {"t": days, **columns},
        {"date": dates.to_numpy().astype("M8[ns]"), **columns},
        {"t": days, "N": columns["N"], "P": np.ma.masked_equal([4, 9, -1], 9)},
        [{"t": 0, "N": 30.5, "P": 4}, {"t": 1.5, "N": 47}, {"t": 2, "N": 0, "P": -1}],
        pd.DataFrame({"t": days, **columns}).convert_dtypes(),
        pd.DataFrame(columns, index=days),
        pd.DataFrame(columns, index=dates),
        pd.DataFrame(columns, index=pd.Index(days, name="day")),
    ):
        assert triples(read_observations(MODEL, data)) == PLAIN
    with pytest.raises(InputError, match="It may be 'index'"):
        read_observations(MODEL, pd.DataFrame(columns))


def workbook(path, **sheets):
    """The least that counts as an xlsx file."""

    def cell(value):
        if value == "#DIV/0!":
            return f'<c t="e"><v>{value}</v></c>'
        text = f'<c t="inlineStr"><is><t>{value}</t></is></c>'
        return text if isinstance(value, str) else f"<c><v>{value}</v></c>"

    schemas = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationship Id="{}" Type="' + schemas + '/{}" Target="{}"/>'
    names = "".join(f'<sheet name="{name}" r:id="{name}"/>' for name in sheets)
    links = "".join(link.format(name, "worksheet", f"worksheets/{name}.xml") for name in sheets)
    with zipfile.ZipFile(path, "w") as book:
        root = link.format("book", "officeDocument", "xl/workbook.xml")
        book.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{schemas}"><sheets>{names}</sheets></workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        for name, rows in sheets.items():
            data = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
            book.writestr(
                f"xl/worksheets/{name}.xml", f"<worksheet><sheetData>{data}</sheetData></worksheet>"
            )
    return path


def test_workbooks(tmp_path):
    counts = [["Flask A"], ["day", "N"], [0, 1.234], [1, "2,5"]]
    path = workbook(tmp_path / "a.xlsx", About=[["Counted by AB"]], Counts=counts)
    seen = read_observations(MODEL, path)
    assert triples(seen) == [("N", 0, 1.234), ("N", 1, 2.5)]
    assert seen.places[0].endswith("a.xlsx, sheet Counts, row 3, column N")

    path = workbook(tmp_path / "b.xlsx", A=counts, B=[["t", "P"], [0, 7], [1, 8]])
    assert list(read_observations(MODEL, path, sheet="b").value) == [7, 8]
    with pytest.raises(InputError, match=r"'A', 'B'.*--sheet"):
        read_observations(MODEL, path)
    path.write_text("t,N\n0,1\n")
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read_observations(MODEL, path)


def test_a_failed_formula_is_not_a_missing_value(tmp_path):
    path = workbook(tmp_path / "a.xlsx", A=[["t", "N"], [0, 1], [1, "#DIV/0!"]])
    with pytest.raises(InputError, match="row 3, column N: '#DIV/0!' is not a number"):
        read_observations(MODEL, path)


def test_points_come_from_workbooks_too(tmp_path):
    points = read_points(MODEL, workbook(tmp_path / "a.xlsx", Sets=[["Trial"], ["r", "N"], [1.234, 2]]))
    assert {name: list(values) for name, values in points.items()} == {"r": [1.234], "N": [2]}


def test_the_reader_imports_no_heavy_library():
    code = "import sys, trophic.model.formats.tables.series\n"
    code += "assert not {'pandas', 'python_calamine'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", code], check=True)
