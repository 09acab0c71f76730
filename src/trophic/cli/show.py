from typing import Annotated

from typer import Option

import trophic
from trophic.cli.options import Init, Json, ModelName, Set
from trophic.cli.output import Output
from trophic.views.destinations import MODEL_FORMATS


def show(
    model: ModelName,
    set: Set = None,
    init: Init = None,
    out: Annotated[list[str] | None, Option(metavar="FILE.toml", help="Write a model file to edit.")] = None,
    as_json: Json = False,
) -> None:
    """Print a model as it was read.

    \b
    Examples:
      trophic show hastings-powell
      trophic show hastings-powell --set b1=2.5 --out my-chain.toml
    """
    output = Output(as_json, out, formats=MODEL_FORMATS, source=model)
    output.deliver(trophic.show(model, set=set, init=init))
