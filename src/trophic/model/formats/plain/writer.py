"""From a model to text as it would be typed, which reads back as an equal model."""

import json
from collections.abc import Iterable, Iterator

from sympy import Expr

from trophic.errors import InputError
from trophic.model.formats.plain.reader import varying_names
from trophic.model.formula.printing import format_formula
from trophic.model.model import Model
from trophic.model.noise import terms_by_species, wiener_names
from trophic.model.roles import ROLES


def format_plain(model: Model) -> str:
    if model.pulses:
        raise InputError("A .txt file cannot hold a model with pulses. Save it as a .toml file.")
    definitions = model._section("definitions")
    movers = [*model.species, *(() if "t" in model._homes else ("t",))]
    varying = varying_names(definitions, movers)

    def line(name: str, left: str, value: float | str, sign: str = "=") -> str:
        label = f"  {_quoted(model.labels[name])}" if name in model.labels else ""
        return f"{left} {sign} {as_typed(value)}{label}"

    blocks = (
        list(_settings(model)),
        [line(name, *sides) for name, sides in _equations(model).items()],
        [line(name, name, text, "=" if name in varying else ":=") for name, text in definitions.items()],
        [line(name, name, value) for name, value in model._section("parameters").items()],
        [f"{name}({as_typed(model.t0)}) = {as_typed(value)}" for name, value in model._start().items()],
        [f"{past_of(model, name)} = {as_typed(text)}" for name, text in model._history_texts.items()],
        [f"{name} {_quoted(label)}" for name, label in model.labels.items() if name not in model._homes],
    )
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _equations(model: Model) -> dict[str, tuple[str, str]]:
    """The left and right side for each species."""
    rates = model._section("equations")
    if not model.noise:
        return {name: (model._left_side(name), rate) for name, rate in rates.items()}
    taken = {*model._homes, *(f"d{name}" for name in model.species)}
    for name in (name for name in ("t", *wiener_names(model)) if f"d{name}" in taken):
        cause = f"its noise needs the differential d{name}, which has another meaning in this model"
        raise InputError(f"A .txt file cannot hold this model: {cause}. Save it as a .toml file.")
    noise = terms_by_species(model)
    return {
        x: (f"d{x}", format_differentials([(f, "t"), *noise.get(x, ())])) for x, f in model.equations.items()
    }


def format_differentials(terms: Iterable[tuple[Expr, str]]) -> str:
    """As in (r - x) dt + s dW1, for the pairs (r - x, "t") and (s, "W1")."""
    factors = ((f"({format_formula(f)})" if f.is_Add else format_formula(f), of) for f, of in terms)
    return " + ".join(f"{factor} d{of}" for factor, of in factors).replace(" + -", " - ")


def past_of(model: Model, name: str) -> str:
    """The left side of a history."""
    return f"{name}(t < {as_typed(model.t0)})"


def as_typed(value: float | str) -> str:
    """A formula on one line, or the shortest text that reads back as the same number."""
    return " ".join(value.split()) if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def _settings(model: Model) -> Iterator[str]:
    settings = {
        "name": _title(model.name),
        "source": _title(model.source),
        "until": as_typed(model.until or ""),
        "outputs": ", ".join(model.outputs),
        "population": "" if model._population is None else str(model._population).lower(),
        **{role: ", ".join(name for name, its in model._roles.items() if its == role) for role in ROLES},
    }
    return (f"{key}: {value}" for key, value in settings.items() if value)


def _title(text: str) -> str:
    is_plain = text.isprintable() and text == text.strip() and not text.startswith(('"', "“", "„"))
    return text if is_plain else _quoted(text)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())
