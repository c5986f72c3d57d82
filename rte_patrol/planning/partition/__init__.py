"""Dividing a site among robots, and planning each territory."""

__all__: list[str] = []
