"""Results as short tables for people."""

from trophic.views.dispatch import view_of


def to_text(result: object) -> str:
    """What a verb prints when it is given no output option."""
    return str(view_of(result, "text")(result))
