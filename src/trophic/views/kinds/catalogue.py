"""The views of `models`."""

from collections.abc import Mapping
from typing import Any

from trophic.model import Model
from trophic.views.records import to_record
from trophic.views.wording import columns


def text(models: Mapping[str, Model]) -> str:
    rows = [(key, ", ".join(model.species), model.name) for key, model in models.items()]
    return columns([("model", "species", "description"), *rows])


def record(models: Mapping[str, Model]) -> dict[str, Any]:
    return {"models": {key: to_record(model) for key, model in models.items()}}
