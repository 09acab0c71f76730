"""What happens over time?"""

from __future__ import annotations  # so that help() shows the short names of types

import math
from dataclasses import replace

import numpy as np

from trophic.dynamics.inputs import rows_of
from trophic.dynamics.kinds import Kind, checked_kind, kind_of
from trophic.dynamics.paths import system_of
from trophic.dynamics.pulse_checks import check_count
from trophic.dynamics.reasons import FAILED_PULSE, TOO_LONG_A_DELAY, UNDEFINED_SLIDING, zero_notes
from trophic.dynamics.results import Trajectory
from trophic.dynamics.settings import checked_seed, positive, whole, within
from trophic.dynamics.simulate.horizon import horizon, round_up
from trophic.dynamics.simulate.outputs import outputs_of
from trophic.dynamics.simulate.path import one_path
from trophic.engine import layout
from trophic.engine.arrays import Floats
from trophic.engine.codegen.step_kernel import Scheme
from trophic.engine.flow import Limits, Run, Start, Watch
from trophic.engine.integrate.schedule import timing_of
from trophic.engine.system import System
from trophic.engine.threads import interruptibly
from trophic.errors import ComputationError, InputError
from trophic.model import Assignments, Model, ModelLike, resolve
from trophic.theory.structure.reduction import reduction_of

_SAMPLES_PER_STEP = 4  # so that a curve looks smooth even where the steps are short
_TRIAL_STEPS = 50_000  # of a first run that only measures the steps; bounds its cost
_FEWEST_SAMPLES, MOST_SAMPLES = 1_000, 200_000  # unless the user says how many
_MOST_ITERATES = 1_000_000  # of a map, which otherwise reports every step
_MOST_STEPS = 10**9  # ends a run that would practically never finish
_MOST_JUMPS = 2_000  # that are kept; a figure cannot show more of them apart
_NOISY_HORIZONS = 2  # times the run that shows the deterministic part
_NOISY_SAMPLES = 4001  # of a path, which is rough at every scale; more than a figure shows apart
_CAUSES = {
    layout.ESCAPED: "{name} has outgrown the numbers that a computer holds",
    layout.BLEW_UP: "{name} blows up, reaching infinity in finite time",
    layout.SINGULAR: "a rate is infinite or undefined there. Look for a division by zero, "
    "or a root or logarithm of a negative number",
    layout.SLIDING: f"it {UNDEFINED_SLIDING}",
    layout.BAD_PULSE: FAILED_PULSE,
    layout.TOO_MANY_PIECES: TOO_LONG_A_DELAY,
    layout.FINISHED: f"it has taken {_MOST_STEPS:,} steps. For the long run, use classify",
}


class SolutionEnds(ComputationError):
    """The solution cannot be followed beyond `time`, which counts from the start."""

    time = 0.0


