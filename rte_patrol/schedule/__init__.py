"""Shifts: which plan is in force when, what each closes, and when the robots rest."""

__all__: list[str] = []
