"""The command `trophic classify`. The function's docstring is its help."""

from typing import Annotated

from typer import Option

import trophic
from trophic.cli.options import Effort, Init, Json, ModelName, Out, Seed, Set
from trophic.cli.output import Output
from trophic.cli.progress import compile_notice


def classify(
    model: ModelName,
    set: Set = None,
    init: Init = None,
    effort: Effort = 1.0,
    spectrum: Annotated[
        bool, Option("--spectrum", help="Add all Lyapunov exponents and the Kaplan-Yorke dimension.")
    ] = False,
    seed: Seed = 0,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Say what happens in the long run from one start.

    The verdict says which species persist and whether they settle, cycle or turn chaotic, with its evidence.

    \b
    Example:
      trophic classify hastings-powell --set b1=2.2
    """
    output = Output(as_json, out)
    with compile_notice():
        result = trophic.classify(model, set=set, init=init, effort=effort, spectrum=spectrum, seed=seed)
    output.deliver(result)
