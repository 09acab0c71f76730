"""The command's verbs: each public function of `trophic` that has a module of its name in this folder."""

from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

import trophic
from trophic.cli.figure_options import with_figure_options

# The order of the help. A command that is not named here comes after these.
_FIRST = (
    *("models", "show", "simulate", "classify", "sweep", "attractors", "equilibria", "phase"),
    *("bifurcations", "control", "risk", "fit", "load", "study", "explore"),
)

app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _verb in dict.fromkeys([*_FIRST, *dir(trophic)]):
    if _verb.islower() and find_spec(f"trophic.cli.{_verb}"):
        app.command()(with_figure_options(getattr(import_module(f"trophic.cli.{_verb}"), _verb)))


@app.callback(invoke_without_command=True)
def _trophic(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """What a food-web model does in the long run, with evidence.

    \b
    Examples:
      trophic models
      trophic sweep hastings-powell --vary b1=2:6.2 --out diagram.png
      trophic sweep --help
    """
    if version or context.invoked_subcommand is None:
        print(f"trophic {trophic.__version__}" if version else context.get_help())
        raise typer.Exit
