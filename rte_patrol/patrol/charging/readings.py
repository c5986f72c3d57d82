"""Making sense of sensor_msgs/BatteryState, as robots really fill it in."""

import enum
import math
from typing import NamedTuple

_CHARGING, _DISCHARGING, _FULL = 1, 2, 4  # power_supply_status
_CHARGING_CURRENT = 0.5  # A, as in Nav2's docking server
_DISCHARGING_CURRENT = -0.05
_OVERFULL = 1.2  # a percentage over this cannot be a fraction
_JUMP = 0.05  # of the battery; a greater change must be confirmed by the next reading
_WRONG_SIGN = 0.02  # of the battery, lost while the current says that it charges


class Reading(NamedTuple):
    percentage: float
    status: int = 0
    of_capacity: float = math.nan  # charge over capacity
    current: float = math.nan  # A


class Supply(enum.Enum):
    """Which way the charge flows."""

    UNKNOWN = enum.auto()
    DISCHARGING = enum.auto()
    CHARGING = enum.auto()
    FULL = enum.auto()


class ReadingFilter:
    """No single reading has a lasting effect."""

    def __init__(self) -> None:
        self.is_confirmed = False  # the level does not rest on a first reading alone
        self._percent_votes = 0  # readings that can only be out of 100, less the others
        self._accepted = self._previous = math.nan
        self._charging_from = math.nan  # the highest level since the current has been positive
        self._trusts_current = True

    def level(self, reading: Reading) -> float | None:
        """Return 0 to 1, or None if the reading has no level that can be believed."""
        levels = (self._fraction(reading.percentage), reading.of_capacity)
        full = 1.0 if reading.status == _FULL else None
        level = next((min(level, 1.0) for level in levels if 0 <= level <= _OVERFULL), full)
        if level is None:
            return None
        previous, self._previous = self._previous, level
        # Slow readings of a fast charge differ by much, but follow each other.
        goes_on = (level - previous) * (previous - self._accepted) > 0
        if abs(level - self._accepted) > _JUMP and abs(level - previous) > _JUMP and not goes_on:
            return None
        self._accepted, self.is_confirmed = level, not math.isnan(previous)
        return level

    def supply(self, reading: Reading) -> Supply:
        """Go by the status, or if that says nothing by the current."""
        by_status = {
            _CHARGING: Supply.CHARGING,
            _DISCHARGING: Supply.DISCHARGING,
            _FULL: Supply.FULL,
        }
        if reading.status in by_status:
            return by_status[reading.status]
        if not reading.current > _CHARGING_CURRENT:
            self._charging_from = math.nan
        elif not self._accepted <= self._charging_from:
            self._charging_from = self._accepted
        elif _WRONG_SIGN <= self._charging_from - self._accepted <= _JUMP:
            self._trusts_current = False  # some robots give the current that they draw as positive
        if self._trusts_current and reading.current > _CHARGING_CURRENT:
            return Supply.CHARGING
        if self._trusts_current and reading.current < _DISCHARGING_CURRENT:
            return Supply.DISCHARGING
        return Supply.UNKNOWN

    def _fraction(self, percentage: float) -> float:
        """A percentage of 0.9 is 0.9% if most readings so far have been out of 100."""
        if not 0 <= percentage <= 100 * _OVERFULL:
            return math.nan
        self._percent_votes += 1 if percentage > _OVERFULL else -1
        is_percent = percentage > _OVERFULL or self._percent_votes > 0
        return percentage / 100 if is_percent else percentage
