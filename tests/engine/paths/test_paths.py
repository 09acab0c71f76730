"""The generator against its published values, and the step against exact laws."""

import ctypes
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from trophic import Model
from trophic.dynamics.inputs import rows_of
from trophic.engine.codegen.ir import Function
from trophic.engine.codegen.machine import compile_kernel
from trophic.engine.codegen.source import HEADER, module_text
from trophic.engine.paths.ensemble import Track, ensemble_of
from trophic.engine.paths.loop import PATH, SHADOW
from trophic.engine.paths.randomness import philox
from trophic.engine.paths.step import Gauges
from trophic.engine.paths.system import NoisySystem

WALKS = Model({"a": "-1e-30*a", "b": "-1e-30*b"}, {}, {"a": 0, "b": 0}, noise={"a": "1", "b": "1"})


def run(model, times, paths, cells=1, depth=0, seed=0):
    """Values as (path or shadow, time, variable, path)."""
    system = NoisySystem.of(model)
    ensemble, (start, data) = ensemble_of(system, Gauges()), system.drift.pack(*rows_of(model)[::-1])
    track = replace(Track.through(system, data[0], np.array(times, float), cells), depth=depth)
    return ensemble.values(ensemble.run(track, start.T, seed, paths).coordinates)


def test_philox_gives_the_known_answers_of_random123():
    ir = Function(HEADER.format("words", "a", "b", "c", "d", "e"), 2, set())
    words = [ir.bits(ir.load("%words", row)) for row in range(6)]
    for row, word in enumerate(philox(ir, words[:4], words[4:])):
        ir.store("%words", row, ir.from_bits(word))
    ir.write("ret i64 0")
    code = compile_kernel(module_text(ir, large=False))
    digits_of_pi = [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344, 0xA4093822, 0x299F31D0]
    memory = np.array([[0] * 6, digits_of_pi], np.uint64).T.copy()
    ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(code.address)(memory.ctypes.data)
    assert (memory[:4].T & 0xFFFFFFFF).tolist() == [
        [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8],
        [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
    ]


@pytest.mark.parametrize("depth", [0, 2, 4, 7])
def test_increments_are_independent_normals_wherever_the_steps_are_cut(depth):
    times = [0, 0.013, 0.25, 0.3, 0.31, 1.0, 1.7, 2.0]
    walks = run(WALKS, times, range(20_000), cells=2, depth=depth)[PATH]
    normals = (np.diff(walks, axis=0) / np.sqrt(np.diff(times))[:, None, None]).reshape(14, -1)
    assert np.cov(normals) == pytest.approx(np.eye(14), abs=0.04)
    assert stats.kstest(normals.ravel(), "norm").pvalue > 0.001


def test_the_wiener_process_is_the_same_at_every_depth_and_for_the_shadow():
    coarse, fine = (run(WALKS, np.arange(9), range(40), cells=2, depth=depth) for depth in (2, 7))
    assert fine[PATH] == pytest.approx(coarse[PATH], abs=1e-12)
    assert fine[SHADOW] == pytest.approx(coarse[PATH], abs=1e-12)


def test_a_path_depends_only_on_the_seed_and_its_number():
    model = Model({"x": "x*(1 - x)"}, {}, {"x": 1}, noise={"x": ["0.3*x", "0.2*sqrt(x)"]})
    many, few, other = (
        run(model, [0, 5], p, 8, seed=s) for p, s in ((range(99), 1), (range(37, 40), 1), (range(99), 2))
    )
    assert np.array_equal(many[..., 37:40], few)
    assert not np.isin(other[PATH, -1], many[PATH, -1])[other[PATH, -1] > 0].any()


def test_environmental_noise_has_weak_order_two():
    model = Model({"x": "x*(1 - x)"}, {}, {"x": 2}, noise={"x": "0.8*x"})
    finals = (run(model, [0, 2], range(200_000), depth=depth)[:, -1, 0].mean(axis=1) for depth in (3, 4))
    coarse, fine = (path - shadow for path, shadow in finals)
    assert coarse / fine == pytest.approx(4, rel=0.3)


def test_demographic_noise_has_the_exact_mean_variance_and_extinction_even_in_long_steps():
    final = run(
        Model({"x": "-1e-30*x"}, {}, {"x": 3}, noise={"x": "sqrt(x)"}), [0, 4], range(200_000), depth=2
    )
    final = final[PATH, -1, 0]
    assert (final.mean(), final.var()) == pytest.approx((3, 12), rel=0.02)
    assert (final == 0).mean() == pytest.approx(np.exp(-2 * 3 / 4), abs=0.005)


def test_a_shared_environment_correlates_its_species():
    noise = {"x": "0.3*x", "weather": {"x": "0.4*x", "y": "-0.5*y"}}
    final = run(Model({"x": "0.1*x", "y": "-y"}, {}, {"x": 1, "y": 1}, noise=noise), [0, 1], range(50_000))
    assert np.cov(np.log(final[PATH, -1])) == pytest.approx(np.array([[0.25, -0.2], [-0.2, 0.25]]), abs=0.006)


def test_pulses_and_brief_switches_act_in_full_however_long_the_steps_are():
    pulses = [{"every": 0.3, "first": 0, "set": {"x": "2*x"}}, {"every": 0.9, "set": {"x": "x^2"}}]
    rates = {
        "x": "-1e-6*x",
        "y": "-1000*heav(0.001 - mod(t - 0.37, 1))*y",
        "z": "-z*exp(-((t - 0.6)/0.002)^2)",
    }
    model = Model(rates, {}, dict.fromkeys("xyz", 1), noise={"x": "1e-12*x"}, pulse=pulses)
    x, y, z = np.log(run(model, [0, 0.9, 1.5], range(1))[PATH, :, :, 0].T)
    assert x / np.log(2) == pytest.approx([1, 8, 10], rel=1e-5)
    assert y == pytest.approx([0, -1, -2], abs=1e-5)
    assert z[-1] == pytest.approx(-0.002 * np.sqrt(np.pi), rel=1e-4)
