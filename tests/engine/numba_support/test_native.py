"""Entries survive their caches, and a Numba whose insides have changed.

The driver takes long to compile, so most of these run a tiny entry, each time in a new process.
"""

import os
import subprocess
import sys

import numpy as np
import pytest
from engine.engine_helpers import packed

from trophic.engine.field import field_of
from trophic.engine.integrate.probing import differentiate
from trophic.engine.numba_support import native
from trophic.engine.numba_support.records import by_address
from trophic.engine.system import System

TINY = """
from typing import NamedTuple
import numpy as np
from trophic.engine.numba_support.native import entry, is_cached, routine
from trophic.engine.numba_support.records import by_address

class Stock(NamedTuple):
    sizes: np.ndarray
    growth: float

@routine
def grown(stock, i):
    return stock.growth * stock.sizes[i]

@entry
def total(stock, counts):
    return grown(stock, 0) * counts[0] + grown(stock, 1) * counts[1]

def check(kind=float):
    assert total(by_address(Stock(np.array([1.0, 2.0]), 1.5)), np.array([2, 4], kind)) == 15
"""
NO_COMPILING = """
import numba.core.compiler
numba.core.compiler.compile_extra = None
"""


@pytest.fixture
def run(tmp_path):
    """Runs code with `tiny.py` installed in a folder of its own, and with an empty home."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "tiny.py").write_text(TINY)
    home = str(tmp_path / "home")
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "TROPHIC_CACHE"], home)

    def run(code="tiny.check()", before=""):
        done = subprocess.run(
            [sys.executable, "-c", f"{before}\nimport tiny\n{code}"],
            cwd=tmp_path / "site",
            env=os.environ | places,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stderr

    return run


def cached_files(folder):
    return [path for path in folder.rglob("*.*") if path.suffix not in (".py", ".pyc")]


def test_an_empty_cut_or_garbled_cache_is_replaced(run, tmp_path):
    assert run() == ""
    assert cached_files(tmp_path)
    for damage in (lambda code: b"", lambda code: code[:-50], lambda code: code[::-1]):
        for path in cached_files(tmp_path):
            path.write_bytes(damage(path.read_bytes()))
        assert run("assert not tiny.is_cached(tiny.total); tiny.check()") == ""
    assert run("assert tiny.is_cached(tiny.total); tiny.check()", NO_COMPILING) == ""


@pytest.mark.skipif(sys.platform == "win32", reason="There Numba supplies parts of the C library.")
def test_cached_code_runs_without_numba(run):
    run("tiny.check(float); tiny.check(int)")
    assert run("tiny.check(int); tiny.check(float); import sys; assert 'numba' not in sys.modules") == ""


KINDS = """
import math
import numpy as np
from trophic.engine.numba_support.native import entry

@entry
def pick(table, row, factor, negated):
    if row >= len(table):
        raise IndexError
    return (-factor if negated else factor) * math.gamma(table[row, 1])  # gamma is a helper of Numba's
"""
USE_KINDS = """
import numpy as np, kinds, trophic
table = np.arange(1.0, 13).reshape(3, 4)
for given in (table, table.T, table[::-1, ::2]):
    assert kinds.pick(given, np.int64(1), 0.5, True) == -0.5 * kinds.math.gamma(given[1, 1])
try:
    kinds.pick(table, np.int64(3), 0.5, True)
    raise SystemExit("The exception was lost.")
except trophic.ComputationError:
    pass
"""


def test_entries_take_numbers_and_any_layout_and_get_numba_s_helpers(run, tmp_path):
    (tmp_path / "site" / "kinds.py").write_text(KINDS)
    assert run(USE_KINDS) == run(USE_KINDS) == ""


def test_an_installation_that_cannot_be_written_is_cached_at_home(run, tmp_path):
    (tmp_path / "site" / "__pycache__").touch()  # a file in a folder's place stops even root
    run()
    assert run(before=NO_COMPILING) == ""


@pytest.mark.parametrize("before", ["", "import tempfile; tempfile.tempdir = 'tiny.py'"], ids=["tmp", "none"])
def test_nothing_needs_to_be_writable(run, tmp_path, before):
    (tmp_path / "site" / "__pycache__").touch()
    (tmp_path / "home").touch()
    assert run(before=before) == ""


OVERTAKEN = """
import os, subprocess, sys
rename, renamed = os.replace, []
def overtaken(draft, target):
    if not renamed:
        subprocess.run([sys.executable, "-c", "import tiny; tiny.check(int)"], check=True)
    renamed.append(target)
    if len(renamed) == 2:
        os._exit(0)
    rename(draft, target)
os.replace = overtaken
tiny.check(float)
"""


def test_racing_first_runs_never_get_each_other_s_code(run):
    """One run is overtaken by another as it begins to save, and is killed before its second file."""
    run(OVERTAKEN)
    assert run("tiny.check(float); tiny.check(int)") == ""


CHANGES = {
    "a class is gone": "import numba.core.codegen as m; import sys, types\n"
    "sys.modules[m.__name__] = types.ModuleType(m.__name__)",
    "a call fails only when compiling": "import numba, llvmlite.binding as m, sys, types, llvmlite\n"
    "llvmlite.binding = sys.modules[m.__name__] = new = types.ModuleType(m.__name__)\n"
    "vars(new).update(vars(m), create_pass_builder=lambda: None)",
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_numba_is_used_through_its_public_interfaces(run, change):
    assert run("tiny.check(float); tiny.check(int)", CHANGES[change]).count("more slowly") == 1


def test_both_builds_call_a_kernel_with_the_same_results(enrichment):
    """This also fails when a new Numba breaks the tuned build, which users would meet only as a warning."""
    system = System.of(enrichment)
    coordinates, data = packed(system, enrichment)
    places = np.hstack([[[0.0]], coordinates]) + np.linspace(0, 1, 11)[:, None]
    results = []
    for build in (native.TUNED, native.PLAIN):
        values, slopes = np.zeros((11, 2)), np.zeros((11, 2, 2))
        arguments = by_address(field_of(system).probe()), places, np.ascontiguousarray(data), values, slopes
        differentiate.built(build, arguments)(*arguments)
        results.append([values.tolist(), slopes.tolist()])
    assert results[0] == results[1]
    assert np.all(results[0][0])
