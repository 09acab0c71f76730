"""Labelled maps of growing size through the command, on all cores, each in a process of its own."""

import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence

import psutil

from benchmarks.report import heading, row

MODEL, RANGES = "hastings-powell", ("b1=2:6.2", "d2=0.005:0.03")
SIDES = (316, 1024)
OUTPUTS = ("--json", "--out", "map.png", "--out", "map.nc", "--out", "map.csv")
_WATCH_SECONDS = 0.01


def _run(words: Sequence[str], folder: str) -> tuple[float, float]:
    """The seconds that a command takes, and the most megabytes that it holds."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "trophic", *words]
    with psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            time.sleep(_WATCH_SECONDS)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, peak / 1e6


def _costs(side: int) -> dict[str, tuple[float, float]]:
    ranges = [word for span in RANGES for word in ("--vary", f"{span}:{side}")]
    with tempfile.TemporaryDirectory() as folder:
        return {
            "sweep with --store": _run(["sweep", MODEL, *ranges, "--store", "map.zarr"], folder),
            "load, to JSON, png, nc and csv": _run(["load", "map.zarr", *OUTPUTS], folder),
        }


def measure(sides: Sequence[int] = SIDES) -> None:
    heading("Map", "Work", "Seconds", "ms a point after start-up", "Peak MB")
    _costs(2)  # fills the caches of compiled code
    start_up = _costs(2)
    for side in sides:
        for work, (seconds, megabytes) in _costs(side).items():
            each = 1e3 * (seconds - start_up[work][0]) / side**2
            row(f"{side:,} by {side:,}", work, f"{seconds:.1f}", f"{each:.3f}", f"{megabytes:.0f}")
