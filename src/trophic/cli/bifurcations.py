"""The command `trophic bifurcations`. The function's docstring is its help."""

from typing import Annotated

from typer import Option

import trophic
from trophic.cli.options import Init, Json, Latex, ModelName, Out, Set
from trophic.cli.output import Output
from trophic.cli.progress import compile_notice, progress_bar
from trophic.views.destinations import RESULT_FORMATS


def bifurcations(
    model: ModelName,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=FROM:TO",
            help="The parameter to vary and its range. Give two for curves. End with :log for a log axis.",
        ),
    ] = None,
    sweep: Annotated[
        bool, Option("--sweep", help="Also sweep the ranges, and draw the branches over that figure.")
    ] = False,
    set: Set = None,
    init: Init = None,
    effort: Annotated[
        float, Option(metavar="FACTOR", help="Spend this many times more on following cycles.")
    ] = 1.0,
    out: Out = None,
    as_json: Json = False,
    latex: Latex = False,
) -> None:
    """Say exactly where behaviour changes, and how.

    Follows steady states and cycles, stable or not, and locates their bifurcations. With two ranges it
    follows the bifurcations themselves, as curves.

    \b
    Examples:
      trophic bifurcations nutrient-chain --vary alpha=0:12 --out branches.pdf
      trophic bifurcations hastings-powell --vary b1=2:2.4 --sweep --out diagram.png
    """
    output = Output(as_json, out, formats=(*RESULT_FORMATS, "tex"), latex=latex)
    if sweep and not output.has_figure:
        raise trophic.InputError("--sweep is for a figure. Add one, such as --out diagram.png.")
    with compile_notice(), progress_bar("Following branches") as progress:
        result = trophic.bifurcations(
            model, vary=vary or (), set=set, init=init, effort=effort, progress=progress
        )
    beneath = None
    if sweep:
        with progress_bar("Sweeping") as progress:
            # The result's model is the one that the branches are of: with its values, and without noise.
            beneath = trophic.sweep(result.model, vary=vary, progress=progress)
    output.deliver(result, sweep=beneath)
