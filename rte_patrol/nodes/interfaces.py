"""The generated message classes, by name."""

from typing import Any

from rte_patrol import msg


def make(name: str, /, **fields: Any) -> Any:
    """Build one of our messages."""
    return getattr(msg, name)(**fields)
