"""Pictures of policies, comparisons and reports. matplotlib loads when the first is drawn."""

__all__: list[str] = []
