"""The command `trophic load`. The function's docstring is its help."""

from typing import Annotated

from typer import Argument

import trophic
from trophic.cli.options import Json, Layer, Out
from trophic.cli.output import Output
from trophic.views.destinations import RESULT_FORMATS
from trophic.views.layers import checked_layer


def load(
    path: Annotated[
        str,
        Argument(metavar="PATH", help="An nc file from --out, or a folder from --store.", show_default=False),
    ],
    out: Out = None,
    layer: Layer = None,
    as_json: Json = False,
) -> None:
    """Print or draw a saved result, without computing it again.

    \b
    Examples:
      trophic load diagram.nc --out diagram.pdf
      trophic load map.zarr --layer minimum --out risk.png
    """
    output = Output(as_json, out, formats=(*RESULT_FORMATS, "tex", "toml"), source=path, layer=layer)
    result = trophic.load(path)
    checked_layer(layer, len(getattr(result, "axes", ())))
    output.deliver(result)