def simulate(
    model: ModelLike,
    *,
    until: float | None = None,
    set: Assignments = None,
    init: Assignments = None,
    samples: int | None = None,
    tolerance: float = 1e-12,
    seed: int = 0,
) -> Trajectory:
    """Follow the model over time from its start.

    Parameters
    ----------
    model : Model, str or path
        A model, a name from `models`, or a .toml, .txt or .ode file.
    until : float, optional
        How long to run. Otherwise the model's own `until`, or else until the run seems to repeat.
    set : dict, str or list of str, optional
        Other values of parameters, as ``{"K": 4}`` or ``"K=4"``. A formula ties a parameter to others.
    init : dict, str or list of str, optional
        Other starting values, as ``{"N": 0.5}`` or ``"N=0.5"``.
    samples : int, optional
        How many evenly spaced times to report, both ends included. Otherwise enough to show each spike.
        A map reports whole steps only, so it may give fewer. Otherwise it gives each step.
    tolerance : float, optional
        The error allowed in one step, from 1e-16 to 1e-3. A path with noise has steps of one length instead.
    seed : int, optional
        Picks the path of a model with noise. The same seed and `until` give the same path.

    Returns
    -------
    Trajectory
        ``run.time`` has the times, which count from the model's `t0`, and ``run["N"]`` one species' course.

    Raises
    ------
    InputError
        If the model or an argument is wrong.
    ComputationError
        If the solution ends before `until`. The message gives the time and the cause.

    Notes
    -----
    The equations are integrated by Taylor series (see Jorba and Zou, 2005). Samples are read off each
    step's polynomial, so their number does not change the solution. A chaotic run is accurate only for a
    limited time, at any tolerance. For the long run, use `classify`.

    Examples
    --------
    >>> model = trophic.Model(
    ...     {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "N*P/(1 + N) - delta*P"},
    ...     parameters={"K": 2, "delta": 0.5},
    ...     initial={"N": 0.7, "P": 0.4},
    ... )
    >>> run = trophic.simulate(model, until=200)
    >>> round(run.final["N"], 3)
    1.0
    """
    chosen = resolve(model, set, init)
    kind, seed = checked_kind(chosen, "simulate"), checked_seed(seed)
    end = chosen.until if until is None else positive(until, "--until")
    count = None if samples is None else whole(samples, "--samples", 2, 10_000_000)
    error = within(tolerance, "--tolerance", 1e-16, 1e-3)
    if kind.noisy:
        return interruptibly(lambda: _noisy_trajectory(chosen, end, count, seed))
    return interruptibly(lambda: trajectory(chosen, *motion_of(chosen), end, count, error))


def motion_of(model: Model) -> tuple[Kind, Start]:
    held = reduction_of(model).held
    system, (parameters, starts) = System.of(held), rows_of(held)
    return kind_of(held)(system), Start(*system.pack(starts, parameters))


def trajectory(
    model: Model,
    kind: Kind,
    start: Start,
    until: float | None,
    samples: int | None = None,
    tolerance: float = 1e-12,
) -> Trajectory:
    """A run that goes on from an earlier one, and so has a `past`, is given without the model's outputs."""
    system, is_own = kind.system, start.past is None
    starts = rows_of(model)[1] if is_own else system.unpack(start.coordinates, start.data)
    until = until or horizon(kind, start)
    check_count(model, until)
    if kind.tick:
        time = _whole_steps(until, samples)
        until, samples, interval = float(time[-1]), len(time), float(time[1])
    else:
        samples = samples or _enough_samples(kind, start, until)
        time, interval = np.linspace(0.0, until, samples), until / (samples - 1)
    watch = Watch(layout.STROBE, interval, returns=samples)
    limits = Limits(until, _MOST_STEPS, tolerance, longest_step=until)
    run = kind.advance(Scheme(), start, limits, watch)
    if run.batch.status[0] != layout.FINISHED or run.batch.time[0] < until:
        raise _failure(model, run, system)
    # The last strobe may fall a rounding error either side of the end, so the end state stands in for it.
    states = system.unpack(np.vstack([run.batch.returns[0, : samples - 2, 1:], run.coordinates]), start.data)
    settings = {"until": until, "samples": samples, "tolerance": tolerance}
    jumps = _jumps(kind, start, limits)
    states = np.vstack([jumps[0, 1:, 1:] if jumps.size and jumps[0, 0, 0] == 0 else starts, states])
    jumps[..., 0] += model.t0
    outputs = outputs_of(model, kind, start, limits, time, states) if is_own else {}
    kept = jumps[: len(jumps) * (len(jumps) <= _MOST_JUMPS)]
    return Trajectory(model, model.t0 + time, states, settings, outputs, _zero_times(model, run), kept)


