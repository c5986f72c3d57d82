"""How an intruder chooses where and when to strike: a module for each way."""

__all__: list[str] = []
