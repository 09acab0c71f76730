"""The food web of a model, and the response curve of each feeding link."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.transforms import offset_copy

from trophic.model import TIME, Model, symbol
from trophic.model.formula.vocabulary import evaluate
from trophic.model.noise import terms_by_species
from trophic.theory.structure.links import Link, links_of, present_values
from trophic.views import dispatch
from trophic.views.figures import labels, style

_STROKES: dict[str, dict[str, Any]] = {
    "feeding": {"label": "is eaten by", "color": style.INK, "linestyle": "-"},
    "food": {"label": "additional food", "color": "#E69F00", "linestyle": "-"},
    "gain": {"label": "adds to", "color": "#777777", "linestyle": "--"},
    "loss": {"label": "holds back", "color": "#777777", "linestyle": ":"},
}
_NOISY: dict[str, Any] = {"label": "has noise", "color": style.INK, "marker": "$\\sim$", "linestyle": ""}
_RADIUS = 13  # points
_STILL_RISING = 1.5  # A response that grows by this factor over its last decade has not levelled off.
_SHOULDER = 0.85  # the share of its maximum at which a response begins to level off


@dispatch.figure.register(Model)
def draw_model(model: Model, species: Sequence[str], axes: Sequence[Axes]) -> Figure:
    links = [link for link in links_of(model) if link.target in species and link.source in (*species, None)]
    meals = [link for link in links if link.response is not None]
    panels = axes or _panels(model, len(meals))
    _draw_web(panels[0], model, species, links)
    for panel, meal in zip(panels[1:], meals, strict=False):
        _draw_response(panel, model, meal)
    figure = style.figure_of(panels[0])
    keys = [Line2D([], [], **_STROKES[kind]) for kind in dict.fromkeys(link.kind for link in links)]
    if noisy := [name for name in terms_by_species(model) if name in species]:
        keys.append(_mark_noise(panels[0], _places(species, links), noisy))
    if keys and not axes:
        style.legend_below(figure, keys)
    return figure


def _panels(model: Model, curves: int) -> list[Axes]:
    columns = 1 if curves <= 3 else 2
    rows = math.ceil(curves / columns)
    figure = style.new_figure(max(4.2, 1.5 * rows), model)
    if not curves:
        return [figure.add_subplot()]
    grid = figure.add_gridspec(rows, 1 + columns, width_ratios=[1.6 * columns] + [1] * columns)
    cells = [grid[:, 0], *(grid[index // columns, 1 + index % columns] for index in range(curves))]
    return [figure.add_subplot(cell) for cell in cells]


def _places(species: Sequence[str], links: Sequence[Link]) -> dict[str, tuple[float, float]]:
    """Each species one level above its highest prey, or all on a ring if feeding gives no such order."""
    levels = dict.fromkeys(species, 0)
    for _ in species:
        for link in links:
            if link.kind == "feeding" and link.source:
                levels[link.target] = max(levels[link.target], levels[link.source] + 1)
    top = max(levels.values())
    if not 0 < top < len(species):
        turns = np.linspace(0, 2 * np.pi, len(species), endpoint=False)
        return {
            x: (0.5 + 0.3 * np.sin(a), 0.5 + 0.5 * np.cos(a)) for x, a in zip(species, turns, strict=True)
        }
    rows = {level: [name for name in species if levels[name] == level] for level in levels.values()}
    return {x: ((rows[k].index(x) + 0.5) / len(rows[k]), k / top) for x, k in levels.items()}


def _draw_web(axes: Axes, model: Model, species: Sequence[str], links: Sequence[Link]) -> None:
    places = _places(species, links)
    axes.set(xlim=(-0.05, 1.1), ylim=(-0.15, 1.15))
    axes.set_axis_off()
    for name, place in places.items():
        colour = style.species_colour(model, name)
        axes.plot(*place, "o", markersize=2 * _RADIUS, color=colour, alpha=0.35, markeredgewidth=0)
        axes.text(*place, labels.symbol(name), ha="center", va="center", fontsize="large")
        axes.annotate(
            labels.wrapped(model.labels.get(name, "")),
            place,
            (_RADIUS + 5, 0),
            textcoords="offset points",
            va="center",
            fontsize=style.SMALL_SIZE,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
        )
    pairs = {(link.source, link.target) for link in links}
    for link in links:
        end = places[link.target]
        start = places[link.source] if link.source else (end[0] - 0.25, end[1])
        # An arrow bends around any species in its way, and away from its opposite.
        skips = any(min(start[1], end[1]) < y < max(start[1], end[1]) for _, y in places.values())
        opposed = link.kind != "feeding" and (link.target, link.source) in pairs
        bend = 0.3 if skips else 0.2 if opposed else 0
        arrow = FancyArrowPatch(
            start,
            end,
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={-bend if link.kind == 'feeding' else bend}",
            mutation_scale=11,
            shrinkA=_RADIUS + 2 if link.source else 0,
            shrinkB=_RADIUS + 2,
            **_STROKES[link.kind],
        )
        axes.add_patch(arrow)


def _mark_noise(axes: Axes, places: Mapping[str, tuple[float, float]], noisy: Sequence[str]) -> Line2D:
    """Draws a wave at each of these species' shoulders, and gives its key."""
    shoulder = offset_copy(axes.transData, style.figure_of(axes), -_RADIUS - 3, _RADIUS, units="points")
    across, up = zip(*(places[name] for name in noisy), strict=True)
    return axes.plot(across, up, transform=shoulder, markersize=11, markeredgewidth=0, **_NOISY)[0]


def _draw_response(axes: Axes, model: Model, meal: Link) -> None:
    assert meal.source
    assert meal.response is not None
    prey = symbol(meal.source)
    # A predator that starts at zero would leave a ratio such as x/y without a value.
    values = present_values(model) | {symbol(meal.target): model.initial[meal.target] or 1.0}

    def intake(densities: Any) -> Any:
        return np.broadcast_to(evaluate(meal.response, values | {prey: densities}), densities.shape)

    start = abs(model.initial[meal.source]) or 1.0
    wide = start * np.logspace(-6, 6, 600)
    densities = np.linspace(0, _reach(wide, np.nan_to_num(intake(wide))) or 3 * start, 300)
    axes.plot(densities, intake(densities), color=style.species_colour(model, meal.target))
    axes.margins(x=0)
    style.dress(axes, labels.axis_label(model, meal.source), f"intake per {labels.symbol(meal.target)}")
    fixed = sorted(
        x.name for x in meal.response.free_symbols - {prey} if x == TIME or x.name in model.species
    )
    if fixed:
        note = f"at the starting {', '.join(map(labels.symbol, fixed))}"
        axes.set_title(note, fontsize=style.SMALL_SIZE, loc="right")


def _reach(densities: Any, intake: Any) -> float | None:
    """Far enough to show a response level off or turn down; None for one that keeps rising."""
    if intake.max() <= 0 or intake[-1] > _STILL_RISING * intake[-50]:
        return None
    shoulder = float(densities[np.argmax(intake >= _SHOULDER * intake.max())])
    return shoulder * (8 if intake[-1] < intake.max() / 2 else 2)
