"""Food webs from standard parts. The parts write formulas, and `Model` reads them like anyone else's."""

from trophic.model.parts.assembly import web

__all__ = ["web"]
