import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trophic
from trophic.errors import InputError
from trophic.model import format_formula, parse_ode, parse_toml

PLAIN = "par r=0.5,K=8\nN'=r*N*(1-N/K)\ninit N=2\n"


@pytest.mark.parametrize(
    "text",
    [
        "p r=.5 K=8\ndN/dt=r*N*(1-N/K)\nN(0)=2",
        "PARAMS r = 5e-1; K = 8;\nDN/DT = R*n*(1-n/k);\ni n=2\nd\nprose, after the end [",
        "# growth\n\" a note\n  param\tr=0.5, \\\n K=8 # size\nN'=r*N* \\ # goes on\n"
        " (1-N/K)\ninitial N=1,N=2\nDone",
        "par r=.5\\\n  K=8\nN'=grow(N,K)\ngrow(x,cap)=r*x*(1-x/cap)\ninit N(0)=2\naux N=n",
        "par r=0.5,K=8\nN’=r·N×(1−N/K)\ninit N=2",
        PLAIN + "b N-N'\nset fast {r=2}\nonly N\n@ xp=t, meth=cvode dt=.1\n",
    ],
)
def test_spellings_of_one_model(text):
    assert parse_ode(text) == parse_ode(PLAIN)


@pytest.mark.parametrize("rule", ["----------", "=====", "***", "____", "- - - -", "==== the model ===="])
def test_a_rule_across_the_page_says_nothing(rule):
    assert parse_ode(f"{rule}\npar a=1\n{rule}\nx'=a") == parse_ode("par a=1\nx'=a")


def test_each_kind_of_quantity():
    model = parse_ode(
        "par a=2,b\nnumber n=-3\n!w=a*n^2\nx'=u\nu=v+w\nv=n*x\naux P.E.=x^2\naux u=2*u\np'=d\nd = 1"
    )
    assert model.parameters == {"a": 2, "b": 0}
    assert model.initial == {"x": 0, "p": 0}
    assert format_formula(model.ties["w"]) == "9*a"
    assert list(model.definitions) == ["n", "u", "v", "d", "P_E", "u_aux"]
    assert list(map(format_formula, model.rates)) == ["9*a - 3*x", "1"]


def test_arrays_and_blocks():
    model = parse_ode(
        "%[1..2]\nu[j]'=v[j]\nv[j]'=[j*2]*u[1]\n%\ndw[0..1]/dt=k[j+1]+sum(0,1)of(shift(u1,2*i'))\n"
        "par k[1..2]=.[j]\ninit u[1..2]=3,v[j]=[j]\nw[0..1](0)=[j-1]"
    )
    assert dict(model.initial) == {"u1": 3, "v1": 1, "u2": 3, "v2": 2, "w0": -1, "w1": 0}
    assert model.species == ("u1", "v1", "u2", "v2", "w0", "w1")
    assert model.parameters == {"k1": 0.1, "k2": 0.2}
    assert list(map(format_formula, model.rates))[3:] == ["4*u1", "k1 + u1 + u2", "k2 + u1 + u2"]


