"""What return times say of a policy."""

__all__: list[str] = []
