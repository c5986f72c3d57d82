"""The intruder node."""

__all__: list[str] = []
