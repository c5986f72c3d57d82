"""The console node, which tells people of incidents. It may run on another computer."""

__all__: list[str] = []
