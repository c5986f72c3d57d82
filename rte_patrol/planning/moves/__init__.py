"""The states and moves that a policy may use on a roadmap."""

__all__: list[str] = []
