"""Making sense of sensor_msgs/BatteryState, as robots really fill it in."""

import enum
import math
from typing import NamedTuple

_CHARGING, _DISCHARGING, _FULL = 1, 2, 4  # power_supply_status
_CURRENT = 0.5  # A either way, as in Nav2's docking server; a full battery's wanders about 0
_OVERFULL = 1.2  # a percentage over this cannot be a fraction
_JUMP = 0.05  # of the battery; a greater change must be confirmed by the next reading
_WRONG_SIGN = 0.02  # of the battery, lost while the current says that it charges


class Reading(NamedTuple):
    """The fields of a BatteryState that we use, as the robot gave them."""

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
    """Turns readings into a level and a supply, so that no single odd one has a lasting effect."""

    def __init__(self) -> None:
        self._has_level = self._has_supply = False  # that does not rest on a first reading alone
        self._percent_votes = 0  # readings that can only be out of 100, less the others
        self._accepted = self._previous = math.nan
        self._charging_from = math.nan  # the highest level since the current has been positive
        self._trusts_current = True
        self._supply: Supply | None = None  # that is believed
        self._said: Supply | None = None  # by the latest reading

    @property
    def is_confirmed(self) -> bool:
        return self._has_level and self._has_supply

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
        self._accepted, self._has_level = level, not math.isnan(previous)
        return level

    def supply(self, reading: Reading) -> Supply:
        """Return which way the charge flows. A change must be confirmed by the next reading."""
        before, self._said = self._said, self._said_by(reading)
        self._has_supply |= before is self._said
        if self._supply is None or before is self._said:
            self._supply = self._said
        return self._supply

    def forget_supply(self) -> None:
        """Take the next reading's supply without confirmation, as after a gap in the readings."""
        self._supply = None

    def is_flowing_in(self, reading: Reading) -> bool:
        return self._trusts_current and reading.current > _CURRENT

    def _said_by(self, reading: Reading) -> Supply:
        """Go by the status, or if that says nothing by the current."""
        is_flowing_out = self._trusts_current and reading.current < -_CURRENT
        if reading.status == _CHARGING:
            return Supply.CHARGING
        if reading.status == _FULL and not is_flowing_out:
            return Supply.FULL
        if reading.status in (_DISCHARGING, _FULL):
            return Supply.DISCHARGING
        if not reading.current > _CURRENT:
            self._charging_from = math.nan
        elif not self._accepted <= self._charging_from:
            self._charging_from = self._accepted
        elif _WRONG_SIGN <= self._charging_from - self._accepted <= _JUMP:
            self._trusts_current = False  # some robots give the current that they draw as positive
        if self.is_flowing_in(reading):
            return Supply.CHARGING
        return Supply.DISCHARGING if is_flowing_out else Supply.UNKNOWN

    def _fraction(self, percentage: float) -> float:
        """A percentage of 0.9 is 0.9% if most readings so far have been out of 100."""
        if not 0 <= percentage <= 100 * _OVERFULL:
            return math.nan
        self._percent_votes += 1 if percentage > _OVERFULL else -1
        is_percent = percentage > _OVERFULL or self._percent_votes > 0
        return percentage / 100 if is_percent else percentage
