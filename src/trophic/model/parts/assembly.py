"""From the tables of a web to a `Model`."""

from collections.abc import Mapping, Sequence
from itertools import chain
from types import MappingProxyType
from typing import Any

from sympy import Expr

from trophic.model import entries
from trophic.model.entries import entry_error
from trophic.model.formula.parsing import build, plain_terms
from trophic.model.model import Model
from trophic.model.parts.feeding import diet_terms
from trophic.model.parts.links import LINK_KEYS, FeedingLink, read_link
from trophic.model.parts.part import DeclaredNames, Part, require_table, total
from trophic.model.parts.responses import RESPONSES, value_keys, with_own_responses
from trophic.model.parts.seasons import force
from trophic.model.parts.species import SPECIES_KEYS, growth_terms, loss_terms
from trophic.model.starts import uses_names

_NOTHING: Mapping[str, Any] = MappingProxyType({})


def web(
    species: Mapping[str, Mapping[str, Any]],
    feeding: Sequence[Mapping[str, Any]] = (),
    *,
    seasons: Mapping[str, Mapping[str, Any]] = _NOTHING,
    responses: Mapping[str, str | Expr | Mapping[str, str | Expr]] = _NOTHING,
    parameters: Mapping[str, float | str | Expr] = _NOTHING,
    initial: Mapping[str, float | str] = _NOTHING,
    definitions: Mapping[str, str | Expr] = _NOTHING,
    name: str = "",
    source: str = "",
    labels: Mapping[str, str] = _NOTHING,
    population: bool | None = None,
    until: float | None = None,
    t0: float = 0.0,
    outputs: Sequence[str] = (),
    roles: Mapping[str, str] = _NOTHING,
    pulse: Sequence[Mapping[str, Any]] = (),
    history: Mapping[str, float | str | Expr] = _NOTHING,
    noise: Mapping[str, Any] = _NOTHING,
) -> Model:
    """Build a model from species and feeding links, without writing its equations.

    The arguments are the sections and keys of a model file.

    Parameters
    ----------
    species : dict of dict
        For each species its start, `initial`, and its own terms, such as `growth`, `capacity`, `mortality`.
    feeding : list of dict, optional
        For each link its `predator`, `prey` and `response`, and that response's values, such as `attack`.
    seasons : dict of dict, optional
        For each parameter that follows the seasons, how it does so.
    responses : dict, optional
        Functional responses of your own, as formulas under the names that links use.
    parameters : dict, optional
        The parameters that formulas use.
    initial : dict, optional
        The starts that `species` does not give.
    definitions : dict, optional
        Named formulas that others may use.
    name, source : str, optional
        The model's title, and where it was published.
    labels : dict, optional
        Words for species and parameters, which figures show.
    population : bool, optional
        Declares that all variables are densities, or that none is. Otherwise this is inferred.
    until : float, optional
        How long `simulate` runs unless it is told otherwise.
    t0 : float, optional
        The value of ``t`` at the start.
    outputs : list of str, optional
        Definitions that `simulate` reports besides the species.
    roles : dict, optional
        "density", "signed" or "tally", for a variable whose inferred role is to be overruled.
    pulse : list of dict, optional
        Sudden changes at regular times, such as releases and harvests, written as for `Model`.
    history : dict, optional
        If a link has a `delay`: a species' values before the start, written as for `Model`.
    noise : dict, optional
        Random changes, such as ``{"N": "0.1*N"}``, written as for `Model`.

    Returns
    -------
    Model
        An ordinary model, whose equations `show` displays.

    Raises
    ------
    InputError
        If an entry is wrong. The message names it.

    Notes
    -----
    A value is a formula, or a number, which becomes a parameter named after its key and its owner. The
    responses "holling1" to "holling3" are those of Holling (1959).

    Examples
    --------
    >>> model = trophic.web(
    ...     {"N": {"growth": 1, "capacity": 5, "initial": 2}, "P": {"mortality": 0.2, "initial": 1}},
    ...     [{"predator": "P", "prey": "N", "response": "holling2", "attack": 1, "handling": 2}],
    ... )
    >>> list(model.parameters)
    ['growth_N', 'capacity_N', 'attack_P_N', 'handling_P_N', 'mortality_P']
    """
    tables = {"species": species, "definitions": definitions, "parameters": parameters}
    others = {"seasons": seasons, "responses": responses, "initial": initial, "labels": labels}
    for section, table in (tables | others).items():
        require_table(table, section)
    if not species:
        raise entry_error("species", "", "a web needs at least one species, headed as in [species.hare].")
    new = {key: None for key, table in seasons.items() if key not in parameters and _has_mean(table)}
    names = DeclaredNames(
        entries.declared_names({**tables, "seasons": new}), dict(parameters), dict(definitions)
    )
    members = [Part(table, f"species.{key}", key, names) for key, table in species.items()]
    for member in members:
        member.allow(SPECIES_KEYS)
    links = _links(feeding, responses, names)
    equations = _equations(members, links)
    force(seasons, names)
    names.check_formulas()
    if population is None and _keeps_densities_positive(members, links):
        population = True
    start, words = _start(members, initial), _gathered(members, "label", labels, "labels")
    return Model(
        equations,
        names.parameters,
        start,
        names.definitions,
        name,
        source,
        words,
        population,
        until,
        t0,
        outputs,
        roles,
        pulse=pulse,
        history=history,
        noise=noise,
    )


