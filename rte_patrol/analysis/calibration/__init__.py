"""Measuring a robot's travel times in a bag, and putting them into its roadmap."""

__all__: list[str] = []
