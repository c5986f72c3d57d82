"""Each objective on one roadmap, beside the patrols that robots run today."""

__all__: list[str] = []
