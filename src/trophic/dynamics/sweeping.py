"""How does the long run change with parameters?"""

from trophic.dynamics.blocks import Progress, judge_all
from trophic.dynamics.grids import followers, grid_axes, grid_columns, table_columns
from trophic.dynamics.inputs import rows_of
from trophic.dynamics.intervals import find_intervals
from trophic.dynamics.results import Interval, Sweep
from trophic.dynamics.settings import positive, whole
from trophic.dynamics.verdict import Verdicts
from trophic.engine.arrays import Floats
from trophic.errors import InputError
from trophic.model import Assignments, ModelLike, PointsLike, Vary, resolve

_MAXIMA = 64  # kept of each species at each point of a diagram
_LARGEST_DIAGRAM = 100_000  # points; beyond it fewer maxima are kept, to bound the memory


def sweep(
    model: ModelLike,
    *,
    vary: Vary | None = None,
    points: "PointsLike | None" = None,
    set: Assignments = None,
    init: Assignments = None,
    effort: float = 1.0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """The verdict of `classify` at each point of a grid (`vary`) or each row of a table (`points`).

    Every point runs from the model's start, unless the table has a column for a species. So no result
    depends on the order of the points or on the number of `threads`. Along one parameter the sweep also has
    intervals and each species' maxima. `progress(done, total)` is called as the work goes on.
    """
    chosen, effort = resolve(model, set, init), positive(effort, "--effort")
    threads = None if threads is None else whole(threads, "--threads", 1, 1024)
    axes = grid_axes(chosen, vary) if vary else {}
    if bool(axes) == (points is not None):
        raise InputError("Say what to sweep with either --vary NAME=FROM:TO or --points FILE.csv.")
    columns = grid_columns(axes) if points is None else table_columns(chosen, points)
    tied = followers(chosen, columns)

    def judged(values: dict[str, Floats], samples: int = 0, report: Progress | None = None) -> Verdicts:
        rows = rows_of(chosen, values)
        return judge_all(chosen, *rows, effort=effort, samples=samples, threads=threads, progress=report)

    verdicts = judged(columns, _samples(columns), progress)
    intervals: tuple[Interval, ...] = ()
    if len(axes) == 1:
        [(name, grid)] = axes.items()
        intervals = find_intervals(grid, verdicts, chosen.species, lambda values: judged({name: values}))
    return Sweep(chosen, axes, columns | tied, verdicts, intervals, {"effort": effort})


def _samples(columns: dict[str, Floats]) -> int:
    """Only a sweep in which one thing changes is drawn as a diagram of maxima."""
    changing = [values for values in columns.values() if values.min() < values.max()]
    if len(changing) != 1:
        return 0
    return max(1, min(_MAXIMA, _MAXIMA * _LARGEST_DIAGRAM // len(changing[0])))
