"""Finds the attractors that coexist at each of many parameter sets, and the share of starts that each
takes.

Starts are drawn from a box, classified, and grouped by attractor. The shares estimate basin stability
(Menck and others, 2013). Further starts beside each equilibrium, and on the attractors of neighbouring grid
points, find attractors whose basins are too small to be hit by chance.

The search samples, so it can miss an attractor. Shares hold only for the box that was used.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trophic.dynamics.attractors.matching import group, is_attractor
from trophic.dynamics.attractors.starts import nudged, sample_box, suggest_box
from trophic.dynamics.execution.classifier import Classifier
from trophic.dynamics.kinds import kind_of
from trophic.dynamics.results import AttractorTable
from trophic.dynamics.verdict import Verdicts
from trophic.engine.arrays import Floats, Ints, Mask
from trophic.model import Model, densities_of

_UNSAMPLED = 0.5  # the starts credited to an attractor that none from the box reached
_CONTINUUM = 4  # so many equilibria without any density are taken for a line of them
_STARTS_AT_ONCE = 2**15


class Survey(NamedTuple):
    """The verdict from each row's own start, all rows' attractors, and each row's box of starts."""

    own: Verdicts
    attractors: AttractorTable
    box: Floats


class Probes(NamedTuple):
    """Starts beside equilibria, each for a `row` of the parameters. An `inner` one has all the species."""

    row: Ints
    start: Floats
    inner: Mask


def survey(
    classifier: Classifier,
    parameters: Floats,
    starts: Floats,
    count: int,
    seed: int = 0,
    shape: Sequence[int] = (),
    own: Verdicts | None = None,
    stride: int = 1,
) -> Survey:
    """The attractors of each row, from `count` starts in its box, its own start and its equilibria.

    If the rows form a grid of this `shape`, each attractor is also tried at its neighbours. Then it can
    do to search one row in `stride`.

    `own` are the verdicts from `starts`, if they are known already. Under noise there is no other
    outcome to seek, as each verdict has already tried every species from rarity.
    """
    own, classifier = own or _own_verdicts(classifier, parameters, starts), classifier.for_other_starts()
    if kind_of(classifier.model).noisy:
        sizes = np.stack([starts, np.fmax(starts, own.mean)], axis=1)
        return Survey(own, _outcomes(np.arange(len(starts)), starts, own, hits=1, own=True), sizes)
    box, probes = box_and_probes(classifier.model, parameters, starts, own, seed)
    signed = ~densities_of(classifier.model)
    found: list[AttractorTable] = []
    done, total = 0, len(starts) * count + len(probes.row)
    for turn in np.array_split(np.arange(len(starts)), min(len(starts), 1 + total // _STARTS_AT_ONCE)):
        searched = turn[::stride]
        probed = np.isin(probes.row, searched)
        rows = np.concatenate([np.repeat(searched, count), probes.row[probed]])
        tried = np.vstack([*sample_box(box[searched], count, seed, signed=signed), probes.start[probed]])
        tried = classifier.reachable(tried, parameters[rows], starts[rows])
        verdicts = classifier.part(done, total)(parameters[rows], tried)
        done += len(rows)
        sampled = _outcomes(rows, tried, verdicts, hits=np.arange(len(rows)) < len(searched) * count)
        runs = AttractorTable.join([_outcomes(turn, starts[turn], own.take(turn), own=True), sampled])
        found += [_merged(runs.take(runs.row == row), box[row, 1]) for row in turn]
    if shape:
        _try_at_neighbours(classifier, parameters, starts, box, found, shape)
    return Survey(own, AttractorTable.join([_with_shares(table) for table in found]), box)


def box_and_probes(
    model: Model, parameters: Floats, starts: Floats, own: Verdicts, seed: int
) -> tuple[Floats, Probes]:
    """Each row's box of starts, and the starts on either side of its equilibria."""
    equilibria = kind_of(model).search_fixed_points(model, parameters, starts, seed)
    signed = ~densities_of(model)
    if not signed.all():  # where nobody is left, a trait may rest at any value, however unlikely
        empty = ~equilibria.state[:, ~signed].any(axis=1)
        anywhere = empty & (np.bincount(equilibria.row, empty)[equilibria.row] >= _CONTINUUM)
        equilibria.state[anywhere] = starts[equilibria.row[anywhere]] * signed
    box = suggest_box(starts, own, equilibria)
    near = [nudged(equilibria.state, box[equilibria.row, 1], side, signed=signed) for side in (1, -1)]
    inner = (equilibria.state[:, ~signed] > 0).all(axis=1)
    return box, Probes(np.tile(equilibria.row, 2), np.vstack(near), np.tile(inner, 2))


def _own_verdicts(classifier: Classifier, parameters: Floats, starts: Floats) -> Verdicts:
    """They are a small part of the work, unless they are all of it."""
    return (classifier if kind_of(classifier.model).noisy else classifier.quietly)(parameters, starts)


def _outcomes(
    rows: Ints, starts: Floats, verdicts: Verdicts, *, hits: np.ndarray | int = 0, own: bool = False
) -> AttractorTable:
    """A table with an entry for each run, yet to be merged. Until then `share` counts starts from the box."""
    count = len(rows)
    return AttractorTable(
        rows, np.zeros(count) + hits, starts, np.full(count, own), np.zeros(count, bool), verdicts
    )


def _merged(runs: AttractorTable, scales: Floats) -> AttractorTable:
    """One entry a group, in order of first appearance. A probe counts only if it finds an attractor."""
    runs = runs.take(is_attractor(runs.verdicts) | runs.own | (runs.share > 0))
    leader, family = group(runs.verdicts, scales)
    firsts = np.unique(leader)
    merged = runs.take(firsts)
    merged.share[:] = np.bincount(leader, runs.share)[firsts]
    merged.family[:] |= family[firsts]
    return merged


def _try_at_neighbours(
    classifier: Classifier,
    parameters: Floats,
    own: Floats,
    box: Floats,
    found: list[AttractorTable],
    shape: Sequence[int],
) -> None:
    """Carry attractors from row to row for as long as that finds new ones."""
    fresh = found.copy()
    for _ in range(sum(shape)):
        source = AttractorTable.join(fresh)
        source = source.take(is_attractor(source.verdicts) & ~source.family)
        which, rows = neighbours(source.row, shape)
        if not rows.size:
            return
        starts = nudged(source.verdicts.state[which], box[rows, 1], signed=~densities_of(classifier.model))
        starts = classifier.reachable(starts, parameters[rows], own[rows])
        runs, fresh = _outcomes(rows, starts, classifier.quietly(parameters[rows], starts)), []
        for row in np.unique(rows):
            known = found[row]
            found[row] = _merged(AttractorTable.join([known, runs.take(rows == row)]), box[row, 1])
            fresh.append(found[row].take(np.arange(len(known), len(found[row]))))


def neighbours(rows: Ints, shape: Sequence[int]) -> tuple[Ints, Ints]:
    """Pairs of a place in `rows` and a row next to it on the grid."""
    steps = np.vstack([np.eye(len(shape), dtype=int), -np.eye(len(shape), dtype=int)])
    places = np.stack(np.unravel_index(rows, shape), axis=1)[:, None] + steps
    inside = ((places >= 0) & (places < np.array(shape))).all(axis=2)
    return np.nonzero(inside)[0], np.asarray(np.ravel_multi_index(tuple(places[inside].T), shape))


def _with_shares(table: AttractorTable) -> AttractorTable:
    weights = np.maximum(table.share, _UNSAMPLED)
    table.share[:] = weights / weights.sum()
    return table.take(np.argsort(-weights, kind="stable"))
