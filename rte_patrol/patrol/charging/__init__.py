"""The battery, and when and how the robot docks."""

__all__: list[str] = []
