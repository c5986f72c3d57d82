"""How full the battery is: from readings, which may be wrong or stop, or in simulation."""

import math

_CHARGING, _FULL = 1, 4  # BatteryState.power_supply_status
_OVERFULL = 1.05  # more than this cannot be a fraction
_FASTEST = 1 / 3600  # of the battery a second, assumed until its real rate has been seen
_SEEN = 0.03  # of the battery, used up before its rate counts as seen
_CAUTION = 1.5


class Battery:
    """Follows readings. Until the first, a simulated robot's battery runs by the clock.

    Args:
        timeout: Seconds after which a reading is stale.
        life, charge_time: Seconds from full to empty and back, for a simulated battery.
    """

    def __init__(self, timeout: float, life: float | None = None, charge_time: float = 0.0) -> None:
        self.charging = self.full = False  # as the latest reading says
        self._timeout = timeout
        self._rates = None if life is None else (-1 / life, 1 / charge_time)
        self._time, self._level = 0.0, math.nan if life is None else 1.0
        self._peak = (0.0, -1.0)  # the time and level at which this discharge began
        self._scale = 1.0
        self._plugged = False

    def read(
        self, now: float, percentage: float, status: int = 0, of_capacity: float = math.nan
    ) -> None:
        """Take a reading: a level from 0 to 1, or out of 100, or else charge over capacity."""
        if self._rates:
            self._rates, self._level = None, math.nan
        self.charging, self.full = status == _CHARGING, status == _FULL
        if _OVERFULL < percentage <= 100 * _OVERFULL:
            self._scale = 100.0  # for good, as 0.9 then means 0.9%
        levels = (percentage / self._scale, of_capacity, 1.0 if self.full else math.nan)
        level = next((level for level in levels if 0 <= level <= _OVERFULL), None)
        if level is not None:
            self._time, self._level = now, min(level, 1.0)
            if self._level > self._peak[1] or self._plugged:
                self._peak = (now, self._level)

    def simulate_from(self, level: float) -> None:
        if self._rates:
            self._level = level

    def plug(self, now: float, plugged: bool) -> None:
        """Note that the robot has reached its dock, or has left it."""
        if self._rates:
            self._time, self._level, self.charging = now, self.level(now), plugged
        elif plugged:
            self._level = self.level(now)  # without readings, it is not known to rise again
        self._plugged = plugged

    def level(self, now: float) -> float:
        """Return 0 to 1, or NaN before any reading. Without fresh ones, it errs on the low side."""
        if self._rates:
            return min(max(self._level + self._rates[self._plugged] * (now - self._time), 0.0), 1.0)
        if self._plugged or not self.is_stale(now):
            return self._level
        used, took = self._peak[1] - self._level, self._time - self._peak[0]
        rate = _CAUTION * used / took if used >= _SEEN and took > 0 else _FASTEST
        return max(self._level - rate * (now - self._time), 0.0)

    def is_stale(self, now: float) -> bool:
        return not self._rates and now > self._time + self._timeout

    def reaches(self, level: float) -> float:
        """Return the time at which it will reach a level, if that is known ahead."""
        if not self._rates:
            return math.inf
        return self._time + (level - self._level) / self._rates[self._plugged]
