"""What a food-web model does in the long run, with evidence.

Start from a `Model`, a model file or a name from `models()`, and give it to a verb: `show`, `simulate`,
`classify`, `sweep`, `attractors`, `equilibria`, `phase`, `bifurcations`, `control`, `risk`, `fit`, `study` or
`explore`.
Print the result to read it, and use its `plot`, `save`, `to_pandas` and `to_xarray` methods to go further.

For example, from equations to a figure::

    model = trophic.Model(
        {"hare": "hare*(1 - hare/K) - hare*lynx/(1 + hare)", "lynx": "hare*lynx/(1 + hare) - d*lynx"},
        parameters={"K": 2, "d": 0.5},
        initial={"hare": 1, "lynx": 0.5},
    )
    result = trophic.sweep(model, vary={"K": (0.5, 6)})
    print(result)
    figure = result.plot(species="hare")
    figure.axes[0].set_title("Enrichment starts cycles")
    figure.savefig("hares.png")

Each name has its own help, as in ``help(trophic.sweep)``.
"""

import lazy_loader

from trophic import errors  # noqa: F401 (programs name `trophic.errors` after a bare `import trophic`)

# The public names are listed in __init__.pyi. Each loads on first use, so that `trophic --help` is quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
