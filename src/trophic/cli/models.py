import trophic
from trophic.cli.options import Json
from trophic.cli.output import Output


def models(as_json: Json = False) -> None:
    """List the models in the catalogue.

    \b
    Example:
      trophic models
    """
    Output(as_json).deliver(trophic.models())
