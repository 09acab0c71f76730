"""The views of `bifurcations`."""

from dataclasses import asdict
from typing import Any

from trophic.continuation.results import Bifurcations


def record(result: Bifurcations) -> dict[str, Any]:
    return {"bifurcations": list(map(asdict, result.bifurcations)), "notes": list(result.notes)}
