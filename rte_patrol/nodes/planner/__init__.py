"""The planner node."""

__all__: list[str] = []
