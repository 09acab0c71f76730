"""The views of `fit`, for one model."""

import json
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from trophic.advice import advice
from trophic.dynamics.datasets import new_dataset, table_variables
from trophic.dynamics.fit.result import Curves, Fit
from trophic.model import Model
from trophic.model.observations import Observations
from trophic.views import dispatch
from trophic.views.datasets import with_tuples
from trophic.views.latex import Column, inline, latex_name, latex_number, latex_table, latex_text
from trophic.views.records import verdict_record
from trophic.views.results.attractors import restored_verdicts
from trophic.views.wording import WIDTH, columns, counted, heading, number, outcome, paragraphs

if TYPE_CHECKING:
    import xarray as xr

_LAWS = {"lognormal": "log-normal", "normal": "normal", "count": "negative binomial", "poisson": "Poisson"}
_MOST_OUTCOMES = 8
_PLAIN = (
    "estimates",
    "intervals",
    "unfinished",
    "findings",
    "sigma",
    "loglik",
    "estimate_count",
    "starts",
    "hits",
    "notes",
)
_OBSERVED = ("series", "replicate", "time", "value")
_CURVES = {"time": ("replicate", "moment"), "levels": ("replicate", "series", "moment")}
_CURVES["band"] = ("end", *_CURVES["levels"])


@dispatch.text.register(Fit)
def text(fit: Fit) -> str:
    return paragraphs(heading(fit.model, summary(fit)), *body(fit))


def summary(fit: Fit) -> str:
    replicates = f" in {counted(len(fit.data.replicates), 'replicate')}" * (len(fit.data.replicates) > 1)
    return f"fitted to {counted(len(fit.data), 'observation')} of {', '.join(fit.data.names)}{replicates}"


def body(fit: Fit) -> list[str]:
    quality = [
        *((f"errors of {name}", _errors(fit, name)) for name in fit.sigma),
        ("log-likelihood", f"{fit.loglik:.3f}"),
        ("AICc", f"{fit.aicc:.2f}" if math.isfinite(fit.aicc) else "too few observations"),
        ("reached from", f"{fit.hits:,} of {fit.starts:,} independent starts"),
    ]
    rows = [
        (label(fit, name), number(value, 5), _interval(fit, name)) for name, value in fit.estimates.items()
    ]
    return [
        columns([("name", "estimate", "95% interval"), *rows]),
        filled(fit.findings),
        columns(quality),
        _long_run(fit),
        filled(fit.notes),
    ]


def filled(notes: Any) -> str:
    return "\n".join(textwrap.fill(advice(note), WIDTH) for note in notes)


def label(fit: Fit, name: str) -> str:
    return name if name in fit.model.parameters else f"start of {name}"


def _errors(fit: Fit, name: str) -> str:
    law = fit.settings["errors"][name]
    return _LAWS[law] if law == "poisson" else f"{_LAWS[law]}, sigma = {number(fit.sigma[name], 3)}"


def _interval(fit: Fit, name: str) -> str:
    low, high = fit.intervals[name]
    if name in fit.unfinished:
        return _unfinished_interval(fit.intervals[name], fit.unfinished[name])
    if low is None:
        return "open at both ends" if high is None else f"below {number(high, 4)}"
    digits = max(4, 2 + math.ceil(math.log10(abs(low) / (high - low) + 1))) if high and high > low else 4
    return f"above {number(low, 4)}" if high is None else f"{number(low, digits)} to {number(high, digits)}"


def _unfinished_interval(ends: Sequence[float | None], reached: Sequence[float | None]) -> str:
    def word(end: float | None, last: float | None, beyond: str) -> str:
        if last is not None:
            return f"{number(last, 4)} or {beyond}"
        return "no limit" if end is None else number(end, 4)

    return " to ".join(map(word, ends, reached, ("less", "more")))


def _long_run(fit: Fit) -> str:
    verdict, count = fit.verdict, len(fit.verdicts) - 1
    period = f", with period {number(verdict.period, 4)}" if verdict.period else ""
    own = f"In the long run the fitted model is {outcome(verdict.regime + period, verdict.extinct)}."
    if not count:
        return own
    rows = [(f"{share:.1%}", outcome(regime, extinct)) for regime, extinct, share in fit.outcomes]
    if rest := fit.outcomes[_MOST_OUTCOMES:]:
        rows[_MOST_OUTCOMES:] = [(f"{sum(share for *_, share in rest):.1%}", f"{len(rest)} other outcomes")]
    return "\n".join(
        [
            f"{own} Of {counted(count, 'parameter set')} that fit the data:",
            columns(rows, "  "),
            filled([drawing(fit)]),
        ]
    )


def drawing(fit: Fit) -> str:
    """How the parameter sets were drawn."""
    is_flat = any(ends == (None, None) and name not in fit.unfinished for name, ends in fit.intervals.items())
    unknown = " What the data do not determine at all was varied ten-thousandfold each way." * is_flat
    return (
        "Each set is the best fit to data that were made from this fit and its errors (a parametric "
        f"bootstrap).{unknown}"
    )


