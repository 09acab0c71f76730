"""Reading one figure of a study file, with every check that its verb would make later."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from trophic.dynamics.attractors.verb import plane_of
from trophic.dynamics.kinds import checked_kind
from trophic.dynamics.phase.verb import checked_options
from trophic.dynamics.settings import checked_seed, positive, whole
from trophic.dynamics.sweep.grids import grid_axes
from trophic.dynamics.sweep.verb import checked_modes
from trophic.errors import InputError
from trophic.look import LOOK_OPTIONS, checked_look
from trophic.model import Axis, Model, models, parse_axes, parse_formula, resolve, symbol
from trophic.model.formula.parsing import parse_number
from trophic.model.formula.vocabulary import evaluate
from trophic.studies.draft import Draft, read_draft
from trophic.studies.entry import Entry
from trophic.studies.plan import FigurePlan, Judging, Scope
from trophic.studies.results import Curves

_OPTIONS = {
    "sweep": ("vary", "starts", "seed", "follow", "strobe", "effort"),
    "bifurcations": ("vary", "effort"),
    "attractors": ("starts", "seed", "plane", "effort"),
    "classify": ("spectrum", "effort"),
    "simulate": ("until",),
    "equilibria": ("symbolic",),
    "phase": ("plane", "starts", "window", "hold", "maxima", "section", "until"),
    "show": ("bounds",),
}
_SWITCHES = ("follow", "strobe", "spectrum", "symbolic", "bounds")
_WORDS = ("name", "caption", "remarks", "look")
_COMMON = (*_WORDS, "verb", "model", "set", "init", "claims", "definitions", "judging", "draft", "species")
_CURVE_POINTS = 400


def read_judging(owner: Entry, inherited: Judging) -> Judging:
    entry = owner.section("judging")
    entry.allow(vars(inherited))
    given = vars(inherited) | dict(entry.content)
    with entry.blamed():
        return Judging(
            points=whole(given["points"], "points", 4, 100_000),
            starts=whole(given["starts"], "starts", 1, 10_000),
            effort=positive(given["effort"], "effort"),
            seed=checked_seed(given["seed"]),
        )


def read_figure(
    entry: Entry, name: str, study: Entry, folder: Path, judging: Judging, *, draft: bool
) -> FigurePlan:
    words: dict[str, Any] = {"caption": entry.prose("caption"), "remarks": entry.paragraphs("remarks")}
    _check_look(entry.section("look"))
    if "curves" in entry:
        entry.allow([*_WORDS, "curves", "quantity", "vary", "set"])
        settings = {key: entry.content[key] for key in ("set", "vary", "look") if key in entry}
        return FigurePlan(name=name, verb="curves", settings=settings, curves=_curves(entry), **words)
    # First, or the options of a verb that studies lack would be taken for misspellings.
    verb = entry.choice("verb", _OPTIONS, "verb", "sweep" if "vary" in entry else "classify")
    entry.allow(dict.fromkeys([*_COMMON, "curves", *(key for keys in _OPTIONS.values() for key in keys)]))
    entry = _with_tuples(entry)
    options = {key: value for key, value in entry.content.items() if key not in _COMMON}
    for key in options.keys() - _OPTIONS[verb]:
        raise entry.error(f"the verb {verb} has no option '{key}'. It takes: {', '.join(_OPTIONS[verb])}.")
    model_name, model = _model(entry, study, folder)
    axes = _checked_axes(entry, verb, model)
    entry.choices("species", model.species, "species")
    judging, limits = read_judging(entry, judging), read_draft(entry, read_draft(study, Draft()))
    if draft:
        judging, options = limits.judging(judging), limits.options(model, verb, options)
    return FigurePlan(
        name=name,
        verb=verb,
        model_name=model_name,
        scope=Scope(model, tuple(replace(axis, count=None) for axis in axes), judging),
        options=options,
        settings={key: entry.content[key] for key in ("set", "init", "species", "look") if key in entry}
        | options,
        **words,
    )


def _check_look(entry: Entry) -> None:
    entry.allow(LOOK_OPTIONS)
    with entry.blamed():
        checked_look(entry.content)


def _with_tuples(entry: Entry) -> Entry:
    """TOML has no tuples, so in vary = { K = [1, 2, 4] } a list is a range, and no cause for a warning."""
    if not isinstance(vary := entry.content.get("vary"), dict):
        return entry
    ranges = {name: tuple(span) if isinstance(span, list) else span for name, span in vary.items()}
    return replace(entry, content={**entry.content, "vary": ranges})


def _model(entry: Entry, study: Entry, folder: Path) -> tuple[str, Model]:
    """The study's own `set` and `init` belong to the study's own model."""
    owners = [entry] if "model" in entry else [study, entry]
    if not (name := owners[0].get("model", str)):
        raise entry.error('no model is named. Add model = "NAME" here, or above the first figure.')
    path = folder / name
    is_file = name not in models() and (path.suffix or path.is_file())
    with owners[0].blamed():
        model = resolve(path if is_file else name)
        checked_kind(model, "study")
    for owner in owners:
        with owner.blamed():
            model = model.with_values(owner.content.get("set"), owner.content.get("init"))
    return name, model


def _checked_axes(entry: Entry, verb: str, model: Model) -> tuple[Axis, ...]:
    given = entry.content
    if verb == "phase":
        with entry.blamed():
            checked_options(model, **{key: given[key] for key in _OPTIONS[verb] if key in given})
        return ()
    on = {key: entry.get(key, bool) for key in _SWITCHES}
    plane = ",".join(entry.texts("plane"))
    with entry.blamed():
        axes = parse_axes(model, given.get("vary", ()))
        if "vary" in _OPTIONS[verb] and not 1 <= len(axes) <= 2:
            raise InputError(f'{verb} needs one or two ranges, as in vary = "a=0:2" or ["a=0:2", "b=1:3"].')
        grid_axes(model, given.get("vary", ()))
        checked_modes(model, len(axes), given.get("starts"), 0, on["follow"], on["strobe"])
        checked_seed(given.get("seed", 0))
        for key in ("effort", "until"):
            positive(given.get(key, 1), key)
        if "plane" in entry:
            plane_of(model, plane)
    return axes


def _curves(entry: Entry) -> Curves:
    formulas = {label: str(text) for label, text in entry.get("curves", dict).items()}
    variable, given = entry.get("vary", str).partition("=")[0].strip(), entry.get("set", dict)
    if not formulas or not variable:
        raise entry.error('curves need formulas and a range: curves = { f = "x/(1 + x)" }, vary = "x=0:5".')
    with entry.blamed():
        known = {symbol(name): parse_number(value, f"set {name}") for name, value in given.items()}
        # A stand-in model lets the range be read, and refused, as any other is.
        [axis] = parse_axes(
            Model({f"{variable}_": "0"}, {variable: 0}, {f"{variable}_": 0}), entry.content["vary"]
        )
        grid, values = axis.grid(_CURVE_POINTS), {}
        for label, text in formulas.items():
            formula = parse_formula(text, [variable, *given], f"curves, {label}")
            if formula.free_symbols - {*known, symbol(variable)}:
                raise InputError(f"curves, {label}: t has no value here. Set it, or vary it.")
            values[label] = np.array(
                [evaluate(formula, known | {symbol(variable): x}) for x in grid.tolist()]
            )
    return Curves(variable, grid, formulas, values, entry.get("quantity", str))
