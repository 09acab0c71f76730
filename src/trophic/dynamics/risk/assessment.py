"""The risk at one parameter point, at a step whose bias is seen to be below the sampling error.

Every path has a shadow with the same noise and steps four times as long. A third of their mean difference is
taken as the bias, which is right if the error is of first order in the step, and generous if of second.
A few trial paths find about the right step. All paths are then run, and run again if the check fails.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trophic.dynamics.paths import (
    CELLS,
    MOST_STEPS,
    SHADOW_EXCESS,
    is_silent,
    stable_track,
    system_of,
)
from trophic.dynamics.risk.counting import (
    Counts,
    Job,
    count_shares,
    counts_of,
    ensemble_for,
    run_paths,
    shares_of,
    track_for,
)
from trophic.dynamics.risk.levels import Question
from trophic.dynamics.risk.result import EXAMPLES, Ending, Risks, standard_error
from trophic.dynamics.verdict import QUANTILES
from trophic.engine.arrays import Floats, Mask
from trophic.engine.paths.ensemble import Track
from trophic.engine.paths.loop import PATH, SHADOW
from trophic.model import Model
from trophic.theory.structure.reduction import reduction_of

Counter = Callable[[Model, Job], Counts]
"""Gives the counts of all the job's paths, as one row."""

_TRIAL_PATHS = 256
_MOST_HALVINGS = 6  # of a stable step; they bound the cost where the bias will not shrink
_HALVINGS_AFTER_FAILURE = 2  # a path that still fails then does so by the model's own fault
_BEYOND_CHANCE = 3.0  # standard errors
_NEGLIGIBLE = 1e-6  # relative bias of a mean that has hardly any sampling error
_CHECKED_TIMES = slice(CELLS // 4, None, CELLS // 4)


class _Estimates(NamedTuple):
    """Of the risks at some times and of the final means: the `bias`, and the `chance` error of that.

    `error` is their own standard error. Only the `headline` ones must have a bias below it by any luck, or
    one of so many would always fail.
    """

    error: Floats
    bias: Floats
    chance: Floats
    headline: Mask

    def excess(self, *, for_certain: bool = False) -> float:
        """How many times too large the worst bias is."""
        doubt = _BEYOND_CHANCE * self.chance
        if for_certain:
            return float(np.fmax.reduce((self.bias - doubt) / self.error, initial=0.0))
        allowed = np.where(self.headline, self.error, np.fmax(self.error, doubt))
        return float(np.fmax.reduce(self.bias / allowed, initial=0.0))


def count_here(model: Model, job: Job) -> Counts:
    return count_shares(model, shares_of(job.question), job=job).total()


def prepare(model: Model) -> None:
    system_of(reduction_of(model).held)


def assess_points(
    model: Model,
    parameters: Floats,
    starts: Floats,
    *,
    question: Question,
    counter: Counter = count_here,
    closed: Mask | None = None,
) -> Risks:
    """A row for each row of parameters and starts. All points have the same random numbers."""
    reduction, found = reduction_of(model), Risks.blank(len(starts), len(model.species), question)
    held, silent = reduction.held, is_silent(model, parameters)
    parameters, starts = reduction.rows(parameters, starts, of=held)
    coordinates, data = system_of(held).drift.pack(starts, parameters)
    for row in range(len(starts)):
        # Without noise, all paths are the same.
        asked = question._replace(paths=2) if silent[row] else question
        with np.errstate(all="ignore"):
            _assess(
                held, asked, data[row], coordinates[row, :, None], counter, found.take(slice(row, row + 1))
            )
        if silent[row]:
            found.crossed[row] = np.sign(found.crossed[row]) * question.paths
            found.largest_share[row] *= 2 / question.paths
        if closed is not None:
            closed[row] = True
    return found


def _assess(
    model: Model, question: Question, data: Floats, start: Floats, counter: Counter, row: Risks
) -> None:
    """Fill in the one `row`."""
    ensemble = ensemble_for(model, question)
    track = stable_track(ensemble, track_for(model, data, question.until), start, question.seed)
    if track.steps > MOST_STEPS:
        row.ending[0] = Ending.TOO_MANY_STEPS
        return
    room = min(_MOST_HALVINGS, int(math.log2(MOST_STEPS / track.steps)))
    deepest, last_try = track.depth + room, track.depth + min(room, _HALVINGS_AFTER_FAILURE)
    is_trial = True
    while True:
        job, counts, examples = _trial(model, question, track, start)
        counts = counts if is_trial else counter(model, job)
        estimates, has_failed = _estimates(model, job, counts), counts.failed[0, :, -1] > 0
        excess = max(estimates.excess(for_certain=is_trial), 2.0 * has_failed.any())
        if excess > 1 and track.depth < (last_try if has_failed[PATH] else deepest):
            halvings = math.ceil(math.log2(min(excess, 64.0)) / 2)
            track = replace(track, depth=min(track.depth + halvings, deepest))
        elif is_trial and not has_failed[PATH]:
            is_trial = False
        else:
            _enter(model, job, counts, estimates, examples, row)
            row.ending[0] = (
                Ending.FAILED if has_failed[PATH] else Ending.BIASED if excess > 1 else Ending.CHECKED
            )
            return


def _trial(model: Model, question: Question, track: Track, start: Floats) -> tuple[Job, Counts, Floats]:
    """The job with its centre and edges, the counts of its first paths, and a few of them to draw."""
    ensemble, first = ensemble_for(model, question), question.first_path
    records = run_paths(
        ensemble, question, track, start, range(first, first + min(_TRIAL_PATHS, question.paths))
    )
    paths = records.coordinates[PATH, 0 if question.fan else -1 :]
    centre = np.nan_to_num(np.median(ensemble.values(paths[-1]), axis=-1), posinf=0.0)
    job = Job(
        question, track, start, centre, np.sort(paths)[..., :: 1 + (paths.shape[-1] > _TRIAL_PATHS // 2)]
    )
    examples = paths[..., np.arange(EXAMPLES * question.fan) % paths.shape[-1]]
    return job, counts_of(ensemble, job, records), ensemble.values(examples)


def _estimates(model: Model, job: Job, counts: Counts) -> _Estimates:
    """The `error` is that of all the question's paths, even if fewer have been counted."""
    count, paths = int(counts.paths[0]), job.question.paths
    crossed, discord = counts.crossed[0, :, _CHECKED_TIMES], counts.discord[0, _CHECKED_TIMES]
    (mean, spread), (gap, gap_spread) = (
        _mean_and_spread(sums[0], count) for sums in (counts.final, counts.gap)
    )
    mean_error = np.fmax(spread / math.sqrt(paths), _NEGLIGIBLE * np.abs(job.centre + mean))
    at_end = np.arange(discord.size) >= discord.size - discord.shape[1]
    return _Estimates(
        np.append(standard_error(crossed[PATH] * (paths / count), paths), mean_error),
        np.abs(np.append((crossed[SHADOW] - crossed[PATH]) / count, gap)) / SHADOW_EXCESS,
        np.append(np.sqrt(discord) / count, gap_spread / math.sqrt(count)) / SHADOW_EXCESS,
        np.append(at_end, np.isin(model.species, [level.species for level in job.question.levels])),
    )


def _mean_and_spread(sums: Floats, count: int) -> tuple[Floats, Floats]:
    mean = sums[0] / count
    return mean, np.sqrt(np.maximum(sums[1] - count * mean**2, 0.0) / (count - 1))


def _enter(
    model: Model, job: Job, counts: Counts, estimates: _Estimates, examples: Floats, row: Risks
) -> None:
    count, size, failed = int(counts.paths[0]), len(model.species), counts.failed[0, PATH]
    row.step[0], row.culprit[0] = job.track.step, counts.culprit[0]
    if failed.any():
        row.failed_at[0] = model.t0 + job.track.times[np.flatnonzero(failed)[0]]
        return
    mean, spread = _mean_and_spread(counts.final[0], count)
    row.crossed[0] = counts.crossed[0, PATH].T
    row.probability_bias[0] = estimates.bias[:-size][estimates.headline[:-size]]
    row.final_mean[0], row.final_mean_error[0] = job.centre + mean, spread / math.sqrt(count)
    row.final_mean_bias[0] = estimates.bias[-size:]
    row.largest_share[0] = counts.largest[0] / (
        count * np.fmax(np.abs(job.centre + mean), spread / math.sqrt(count))
    )
    quantiles = _quantiles(job.edges, counts.ranks[0], count)
    row.quantiles[0], row.examples[0] = ensemble_for(model, job.question).values(quantiles), examples


def _quantiles(edges: Floats, ranks: Floats, count: int) -> Floats:
    """As (moment, species, quantile), by interpolation between the edges."""
    rows = zip(
        ranks.reshape(-1, ranks.shape[-1]) / (count + 1), edges.reshape(-1, edges.shape[-1]), strict=True
    )
    return np.reshape(
        [np.interp(QUANTILES, shares, values) for shares, values in rows], (*edges.shape[:2], -1)
    )
