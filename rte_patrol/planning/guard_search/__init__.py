"""What planning for guard needs besides its objective: the attacks, the moves and the starts."""

__all__: list[str] = []