def _has_mean(season: object) -> bool:
    return isinstance(season, Mapping) and "mean" in season


def _links(feeding: object, own: Mapping[str, object], names: DeclaredNames) -> list[FeedingLink]:
    if not isinstance(feeding, Sequence) or isinstance(feeding, str):
        raise entry_error(
            "feeding", "", "this is a list of links. Head each [[feeding]], in double brackets."
        )
    responses = with_own_responses(own, names)
    keys = dict.fromkeys([*LINK_KEYS, *value_keys(responses)])
    links: dict[tuple[str, str], FeedingLink] = {}
    for number, table in enumerate(feeding, start=1):
        link = read_link(Part(table, f"feeding {number}", "", names), responses, keys)
        if (first := links.setdefault((link.predator, link.prey), link)) is not link:
            raise link.part.error("", f"{link.predator} eats {link.prey} in [{first.part.place}] already.")
    return list(links.values())


def _equations(members: Sequence[Part], links: Sequence[FeedingLink]) -> dict[str, str]:
    diets = (diet_terms(one, [link for link in links if link.predator == one.owner]) for one in members)
    terms: dict[str, list[str]] = {member.owner: [] for member in members}
    for name, term in chain(*map(growth_terms, members), *diets, *map(loss_terms, members)):
        terms[name].append(term)
    return {name: total(signed) for name, signed in terms.items()}


def _keeps_densities_positive(members: Sequence[Part], links: Sequence[FeedingLink]) -> bool:
    """Every built-in loss vanishes with its species, except a quota. Of the user's own we cannot tell."""
    built_in = all(link.part.table["response"] in RESPONSES for link in links)
    return built_in and not any("quota" in member or "extra" in member for member in members)


def _start(members: Sequence[Part], initial: Mapping[str, Any]) -> dict[str, Any]:
    for member in members:
        if "initial" in member:
            start = member.table["initial"]
            if uses_names(start, member.names.homes):
                text = entries.formula_text(member.place, "initial", start, member.names.homes)
                with entries.about(member.place, "initial"):
                    build(text, plain_terms(member.names.homes))
            elif entries.number(member.place, "initial", start) < 0:
                raise member.error("initial", "a density cannot be negative.")
        elif not initial:
            raise member.error("", "add a starting density, such as initial = 1.0.")
    return _gathered(members, "initial", initial, "initial")


def _gathered(members: Sequence[Part], key: str, table: Mapping[str, Any], section: str) -> dict[str, Any]:
    """A section of the model, with what the species' own tables add to it."""
    for member in members:
        if key in member and member.owner in table:
            raise member.error(key, f"this is given in [{section}] too. Keep one.")
    return {member.owner: member.table[key] for member in members if key in member} | dict(table)
