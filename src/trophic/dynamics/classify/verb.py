"""What happens in the long run from this start?"""

from __future__ import annotations  # so that help() shows the short names of types

from trophic.dynamics.classify.spectrum import spectrum_of
from trophic.dynamics.execution.classifier import Classifier
from trophic.dynamics.inputs import rows_of
from trophic.dynamics.kinds import checked_kind
from trophic.dynamics.results import Classification, Spectrum
from trophic.dynamics.settings import checked_seed, positive
from trophic.engine.threads import interruptibly
from trophic.errors import InputError
from trophic.model import Assignments, ModelLike, resolve


def classify(
    model: ModelLike,
    *,
    set: Assignments = None,
    init: Assignments = None,
    effort: float = 1.0,
    spectrum: bool = False,
    seed: int = 0,
) -> Classification:
    """Say what the model does in the long run from its start, who dies out, and on what evidence.

    Parameters
    ----------
    model : Model, str or path
        A model, a name from `models`, or a .toml, .txt or .ode file.
    set : dict, str or list of str, optional
        Other values of parameters, as ``{"K": 4}`` or ``"K=4"``. A formula ties a parameter to others.
    init : dict, str or list of str, optional
        Other starting values, as ``{"N": 0.5}`` or ``"N=0.5"``.
    effort : float, optional
        How many times longer than usual a run may last before it is "undecided".
    spectrum : bool, optional
        Also find all Lyapunov exponents and the Kaplan-Yorke dimension, in a further run.
    seed : int, optional
        Picks the paths of a model with noise. The same seed gives the same result.

    Returns
    -------
    Classification
        The `regime`, the `extinct` species, each species' range, and the `reason` for the verdict.

    Raises
    ------
    InputError
        If the model or an argument is wrong.

    Notes
    -----
    The run lasts until its evidence is in. A steady state or a cycle is confirmed by Newton's method, and
    must not be unstable. Chaos needs a largest Lyapunov exponent well above its error (Benettin et al.,
    1980). A species is extinct if its long-run growth rate is negative, and never for being rare. Without
    such evidence the regime is "undecided". Another start may lead elsewhere: see `attractors`.

    With noise, a species persists if it grows when it is rare among the others, and the regime is
    "stochastic". A larger `effort` then also gives smaller errors.

    Examples
    --------
    >>> model = trophic.Model(
    ...     {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "N*P/(1 + N) - delta*P"},
    ...     parameters={"K": 2, "delta": 0.5},
    ...     initial={"N": 0.7, "P": 0.4},
    ... )
    >>> trophic.classify(model).regime
    'steady'
    >>> trophic.classify(model, set={"K": 4}).regime
    'periodic'
    """
    model, effort = resolve(model, set, init), positive(effort, "--effort")
    settings: dict[str, float] = {"effort": effort}
    seed = checked_seed(seed)
    if checked_kind(model, "classify").noisy:
        settings["seed"] = seed
        if spectrum:
            raise InputError(
                "--spectrum does not work on a model with noise. Remove [noise] from a copy of it."
            )
    verdict = Classifier(model, effort, seed=seed)(*rows_of(model)).at(0, model.species)
    exponents = interruptibly(lambda: spectrum_of(model, verdict, effort)) if spectrum else Spectrum()
    return Classification(model=model, settings=settings, **vars(verdict), **vars(exponents))
