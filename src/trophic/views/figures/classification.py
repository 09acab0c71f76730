"""The figure of a verdict: a run that shows it."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trophic.dynamics.classify.showing import NEAR
from trophic.dynamics.results import Classification
from trophic.views import dispatch
from trophic.views.figures.stationary import draw_stationary
from trophic.views.figures.style import INK
from trophic.views.figures.trajectory import draw_run
from trophic.views.wording import outcome


@dispatch.figure.register(Classification)
def draw_classification(verdict: Classification, species: Sequence[str], axes: Sequence[Axes]) -> Figure:
    """The approach to a steady state has a dotted line at the time when it has settled."""
    run, remark = verdict.run, outcome(verdict.regime, verdict.extinct)
    if verdict.quantiles:
        return draw_stationary(verdict, species, axes, remark)
    if verdict.model.noise:
        return draw_run(run, species, axes, remark)
    if verdict.regime == "steady":
        remark += f"\n{_approach(verdict)}"
    figure = draw_run(run, species, axes, remark, spiral=verdict.regime == "steady")
    if settled := verdict.settling_time:
        for panel in axes[:1] or figure.axes[0].get_shared_x_axes().get_siblings(figure.axes[0]):
            panel.axvline(run.time[0] + settled, color=INK, lw=0.6, ls=":")
    return figure


def _approach(verdict: Classification) -> str:
    if (settled := verdict.settling_time) is not None:
        return f"Within {NEAR:.0%} of the steady state " + (
            f"after {_time(settled)} time units" if settled else "from the start"
        )
    rate = -(verdict.lyapunov or 0.0)
    pace = f": near it, the distance halves in {_time(math.log(2) / rate)} time units" if rate > 0 else ""
    return f"Not yet within {NEAR:.0%} of the steady state{pace}"


def _time(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.9g}"
