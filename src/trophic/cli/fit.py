"""The command `trophic fit`. The function's docstring is its help."""

from typing import Annotated

from typer import Argument, Option

import trophic
from trophic.cli.options import Init, Json, Latex, Set, Threads
from trophic.cli.output import Output
from trophic.cli.progress import compile_notice, progress_bar
from trophic.views.destinations import RESULT_FORMATS
from trophic.views.layers import FIT_PANELS, checked_panels

Texts = list[str] | None


def fit(
    files: Annotated[
        list[str],
        Argument(
            metavar="MODEL... DATA",
            help="A model, or several to compare, and then a .csv or .xlsx file of counts over time.",
            show_default=False,
        ),
    ],
    column: Annotated[
        Texts,
        Option(metavar="NAME=HEADER", help="Which column holds a species, or with t the time. Repeats."),
    ] = None,
    replicate: Annotated[
        Texts, Option(metavar="HEADER", help="The column that tells replicates apart.")
    ] = None,
    where: Annotated[
        Texts, Option(metavar="HEADER=VALUE", help="Use only the rows with this value. Repeats.")
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="Which sheet of a workbook to read.")] = None,
    errors: Annotated[
        Texts,
        Option(metavar="[NAME=]KIND", help="lognormal unless you say normal, count or poisson. Repeats."),
    ] = None,
    zeros: Annotated[
        str | None,
        Option(metavar="VALUE", help="With log-normal errors: a number to put for each zero, or drop."),
    ] = None,
    fix: Annotated[
        Texts, Option(metavar="NAME[=VALUE]", help="Do not estimate this parameter or start. Repeats.")
    ] = None,
    free: Annotated[Texts, Option(metavar="NAME", help="Estimate only these. Repeats.")] = None,
    bound: Annotated[Texts, Option(metavar="NAME=LOW:HIGH", help="Limits on an estimate. Repeats.")] = None,
    draws: Annotated[
        int, Option(metavar="COUNT", help="How many fitting parameter sets to give verdicts on.")
    ] = 200,
    seed: Annotated[int, Option(metavar="NUMBER", help="Picks the starts of the search, and the draws.")] = 0,
    set: Set = None,
    init: Init = None,
    effort: Annotated[float, Option(metavar="FACTOR", help="Search this many times longer.")] = 1.0,
    threads: Threads = None,
    out: Annotated[
        Texts,
        Option(
            metavar="PATH",
            help="Write the fitted model (.toml), a figure (.png, .pdf, ...), or .csv, .nc, .json or "
            ".tex. Repeats.",
        ),
    ] = None,
    panels: Annotated[
        str | None,
        Option(metavar="NAMES", help=f"Which parts of the figure to draw: {', '.join(FIT_PANELS)}."),
    ] = None,
    as_json: Json = False,
    latex: Latex = False,
) -> None:
    """Fit a model to counts, and say what the counts cannot tell.

    Prints each estimate with its interval, and what the parameter sets that fit the data do in the long run.
    The model's own values need only be a rough guess.

    \b
    Examples:
      trophic fit model.toml counts.csv --out fit.png --out fitted.toml
      trophic fit holling2.toml holling3.toml counts.csv --errors count
    """
    if len(files) < 2:
        raise trophic.InputError("Give a model and then the data, as in: trophic fit model.toml counts.csv")
    *models, data = files
    checked_panels(panels)
    if panels and len(models) > 1:
        raise trophic.InputError(
            "--panels is for the figure of one model. That of several has only the series."
        )
    formats = (*RESULT_FORMATS, "toml", "txt", "ode", "tex")
    output = Output(
        as_json, out, formats=formats, source=data, latex=latex, also_read=models, own={"panels": panels}
    )
    with compile_notice(), progress_bar("Fitting") as progress:
        result = trophic.fit(
            models if len(models) > 1 else models[0],
            data,
            column=column,
            replicate=replicate,
            where=where,
            sheet=sheet,
            errors=errors or "lognormal",
            zeros=zeros,
            fix=fix,
            free=free,
            bound=bound,
            draws=draws,
            seed=seed,
            set=set,
            init=init,
            effort=effort,
            threads=threads,
            progress=progress,
        )
    output.deliver(result)
