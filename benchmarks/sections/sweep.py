"""A labelled sweep, beside heyoka's bare integration of the state and one tangent."""

import importlib.util
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import trophic
from benchmarks import solvers
from benchmarks.report import heading, row, seconds
from benchmarks.sections.integration import work_of

MODEL, POINTS = "hastings-powell", 4096
PEER_POINTS, PEER_UNTIL, PEER_TOLERANCE = 256, 20_000.0, 1e-7
WIDTHS = (8, 16)
REPEATS = 3


def _sweep(threads: int = 1, effort: float = 1.0, points: int = POINTS) -> None:
    trophic.sweep(MODEL, vary=f"b1=2:6.2:{points}", threads=threads, effort=effort)


def _peers() -> dict[str, Callable[[], float]]:
    if not importlib.util.find_spec("heyoka"):
        return {}
    work = work_of(MODEL)
    batches = {width: solvers.heyoka(work.system, PEER_TOLERANCE, width, tangent=True) for width in WIDTHS}
    return {
        f"heyoka, batch of {width}": partial(work.milliseconds, batch, PEER_POINTS, PEER_UNTIL)
        for width, batch in batches.items()
    }


def _on_the_clock(threads: int) -> float:
    start = time.perf_counter()
    _sweep(threads)
    return time.perf_counter() - start


def measure() -> None:
    _sweep(points=16)
    entrants = {
        "trophic": lambda: 1e3 * seconds(_sweep) / POINTS,
        "trophic, `--effort 0.1`": lambda: 1e3 * seconds(partial(_sweep, effort=0.1)) / POINTS,
        **_peers(),
    }
    times = np.min([[timed() for timed in entrants.values()] for _ in range(REPEATS)], axis=0)
    heading("Solver", "ms a point", "Times trophic's")
    for label, each in zip(entrants, times, strict=True):
        row(label, f"{each:.2f}", f"{each / times[0]:.2f}")
    one, two = np.min([[_on_the_clock(threads) for threads in (1, 2)] for _ in range(REPEATS)], axis=0)
    print(f"\nOne thread takes {one:.2f} s and two take {two:.2f} s: {one / two:.2f} times as fast.")
