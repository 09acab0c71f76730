"""Results as short tables for people."""

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import singledispatch
from itertools import compress

from trophic.dynamics.results import Classification, Point, Sweep, Trajectory
from trophic.dynamics.verdict import REGIMES, Verdict
from trophic.model import Model, format_formula
from trophic.views.dispatch import no_view
from trophic.views.wording import columns, counted, interval_lines, number, outcome

_MOST_ROWS = 40
_WIDTH = 100


@singledispatch
def to_text(result: object) -> str:
    """What a verb prints when it is given no output option."""
    raise no_view(result, "text")


@to_text.register(dict)
def _catalogue(models: Mapping[str, Model]) -> str:
    rows = [(key, ", ".join(model.species), model.name) for key, model in models.items()]
    return columns([("model", "species", "description"), *rows])


@to_text.register
def _model(model: Model) -> str:
    values = {name: number(value, 12) for name, value in model.parameters.items()}
    for name, formula in model.ties.items():
        values[name] = format_formula(formula) + (f" = {values[name]}" if name in values else "")
    sections = {
        "Equations": {f"d{name}/dt": format_formula(rate) for name, rate in model.equations.items()},
        "Definitions": {name: format_formula(formula) for name, formula in model.definitions.items()},
        "Parameters": values,
        "Start": {name: number(value, 12) for name, value in model.initial.items()},
    }
    kind = (
        "A population model: every variable is a density and stays non-negative."
        if model.is_population
        else "Not a population model: variables may take any sign."
    )
    return _paragraphs(
        "\n".join(textwrap.fill(line, _WIDTH) for line in (model.name, model.source) if line),
        *(_section(title, entries, model.labels) for title, entries in sections.items() if entries),
        kind,
    )


@to_text.register
def _trajectory(run: Trajectory) -> str:
    rows = [
        (name, *map(number, (values[0], values[-1], values.min(), values.max())))
        for name, values in zip(run.model.species, run.states.T, strict=True)
    ]
    return _paragraphs(
        _heading(run.model, f"t = {number(run.time[0])} to {number(run.time[-1])}"),
        columns([("species", "start", "final", "lowest sample", "highest sample"), *rows]),
    )


@to_text.register
def _classification(verdict: Classification) -> str:
    facts = [("period", number(verdict.period))] if verdict.period is not None else []
    if verdict.lyapunov is not None:
        facts.append(("Lyapunov exponent", _exponent(verdict)))
    return _paragraphs(
        _heading(verdict.model, outcome(verdict.regime, verdict.extinct))
        + "\n"
        + textwrap.fill(verdict.reason, _WIDTH),
        columns(facts),
        _levels(verdict, verdict.model.species),
    )


@to_text.register
def _sweep(sweep: Sweep) -> str:
    heading = _heading(sweep.model, counted(len(sweep.verdicts), "point"))
    if sweep.intervals:
        return _paragraphs(heading, "\n".join(interval_lines(next(iter(sweep.axes)), sweep.intervals)))
    if len(sweep.verdicts) > _MOST_ROWS:
        return _paragraphs(heading, _tally(sweep), "For every point, add --out FILE.csv or --json.")
    header = (*sweep.parameters, "regime", "extinct", "period", "Lyapunov exponent")
    return _paragraphs(heading, columns([header, *map(_point_row, sweep.points)]))


def _paragraphs(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)


def _heading(model: Model, summary: str) -> str:
    return f"{model.name}: {summary}" if model.name else summary


def _section(title: str, entries: Mapping[str, str], labels: Mapping[str, str]) -> str:
    rows = [(f"{name} = {value}", labels.get(name, "")) for name, value in entries.items()]
    return f"{title}\n{columns(rows, indent='  ')}"


def _exponent(verdict: Verdict) -> str:
    error = f" +/- {number(verdict.lyapunov_error, 2)}" if verdict.lyapunov_error else ""
    return number(verdict.lyapunov, 3) + error


def _levels(verdict: Verdict, species: Sequence[str]) -> str:
    measures = {"minimum": verdict.minimum, "mean": verdict.mean, "maximum": verdict.maximum}
    if verdict.regime == "steady":
        measures = {"level": verdict.mean}
    counts = {"peaks": verdict.peaks, "slow peaks": verdict.slow_peaks}
    known = {title: values for title, values in (measures | counts).items() if values}
    rows = [(name, *(number(values.get(name)) for values in known.values())) for name in species]
    return columns([("species", *known), *rows]) if known else ""


def _point_row(point: Point) -> tuple[str, ...]:
    extinct = ", ".join(point.extinct) or "-"
    values = map(number, point.parameters.values())
    return (*values, point.regime, extinct, number(point.period), _exponent(point))


def _tally(sweep: Sweep) -> str:
    verdicts = sweep.verdicts
    counts = Counter(zip(verdicts.regime.tolist(), map(tuple, verdicts.extinct.tolist()), strict=True))
    rows = [
        (
            outcome(REGIMES[regime], list(compress(sweep.model.species, gone))),
            f"{count:,}",
            f"{count / len(verdicts):.1%}",
        )
        for (regime, gone), count in counts.most_common()
    ]
    return columns([("outcome", "points", "share"), *rows])
