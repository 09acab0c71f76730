"""The views of `risk`."""

import json
import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.advice import advice
from trophic.dynamics.datasets import risk_dataset
from trophic.dynamics.paths import TOO_MANY_STEPS, cause_of_failure, system_of
from trophic.dynamics.risk.levels import Question
from trophic.dynamics.risk.result import Ending, Risk, Risks, interval, standard_error
from trophic.dynamics.sweep.grids import grid_columns
from trophic.dynamics.verdict import QUANTILES, named_quantiles
from trophic.model import Model, symbol
from trophic.views import dispatch
from trophic.views.records import numbers_of
from trophic.views.tables import quantile_column
from trophic.views.wording import WIDTH, columns, counted, heading, number, paragraphs, with_error

if TYPE_CHECKING:
    import xarray as xr

_CHANCES = ("probability", "probability_error", "is_upper_bound")
_MEANS = ("final_mean", "final_mean_error", "final_mean_bias")
_MOST_ROWS = 60  # More points are summed up, and not listed.
_DOMINANT = 0.05  # share of a mean from one path, beyond which its standard error is not to be trusted


@dispatch.text.register(Risk)
def text(risk: Risk) -> str:
    question = Question.of(risk.settings)
    paths = counted(question.paths, "path") + " a point" * bool(risk.axes)
    title = heading(risk.model, f"risk by t = {number(risk.time[-1])}, from {paths}")
    body = [_grid_text(risk, question)] if risk.axes else [levels_text(risk), _final_text(risk)]
    return paragraphs(title, *body, "\n".join(textwrap.fill(advice(note), WIDTH) for note in notes(risk)))


def chance_text(crossed: int, paths: int) -> str:
    low, high = _interval_text(crossed, paths)
    if crossed in (0, paths):
        return f"above {low}" if crossed else f"below {high}"
    share = crossed / paths
    return with_error(share, float(standard_error(crossed, paths)))


def _interval_text(crossed: int, paths: int) -> tuple[str, str]:
    """With two digits of its width, and of an end's distance from 0 or 1 if that is less."""
    low, high = map(float, interval(crossed, paths))
    digits = 1 - math.floor(math.log10(min(gap for gap in (high - low, low, 1 - high) if gap > 0)))
    return f"{low:.{digits * (low > 0)}f}", f"{high:.{digits * (high < 1)}f}"


def levels_text(risk: Risk) -> str:
    question = Question.of(risk.settings)
    rows = [("falls to", "chance", "95% interval", "paths")]
    for level, crossed in zip(question.levels, risk.risks.crossed[0, :, -1].tolist(), strict=True):
        ends = " to ".join(_interval_text(crossed, question.paths))
        rows.append(
            (str(level).replace("=", " = "), chance_text(crossed, question.paths), ends, f"{crossed:,}")
        )
    return columns(rows)


def _final_text(risk: Risk) -> str:
    rows = [
        (
            name,
            with_error(risk.final_mean[name], risk.final_mean_error[name]),
            *(number(x, 3) for x in fan[-1]),
        )
        for name, fan in risk.quantiles.items()
    ]
    return columns([("at the end", "mean", *(f"{share:.0%}" for share in QUANTILES)), *rows])


def _grid_text(risk: Risk, question: Question) -> str:
    found, values = risk.risks, grid_columns(dict(risk.axes))
    header = (*values, *(f"{level.species} falls to {number(level.value)}" for level in question.levels))

    def row(place: int) -> tuple[str, ...]:
        chances = (chance_text(count, question.paths) for count in found.crossed[place, :, -1].tolist())
        known = (chance if found.answered[place] else "not known" for chance in chances)
        return (*(number(column[place]) for column in values.values()), *known)

    if len(found) <= _MOST_ROWS:
        return columns([header, *map(row, range(len(found)))])
    order = np.flatnonzero(found.answered)[np.argsort(found.crossed[found.answered, 0, -1], kind="stable")]
    ends = [
        (label, *row(place))
        for label, places in (("least", order[:1]), ("most", order[-1:]))
        for place in places
    ]
    return paragraphs(
        columns([(counted(len(found), "point"), *header), *ends]),
        advice("For every point, add --out FILE.csv or --json."),
    )


def notes(risk: Risk) -> Iterator[str]:
    found, question, model = risk.risks, Question.of(risk.settings), risk.model

    def where(points: Any) -> str:
        return f" at {counted(int(np.sum(points)), 'point')}" * bool(risk.axes)

    if (found.crossed[found.answered, :, -1] == 0).any():
        yield "Where no path falls so far, the chance is given as a 95% upper bound. More --paths lower it."
    for name in (level.species for level in question.levels if level.value == 0):
        yield from _notes_on_zero(model, name)
    if (checked := found.ending == Ending.CHECKED).any():
        steps = " to ".join(dict.fromkeys(number(end(found.step[checked]), 3) for end in (np.min, np.max)))
        yield (
            f"The step is {steps}, and its bias is below the sampling "
            f"error{where(checked) * (not checked.all())}."
        )
    if (biased := found.ending == Ending.BIASED).any():
        worst = number(float(found.probability_bias[biased].max()), 2)
        yield (
            f"Warning: even at the shortest step, its bias stayed above the sampling error{where(biased)}. "
            f"A chance may be off by about {worst} more than its error says, and the means by more too."
        )
    if (failed := found.ending == Ending.FAILED).any():
        yield (
            f"Warning: a path could not be followed{where(failed)}: "
            f"{cause_of_failure(model, int(found.culprit[failed][0]))}."
        )
    if (costly := found.ending == Ending.TOO_MANY_STEPS).any():
        yield f"Warning: nothing is known{where(costly)}. {TOO_MANY_STEPS}"
    dominated = (found.largest_share > max(_DOMINANT, 5 / question.paths)).any(axis=0)
    if names := ", ".join(np.array(model.species)[dominated]):
        yield (
            f"The final mean of {names} rests on a few very large paths, so trust the quantiles more "
            "than its error."
        )


