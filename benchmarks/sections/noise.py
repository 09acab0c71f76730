"""Paths of a food chain with environmental noise, beside diffrax and JiTCSDE at one step, on one core."""

import contextlib
import os
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

import trophic
from benchmarks.report import heading, row, seconds
from trophic.dynamics.inputs import rows_of
from trophic.dynamics.paths import system_of
from trophic.dynamics.risk.counting import Job, count_shares, shares_of, track_for
from trophic.dynamics.risk.levels import Level, Question
from trophic.engine.arrays import Floats

SIGMA, UNTIL, PATHS, DEPTH = 0.05, 1000.0, 10_000, 4
_PLAIN = trophic.show("hastings-powell")
CHAIN = trophic.Model(
    _PLAIN.equations,
    _PLAIN.parameters,
    {"x": 0.8, "y": 0.2, "z": 8},
    noise={x: f"{SIGMA}*{x}" for x in "xyz"},
)
SYSTEM = system_of(CHAIN)
START, DATA = SYSTEM.drift.pack(*rows_of(CHAIN)[::-1])
TRACK = replace(track_for(CHAIN, DATA[0], UNTIL), depth=DEPTH)
JITCSDE_PATHS = 500  # It runs one path at a time, so its time for all is in proportion.


def _drift(module: Any) -> Callable[..., list[Any]]:
    """That of the logarithms, in which the noise is additive. The peers get this for nothing."""
    values = dict(zip(SYSTEM.drift.parameters, DATA[0].tolist(), strict=True))
    rates = [rate.xreplace(values) - SIGMA**2 / 2 for rate in SYSTEM.drift.rates]
    return sp.lambdify(SYSTEM.drift.variables, rates, module, cse=True)


def _ours() -> Callable[[], float]:
    """With all that `risk` does besides: shadows, crossings between steps, and counts for quantiles."""
    question = Question((Level("z", 6.0),), UNTIL, PATHS, 0, fan=True)
    edges = np.broadcast_to(np.linspace(-10, 3, 128), (len(TRACK.times), 3, 128))
    job = Job(question, TRACK, START.T, np.zeros(3), edges)
    count_shares(CHAIN, np.array([[0, 8]]), job=job)
    return lambda: float(count_shares(CHAIN, shares_of(question), job=job).total().final[0, 0, 2] / PATHS)


def _diffrax() -> Callable[[], float]:
    """Heun's method, its cheapest of weak order 2 for additive noise, with its cheapest random numbers."""
    import diffrax
    import jax
    import lineax

    jax.config.update("jax_enable_x64", True)
    jnp, rates = jax.numpy, _drift("math")
    drift = diffrax.ODETerm(lambda t, u, _: jnp.array(rates(*jnp.exp(u))))

    def final(key: Any) -> Any:
        wiener = diffrax.UnsafeBrownianPath((3,), key)
        noise = diffrax.ControlTerm(lambda t, u, _: lineax.DiagonalLinearOperator(jnp.full(3, SIGMA)), wiener)
        problem = diffrax.MultiTerm(drift, noise), diffrax.Heun(), 0.0, UNTIL, TRACK.step, START[0]
        return diffrax.diffeqsolve(*problem, adjoint=diffrax.ForwardMode(), max_steps=None).ys[0, 2]

    keys = jax.random.split(jax.random.key(0), PATHS)
    compiled = jax.jit(jax.vmap(final)).lower(keys).compile()
    return lambda: float(np.exp(compiled(keys)).mean())


def _jitcsde() -> Callable[[], float]:
    """Its method for additive noise, held to the one step."""
    import jitcsde
    import symengine

    rates = _drift("math")(*(symengine.exp(jitcsde.y(i)) for i in range(3)))
    solver = jitcsde.jitcsde(rates, [SIGMA] * 3, additive=True, verbose=False)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        solver.compile_C()  # with setuptools, which would read this project's settings
    solver.set_integration_parameters(atol=1e9, first_step=TRACK.step, max_step=TRACK.step)

    def final(seed: int) -> Floats:
        solver.set_seed(seed)
        solver.set_initial_value(START[0], 0.0)
        return np.asarray(solver.integrate(UNTIL))

    return lambda: float(np.mean([np.exp(final(seed)[2]) for seed in range(JITCSDE_PATHS)]))


def _timed(work: Callable[[], float], repeats: int) -> tuple[float, float]:
    means: list[float] = []
    return min(seconds(lambda: means.append(work())) for _ in range(repeats)), means[0]


def measure() -> None:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])  # before JAX starts its threads
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours, mean = _timed(_ours(), 3)
        heading(
            f"{PATHS:,} paths at a step of {TRACK.step:.3g}", "Final mean of z", "Seconds", "Times as long"
        )
        row("trophic", f"{mean:.2f}", f"{ours:.1f}", "1")
        for name, peer, share in (("diffrax", _diffrax, 1.0), ("JiTCSDE", _jitcsde, JITCSDE_PATHS / PATHS)):
            taken, mean = _timed(peer(), 2)
            row(name, f"{mean:.2f}", f"{taken / share:.1f}", f"{taken / share / ours:.1f}")
    begun = time.process_time()
    step = trophic.risk(CHAIN, below="z=6", until=UNTIL, paths=PATHS, threads=1).step
    print(f"\nThe verb risk chooses a step of {step:.3g}, and takes {time.process_time() - begun:.1f} s.")
    os.sched_setaffinity(0, cores)
