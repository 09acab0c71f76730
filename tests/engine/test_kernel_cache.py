import pytest
from engine.engine_helpers import PLAIN, packed

from trophic.engine import kernel_cache
from trophic.engine.flow import Flow, Limits, Start
from trophic.engine.system import System
from trophic.model import Model

MODEL = Model({"x": "2*t"}, initial={"x": 1})


def compile_and_run():
    system = System.of(MODEL)
    return Flow(system, PLAIN).run(Start(*packed(system, MODEL)), Limits(until=2)).coordinates[0, 0]


@pytest.mark.parametrize("damage", [lambda code: b"", lambda code: code[:200], lambda code: code[::-1]])
def test_a_damaged_entry_is_replaced(damage, tmp_path, monkeypatch):
    monkeypatch.setenv("TROPHIC_CACHE", str(tmp_path))
    compile_and_run()
    entries = list(tmp_path.glob("*.kernel"))
    for entry in entries:
        entry.write_bytes(damage(entry.read_bytes()))
    assert compile_and_run() == pytest.approx(5)
    assert any(kernel_cache.read(entry.stem) for entry in entries)


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TROPHIC_CACHE", str(tmp_path / "file"))
    assert compile_and_run() == pytest.approx(5)
