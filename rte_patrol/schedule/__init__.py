"""Shifts: which plan is in force when, what each closes, and when the robots rest."""

from rte_patrol.schedule.schedule_file import load_schedule

__all__ = ["load_schedule"]
