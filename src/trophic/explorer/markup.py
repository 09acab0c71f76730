"""The page's HTML. Templates escape all that they are given, so a user's words stay text."""

from importlib.resources import files
from typing import Any

from bokeh import __version__ as bokeh_version
from bokeh.core.templates import get_env
from bokeh.models import Div, InlineStyleSheet
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from trophic.dynamics.verdict import Regime
from trophic.views import wording
from trophic.views.figures.style import REGIME_COLOURS, species_colour
from trophic.views.report.mathml import math_equations, math_formula, math_symbol

_TEMPLATES = files(__package__) / "templates"
_environment = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined)
_environment.filters.update(
    symbol=math_symbol, formula=math_formula, equations=math_equations, number=wording.number
)
_environment.globals.update(
    wording=wording,
    species_colour=species_colour,
    regime_colour=lambda regime: REGIME_COLOURS[Regime[regime.upper()]],
)


def fragment(name: str, *arguments: object) -> str:
    """One macro of `fragments.html`."""
    return str(getattr(_environment.get_template("fragments.html").module, name)(*arguments))


def frame() -> Template:
    """The page around Bokeh's parts. It names its own scripts, so no setting can send for others."""
    variables = {"style": _read("page.css"), "bokeh_version": bokeh_version}
    template: Template = get_env().from_string(_read("page.html"), variables)
    return template


class Look:
    """Bokeh hides each part from the page's styles, so the parts of one page share a sheet of their own."""

    def __init__(self) -> None:
        self._sheet = InlineStyleSheet(css=_read("parts.css"))

    def __call__(self, **properties: Any) -> dict[str, Any]:
        return {"stylesheets": [self._sheet], "margin": 0, **properties}

    def text(self, **properties: Any) -> Div:
        return Div(**self(**{"disable_math": True, "sizing_mode": "stretch_width", **properties}))


def _read(name: str) -> str:
    return (_TEMPLATES / name).read_text(encoding="utf-8")
