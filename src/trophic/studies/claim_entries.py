"""Reading one claim of a study file."""

from dataclasses import replace

from trophic.dynamics.settings import whole
from trophic.model import Axis, Model
from trophic.model.checks import require_free_parameter
from trophic.model.formula.parsing import parse_number
from trophic.studies.comparisons import parse_comparison, vocabulary
from trophic.studies.entry import Entry
from trophic.studies.plan import Boundedness, ClaimPlan, LongRun, Rest, Scope, Test

_WITHOUT_NOISE = ("regime", "never", "peaks", "least_peaks", "rivals", "below", "above")
REGIMES = ("steady", "periodic", "quasiperiodic", "chaotic", "unbounded")
READINGS = ("strict", "slow")

_ASSERTIONS = ("regime", "never", "peaks", "least_peaks", "extinct", "persist", "below", "above", "rivals")
_LONG_RUN = (*_ASSERTIONS, "coexist", "species", "reading", "rarer_than", "commoner_than")
_REST = ("stable", "satisfies", "equilibrium", "when")
_EXTENTS = ("always", "somewhere", "rarer_than", "commoner_than")
_COMMON = ("range", "at", "set", "text", "remarks", "always", "somewhere")


def read_claim(entry: Entry, figure: Entry, name: str, scope: Scope, reading: str) -> ClaimPlan:
    """The claim `entry` of the `figure` with this `name` and `scope`."""
    entry.allow([*_COMMON, *_LONG_RUN, *_REST, "bounded"])
    _at_most_one(entry, *_EXTENTS)
    scope, changes = _scope(entry, scope)
    other = entry.get("rarer_than", str) or entry.get("commoner_than", str)
    extents = (key for key in _EXTENTS if (key in entry if "_" in key else entry.get(key, bool)))
    regime = entry.content.get("regime")
    return ClaimPlan(
        figure=name,
        scope=scope,
        test=_test(entry, figure, scope.model, reading),
        extent=next(extents, "mostly").removesuffix("_than"),
        other=other,
        changes=changes,
        regime=tuple(regime) if isinstance(regime, list) else regime,
        text=entry.prose("text"),
        remarks=entry.paragraphs("remarks"),
    )


def _at_most_one(entry: Entry, *keys: str) -> None:
    given = [key for key in keys if key in entry]
    if len(given) > 1:
        raise entry.error(f"'{given[0]}' and '{given[1]}' do not go together. Make them two claims.")


def _scope(entry: Entry, figure: Scope) -> tuple[Scope, dict[str, float | str]]:
    _at_most_one(entry, "range", "at")
    changes, axes = dict(entry.get("set", dict)), figure.axes
    for axis in axes:
        if axis.name in changes:
            raise entry.error(f"set: the figure varies '{axis.name}'. For one value of it, write at = VALUE.")
    if ("range" in entry or "at" in entry) and len(axes) != 1:
        raise entry.error("'range' and 'at' need a figure that varies one parameter, as in vary = \"a=0:2\".")
    with entry.blamed():
        if "at" in entry:
            changes, axes = changes | {axes[0].name: parse_number(entry.content["at"], "at")}, ()
        model = figure.model.with_values(changes)
        for axis in axes:
            require_free_parameter(model, axis.name, "set")
    if "range" in entry:
        axes = (Axis(axes[0].name, *_range(entry), log=axes[0].log),)
        if axes[0].log and axes[0].start <= 0:
            raise entry.error("the figure's range is logarithmic, so 'range' must start above 0.")
    return replace(figure, model=model, axes=axes), changes


def _range(entry: Entry) -> tuple[float, float]:
    if len(entry.several("range")) != 2:
        raise entry.error("'range' must be two numbers, as in range = [0, 2.5].")
    with entry.blamed():
        start, end = (parse_number(value, "range") for value in entry.several("range"))
    if start == end:
        raise entry.error(f"the range is empty. For one value write at = {start:g}.")
    if start > end:
        raise entry.error(f"the range runs backwards. Did you mean [{end:g}, {start:g}]?")
    return start, end


def _test(entry: Entry, figure: Entry, model: Model, reading: str) -> Test:
    firsts = (next((key for key in keys if key in entry), "") for keys in (_LONG_RUN, _REST, ["bounded"]))
    _at_most_one(entry, *filter(None, firsts))
    if "bounded" in entry:
        return Boundedness(entry.get("bounded", bool))
    if "stable" in entry or entry.several("satisfies"):
        return _rest(entry, figure, model)
    if not any(entry.several(key) for key in _ASSERTIONS):
        keys = ", ".join([*_ASSERTIONS, "stable", "satisfies", "bounded"])
        raise entry.error(f'nothing is claimed. Add regime = "steady", say. The choices are: {keys}.')
    return _long_run(entry, model, reading)


def _rest(entry: Entry, figure: Entry, model: Model) -> Rest:
    definitions, texts = figure.get("definitions", dict), [entry.texts(key) for key in ("when", "satisfies")]
    with figure.blamed():
        terms = vocabulary(model, definitions)
    with entry.blamed():
        when = tuple(parse_comparison(text, terms, "when") for text in texts[0])
        satisfies = tuple(parse_comparison(text, terms, "satisfies") for text in texts[1])
    present = entry.choices("equilibrium", model.species, "species")
    return Rest(
        present=tuple(name for name in model.species if name in present or "equilibrium" not in entry),
        when=when,
        stable=entry.get("stable", bool) if "stable" in entry else None,
        satisfies=satisfies,
    )


def _long_run(entry: Entry, model: Model, reading: str) -> LongRun:
    for pair in (("regime", "never"), ("peaks", "least_peaks"), ("never", "somewhere"), ("never", "rivals")):
        _at_most_one(entry, *pair)
    for key in (key for key in _WITHOUT_NOISE if key in entry and model.noise):
        raise entry.error(f"under noise there is no '{key}' to judge. Claim extinct, persist or coexist.")
    regimes = entry.choices("never" if "never" in entry else "regime", REGIMES, "regime")
    extinct, persist = (entry.choices(key, model.species, "species") for key in ("extinct", "persist"))
    with entry.blamed():
        peaks, least, rivals = (
            tuple(whole(count, key, 1, 10_000) for count in entry.several(key))
            for key in ("peaks", "least_peaks", "rivals")
        )
    if (peaks or least) and regimes and not {"periodic", "quasiperiodic"} & set(regimes):
        raise entry.error('only a cycle has a number of peaks. Add "periodic" to the regime.')
    coexist = entry.get("coexist", bool)
    if extinct and coexist:
        raise entry.error("'extinct' contradicts coexist = true.")
    about_all = not (extinct or persist or rivals or "never" in entry or "below" in entry)
    return LongRun(
        regimes=regimes or (("periodic",) if peaks or least else ()),
        never="never" in entry,
        coexist=coexist if "coexist" in entry else about_all,
        slow=entry.choice("reading", READINGS, "reading", reading) == "slow",
        species=entry.choice("species", model.species, "species"),
        peaks=peaks,
        least_peaks=max(least, default=0),
        extinct=extinct,
        persist=persist,
        below=_levels(entry, "below", model),
        above=_levels(entry, "above", model),
        rivals=max(rivals, default=0),
    )


def _levels(entry: Entry, key: str, model: Model) -> dict[str, float]:
    levels = entry.get(key, dict)
    entry.among(key, levels, model.species, "species")
    with entry.blamed():
        return {name: parse_number(level, f"{key}, {name}") for name, level in levels.items()}
