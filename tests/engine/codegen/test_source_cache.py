from dataclasses import replace

import sympy as sp

from trophic.engine.codegen import source_cache
from trophic.engine.codegen.step_kernel import Scheme, step_source
from trophic.engine.system import System
from trophic.model import Model


def system_of(rate):
    return System.of(Model({"x": rate}, initial={"x": 1}))


def test_each_system_gets_its_own_text_and_is_written_once(tmp_path, monkeypatch):
    monkeypatch.setenv("TROPHIC_CACHE", str(tmp_path))
    system = system_of("x*(1 - 0.3*x)")
    cases = [
        (system, Scheme(), 4),
        (system, Scheme(), 8),
        (system, Scheme(tangents=1), 4),
        (replace(system, logarithmic=(False,)), Scheme(), 4),
        (system_of("x*(1 - 0.3000000000000001*x)"), Scheme(), 4),
    ]
    expected = [step_source(*case) for case in cases]
    assert len(set(expected)) == len(cases)
    assert [source_cache.cached_step_source(*case) for case in cases] == expected
    monkeypatch.setattr(source_cache, "step_source", None)
    assert [source_cache.cached_step_source(*case) for case in cases] == expected


def test_a_system_that_no_other_run_could_match_is_not_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("TROPHIC_CACHE", str(tmp_path))
    source_cache.cached_step_source(replace(system_of("1 - x"), parameters=(sp.Dummy(),)), Scheme(), 4)
    assert not list(tmp_path.iterdir())
