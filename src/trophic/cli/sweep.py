"""The command `trophic sweep`. The function's docstring is its help."""

from typing import Annotated

from typer import Option

import trophic
from trophic.cli.options import (
    Effort,
    Init,
    Json,
    Latex,
    Layer,
    ModelName,
    Out,
    Scheduler,
    Seed,
    Set,
    Store,
    Threads,
)
from trophic.cli.output import Output
from trophic.cli.progress import compile_notice, progress_bar
from trophic.views.destinations import RESULT_FORMATS
from trophic.views.layers import checked_layer


def sweep(
    model: ModelName,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=FROM:TO[:COUNT]",
            help="The parameter to vary, its range, and how many values. End with :log for a log scale.",
        ),
    ] = None,
    points: Annotated[
        str | None,
        Option(
            metavar="FILE.csv", help="A csv or xlsx table: parameters or species on top, then one set a row."
        ),
    ] = None,
    starts: Annotated[
        int | None, Option(metavar="COUNT", help="Seek other attractors from this many starts a point.")
    ] = None,
    seed: Seed = 0,
    follow: Annotated[
        bool, Option("--follow", help="Follow the attractor along the range and back, to show hysteresis.")
    ] = False,
    strobe: Annotated[
        bool, Option("--strobe", help="Sample once a forcing period, in place of maxima.")
    ] = False,
    set: Set = None,
    init: Init = None,
    effort: Effort = 1.0,
    threads: Threads = None,
    store: Store = None,
    scheduler: Scheduler = None,
    out: Out = None,
    layer: Layer = None,
    as_json: Json = False,
    latex: Latex = False,
) -> None:
    """Say how the long run changes with parameters.

    Prints the intervals of each regime. The figure is a labelled bifurcation diagram.

    \b
    Examples:
      trophic sweep hastings-powell --vary b1=2:6.2:1000 --out diagram.png
      trophic sweep hastings-powell --points sets.csv --out verdicts.csv
      trophic sweep hastings-powell --vary b1=2:6:1024 --vary d2=0.005:0.03:1024 --store map.zarr
    """
    layer, formats = checked_layer(layer, len(vary or ())), (*RESULT_FORMATS, "tex")
    output = Output(as_json, out, formats=formats, source=points, layer=layer, latex=latex)
    if output.has_latex and (points or len(vary or ()) != 1):
        raise trophic.InputError("A LaTeX table lists the intervals along one parameter. Give one --vary.")
    with compile_notice(), progress_bar("Sweeping") as progress:
        result = trophic.sweep(
            model,
            vary=vary,
            points=points,
            starts=starts,
            seed=seed,
            follow=follow,
            strobe=strobe,
            set=set,
            init=init,
            effort=effort,
            threads=threads,
            store=store,
            scheduler=scheduler,
            progress=progress,
        )
    output.deliver(result)
