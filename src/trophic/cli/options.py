"""The arguments and options that verbs share."""

from typing import Annotated

from typer import Argument, Option

from trophic.views.layers import LAYERS

ModelName = Annotated[
    str,
    Argument(
        metavar="MODEL",
        help="A name from 'trophic models', or a .toml, .txt or .ode file.",
        show_default=False,
    ),
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Give a parameter a number, or a formula in others. Repeats."),
]
Init = Annotated[
    list[str] | None, Option("--init", metavar="NAME=VALUE", help="Give a species its start value. Repeats.")
]
Effort = Annotated[
    float,
    Option(
        "--effort", metavar="FACTOR", help="Let a point run this many times longer before it is undecided."
    ),
]
Seed = Annotated[
    int, Option(metavar="NUMBER", help="Picks the random starts, or the paths of a model with noise.")
]
Threads = Annotated[int | None, Option(metavar="COUNT", help="How many cores to use. Otherwise all.")]
Store = Annotated[
    str | None, Option(metavar="PATH", help="Save to this Zarr folder on the way. The same command resumes.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Let the workers of this Dask scheduler do the work.")
]
Below = Annotated[
    list[str] | None,
    Option(metavar="SPECIES=LEVEL", help="A level that a species should not fall to, under noise. Repeats."),
]
Horizon = Annotated[float | None, Option("--until", metavar="TIME", help="How long the levels are watched.")]
Paths = Annotated[
    int | None,
    Option(metavar="COUNT", help="How many paths to follow. Four times as many halve the error."),
]
Out = Annotated[
    list[str] | None,
    Option(
        "--out",
        metavar="PATH",
        help="Write a figure (.png, .svg, .pdf, .eps, .tiff) or data (.csv, .nc, .json). Repeats.",
    ),
]
Layer = Annotated[
    str | None,
    Option("--layer", metavar="NAME", help=f"What a map of two parameters shows: {', '.join(LAYERS)}."),
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of a table.")]
Latex = Annotated[bool, Option("--latex", help="Print LaTeX instead of text.")]
