"""Telling people of incidents, through Apprise. Only ``destinations`` and ``sender`` do I/O."""

__all__: list[str] = []
