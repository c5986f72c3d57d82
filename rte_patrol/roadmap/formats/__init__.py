"""One reader per file format, and the choice between them."""

from rte_patrol.roadmap import document
from rte_patrol.roadmap.draft import Draft
from rte_patrol.roadmap.formats import native

__all__: list[str] = []


def read(text: str) -> Draft:
    """Read a roadmap in any supported format, recognised by its content."""
    return native.read(document.parse(text))
