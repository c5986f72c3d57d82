"""The patroller node."""

__all__: list[str] = []
