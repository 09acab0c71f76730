"""The sentence of evidence that goes with each verdict."""

from collections.abc import Mapping, Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray


class Reason(IntEnum):
    """Stored results hold these numbers, so they never change."""

    OUT_OF_STEPS = 0
    STABLE_EQUILIBRIUM = 1
    NEUTRAL_EQUILIBRIUM = 2
    CONSTANT_UNDER_FORCING = 3
    COLLAPSE = 4
    STABLE_CYCLE = 5
    NEUTRAL_CYCLE = 6
    LOCKED_CYCLE = 7
    TORUS = 8
    INCOMMENSURATE = 9
    CHAOS = 10
    ESCAPE = 11
    BLOW_UP = 12
    ENDLESS_GROWTH = 13
    HETEROCLINIC = 14
    UNSTABLE_EQUILIBRIUM = 15
    DRIFT = 16
    TREND = 17
    SINGULAR = 18
    SLIDING = 19
    SEMISTABLE_EQUILIBRIUM = 20
    ON_THRESHOLD = 21
    STABLE_FIXED_POINT = 22
    UNSTABLE_FIXED_POINT = 23
    BAD_PULSE = 30
    DELAY_TOO_LONG = 40
    STATIONARY = 50
    ALL_RECOVER = 51
    UNCLEAR_SIGN = 52
    NOT_STATIONARY = 53
    CANNOT_RECOVER = 54
    MORTAL = 55
    PATHS_ESCAPE = 56
    PATH_FAILS = 57
    PATHS_OUT_OF_STEPS = 58
    SLOW_TO_SETTLE = 59
    HALTED_APART = 60


