from typing import Annotated

from typer import Option

import trophic
from trophic.cli.options import Init, Json, ModelName, Out, Set
from trophic.cli.output import Output
from trophic.cli.progress import compile_notice, progress_bar


def bifurcations(
    model: ModelName,
    vary: Annotated[
        list[str] | None,
        Option(metavar="NAME=FROM:TO", help="The parameter to vary and its range. Give two for curves."),
    ] = None,
    set: Set = None,
    init: Init = None,
    effort: Annotated[
        float, Option(metavar="FACTOR", help="Spend this many times more on following cycles.")
    ] = 1.0,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Say exactly where behaviour changes, and how."""
    output = Output(as_json, out)
    with compile_notice(), progress_bar("Following branches") as progress:
        result = trophic.bifurcations(
            model, vary=vary or (), set=set, init=init, effort=effort, progress=progress
        )
    output.deliver(result)
