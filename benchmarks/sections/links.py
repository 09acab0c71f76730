"""Random food webs of growing size, built from parts, each in a new process with an empty kernel cache."""

import multiprocessing
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil

import trophic
from benchmarks.report import heading, row, seconds
from trophic.dynamics.classify.procedure import prepare
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.flow import Limits, Start, flow_of
from trophic.engine.system import System

SIZES = ((20, 75), (40, 150), (80, 300), (160, 600))
SWEPT = (40, 150)  # one size only: a sweep's time depends more on the dynamics than on the links
POINTS, STEPS = 16, 2000


def cascade_web(species: int, links: int) -> trophic.Model:
    """Cohen's cascade model: a quarter of the species grow, and each of the rest eats some before it."""
    random, plants = np.random.default_rng(1), species // 4
    pairs = {(eater, int(random.integers(eater))) for eater in range(plants, species)}
    while len(pairs) < links:
        eater = int(random.integers(plants, species))
        pairs.add((eater, int(random.integers(eater))))
    growing = {
        f"s{i}": {"initial": 1, "growth": random.uniform(0.8, 1.2), "capacity": 3} for i in range(plants)
    }
    eating = {
        f"s{i}": {"initial": 0.1, "mortality": random.uniform(0.02, 0.1)} for i in range(plants, species)
    }
    shape = {"response": "holling2", "handling": 1, "conversion": 0.5}
    feeding = [
        {"predator": f"s{eater}", "prey": f"s{food}", "attack": random.uniform(0.1, 0.5), **shape}
        for eater, food in sorted(pairs)
    ]
    return trophic.web(species=growing | eating, feeding=feeding)


def _costs(species: int, links: int, cache: str) -> list[str]:
    os.environ["TROPHIC_CACHE"] = cache
    trophic.classify(cascade_web(4, 4))  # loads the libraries and the driver
    before, models = psutil.Process().memory_info().rss, []
    building = seconds(lambda: models.append(cascade_web(species, links)))
    [model] = models
    compiling = seconds(lambda: prepare(model))
    system = System.of(model)
    tables = (np.tile(list(table.values()), (POINTS, 1)) for table in (model.initial, model.parameters))
    start = Start(*system.pack(*tables))
    stepping = seconds(lambda: flow_of(system, Scheme()).run(start, Limits(steps=STEPS, tolerance=1e-7)))
    megabytes = (psutil.Process().memory_info().rss - before) / 1e6
    step = 1e6 * stepping / (POINTS * STEPS)
    return [f"{building:.2f}", f"{compiling:.2f}", f"{step:.1f}", f"{megabytes:.0f}"]


def measure() -> None:
    heading("Species", "Links", "Build, s", "Compile, s", "Step, µs", "Added MB")
    for species, links in SIZES:
        fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        with tempfile.TemporaryDirectory() as cache, fresh:
            row(str(species), str(links), *fresh.submit(_costs, species, links, cache).result())
    prepare(model := cascade_web(*SWEPT))
    sweeping = seconds(lambda: trophic.sweep(model, vary=f"capacity_s0=1:4:{POINTS}", threads=1))
    print(f"\nA sweep of {POINTS} points on the web of {SWEPT[1]} links takes {sweeping:.1f} s.")
