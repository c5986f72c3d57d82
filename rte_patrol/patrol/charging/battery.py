"""How full the battery is: from readings, which may be wrong or stop, or by a model."""

import math

from rte_patrol.patrol.charging.readings import Reading, ReadingFilter, Supply
from rte_patrol.patrol.context import PatrolContext

_SHORTEST_LIFE = 3600.0  # s, assumed until the real drain has been seen, unless told less
_SEEN = 0.03  # of the battery, used up before its drain counts as seen
_CAUTION = 1.5


class Battery:
    """The battery's level and supply, by its readings. A simulated robot has a model of one."""

    def __init__(self, context: PatrolContext) -> None:
        settings = context.settings
        self.is_modelled = not context.driver.has_battery
        self.takes_current = False  # from a charger, by the latest reading
        self._context, self._filter = context, ReadingFilter()
        self._timeout = settings.battery_timeout * settings.time_scale
        self._time, self._level = context.now, 1.0 if self.is_modelled else math.nan
        self._supply = (-math.inf, Supply.UNKNOWN)  # with when it was read
        self._peak = (0.0, -1.0)  # the time and level at which this discharge began
        self._plugged = False

    @property
    def level(self) -> float:
        """0 to 1, or NaN before any reading. Without fresh ones, it errs on the low side."""
        elapsed = self._context.now - self._time
        if self.is_modelled:
            level = self._level + self._model_rate() * elapsed
            return level if 0 <= level <= 1 else float(level > 1)
        if self._plugged or not self.is_stale:
            return self._level
        used, took = self._peak[1] - self._level, self._time - self._peak[0]
        rate = 1 / min(_SHORTEST_LIFE, self._context.settings.battery_life)
        if used >= _SEEN and took > 0:
            rate = _CAUTION * used / took
        return max(self._level - rate * elapsed, 0.0)

    @property
    def supply(self) -> Supply:
        if self.is_modelled:
            return Supply.CHARGING if self._plugged else Supply.DISCHARGING
        time, supply = self._supply
        return supply if self._context.now <= time + self._timeout else Supply.UNKNOWN

    @property
    def is_confirmed(self) -> bool:
        return self.is_modelled or self.is_stale or self._filter.is_confirmed

    @property
    def is_stale(self) -> bool:
        return not self.is_modelled and self._context.now > self._time + self._timeout

    def read(self, reading: Reading, now: float) -> None:
        if self.is_modelled:
            self.is_modelled, self._level = False, math.nan
        if (level := self._filter.level(reading)) is not None:
            self._time, self._level = now, level
            if level > self._peak[1] or self._plugged:
                self._peak = (now, level)
        if now > self._supply[0] + self._timeout:
            self._filter.forget_supply()
        self._supply = (now, self._filter.supply(reading))
        self.takes_current = self._filter.is_flowing_in(reading)

    def doubt_supply(self) -> None:
        """Note that the robot may be moved, so that only a new reading tells of its dock."""
        self._supply = (self._supply[0], Supply.UNKNOWN)

    def model_from(self, level: float) -> None:
        if self.is_modelled:
            self._level = level

    def plug(self, plugged: bool) -> None:
        """Note that the robot has reached its dock, or has left it."""
        if self.is_modelled:
            self._time, self._level = self._context.now, self.level
        elif plugged:
            self._level = self.level  # without readings, it is not known to rise again
        self._plugged = plugged

    def reaches(self, level: float) -> float:
        """Return the time at which it will reach a level, if that is known ahead."""
        return (
            self._time + (level - self._level) / self._model_rate()
            if self.is_modelled
            else math.inf
        )

    def _model_rate(self) -> float:
        settings = self._context.settings
        return 1 / settings.charge_time if self._plugged else -1 / settings.battery_life
