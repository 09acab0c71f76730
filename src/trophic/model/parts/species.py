"""What happens to a species apart from feeding: growth, supply, losses, recycling and migration."""

from collections.abc import Iterator

from trophic.model.parts.part import Part

SPECIES_KEYS = (
    *("initial", "label", "growth", "capacity", "crowding", "allee", "weak_allee", "supply", "mortality"),
    *("harvest", "quota", "recycling", "refuge", "food", "extra"),
)


def growth_terms(species: Part) -> Iterator[tuple[str, str]]:
    """The species' own gains, as its name and a signed term of its equation."""
    name = species.owner
    species.one_of("capacity", "crowding")
    if "growth" in species:
        yield name, f"+ {_growth(species)}"
    elif needy := [key for key in ("capacity", "allee", "weak_allee") if key in species]:
        raise species.error(needy[0], "this shapes the species' own growth, so add 'growth' too.")
    elif "crowding" in species:
        yield name, f"- {species.value('crowding')}*{name}^2"
    if "supply" in species:
        yield name, f"+ {species.value('supply')}"


def _growth(species: Part) -> str:
    name, rate = species.owner, species.value("growth")
    growth = f"{rate}*{name}"
    if "capacity" in species:
        growth += f"*(1 - {name}/{species.value('capacity')})"
    if "crowding" in species:
        growth = f"{name}*({rate} - {species.value('crowding')}*{name})"
    if "allee" in species:
        growth += f"*({name}/{species.value('allee')} - 1)"
    if "weak_allee" in species:
        growth += f"*{name}/({species.value('weak_allee')} + {name})"
    return growth


def loss_terms(species: Part) -> Iterator[tuple[str, str]]:
    """Each species that this one's losses and movements affect, with a signed term of its equation."""
    name = species.owner
    for key in ("mortality", "harvest"):
        if key in species:
            yield name, f"- {species.value(key)}*{name}"
    if "quota" in species:
        yield name, f"- {species.value('quota')}"
    if "recycling" in species:
        yield _recycling(species)
    if "refuge" in species:
        yield from _migration(species.inner("refuge", ("of", "entering", "leaving")))
    if "extra" in species:
        yield name, f"+ {species.value('extra')}"


def _recycling(species: Part) -> tuple[str, str]:
    recycling = species.inner("recycling", ("into", "share", "rate"))
    pool, way = recycling.species("into"), recycling.one_of("share", "rate")
    if way is None:
        raise recycling.error("", "add 'share', the part of the dead that returns, or a per-capita 'rate'.")
    if way == "share" and "mortality" not in species:
        raise recycling.error("share", f"this is a share of the dead, so give {species.owner} a 'mortality'.")
    deaths = f"*{species.value('mortality')}" if way == "share" else ""
    return pool, f"+ {recycling.value(way)}{deaths}*{species.owner}"


def _migration(refuge: Part) -> Iterator[tuple[str, str]]:
    inside, outside = refuge.owner, refuge.species("of")
    if inside == outside:
        raise refuge.error("of", "name the species in the open; the refuge is a species of its own.")
    for key, origin, destination in (("entering", outside, inside), ("leaving", inside, outside)):
        flow = f"{refuge.value(key)}*{origin}"
        yield origin, f"- {flow}"
        yield destination, f"+ {flow}"
