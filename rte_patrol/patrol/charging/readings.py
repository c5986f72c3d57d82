"""Making sense of sensor_msgs/BatteryState, as robots really fill it in."""

import enum
import math
from typing import NamedTuple

COARSEST_STEP = 0.15  # of the battery; some gauges move in steps of a tenth

_CHARGING, _DISCHARGING, _FULL = 1, 2, 4  # power_supply_status
_CURRENT = 0.5  # A either way, as in Nav2's docking server; a full battery's wanders about 0
_OVERFULL = 1.2  # a percentage over this cannot be a fraction
_SOME_VOTES = 3  # that one value can give, while no other has contradicted it
_NEARLY_EMPTY = 5  # out of 100, from which a gauge can step down to 1 or 0
_MOST_VOTES = 10  # for either scale, so that another gauge is soon understood
_JUMP = 0.05  # of the battery, by which a gauge may be corrected at once
_HASTE = 3.0  # times the expected rate, which no battery exceeds
_CONFIRMATION = 5.0  # s for which an impossible level must hold, to be believed
_WRONG_SIGN = 0.02  # of the battery, lost while the current says that it charges


class Reading(NamedTuple):
    """The fields of a BatteryState that we use, as the robot gave them."""

    percentage: float
    status: int = 0
    of_capacity: float = math.nan  # charge over capacity
    current: float = math.nan  # A

    @property
    def says_charging(self) -> bool:
        return self.status == _CHARGING


class Supply(enum.Enum):
    """Which way the charge flows."""

    UNKNOWN = enum.auto()
    DISCHARGING = enum.auto()
    CHARGING = enum.auto()
    FULL = enum.auto()

    @property
    def is_plugged(self) -> bool:
        return self in (Supply.CHARGING, Supply.FULL)


class Scale:
    """Reads the level from a gauge that may count out of 1, or out of 100."""

    def __init__(self) -> None:
        self.percent_votes = 0  # values that were out of 100, less those that were out of 1
        self._percentage = math.nan  # the latest
        self._has_been_small = False  # enough to be a fraction

    @property
    def is_ambiguous(self) -> bool:
        """Whether the gauge says 1, and nothing has shown whether that is full or empty."""
        return self._percentage == 1 and not self.percent_votes

    def level(self, reading: Reading) -> float | None:
        """Return 0 to 1, or None if the reading has no level."""
        # A robot that measures only its charge may leave the percentage at its default of 0.
        is_unset = reading.percentage == 0 and reading.of_capacity > 0
        levels = (math.nan if is_unset else self._fraction(reading.percentage), reading.of_capacity)
        full = 1.0 if reading.status == _FULL else None
        return next((min(level, 1.0) for level in levels if 0 <= level <= _OVERFULL), full)

    def _fraction(self, percentage: float) -> float:
        """Only a change of value is a vote, so that no burst of one wrong value wins."""
        if not 0 <= percentage <= 100 * _OVERFULL:
            return math.nan
        fits_both = percentage in (0, 1) and not self._percentage > _NEARLY_EMPTY
        self._has_been_small |= percentage <= _OVERFULL
        is_only_scale = not self._has_been_small and 0 < self.percent_votes < _SOME_VOTES
        if is_only_scale or (percentage != self._percentage and not fits_both):
            votes = self.percent_votes + (1 if percentage > _OVERFULL else -1)
            self.percent_votes = max(min(votes, _MOST_VOTES), -_MOST_VOTES)
        self._percentage = percentage
        return percentage / 100 if percentage > _OVERFULL or self.percent_votes > 0 else percentage


class LevelFilter:
    """Believes a level if the battery can have reached it, or else once it has held for a while."""

    def __init__(self) -> None:
        self.is_confirmed = False  # the level does not rest on a first reading alone
        self.has_recovered = False  # the latest level has undone a fall that was impossible
        self._level, self._time = math.nan, 0.0  # the latest that was believed
        self._previous = math.nan  # the latest that was read
        self._doubted_since = math.inf
        self._fall: tuple[float, float] | None = None  # that was believed: from, and to

    @property
    def has_fallen(self) -> bool:
        """Whether the level is believed only because an impossible fall has held."""
        return self._fall is not None

    @property
    def is_doubting(self) -> bool:
        """Whether the latest level was impossible, and may yet be confirmed."""
        return self._doubted_since < math.inf

    def believes(self, level: float, now: float, battery_life: float, charge_time: float) -> bool:
        """Take a level from 0 to 1. The times are seconds, and say how quickly it can change."""
        previous, self._previous, change = self._previous, level, level - self._level
        seconds = charge_time if change > 0 else battery_life
        is_possible = not abs(change) > _JUMP + _HASTE * (now - self._time) / seconds
        if not is_possible:
            # Slow readings of a fast charge differ by much, but follow each other.
            goes_on = (level - previous) * (previous - self._level) > 0
            holds = abs(level - previous) <= _JUMP or goes_on
            self._doubted_since = min(self._doubted_since, now) if holds else now
            if now < self._doubted_since + _CONFIRMATION:
                return False
        self.has_recovered = bool(
            self._fall and change > COARSEST_STEP and level > self._fall[0] - COARSEST_STEP
        )
        if change < -COARSEST_STEP and not is_possible:
            self._fall = (self._level, level)
        elif self._fall and abs(level - self._fall[1]) > _JUMP:
            self._fall = None
        self._level, self._time, self._doubted_since = level, now, math.inf
        self.is_confirmed = not math.isnan(previous)
        return True


class SupplyFilter:
    """Says which way the charge flows. A change must be confirmed by the next reading."""

    def __init__(self) -> None:
        self.is_confirmed = False  # the supply does not rest on a first reading alone
        self._charging_from = math.nan  # the highest level since the current has been positive
        self._trusts_current = True
        self._supply: Supply | None = None  # that is believed
        self._said: Supply | None = None  # by the latest reading

    @property
    def is_changing(self) -> bool:
        """Whether the latest reading says otherwise than is believed."""
        return self._said is not self._supply

    def supply(self, reading: Reading, level: float) -> Supply:
        """Take a reading, and the latest level that was believed."""
        before, self._said = self._said, self._said_by(reading, level)
        self.is_confirmed |= before is self._said
        if self._supply is None or before is self._said:
            self._supply = self._said
        return self._supply

    def forget(self) -> None:
        """Take the next reading's supply without confirmation, as after a gap in the readings."""
        self._supply = None

    def is_flowing_in(self, reading: Reading) -> bool:
        return self._trusts_current and reading.current > _CURRENT

    def _said_by(self, reading: Reading, level: float) -> Supply:
        """Go by the status, or if that says nothing by the current."""
        is_flowing_out = self._trusts_current and reading.current < -_CURRENT
        if reading.says_charging:
            return Supply.CHARGING
        if reading.status == _FULL and not is_flowing_out:
            return Supply.FULL
        if reading.status in (_DISCHARGING, _FULL):
            return Supply.DISCHARGING
        if not reading.current > _CURRENT:
            self._charging_from = math.nan
        elif not level <= self._charging_from:
            self._charging_from = level
        elif _WRONG_SIGN <= self._charging_from - level <= _JUMP:
            self._trusts_current = False  # some robots give the current that they draw as positive
        if self.is_flowing_in(reading):
            return Supply.CHARGING
        return Supply.DISCHARGING if is_flowing_out else Supply.UNKNOWN
