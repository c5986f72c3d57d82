"""The node that keeps a launch's robots its own while their patrollers are respawned."""

__all__: list[str] = []