def _noisy_trajectory(model: Model, until: float | None, samples: int | None, seed: int) -> Trajectory:
    """The deterministic part says how long to run, if the user does not."""
    reduction, (kind, start) = reduction_of(model), motion_of(model)
    until = until or _NOISY_HORIZONS * horizon(kind, start)
    check_count(model, until)
    time = np.linspace(0.0, until, samples or _NOISY_SAMPLES)
    states, step, cause = one_path(reduction.held, *rows_of(reduction.held), time, seed)
    if cause:
        ending = SolutionEnds(
            f"The path cannot be followed to t = {model.t0 + time[len(states)]:.6g}: {cause}."
        )
        ending.time = float(time[max(len(states) - 1, 0)])
        raise ending
    settings = {"until": until, "samples": len(time), "seed": seed, "step": step}
    outputs = outputs_of(model, kind, start, Limits(until), time, states)
    emptied = (states[1:] == 0) & (states[:-1] > 0) & system_of(reduction.held).plain_densities
    zero_time = {model.species[i]: model.t0 + float(time[row + 1]) for row, i in np.argwhere(emptied)}
    return Trajectory(model, model.t0 + time, states, settings, outputs, zero_time)


def _jumps(kind: Kind, start: Start, limits: Limits) -> Floats:
    """The run's first jumps, as `Trajectory.jumps` has them, and at least one more than are kept."""
    if not kind.system.pulses:
        return np.empty((0, 2, 1 + kind.system.size))
    enough = (timing_of(kind.system, start.data)[0] @ (1, _MOST_JUMPS)).min()
    watch = Watch(layout.JUMPS, returns=2 * (_MOST_JUMPS + 1) * len(kind.system.pulses))
    batch = kind.advance(
        Scheme(), start, replace(limits, until=np.minimum(limits.until, enough)), watch
    ).batch
    ends = batch.returns[0, : batch.return_count[0]]
    ends[:, 1:] = kind.system.unpack(ends[:, 1:], start.data)
    return ends.reshape(-1, 2, ends.shape[1]).copy()


def _whole_steps(until: float, samples: int | None) -> Floats:
    """Every step up to `until`, or every so many of them and the last."""
    last = max(1, math.floor(until))
    if until > _MOST_STEPS:
        raise InputError(f"--until {until:g}: a map is run for {_MOST_STEPS:,} steps at most. Try classify.")
    stride = math.ceil(last / (samples - 1 if samples else _MOST_ITERATES))
    return np.append(np.arange(0.0, last, stride), last)


def _zero_times(model: Model, run: Run) -> dict[str, float]:
    times = zip(model.species, run.batch.zero_time[0].tolist(), strict=True)
    return {name: model.t0 + time for name, time in times if not np.isnan(time)}


def _enough_samples(kind: Kind, start: Start, until: float) -> int:
    """Spikes are where steps are short, so the short steps of a trial run set the spacing."""
    limits = Limits(until, _TRIAL_STEPS, longest_step=until)
    trial = kind.advance(Scheme(), start, limits, Watch(marks=_TRIAL_STEPS)).batch
    steps = np.diff(trial.marks[0, :, 0])
    steps = steps[steps > 0]
    wanted = _SAMPLES_PER_STEP * until / float(np.quantile(steps, 0.1)) if len(steps) else 0
    return 1 + int(round_up(min(max(wanted, _FEWEST_SAMPLES), MOST_SAMPLES)))


def cause_of_ending(model: Model, run: Run, system: System, point: int = 0) -> str:
    status, state = int(run.batch.status[point]), system.unpack(run.coordinates, run.batch.data)[point]
    culprit = run.batch.culprit[point] if status == layout.BAD_PULSE else np.abs(state).argmax()
    return _CAUSES[status].format(name=model.species[culprit])


def _failure(model: Model, run: Run, system: System) -> SolutionEnds:
    state, cause = system.unpack(run.coordinates, run.batch.data)[0], cause_of_ending(model, run, system)
    where = ", ".join(f"{name} = {value:.4g}" for name, value in zip(model.species, state, strict=True))
    time = float(run.batch.time[0])
    crossed = {name: t for name, t in _zero_times(model, run).items() if state[model.species.index(name)] < 0}
    stop = f"The simulation stops at t = {model.t0 + time:.6g} ({where}): {cause}."
    ending = SolutionEnds(" ".join([stop, *zero_notes({}, crossed)]))
    ending.time = time
    return ending
