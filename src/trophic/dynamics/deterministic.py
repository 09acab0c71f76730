"""For the verbs that answer for the deterministic part of a model with noise, and must say so.

Their result holds the model without its noise, and a mark in its `settings`, which a saved file keeps. The
views ask `left_out_noise` for that mark.
"""

from trophic.model import Model
from trophic.model.derived import without_noise

WITHOUT_NOISE = "without_noise"


def deterministic_part(model: Model) -> tuple[Model, dict[str, bool]]:
    """The model to work on, and what to add to the result's settings: nothing, if it had no noise."""
    return without_noise(model), {WITHOUT_NOISE: True} if model.noise else {}


def left_out_noise(result: object) -> bool:
    return bool(getattr(result, "settings", {}).get(WITHOUT_NOISE))
