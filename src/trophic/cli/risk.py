"""The command `trophic risk`. The function's docstring is its help."""

from typing import Annotated

from typer import Option

import trophic
from trophic.cli.options import (
    Below,
    Horizon,
    Init,
    Json,
    ModelName,
    Out,
    Paths,
    Scheduler,
    Seed,
    Set,
    Store,
    Threads,
)
from trophic.cli.output import Output
from trophic.cli.progress import compile_notice, progress_bar


def risk(
    model: ModelName,
    below: Below = None,
    until: Horizon = None,
    paths: Paths = None,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=FROM:TO[:COUNT]", help="A parameter along which to give the risk. Give one or two."
        ),
    ] = None,
    seed: Seed = 0,
    set: Set = None,
    init: Init = None,
    threads: Threads = None,
    store: Store = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Give the chance that a species falls to a level, under noise.

    The figure has a fan of each species' paths, and the risk over time or along the varied parameters.

    \b
    Examples:
      trophic risk additional-food-noisy --below z=4 --until 500 --out risk.png
      trophic risk additional-food-noisy --below z=4 --until 500 --vary xi=0:0.1:11
    """
    output = Output(as_json, out)
    with compile_notice(), progress_bar("Following paths") as progress:
        result = trophic.risk(
            model,
            below=below,
            until=until,
            paths=paths,
            vary=vary,
            seed=seed,
            set=set,
            init=init,
            threads=threads,
            store=store,
            scheduler=scheduler,
            progress=progress,
        )
    output.deliver(result)
