"""The `trophic` command. It only parses, calls a verb and prints; each verb has a file of its own.

Nothing numerical is imported until a verb runs, so that help and usage errors come at once.
"""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from trophic import InputError, TrophicError, __version__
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

_app = typer.Typer(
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
    _app.command()(_verb)


@_app.callback(invoke_without_command=True)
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


def main(arguments: Sequence[str] | None = None) -> None:
    """Exit with 0, with 2 for bad input, with 1 if the computation failed, or with 130 after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Models may use Greek letters that the console's encoding lacks.
            stream.reconfigure(errors="backslashreplace")
    try:
        # Wildcard expansion on Windows would mangle a formula such as "a=2*b".
        _app(arguments, prog_name="trophic", windows_expand_args=False)
    except TrophicError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        sys.exit("Error: Out of memory. Ask for fewer points or samples.")
    except KeyboardInterrupt:
        sys.exit(130)
