"""Occupancy maps and keep-out masks, and the paths through them."""

__all__: list[str] = []
