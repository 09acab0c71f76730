"""Verdicts on a noisy model at many points. Where no noise acts, they are those of its deterministic part."""

from collections.abc import Callable

import numpy as np

from trophic.dynamics.classify.lifting import blank_verdicts, lifted
from trophic.dynamics.classify.stationary.procedure import Inquiry
from trophic.dynamics.classify.stationary.web import GAUGES, Web
from trophic.dynamics.paths import is_silent, system_of
from trophic.dynamics.reasons import Reason
from trophic.dynamics.verdict import NOISY_COLUMNS, QUANTILES, Regime, Verdicts
from trophic.engine.arrays import Floats, Mask
from trophic.engine.paths.ensemble import ensemble_of
from trophic.model import Model
from trophic.theory.structure.reduction import reduction_of

Deterministic = Callable[[Floats, Floats], Verdicts]

_TRACE = 1e-50  # of a tally's rate; no more than parties that are held rare can give it
_QUIET = 1e-20  # relative variance in the fastest time scale, of a survivor that no noise reaches


def prepare(model: Model) -> None:
    ensemble_of(system_of(reduction_of(model).with_tallies), GAUGES)


def classify_noisy(
    model: Model,
    parameters: Floats,
    starts: Floats,
    deterministic: Deterministic,
    effort: float,
    seed: int,
    closed: Mask,
) -> Verdicts:
    """All points have the same random numbers. `deterministic` gives the verdicts without noise."""
    verdicts, silent = blank_verdicts(model, len(starts), 0), is_silent(model, parameters)
    if silent.any():
        _copy(deterministic(parameters[silent], starts[silent]), verdicts, silent)
        closed[silent] = True
    for row in np.flatnonzero(~silent).tolist():
        with np.errstate(all="ignore"):
            found = _verdict(model, parameters[[row]], starts[[row]], deterministic, effort, seed)
        verdicts.put([row], found)
        closed[row] = True
    return verdicts


def _verdict(
    model: Model, parameters: Floats, starts: Floats, deterministic: Deterministic, effort: float, seed: int
) -> Verdicts:
    reduction = reduction_of(model)
    form = reduction.with_tallies
    own_parameters, own_starts = reduction.rows(parameters, starts, of=form)
    inquiry = Inquiry(Web(form, own_parameters[0], own_starts[0], seed), effort)
    core, tallies = _core_verdict(inquiry), inquiry.web.tallies
    found = lifted(reduction, core, parameters, starts, np.array([inquiry.time]))
    if core.regime[0] != Regime.STOCHASTIC:
        return found
    if tallies.any() and core.reason[0] != Reason.SLOW_TO_SETTLE:
        rates, places = (
            inquiry.whole.last.growth.value[tallies],
            np.isin(model.species, np.array(form.species)[tallies]),
        )
        found.tally_rate[0, places] = np.where(np.abs(rates) < _TRACE, 0.0, rates)
    if core.reason[0] != Reason.SLOW_TO_SETTLE and _is_quiet(inquiry):
        plain = deterministic(parameters, reduction.widened(found.state[:, reduction.kept], starts))
        if (plain.extinct == found.extinct).all() and plain.regime[0] != Regime.UNDECIDED:
            _copy(plain, found, [0], but=("invasion", "invasion_error", "tally_rate", "zero_time"))
    return found


def _core_verdict(inquiry: Inquiry) -> Verdicts:
    """On all the web's variables but its tallies."""
    finding, whole, web = inquiry.finding(), inquiry.whole, inquiry.web
    kept, verdict = ~web.tallies, Verdicts.blank(1, int((~web.tallies).sum()), 0, NOISY_COLUMNS)
    verdict.regime[0], verdict.reason[0], verdict.evidence[0] = finding.regime, finding.reason, finding[2:]
    if np.isfinite(finding.a):  # the place of a variable
        verdict.evidence[0, 0] = kept[: max(int(finding.a), 0)].sum()
    if finding.regime != Regime.STOCHASTIC:
        verdict.extinct[0] = web.mask(*web.absent, *whole.held & web.mortal)[kept]
        if finding.reason not in (Reason.MORTAL, Reason.CANNOT_RECOVER) or whole.unsettled().any():
            return verdict
    else:
        verdict.extinct[0] = whole.lost()[kept]
        _enter_invasion(inquiry, verdict)
        if finding.reason == Reason.SLOW_TO_SETTLE:
            return verdict
    (before, window), living = whole.windows, whole.living()
    levels = {
        "mean": window.mean.value,
        "mean_error": window.mean.error(before.mean),
        "state": window.samples[-1, :, 0],
        "quantiles": np.quantile(window.samples, QUANTILES, axis=(0, 2)),
    }
    for name, values in levels.items():
        getattr(verdict, name)[0] = np.where(living, values, 0.0).T[kept]
    return verdict


def _enter_invasion(inquiry: Inquiry, verdict: Verdicts) -> None:
    web = inquiry.web
    for party in inquiry.whole.held - web.mortal:
        if np.isfinite(found := inquiry.whole.invasion(party)).all():
            members = web.mask(party)[~web.tallies]
            verdict.invasion[0, members], verdict.invasion_error[0, members] = found


def _is_quiet(inquiry: Inquiry) -> bool:
    """Whether no noise reaches the survivors."""
    whole, web = inquiry.whole, inquiry.web
    states = whole.coordinates.T
    variances = web.system.variances(states, web.data, inquiry.time * np.linspace(0.5, 1, len(states)) ** 0.5)
    sizes = np.where(web.drift.logs, 1.0, whole.last.size)
    return bool((variances <= _QUIET * whole.pace * sizes**2)[:, whole.living()].all())


def _copy(source: Verdicts, target: Verdicts, rows: Mask | list[int], but: tuple[str, ...] = ()) -> None:
    """A column for which the source has no room becomes blank."""
    for name, column in target.columns().items():
        if name not in but:
            given = getattr(source, name)
            column[rows] = given if given.shape[1:] == column.shape[1:] else np.nan
