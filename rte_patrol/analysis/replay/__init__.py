"""Replaying a recording, in a player on the report's page."""

__all__: list[str] = []
