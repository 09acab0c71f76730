"""Whole commands on the clock, beside an earlier release. TROPHIC_RELEASE names another git revision.

TROPHIC_WEB names a model file with a parameter K, to sweep in place of a random web.
"""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import trophic
from benchmarks.report import heading, row
from benchmarks.sections.links import cascade_web

RELEASE = os.environ.get("TROPHIC_RELEASE", "600821b")
PROJECT = Path(__file__).parents[2]
REPEATS, PATIENCE = 5, 20.0  # A command is not repeated once its runs have taken so many seconds.

CONTROL = (
    "control additional-food-holling2 --vary alpha=0:10 --vary xi=0:0.3 --want steady "
    "--minimise alpha+20*xi --keep y>0.05 --margin 5%"
)


@dataclass(frozen=True)
class Installation:
    source: Path
    cache: Path

    def run(self, words: list[str]) -> float:
        """The seconds that a command takes."""
        places = {"PYTHONPATH": str(self.source), "TROPHIC_CACHE": str(self.cache)}
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "trophic", *words],
            env=os.environ | places,
            capture_output=True,
            check=True,
        )
        return time.perf_counter() - start


def _release(folder: Path) -> Installation:
    archive = folder / "release.tar"
    subprocess.run(["git", "archive", "--output", archive, RELEASE, "src"], cwd=PROJECT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")
    return Installation(folder / "src", folder / "earlier-kernels")


def _web(folder: Path) -> list[str]:
    if path := os.environ.get("TROPHIC_WEB"):
        return [path, "--vary", "K=0.5:8:16"]
    model, file = cascade_web(20, 75), folder / "web.toml"
    equations = dict(zip(model.species, map(str, model.rates), strict=True))
    tables = {"equations": equations, "parameters": model.parameters, "initial": model.initial}
    # Written by hand, so that it holds nothing that an earlier release cannot read.
    lines = (
        line
        for name, table in tables.items()
        for line in (f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in table.items()))
    )
    file.write_text("\n".join(lines))
    return [str(file), "--vary", "capacity_s0=1:4:16"]


def _commands(folder: Path) -> dict[str, list[str]]:
    return {
        "One verdict": ["classify", "hastings-powell"],
        "1,000 seasonal points, mostly tori": ["sweep", "seasonal-food", "--vary", "alpha=0:9:1000"],
        "16 points on a web of 20 species": ["sweep", *_web(folder)],
        "`control` of two parameters, with a margin": CONTROL.split(),
        "A bifurcation diagram": ["bifurcations", "hastings-powell", "--vary", "b1=2:3"],
    }


def _best_times(both: list[Installation], words: list[str]) -> list[float]:
    """They take turns. A long command's only run includes the little time to compile its model."""
    times: list[list[float]] = []
    while len(times) < REPEATS and sum(map(sum, times)) < PATIENCE * len(both):
        times.append([one.run(words) for one in both])
    return [min(column) for column in zip(*times, strict=True)]


def measure() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        both = [_release(folder), Installation(Path(trophic.__file__).parents[1], folder / "kernels")]
        for one in both:  # compiles the driver
            one.run(["classify", "hastings-powell"])
        heading("Work", f"At {RELEASE}, s", "Now, s", "Times as fast")
        for work, words in _commands(folder).items():
            before, now = _best_times(both, words)
            row(work, f"{before:.2f}", f"{now:.2f}", f"{before / now:.1f}")