@dispatch.record.register(Fit)
def record(fit: Fit) -> dict[str, Any]:
    outcomes = [
        {"regime": regime, "extinct": list(gone), "share": share} for regime, gone, share in fit.outcomes
    ]
    return {
        "parameters": fit.parameters,
        "initial": fit.initial,
        "t0": fit.model.t0,
        **{key: getattr(fit, key) for key in _PLAIN},
        "unidentifiable": list(fit.unidentifiable),
        "errors": fit.settings["errors"],
        "aicc": fit.aicc if math.isfinite(fit.aicc) else None,
        "observations": len(fit.data),
        "verdict": verdict_record(fit.verdict),
        "shares": fit.shares,
        "outcomes": outcomes,
        "draws": len(fit.verdicts) - 1,
        "drawn_by": drawing(fit),
    }


@dispatch.table.register(Fit)
def table(fit: Fit) -> dict[str, Any]:
    """A row an observation. The estimates are in the JSON and the LaTeX."""
    data = fit.data
    replicates = {"replicate": np.array(data.replicates)[data.replicate]} if len(data.replicates) > 1 else {}
    found = {"observed": data.value, "fitted": fit.predicted, "residual": fit.residuals}
    return {**replicates, "t": data.time, "series": np.array(data.names)[data.series], **found}


@dispatch.latex.register(Fit)
def latex(fit: Fit) -> str:
    def name_of(name: str) -> str:
        species, _, replicate = name.partition("[")
        start = "" if name in fit.model.parameters else "(t_0)"
        return inline(latex_name(species) + start) + (f", {latex_text(replicate[:-1])}" if replicate else "")

    def ends(side: int) -> list[str]:
        lost = [name for name, last in fit.unfinished.items() if last[side] is not None]
        return [
            ("not found" if name in lost else "open") if end is None else inline(latex_number(end, 3))
            for name, interval in fit.intervals.items()
            for end in [interval[side]]
        ]

    layout = [
        Column("name", list(map(name_of, fit.estimates))),
        Column.of_text(
            "meaning", [fit.model.labels.get(name.partition("[")[0], "") for name in fit.estimates]
        ),
        Column.of_numbers("estimate", fit.estimates.values(), 4),
        Column("95\\% from", ends(0), "r"),
        Column("to", ends(1), "r"),
    ]
    return latex_table(
        layout, [heading(fit.model, summary(fit)), f"Log-likelihood {fit.loglik:.3f}.", *fit.findings]
    )


def _comments(fit: Fit) -> Iterator[str]:
    lines = [f"This model was {summary(fit)}.", *fit.findings]
    return (f"# {line}\n" for text in lines for line in textwrap.wrap(text, WIDTH))


@dispatch.toml.register(Fit)
def toml(fit: Fit) -> str:
    return "".join(_comments(fit)) + fit.model.to_toml()


@dispatch.plain.register(Fit)
def plain(fit: Fit) -> str:
    return str(dispatch.plain(fit.model))


@dispatch.ode.register(Fit)
def ode(fit: Fit) -> str:
    return str(dispatch.ode(fit.model))


@dispatch.dataset.register(Fit)
def dataset(fit: Fit) -> "xr.Dataset":
    data, longest = fit.data, max(map(len, fit.profiles.values()))
    profiles = [
        np.pad(rows, ((0, longest - len(rows)), (0, 0)), constant_values=np.nan)
        for rows in fit.profiles.values()
    ]
    arrays = {key: getattr(data, key) for key in _OBSERVED}
    variables: dict[str, Any] = {
        **{
            f"observed_{key}": ("observation", x.astype(np.int32) if x.dtype.kind == "i" else x)
            for key, x in arrays.items()
        },
        **{key: ("observation", getattr(fit, key)) for key in ("predicted", "residuals")},
        **{f"curve_{key}": (dims, getattr(fit.curves, key)) for key, dims in _CURVES.items()},
        "profile": (("estimate", "profile_point", "value_and_fall"), np.array(profiles)),
        **table_variables(fit.verdicts, {"fit_and_draws": len(fit.verdicts)}),
    }
    if len(fit.verdicts) > 1:
        variables["draws"] = (("estimate", "draw"), np.array(list(fit.draws.values())))
    coordinates = {"estimate": list(fit.estimates), "series": list(data.names)}
    about = {"replicates": data.replicates, "origin": data.origin, "notes": data.notes}
    return new_dataset(
        fit, variables, coordinates, fit={key: getattr(fit, key) for key in _PLAIN}, data=about
    )


@dispatch.restore.register(Fit)
def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Fit:
    plain, about = json.loads(data.attrs["fit"]), json.loads(data.attrs["data"])
    names, arrays = list(plain["estimates"]), {key: data[f"observed_{key}"].values for key in _OBSERVED}
    seen = Observations(tuple(plain["sigma"]), **with_tuples(about | arrays))
    draws = data["draws"].values if "draws" in data else np.empty((len(names), 0))
    plain |= {key: tuple(plain[key]) for key in ("findings", "notes")}
    for key in ("intervals", "unfinished"):
        plain[key] = {name: tuple(ends) for name, ends in plain[key].items()}
    return Fit(
        model=model,
        data=seen,
        predicted=data["predicted"].values,
        residuals=data["residuals"].values,
        curves=Curves(*(data[f"curve_{key}"].values for key in _CURVES)),
        profiles={
            name: rows[~np.isnan(rows[:, 0])]
            for name, rows in zip(names, data["profile"].values, strict=True)
        },
        draws=dict(zip(names, draws, strict=True)),
        verdicts=restored_verdicts(data),
        settings=settings,
        **plain,
    )
