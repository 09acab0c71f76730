"""The command `trophic simulate`. The function's docstring is its help."""

from typing import Annotated

from typer import Option

import trophic
from trophic.cli.options import Init, Json, ModelName, Out, Seed, Set
from trophic.cli.output import Output
from trophic.cli.progress import compile_notice


def simulate(
    model: ModelName,
    until: Annotated[
        float | None,
        Option(metavar="TIME", help="How long to run. Otherwise from the model's file or time scales."),
    ] = None,
    set: Set = None,
    init: Init = None,
    samples: Annotated[
        int | None, Option(metavar="COUNT", help="How many evenly spaced times to keep.")
    ] = None,
    tolerance: Annotated[float, Option(metavar="ERROR", help="The error allowed in one step.")] = 1e-12,
    seed: Seed = 0,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Follow the species over time.

    The figure has each species' time series and a phase portrait.

    \b
    Example:
      trophic simulate hastings-powell --until 2000 --init z=9 --out run.png --out run.csv
    """
    output = Output(as_json, out)
    with compile_notice():
        result = trophic.simulate(
            model, until=until, set=set, init=init, samples=samples, tolerance=tolerance, seed=seed
        )
    output.deliver(result)
