"""What the launch files do. Only ``description`` needs the ``launch`` packages."""

__all__: list[str] = []
