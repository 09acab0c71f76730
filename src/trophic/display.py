"""How a notebook finds the view of a model or a result."""

from importlib import import_module
from typing import Any


class Displayed:
    """Notebooks ask the object itself. It only passes the question on, and the views load at that moment."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        return str(_notebook().to_html(self))

    def _repr_latex_(self) -> str | None:
        latex: str | None = _notebook().latex_if_any(self)
        return latex


def _notebook() -> Any:
    return import_module("trophic.views.notebook")
