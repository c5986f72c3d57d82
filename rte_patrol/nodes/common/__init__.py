"""What the three nodes and the launch files share."""

__all__: list[str] = []
