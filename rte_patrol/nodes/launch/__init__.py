"""What the launch files do. Only ``description`` and ``parent`` need the ``launch`` packages."""

__all__: list[str] = []
