"""Choosing where the robot goes next."""

__all__: list[str] = []
