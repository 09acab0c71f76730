"""The views of `fit`, for several models."""

import json
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from trophic.dynamics.fit.result import Comparison
from trophic.model import Model, parse_toml
from trophic.views import dispatch
from trophic.views.latex import Column, inline, latex_table
from trophic.views.results import fit as fit_views
from trophic.views.wording import columns, outcome, paragraphs

if TYPE_CHECKING:
    import xarray as xr

_AS_GOOD = 2.0  # in AICc, by the usual rule of thumb


@dispatch.text.register(Comparison)
def text(comparison: Comparison) -> str:
    rows = [("model", "unknowns", "log-likelihood", "AICc", "difference", "weight", "long run")]
    rows += [
        (name, str(count), f"{loglik:.2f}", f"{aicc:.2f}", f"{difference:.2f}", f"{weight:.3f}", verdict)
        for name, count, loglik, aicc, difference, weight, verdict in zip(
            *table(comparison).values(), strict=True
        )
    ]
    first, *_ = comparison.fits
    title = f"{len(comparison.fits)} models, each {fit_views.summary(comparison.best)}"
    best = f"The best is {first}:"
    return paragraphs(
        title, columns(rows), fit_views.filled(_notes(comparison)), best, *fit_views.body(comparison.best)
    )


def _notes(comparison: Comparison) -> Iterator[str]:
    if (
        len(close := [name for name, difference in comparison.differences.items() if difference < _AS_GOOD])
        > 1
    ):
        yield f"These data cannot tell {' from '.join(close)}: a difference below {_AS_GOOD:g} means little."
    for name, fit in list(comparison.fits.items())[1:]:
        yield from (f"For {name}: {note}" for note in fit.notes if "independent starts" in note)


@dispatch.table.register(Comparison)
def table(comparison: Comparison) -> dict[str, Any]:
    fits = comparison.fits.values()
    return {
        "model": list(comparison.fits),
        "estimate_count": [fit.estimate_count for fit in fits],
        "loglik": [fit.loglik for fit in fits],
        "aicc": [fit.aicc for fit in fits],
        "difference": list(comparison.differences.values()),
        "weight": list(comparison.weights.values()),
        "long_run": [outcome(fit.verdict.regime, fit.verdict.extinct) for fit in fits],
    }


@dispatch.record.register(Comparison)
def record(comparison: Comparison) -> dict[str, Any]:
    models = [
        {
            "model": name,
            "difference": comparison.differences[name],
            "weight": comparison.weights[name],
            **fit_views.record(fit),
        }
        for name, fit in comparison.fits.items()
    ]
    return {"best": models[0]["model"], "models": models, "notes": list(_notes(comparison))}


@dispatch.latex.register(Comparison)
def latex(comparison: Comparison) -> str:
    found = table(comparison)
    titles = {"loglik": "log-likelihood", "aicc": "AICc", "difference": inline("\\Delta"), "weight": "weight"}
    numbers = [Column(title, [inline(f"{x:.2f}") for x in found[key]], "r") for key, title in titles.items()]
    layout = [
        Column.of_text("model", found["model"]),
        Column.of_numbers("unknowns", found["estimate_count"]),
        *numbers,
    ]
    return latex_table(layout, [f"Each model was {fit_views.summary(comparison.best)}."])


def _of_the_best(view: dispatch.View) -> None:
    view.register(Comparison)(lambda comparison: view(comparison.best))


for _view in (dispatch.toml, dispatch.plain, dispatch.ode):
    _of_the_best(_view)


@dispatch.dataset.register(Comparison)
def dataset(comparison: Comparison) -> "xr.Dataset":
    """Each fit's own, with its rank before every name."""
    import xarray as xr

    parts = [fit_views.dataset(fit) for fit in comparison.fits.values()]
    ranked = (
        part.rename({name: f"fit{rank}_{name}" for name in {*part.variables, *part.dims}})
        for rank, part in enumerate(parts, 1)
    )
    own = dict(zip(comparison.fits, (part.attrs for part in parts), strict=True))
    attributes = {
        key: parts[0].attrs[key] for key in ("format_version", "trophic_version", "model", "settings")
    }
    return xr.merge(ranked, combine_attrs="drop").assign_attrs(
        attributes, result="Comparison", fits=json.dumps(own)
    )


@dispatch.restore.register(Comparison)
def restore(data: "xr.Dataset", model: Model, settings: Mapping[str, Any]) -> Comparison:
    fits = {}
    for rank, (label, attributes) in enumerate(json.loads(data.attrs["fits"]).items(), 1):
        prefix = f"fit{rank}_"
        part = data[[name for name in data.variables if str(name).startswith(prefix)]]
        part = part.rename({name: str(name).removeprefix(prefix) for name in {*part.variables, *part.dims}})
        own = parse_toml(attributes["model"]), json.loads(attributes["settings"])
        fits[label] = fit_views.restore(part.assign_attrs(attributes), *own)
    return Comparison(fits)
