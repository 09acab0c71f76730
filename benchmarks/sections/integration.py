"""Plain integration on one core, at matched error."""

import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks import solvers
from benchmarks.report import heading, row, seconds
from benchmarks.solvers import Solver
from trophic.engine.arrays import Floats
from trophic.engine.system import System
from trophic.model import resolve

SWEEPS = {
    "hastings-powell": ("b1", 2.0, 6.2),
    "seasonal-food": ("b1", 2.0, 6.2),
    "refuge-web": ("k1", 1.0, 3.0),
}
POINTS, UNTIL = 1024, 10_000.0
ERROR_POINTS, ERROR_TIME = 32, 200.0
PEER_ERROR = 4e-7
SCIPY_POINTS = 2
WIDTHS = (4, 8, 16, 32)
REPEATS = 3


@dataclass(frozen=True)
class Work:
    system: System
    starts: Floats
    data: Floats

    def solve(self, solver: Solver, points: int, until: float) -> Floats:
        """Fewer points than all are spread evenly over the sweep."""
        rows = slice(POINTS // points // 2, None, POINTS // points)
        return solver(self.starts[rows], self.data[rows], until)

    def milliseconds(self, solver: Solver, points: int = POINTS, until: float = UNTIL) -> float:
        return 1e3 * seconds(lambda: self.solve(solver, points, until)) / points


@dataclass(frozen=True)
class Entrant:
    solver: Solver
    tolerance: float
    error: float


def work_of(name: str) -> Work:
    model, (parameter, low, high) = resolve(name), SWEEPS[name]
    starts, data = (np.tile(list(table.values()), (POINTS, 1)) for table in (model.initial, model.parameters))
    data[:, list(model.parameters).index(parameter)] = np.linspace(low, high, POINTS)
    system = System.of(model)
    return Work(system, *system.pack(starts, data))


def _matched(
    work: Work, exact: Floats, make: Callable[[float], Solver], target: float, rung: float
) -> Entrant:
    """The loosest tolerance, on a ladder of `rung` decades, whose median error is on target."""
    for tolerance in 10.0 ** -np.arange(4, 14, rung):
        solver = make(tolerance)
        errors = np.abs(work.solve(solver, ERROR_POINTS, ERROR_TIME) - exact)
        error = float(np.median((errors / np.where(work.system.logs, 1.0, np.abs(exact))).max(axis=1)))
        if error <= target:
            return Entrant(solver, tolerance, error)
    raise RuntimeError(f"No tolerance gives an error of {target:.0e}.")


def _entrants(work: Work) -> dict[str, Entrant]:
    """Peers go first, and this engine must be at least as accurate as heyoka turns out to be."""
    system = work.system
    match = partial(_matched, work, work.solve(solvers.scipy(system, 1e-13), ERROR_POINTS, ERROR_TIME))
    peers, target = {}, PEER_ERROR
    if importlib.util.find_spec("heyoka"):
        found = match(partial(solvers.heyoka, system, width=8), PEER_ERROR, 0.5)
        batches = {width: solvers.heyoka(system, found.tolerance, width) for width in WIDTHS}
        width = min(WIDTHS, key=lambda w: min(work.milliseconds(batches[w], 64) for _ in range(REPEATS)))
        peers[f"heyoka, batch of {width}"] = Entrant(batches[width], found.tolerance, found.error)
        target = found.error
    return {
        "trophic": match(partial(solvers.trophic, system), target, 1 / 16),
        **peers,
        "SciPy DOP853": match(partial(solvers.scipy, system), PEER_ERROR, 1),
    }


def measure() -> None:
    heading("Model", "Solver", "Tolerance", "Error", "ms a point", "Times trophic's")
    for name in SWEEPS:
        work = work_of(name)
        entrants = _entrants(work)
        *compiled, slow = (entrant.solver for entrant in entrants.values())
        rounds = [[work.milliseconds(solver) for solver in compiled] for _ in range(REPEATS)]
        times = [*np.min(rounds, axis=0), work.milliseconds(slow, SCIPY_POINTS)]
        for (label, entrant), time in zip(entrants.items(), times, strict=True):
            accuracy = f"{entrant.tolerance:.1e}", f"{entrant.error:.1e}"
            row(name, label, *accuracy, f"{time:.3f}", f"{time / times[0]:.1f}")
    if not importlib.util.find_spec("heyoka"):
        print("\nheyoka is left out. On Linux, `pip install -e '.[benchmark]'` adds it.")
