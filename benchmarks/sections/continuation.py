"""The Hastings-Powell chain along b1: its first branch of cycles beside AUTO-07p, and the whole diagram."""

import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks import auto
from benchmarks.report import heading, row
from trophic.continuation.family import ModelFamily
from trophic.continuation.following.arclength import Follower, Stop
from trophic.continuation.following.curves import CurveSet
from trophic.continuation.following.one_parameter import PRIMARY, BranchSearch
from trophic.continuation.following.seeding import equilibrium_seeds, find_equilibria, spread, typical_sizes
from trophic.continuation.following.switching import offshoots
from trophic.continuation.results import Branch
from trophic.continuation.verb import bifurcations
from trophic.continuation.window import Window
from trophic.model import Model, parse_axes, resolve

MODEL, PARAMETER, LOW, HIGH = "hastings-powell", "b1", 2.0, 3.0
RANGE = f"{PARAMETER}={LOW}:{HIGH}"
REPEATS = 5
ACCURACY = 1e-8
MESHES = (10, 20, 40, 80)
FINEST_MESH = 300
CONSTANTS = {
    **{"NDIM": 3, "NCOL": 4, "JAC": 1, "ISW": 1, "ISP": 2, "ILP": 1, "IAD": 3, "IADS": 1, "IID": 0},
    **{"EPSL": 1e-8, "EPSU": 1e-8, "EPSS": 1e-8, "ITMX": 12, "ITNW": 7, "NWTN": 3, "MXBF": 0},
    **{"DS": 0.01, "DSMIN": 1e-6, "DSMAX": 0.5, "NMX": 2000, "NPR": 2000, "RL0": LOW, "RL1": HIGH},
}


def measure() -> None:
    model = resolve(MODEL, None, None)
    whole, result = _best(lambda: bifurcations(model, vary=RANGE))
    heading("Work", "Solver", "First doubling", "Seconds")
    with np.errstate(all="ignore"):
        hopf = _hopf_point(model)
        taken, doubling = _best(lambda: _first_doubling(hopf))
    row("Hopf point to first doubling", "trophic", f"{doubling:.9f}", f"{taken:.3f}")
    if auto.is_installed():
        mesh, taken, doubling = _with_auto(model, next(b for b in result.branches if not b.absent))
        row("", f"AUTO-07p, {mesh} intervals", f"{doubling:.9f}", f"{taken:.3f}")
    found = f"{len(result.branches)} branches, {len(result.bifurcations)} points"
    row(f"Whole diagram: {found}", "trophic", "", f"{whole:.2f}")
    if not auto.is_installed():
        print("\nAUTO-07p was skipped. Install auto-07p and gfortran, or set AUTO_DIR to where it is built.")


def _best(work: Callable[[], object]) -> tuple[float, object]:
    """The least time on the clock, which also counts another process, and the result."""
    least = math.inf
    for _ in range(REPEATS):
        start = time.perf_counter()
        result = work()
        least = min(least, time.perf_counter() - start)
    return least, result


def _hopf_point(model: Model) -> Stop:
    family, places = ModelFamily(model, Window(model, parse_axes(model, RANGE))), spread(17)[:, None]
    found = find_equilibria(family, places)
    family.scale = typical_sizes(found, family.scale)
    diagram = BranchSearch(CurveSet(lambda _: None), 1.0, 0, cycles=False)
    diagram.add(equilibrium_seeds(family, places, found), PRIMARY)
    diagram.complete()
    return next(stop for curve in diagram.known.curves for stop in curve.new if stop.sign.kind == "hopf")


def _first_doubling(hopf: Stop) -> float:
    seed = next(offshoots(*hopf)).solved()
    follower = Follower(seed.guess, seed.direction, 2e-3, [])
    while not follower.path.end:
        follower.advance()
        for stop in follower.path.stops:
            if stop.sign and stop.sign.kind == "period-doubling":
                return float(stop.point.family.window.values(stop.point.place)[0])
    raise RuntimeError("The branch ended before it doubled.")


def _with_auto(model: Model, steady: Branch) -> tuple[int, float, float]:
    """The coarsest mesh that agrees with AUTO's own finest, its time and its doubling.

    AUTO finds the Hopf point for itself, from the start of the branch of `steady` states.
    """
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        auto.build(model, PARAMETER, folder)
        start = {
            "U": dict(enumerate(steady.minimum[1].tolist(), 1)),
            "PAR": {1: float(steady.parameters[1, 0])},
        }
        inward = math.copysign(CONSTANTS["DS"], steady.parameters[-1, 0] - steady.parameters[0, 0])
        auto.run(folder, **CONSTANTS | start | {"DS": inward}, IPS=1, IRS=0, ICP=[1], STOP=["HB1"])
        auto.keep_solutions(folder)

        def doubling(mesh: int) -> float:
            points = auto.run(folder, **CONSTANTS, IPS=2, IRS="HB1", ICP=[1, 11], NTST=mesh, STOP=["PD1"])
            return next((point.parameter for point in points if point.kind == "period-doubling"), math.nan)

        if math.isnan(exact := doubling(FINEST_MESH)):
            raise RuntimeError("AUTO-07p found no doubling.")
        mesh = next((mesh for mesh in MESHES if abs(doubling(mesh) - exact) < ACCURACY), FINEST_MESH)
        return mesh, *_best(lambda: doubling(mesh))
