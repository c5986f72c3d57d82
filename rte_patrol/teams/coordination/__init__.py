"""Running a team: who guards what, who may charge, and who is away. It does no I/O."""

__all__: list[str] = []
