"""Maximising any objective over the feasible chains. It knows no objective by name."""

__all__: list[str] = []
