"""The limit on absence: keeping it, and reporting when it is missed."""

__all__: list[str] = []
