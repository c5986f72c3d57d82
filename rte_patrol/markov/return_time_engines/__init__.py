"""Computing return times and their gradients."""

__all__: list[str] = []
