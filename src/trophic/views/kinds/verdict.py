"""The view of a bare verdict, such as one point of a sweep."""

from typing import Any

from trophic.dynamics.verdict import Verdict
from trophic.views.records import verdict_record


def record(verdict: Verdict) -> dict[str, Any]:
    return verdict_record(verdict)