def test_a_file_gives_its_horizon_and_its_first_time(tmp_path):
    path = tmp_path / "Clock.ODE"
    path.write_bytes("x'=cos(t)\r\n@ t0=1, TOTAL = 2\r\n".encode("utf-16"))
    assert trophic.simulate(path).final["x"] == pytest.approx(math.sin(3) - math.sin(1))
    assert trophic.simulate(path, until=5).time[[0, -1]].tolist() == [1, 6]
    assert parse_toml(trophic.show(path).to_toml()).until == 2


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("@ meth=x", "discrete map"),
        ("y'=DELAY(y,x)", "delays that depend on the state"),
        ("y'=delay(2*y,1)", "only a variable"),
        ("y'=delay(y,-1)", "negative"),
        ("y'=ran(1)", "noise"),
        ("markov z 2", "Markov"),
        ("y(t)=int[.5]{exp(-t)#y}", "integral"),
        ("volt y=1", "integral"),
        ("global 1 x-1 {x=0}", "global events that depend on the state"),
        ("0=y-x", "algebraic"),
        ("table f f.tab", "tables"),
        ("special k=conv(even,1,1,w,x)", "network"),
        ("export {x} {y}", "libraries"),
        ("#include more.ode", "included files"),
        ("@ fold=x", "circle"),
        ("@ dt=-.1", "backward"),
        ("y'=besselj(0,x)", "Bessel"),
        ("y'=mod(3,-a)", "negative divisor"),
        ("y'=sum(1,a)of(x)", "depends on a parameter"),
        ("y'=shift(x,2)", "shift beyond"),
        ("par b=8/3", "would read that as 8"),
        ("x(0)=a", "would read that as 0"),
        ("par b=0,5", "decimals with a point"),
        ("par A=1", "already defined on line 1 as 'a'"),
        ("par T=1", "built into"),
        ("init xx=1", "Did you mean 'x'"),
        ("y'=aa", "Did you mean 'a'"),
        ("y'=a(1-y)", "For a product"),
        ("y'=2y", "operator"),
        ("y'=if(x>1)then(1)", "else"),
        ("y'=a&not(x)", "loses"),
        ("y'=a^-x^2", "brackets"),
        ("y'=1/0", "divides by zero"),
        ("y[1..3]'=[j/2]", "not an array index"),
        ("y[0..3]'=y[j-1]", "negative"),
        ("!b=x", "without the '!'"),
        ("f(u)=f(u)\ny'=f(1)", "in terms of itself"),
        ("u=u+1", "in terms of itself"),
        ("@ totl=5", "Did you mean 'total'"),
        ("axu y=x", "Did you mean 'aux'"),
        ("# note \\\ny'=1", "skip the next line"),
        ("y[1..999999999]'=1", "at most"),
        ("y'=sum(1,1e9)of(x)", "at most"),
        ("y'=" + "(" * 5000 + "x" + ")" * 5000, "levels deep"),
        ("y'=" + "x+" * 30_000 + "x", "longer than"),
        ("y'=9^(9^(9^9))", "too large"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_the_line_and_the_cause(line, words):
    with pytest.raises(InputError, match=rf"^web\.ode, line 3: .*{words}"):
        parse_ode(f"par a=2\nx'=-a*x\n{line}\n", "web.ode")


@pytest.mark.parametrize(
    "text",
    [
        "f0(u)=u\nf[1..50](u)=f[j-1](u)+f[j-1](u)\nx'=f50(x)",
        "f0(u)=u*u\nf[1..50](u)=f[j-1](f[j-1](u))\nx'=f20(x)",
        "a0=x\na[1..50]=sin(a[j-1])+cos(a[j-1])\nx'=a50",
        "x'=sum(1,999)of(sum(1,999)of(sum(1,999)of(x)))",
        "x'=" + "if(" * 25 + "x" + ")then(1)else(2)" * 25,
        "%[1..1000]\n" + "init x=1\n" * 1000 + "%\nx'=1",
    ],
    ids=range(6),
)
def test_what_multiplies_is_cut_short(text):
    with pytest.raises(InputError, match="written out"):
        parse_ode(text)


FRAGMENTS = [
    *"xyaftj012()[]{}=,;'+-*/^<>&|!@#%\\.\"α \n",
    *[
        "\n",
        "\nx'=",
        "\ny'=",
        "\npar a=",
        "\ninit ",
        "\naux ",
        "\nf(u)=",
        "\n!b=",
        "\n@ total=",
        "[1..2]",
        "[j]",
    ],
    *["if(x)then(", ")else(", "sum(1,2)of(", "i'", "shift(x,", "mod(", "not", "1e999", "# trophic label x: "],
]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.text(max_size=40) | st.lists(st.sampled_from(FRAGMENTS), max_size=12).map("".join))
def test_any_text_gives_a_model_or_our_own_error(text):
    with suppress(InputError):
        assert "x" in parse_ode(f"x'=1{text}").species
