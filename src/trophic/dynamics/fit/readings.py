"""Reads predictions, with their derivatives, from the samples of a run."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from sympy import DiracDelta, Expr, Symbol

from trophic.dynamics.fit.likelihood import NORMAL
from trophic.dynamics.fit.problem import Problem
from trophic.engine.arrays import Floats, Ints
from trophic.engine.flow import Run
from trophic.model import TIME
from trophic.model.formula.vocabulary import evaluate

_SMALLEST = 1e-300  # in place of a prediction of zero or less, where its logarithm is wanted


class Readings:
    """Values of some `series`, each at one of the `times` (segment, slot) of one `segment`.

    They are `padded` into a row for each segment, so that sums over a segment are products of matrices.
    """

    def __init__(self, problem: Problem, segment: Ints, segments: int, elapsed: Floats, series: Ints) -> None:
        model, names = problem.model, problem.data.names
        self._system, self._segments = problem.kind.system, segments
        self._formulas = [model._system.scope[name].expr for name in names if name not in model.species]
        columns = [*model.species, *(name for name in names if name not in model.species)]
        moments, moment = np.unique(np.column_stack([segment, elapsed]), axis=0, return_inverse=True)
        slots = _places_within(moments[:, 0].astype(int))
        self.times = np.full((segments, slots.max() + 1), np.inf)
        self.times[moments[:, 0].astype(int), slots] = moments[:, 1]
        self._where = segment, _places_within(segment)
        self._source = np.zeros((segments, self._where[1].max() + 1), int)
        self._source[self._where] = np.arange(len(segment))
        self._used = np.zeros(self._source.shape)
        self._used[self._where] = 1.0
        column = np.array([columns.index(name) for name in names])[series]
        self._picks = segment[self._source], slots[moment.ravel()][self._source], column[self._source]
        is_log = np.append(self._system.logs, [False] * len(self._formulas)).astype(bool)[column][
            self._source
        ]
        wants_log = (np.array(problem.likelihood.errors) != NORMAL)[series][self._source]
        self._to_log, self._from_log = wants_log & ~is_log, is_log & ~wants_log

    def flat(self, padded: Floats) -> Floats:
        return padded[:, self._where[0], self._where[1]]

    def padded(self, flat: Floats) -> Floats:
        return np.asarray(flat[:, self._source] * self._used)

    def read(self, run: Run, sensitivities: Sequence[int]) -> Floats:
        """(candidate, segment, padded place, the value on its link's scale or its change along a tangent)."""
        samples = run.samples()
        if self._formulas:
            samples = np.concatenate(
                [samples, *(self._defined(f, run, sensitivities) for f in self._formulas)], axis=-1
            )
        segment, slot, column = self._picks
        read = samples.reshape(-1, self._segments, *samples.shape[1:]).swapaxes(3, 4)[
            :, segment, slot, column
        ]
        if self._from_log.any():
            own = read[:, self._from_log]
            values = np.exp(own[..., :1])
            read[:, self._from_log] = np.concatenate([values, values * own[..., 1:]], axis=-1)
        if self._to_log.any():
            own = read[:, self._to_log]
            values = np.maximum(own[..., :1], _SMALLEST)
            slopes = np.where(values > _SMALLEST, own[..., 1:] / values, 0.0)
            read[:, self._to_log] = np.concatenate([np.log(values), slopes], axis=-1)
        return np.asarray(read)

    def _defined(self, formula: Expr, run: Run, sensitivities: Sequence[int]) -> Floats:
        """A definition's value and changes, laid out like those of one more variable."""
        system, samples = self._system, run.samples()
        states = system.unpack(samples[:, :, 0], run.batch.data)
        values = dict(zip(system.variables, np.moveaxis(states, -1, 0), strict=True))
        values |= dict(zip(system.parameters, run.batch.data.T[..., None], strict=True)) | {
            TIME: run.batch.returns[..., 0]
        }
        found = np.zeros(samples.shape[:3])
        found[..., 0] = evaluate(formula, values)
        for i, x in enumerate(system.variables):
            if samples.shape[2] > 1 and formula.has(x):
                slope = evaluate(_derivative(formula, x), values) * np.where(
                    system.logs[i], states[..., i], 1.0
                )
                found[..., 1:] += slope[..., None] * samples[:, :, 1:, i]
        for direction, place in enumerate(sensitivities, 1 + system.size):
            found[..., direction] += evaluate(_derivative(formula, system.parameters[place]), values)
        return found[..., None]


@lru_cache(maxsize=1024)
def _derivative(formula: Expr, by: Symbol) -> Expr:
    """A step is flat wherever it has a slope."""
    return formula.diff(by).replace(DiracDelta, lambda *_: 0)


def _places_within(groups: Ints) -> Ints:
    """For each entry, how many earlier ones are of its group."""
    order = np.argsort(groups, kind="stable")
    places = np.empty(len(groups), int)
    places[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return places
