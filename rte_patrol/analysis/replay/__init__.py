"""Replaying a recording: a player for the report's page, and an animation."""

__all__: list[str] = []