UNDEFINED_SLIDING = (
    "slides along two linked thresholds at once, or along a step of floor or mod, where it has no one rule; "
    "try a steep smooth function such as tanh in place of one"
)
FAILED_PULSE = (
    "a pulse would make the density {name} negative, or leave it without a value. To take no more than "
    'there is, write the pulse like max({name} - H, 0). If {name} may be negative, put {name} = "signed" '
    "under [roles]"
)
TOO_LONG_A_DELAY = (
    "one delay spans more steps than can be remembered, as some rate is very fast beside it. Put the fastest "
    "variable at its steady value, or shorten the delay"
)
FAILED_PATH = (
    "it blows up, or a rate is not a number. Look for a division by zero, or a root or logarithm "
    "of something that noise has made negative"
)
_MORE = "try a larger --effort"
# `a` and `b` are the two numbers of the evidence; `name` is the species whose place is `a`.
_SENTENCES = {
    Reason.OUT_OF_STEPS: "By t = {b:.3g} the orbit had not settled, recurred or shown a clear exponent, "
    f"as happens very near a bifurcation; {_MORE}",
    Reason.STABLE_EQUILIBRIUM: "The orbit closes in on an equilibrium that Newton's method confirms, "
    "with leading eigenvalue {a:.3g} (real part)",
    Reason.NEUTRAL_EQUILIBRIUM: "The orbit has come to rest at an equilibrium that Newton's method confirms; "
    "one direction is neutral, so it may depend on the start",
    Reason.SEMISTABLE_EQUILIBRIUM: "The orbit closes in, ever more slowly, on an equilibrium "
    "at a tipping point: it attracts from this side only, so the least push beyond it leads away",
    Reason.CONSTANT_UNDER_FORCING: "The orbit settles on a state that the forcing does not move",
    Reason.COLLAPSE: "Every density falls without end, towards a point where the formulas are 0/0",
    Reason.STABLE_CYCLE: "The whole state recurs on a cycle that Newton's method confirms, "
    "with largest multiplier {a:.4f} (in size)",
    Reason.NEUTRAL_CYCLE: "The whole state recurs on a neutral cycle; another start may give another one",
    Reason.LOCKED_CYCLE: "The whole state recurs after {b:.0f} × the forcing period, on a cycle that "
    "Newton's method confirms, with largest multiplier {a:.4f} (in size)",
    Reason.TORUS: "The orbit keeps returning without ever recurring, and up to t = {b:.3g} "
    "its exponent stays below {a:.1g}",
    Reason.INCOMMENSURATE: "The forcing frequencies have no common period, and up to t = {b:.3g} "
    "the exponent stays below {a:.1g}",
    Reason.CHAOS: "Nearby orbits part at a rate {a:.0f} times its error, and still do at t = {b:.3g}",
    Reason.ESCAPE: "{name} runs far past every scale of the model by t = {b:.3g}",
    Reason.BLOW_UP: "{name} becomes infinite at t = {b:.6g}",
    Reason.ENDLESS_GROWTH: "{name} is far past every scale of the model, and still grows at t = {b:.3g}",
    Reason.HETEROCLINIC: "The orbit makes ever longer visits to the boundary, as on a heteroclinic cycle: "
    "{name} has come back from exp(-{b:.3g}), so there is no long-run regime; "
    "try simulate to see the visits",
    Reason.UNSTABLE_EQUILIBRIUM: "The orbit rests on an unstable equilibrium (eigenvalue {a:.3g}), "
    "which any disturbance would make it leave; try a slightly different --init",
    Reason.DRIFT: f"{{name}} is still drifting at t = {{b:.3g}}, too slowly to tell where to; {_MORE}",
    Reason.TREND: "The equations still change with time at t = {b:.3g}, and not periodically; "
    "try simulate, or hold the trend fixed",
    Reason.SINGULAR: "A rate is infinite or not a number at t = {b:.6g}; look for a division by zero, "
    "or a root or logarithm of a negative number",
    Reason.SLIDING: "From t = {b:.6g} the solution " + UNDEFINED_SLIDING,
    Reason.BAD_PULSE: "At t = {b:.6g} " + FAILED_PULSE,
    Reason.DELAY_TOO_LONG: "At t = {b:.6g} " + TOO_LONG_A_DELAY,
    Reason.ON_THRESHOLD: "The orbit comes to rest on a threshold that the flow points at from both sides "
    "(Filippov's rule), at a state that Newton's method confirms",
    Reason.STABLE_FIXED_POINT: "The orbit closes in on a fixed point that Newton's method confirms, "
    "with largest multiplier {a:.4g} (in size)",
    Reason.UNSTABLE_FIXED_POINT: "The orbit has landed, perhaps only by rounding, on an unstable fixed point "
    "(multiplier {a:.3g} in size), which any disturbance would make it leave; try slightly different values",
    Reason.STATIONARY: "Independent paths share one distribution, which has stopped changing by t = {b:.3g}",
    Reason.ALL_RECOVER: "Independent paths share one distribution, and each survivor grows when it is rare "
    "among the others; the slowest to recover is {name}, at a rate of {b:.3g}",
    Reason.SLOW_TO_SETTLE: "Each survivor grows when it is rare among the others, and so persists, "
    f"but no levels are given, as those of {{name}} had not settled by t = {{b:.3g}}; {_MORE}",
    Reason.UNCLEAR_SIGN: "By t = {b:.3g} it was not clear whether {name} grows or declines when it is rare, "
    f"as happens near a threshold; {_MORE}",
    Reason.NOT_STATIONARY: "By t = {b:.3g} the paths of {name} still drift, or have not come to share one "
    f"distribution; try simulate or risk, or {_MORE.removeprefix('try ')}",
    Reason.CANNOT_RECOVER: "{name} cannot recover once it is rare, so noise may end it at any time; "
    "it had faded in {b:.0f} of 32 paths, and any levels given hold only until then; try risk for the chance",
    Reason.MORTAL: "{name} can reach zero in finite time and cannot come back, so it has no "
    "lasting state; it was lost in {b:.0f} of 32 paths, and any levels given hold only until then; try risk "
    "for the chance",
    Reason.HALTED_APART: "{name} comes to rest at a level that is left to chance, and differs from path to "
    "path; try risk for its quantiles",
    Reason.PATHS_ESCAPE: "{name} runs far past every scale of the model in {b:.0f} of 32 paths",
    Reason.PATH_FAILS: "A path cannot be followed to t = {b:.6g}: " + FAILED_PATH,
    Reason.PATHS_OUT_OF_STEPS: "By t = {b:.3g} species were still coming and going, or the paths needed "
    f"shorter steps than could be afforded; {_MORE}",
}
NAMES_A_SPECIES = [reason for reason, sentence in _SENTENCES.items() if "{name}" in sentence]


def explain(
    code: int,
    evidence: NDArray[np.float64],
    species: Sequence[str],
    extinct: Sequence[str],
    extinct_at: Mapping[str, float] | None = None,
    crossed_zero_at: Mapping[str, float] | None = None,
) -> str:
    a, b = evidence
    template = _SENTENCES[Reason(code)]
    sentence = template.format(a=a, b=b, name=species[int(a)] if "{name}" in template else "")
    if code == Reason.STABLE_EQUILIBRIUM and a == -np.inf:
        sentence = "Nothing is left to change"
    if extinct and code != Reason.COLLAPSE:
        sentence += f"; {', '.join(extinct)} {'is' if len(extinct) == 1 else 'are'} lost"
    return " ".join([f"{sentence}.", *zero_notes(extinct_at or {}, crossed_zero_at or {})])


def zero_notes(extinct_at: Mapping[str, float], crossed_zero_at: Mapping[str, float]) -> list[str]:
    """A sentence for each density that stopped at zero, and for each harvested variable that did not."""
    return [f"{name} reaches zero at t = {time:.6g}." for name, time in extinct_at.items()] + [
        f"{name} passes through zero at t = {time:.6g} and turns negative. If it is a density, stop it there "
        f'with population = true at the top of the model file, or with {name} = "density" under [roles].'
        for name, time in crossed_zero_at.items()
    ]