def _notes_on_zero(model: Model, name: str) -> Iterator[str]:
    """Where the chance of touching zero would be mistaken for that of extinction."""
    place, system = model.species.index(name), system_of(model)
    off = {symbol(key): 0 for key, value in {**model.parameters, name: 0}.items() if value == 0}
    if system.drift.logs[place] and not model.pulses:
        yield f"{name} can get ever rarer, but its equation never takes it to 0. Choose a level above 0."
    elif system.plain_densities[place] and not model.floored[place] and model.rates[place].subs(off) != 0:
        yield f"Something flows into {name}, so it can come back from 0. Touching 0 need not be extinction."


@dispatch.record.register(Risk)
def record(risk: Risk) -> dict[str, Any]:
    question = Question.of(risk.settings)
    levels = zip(question.labels(), question.levels, strict=True)
    shared = {
        "below": {label: level.value for label, level in levels},
        **{key: risk.settings[key] for key in ("until", "paths", "seed")},
        "time": risk.time.tolist(),
        "notes": list(notes(risk)),
    }
    points = _point_records(risk, question)
    if risk.axes:
        return {"points": points, **shared}
    fans = {
        name: dict(zip(map(str, QUANTILES), map(numbers_of, fan.T), strict=True))
        for name, fan in risk.quantiles.items()
    }
    return {**points[0], "quantiles": fans, **shared}


def _point_records(risk: Risk, question: Question) -> list[dict[str, Any]]:
    found, labels, species = risk.risks, question.labels(), risk.model.species
    low, high = interval(found.crossed[..., -1], question.paths)
    by_level = {key: np.reshape(list(getattr(risk, key).values()), (len(labels), -1)).T for key in _CHANCES}
    by_level |= {"interval": np.stack([low, high], axis=-1), "curve": found.crossed / question.paths}
    by_level |= {"crossed": found.crossed[..., -1], "probability_bias": found.probability_bias}
    values = grid_columns(dict(risk.axes))

    def point(row: int) -> dict[str, Any]:
        entries: dict[str, Any] = {
            key: dict(zip(labels, x[row].tolist(), strict=True)) for key, x in by_level.items()
        }
        entries |= {
            key: dict(zip(species, numbers_of(getattr(found, key)[row]), strict=True)) for key in _MEANS
        }
        entries |= {
            "final_quantiles": named_quantiles(species, found.quantiles[row, -1]),
            "step": float(found.step[row]),
        }
        entries["probability_bias"] = dict(zip(labels, numbers_of(found.probability_bias[row]), strict=True))
        own = {"parameters": {name: float(column[row]) for name, column in values.items()}} if values else {}
        status = {"status": Ending(found.ending[row]).name.lower()}
        return own | (entries if found.answered[row] else dict.fromkeys(entries)) | status

    return list(map(point, range(len(found))))


@dispatch.table.register(Risk)
def table(risk: Risk) -> dict[str, Any]:
    """A row a time, or with varied parameters a row a point."""
    if risk.axes:
        keys = (*_CHANCES, *_MEANS[:2])
        found = {f"{key}_{name}": x.ravel() for key in keys for name, x in getattr(risk, key).items()}
        found["status"] = [Ending(code).name.lower() for code in risk.risks.ending.tolist()]
    else:
        found, paths = {}, risk.settings["paths"]
        for label, crossed in zip(risk.curve, risk.risks.crossed[0], strict=True):
            low, high = interval(crossed, paths)
            found |= {f"curve_{label}": crossed / paths, f"low_{label}": low, f"high_{label}": high}
    for name, fan in risk.quantiles.items():
        found |= {
            quantile_column(share, name): fan[..., place].ravel() for place, share in enumerate(QUANTILES)
        }
    rows = grid_columns(dict(risk.axes)) or {"t": risk.time}
    return {name + "_" * (name in found): column for name, column in rows.items()} | found


@dispatch.dataset.register(Risk)
def dataset(risk: Risk) -> "xr.Dataset":
    data = risk_dataset(risk)
    for key in _CHANCES[:2]:
        chances = np.stack(list(getattr(risk, key).values()), axis=-1)
        data[key] = data["probability_bias"].dims, chances.reshape(data["probability_bias"].shape)
    return data


@dispatch.restore.register(Risk)
def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Risk:
    axes = {name: data[stored].values for name, stored in json.loads(data.attrs["axes"]).items()}
    points, question = data["ending"], Question.of(settings)._replace(fan=not axes)
    blank = Risks.blank(points.size, len(model.species), question).columns()
    stored = {name: data[name].values.reshape(x.shape) if x.size else x for name, x in blank.items()}
    return Risk(model, axes, Risks(**stored), settings)
