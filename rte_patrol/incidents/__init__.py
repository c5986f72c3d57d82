"""Alarms, sightings and lasting faults: their records, their places and their pictures."""

__all__: list[str] = []
