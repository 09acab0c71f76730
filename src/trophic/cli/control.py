"""The command `trophic control`. The function's docstring is its help."""

from typing import Annotated

from typer import Option

import trophic
from trophic.cli.options import Below, Effort, Horizon, Init, Json, ModelName, Out, Paths, Seed, Set, Threads
from trophic.cli.output import Output
from trophic.cli.progress import compile_notice, progress_bar


def control(
    model: ModelName,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=FROM:TO[:COUNT]",
            help="A parameter that may be changed. Give one or two. End with :log for a logarithmic range.",
        ),
    ] = None,
    want: Annotated[
        str, Option(metavar="REGIME", help="steady, periodic, or regular, which also allows quasiperiodic.")
    ] = "regular",
    minimise: Annotated[
        str | None,
        Option("--minimise", "--minimize", metavar="FORMULA", help="A parameter, or a cost in parameters."),
    ] = None,
    keep: Annotated[
        list[str] | None, Option(metavar="LIMIT", help='A limit on a density, as in "y>0.05". Repeats.')
    ] = None,
    remove: Annotated[
        list[str] | None,
        Option(metavar="SPECIES", help="A species that must die out, from every start tried. Repeats."),
    ] = None,
    margin: Annotated[
        list[str] | None,
        Option(metavar="[NAME=]SIZE", help="How far the varied parameters may be off, as in 0.1 or 5%."),
    ] = None,
    below: Below = None,
    until: Horizon = None,
    risk: Annotated[
        str | None,
        Option(metavar="CHANCE", help="The largest chance of falling to a level, as in 0.05 or 5%."),
    ] = None,
    paths: Paths = None,
    starts: Annotated[int, Option(metavar="COUNT", help="How many starts to try at the answer.")] = 100,
    seed: Seed = 0,
    set: Set = None,
    init: Init = None,
    effort: Effort = 1.0,
    threads: Threads = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Find the least intervention that gives what you want.

    Prints the cheapest values at which all species persist in the wanted regime, or else the nearest miss.
    With --remove, the aim is that a pest dies out. With --below, it is to keep a risk under a limit. The
    figure shows the feasible region.

    \b
    Examples:
      trophic control additional-food-holling2 --vary alpha=0:10 --want steady --minimise alpha
      trophic control additional-food-holling2 --vary alpha=0:10 --keep "y>0.05" --margin 5%
    """
    output = Output(as_json, out)
    with compile_notice(), progress_bar("Searching") as progress:
        result = trophic.control(
            model,
            vary=vary,
            want=want,
            minimise=minimise,
            keep=keep,
            remove=remove,
            margin=margin,
            below=below,
            until=until,
            risk=risk,
            paths=paths,
            starts=starts,
            seed=seed,
            set=set,
            init=init,
            effort=effort,
            threads=threads,
            progress=progress,
        )
    output.deliver(result)
