"""XPPAUT's `wiener` quantities, which become the model's noise.

Before each step XPPAUT draws a wiener from a normal distribution of variance 1/dt, and holds it for the step.
Euler's method then solves Itô's equation. One that looks at the rates again within the step solves
Stratonovich's (Wong and Zakai, 1965), which is Itô's with sum_j g_j (dg/dx_j)/2 added to each rate.
"""

from collections.abc import Callable, Mapping, Sequence

import sympy as sp
from sympy import Expr

from trophic.errors import warn
from trophic.model.entries import entry_error
from trophic.model.formats.noise_terms import (
    REST,
    arguments_without,
    definitions_using,
    equation_parts,
    terms_of,
    written_out,
)
from trophic.model.formats.xpp.declarations import Declaration, Declarations, Setting
from trophic.model.formats.xpp.refusals import unsupported
from trophic.model.formula.spelling import words_in
from trophic.model.formula.vocabulary import in_vocabulary
from trophic.model.model import Model
from trophic.model.noise import Source, section_of

# Methods go by their first letter. XPPAUT's "backward Euler" is the trapezoidal rule.
_ITO, _STRATONOVICH = "e", "rmb"
_NO_MEANING = {
    "a": "mixes the wieners of several steps, which is neither Itô's nor Stratonovich's reading",
    **dict.fromkeys("qs", "gives wieners a strength that depends on the steps that it takes"),
    **dict.fromkeys("gc582y", "never draws its wieners"),
}
_NOT_LINEAR = (
    f"{unsupported('a rate that is not linear in its wieners')} In XPPAUT its meaning depends on dt. "
    "Write each as a term such as s*x*w, or give the noise an equation of its own, as in u'=-u+s*w."
)
_CONVERTED = (
    "XPPAUT's {method} reads a wiener in Stratonovich's sense, and trophic uses Itô's. To keep the paths the "
    "same, a term was added to the rate of {names}, which `trophic show` prints. It is also there in answers "
    "without noise. If Itô's sense was meant, add @ meth=euler."
)


def with_noise(
    model: Model, file: Declarations, method: Setting | None, environments: Mapping[str, str], origin: str
) -> Model:
    """The model with noise for its stand-ins. `environments` has names for some, by XPPAUT's spelling."""
    if not (wieners := file.of_kind("wiener")):
        return model
    names = [wiener.name for wiener in wieners]
    if model.is_map or model.delays:
        _refuse_company(model, wieners)
    parts, arguments = equation_parts(model, names, _NOT_LINEAR), arguments_without(model, names)
    rates = {name: its.get(REST, sp.S.Zero) for name, its in parts.items()}
    sources = [
        Source(environments.get(name.lower(), name if len(terms) > 1 else ""), terms)
        for name in names
        if (terms := terms_of(name, parts))
    ]
    added = _corrections(model, sources) if sources and _is_stratonovich(method) else {}
    arguments[model._heading] |= {x: f + added.get(x, 0) for x, f in rates.items()}
    lost = [x for x in model.outputs if x in model.definitions and x not in arguments["definitions"]]
    arguments |= {"noise": section_of(sources), "outputs": [x for x in model.outputs if x not in lost]}
    noisy = Model(**arguments)
    if added:
        called = f"meth={method.text}" if method else "default method, Runge-Kutta,"
        line = (method or wieners[0]).line.number
        warn(f"{origin}, line {line}: {_CONVERTED.format(method=called, names=_listed(list(added)))}")
    if lost:
        cause = "a wiener has no value at an instant. To follow its sum, give that an equation, as in u'=w."
        warn(f"{origin}, line {wieners[0].line.number}: left out aux {_listed(lost)}, as {cause}")
    return noisy


def refusing_wieners(
    translate: Callable[[Declaration], str], model: Model, file: Declarations
) -> Callable[[Declaration], str]:
    """A translator for the formulas of events. `model` still has its stand-ins."""
    wieners = [wiener.name for wiener in file.of_kind("wiener")]
    noisy = {*wieners, *(name.name for name in definitions_using(model, wieners))}

    def checked(formula: Declaration) -> str:
        if noisy.intersection(words_in(text := translate(formula))):
            cause = unsupported("a wiener in a global event")
            raise formula.line.quoting(f"{cause} Give the event a fixed size, and put the noise in a rate.")
        return text

    return checked


def _refuse_company(model: Model, wieners: Sequence[Declaration]) -> None:
    carriers = definitions_using(model, [wiener.name for wiener in wieners])
    used = {
        x.name for formula in model.equations.values() for x in written_out(formula, carriers).free_symbols
    }
    feature, remedy = (
        ("a wiener in a map", "Write the model as rates")
        if model.is_map
        else ("a wiener together with delays", "Replace the delay by a chain of stages")
    )
    for wiener in (wiener for wiener in wieners if wiener.name in used):
        raise wiener.line.quoting(
            f"{unsupported(feature)} {remedy}, or make it a constant: par {wiener.name}=0."
        )


def _is_stratonovich(method: Setting | None) -> bool:
    letter = method.text[0].lower() if method else "r"
    if method and letter not in _ITO + _STRATONOVICH:
        cause = _NO_MEANING.get(letter, "is not one for noise")
        raise method.line.quoting(
            f"{unsupported('a wiener with this method')} XPPAUT's meth={method.text[:40]} {cause}. "
            "Use meth=euler for Itô's sense, or meth=runge for Stratonovich's."
        )
    return letter in _STRATONOVICH


def _corrections(model: Model, sources: Sequence[Source]) -> dict[str, Expr]:
    """What each rate gains when Stratonovich's equation is written as Itô's, unless that is nothing."""
    moving = definitions_using(model, model.species)
    added = dict.fromkeys(model.species, sp.S.Zero)
    for source in sources:
        terms = [(x, written_out(g, moving)) for x, g in source.terms]
        for x, g in terms:
            added[x.name] += sp.Add(*(h * g.diff(y) / 2 for y, h in terms))
    for name in (x for x, term in added.items() if term.has(sp.Derivative) or not in_vocabulary(term)):
        cause = unsupported("noise that jumps with the state, in Stratonovich's sense")
        raise entry_error("equations", name, f"{cause} Smooth the jump, or add @ meth=euler for Itô's sense.")
    return {name: term for name, term in added.items() if term != 0}


def _listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + ", ..." * (len(names) > most)
