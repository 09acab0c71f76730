"""The verbs of the command, in the order of its help."""

from typing import Annotated

import typer

from trophic import __version__
from trophic.cli import (
    attractors,
    bifurcations,
    classify,
    control,
    equilibria,
    explore,
    load,
    models,
    show,
    simulate,
    study,
    sweep,
)

app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _verb in (
    models.models,
    show.show,
    simulate.simulate,
    classify.classify,
    sweep.sweep,
    attractors.attractors,
    equilibria.equilibria,
    bifurcations.bifurcations,
    control.control,
    load.load,
    study.study,
    explore.explore,
):
    app.command()(_verb)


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
        print(f"trophic {__version__}" if version else context.get_help())
        raise typer.Exit
