"""How full the battery is: from readings, which may be wrong or stop, or by a model."""

import math

from rte_patrol.patrol.charging.freeze_detector import FreezeDetector
from rte_patrol.patrol.charging.readings import (
    COARSEST_STEP,
    LevelFilter,
    Reading,
    Scale,
    Supply,
    SupplyFilter,
)
from rte_patrol.patrol.context import PatrolContext

_SHORTEST_LIFE = 3600.0  # s, assumed until the real drain has been seen, unless told less
_SEEN = 0.03  # of the battery, used up before its drain counts as seen
_CAUTION = 1.5
_NEXT_READING = 10.0  # s, at most
_FIRST_STEPS = 0.0125  # of a whole charge, within which a gauge at 1 out of 100 has risen


class Battery:
    """The battery's level and supply, by its readings. A simulated robot has a model of one."""

    def __init__(self, context: PatrolContext) -> None:
        settings = context.settings
        self.is_modelled = not context.driver.has_battery
        self.takes_current = False  # from a charger, by the latest reading
        self.says_charging = False  # in so many words, likewise
        self.scale = Scale()
        self._context, self._levels, self._supplies = context, LevelFilter(), SupplyFilter()
        self._timeout = settings.battery_timeout * settings.time_scale
        self._time = context.now
        self._level = 1.0 if self.is_modelled else math.nan  # at that time
        self._supply = (-math.inf, Supply.UNKNOWN)  # with when it was read
        self._peak = (0.0, -1.0)  # the time and level at which this discharge began
        self._drain: float | None = None  # of the battery a second, once that has been seen
        self._gauge = FreezeDetector()
        self._unplugged = 0.0  # s since the gauge last moved
        self._ambiguous_since = math.inf
        self._plugged = False

    @property
    def level(self) -> float:
        """0 to 1, or NaN before any reading. Without fresh ones, it errs on the low side."""
        if self.is_modelled:
            level = self._level + self._model_rate() * (self._context.now - self._time)
            return level if 0 <= level <= 1 else float(level > 1)
        return self._level_at(self._context.now)

    @property
    def supply(self) -> Supply:
        if self.is_modelled:
            return Supply.CHARGING if self._plugged else Supply.DISCHARGING
        time, supply = self._supply
        return supply if self._context.now <= time + self._timeout else Supply.UNKNOWN

    @property
    def is_confirmed(self) -> bool:
        is_confirmed = self._levels.is_confirmed and self._supplies.is_confirmed
        return self.is_modelled or self.is_stale or is_confirmed

    @property
    def is_supply_changing(self) -> bool:
        """Whether the next reading may confirm another supply."""
        return self._supplies.is_changing and self._context.now < self._supply[0] + _NEXT_READING

    @property
    def is_frozen(self) -> bool:
        """Whether the gauge has not moved, although the robot has worked."""
        return self._gauge.is_frozen

    @property
    def is_stale(self) -> bool:
        """Whether the level is only an estimate, as the readings have stopped or are frozen."""
        return not self.is_modelled and self._is_stale_at(self._context.now)

    @property
    def may_be_too_low(self) -> bool:
        """Whether a later reading may show that the battery holds far more."""
        return self.is_stale or self._levels.has_fallen

    @property
    def is_in_doubt(self) -> bool:
        """Whether the level may be about to prove wrong, as may a 1 that is out of 100."""
        first_steps = self._ambiguous_since + _FIRST_STEPS * self._context.settings.charge_time
        is_new = self._context.now < first_steps and self.supply is Supply.CHARGING
        return self._levels.is_doubting or (is_new and self.scale.is_ambiguous)

    def read(self, reading: Reading, now: float, is_at_dock: bool) -> bool:
        """Take a reading. Say whether it shows that the level so far was far too low."""
        if self.is_modelled:
            self.is_modelled, self._level = False, math.nan
        settings, level, corrects = self._context.settings, self.scale.level(reading), False
        self._ambiguous_since = (
            min(self._ambiguous_since, now) if self.scale.is_ambiguous else math.inf
        )
        if level is not None and self._levels.believes(
            level, now, settings.battery_life, settings.charge_time
        ):
            was_estimated = self._is_stale_at(now) and level > self._level_at(now) + COARSEST_STEP
            self._take_level(level, now, is_at_dock)
            corrects = self._levels.has_recovered or (was_estimated and not self.is_frozen)
        if now > self._supply[0] + self._timeout:
            self._supplies.forget()
        self._supply = (now, self._supplies.supply(reading, self._gauge.level))
        self.takes_current = self._supplies.is_flowing_in(reading)
        self.says_charging = reading.says_charging
        return corrects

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

    def _take_level(self, level: float, now: float, is_at_dock: bool) -> None:
        was_frozen = self.is_frozen
        if self._gauge.show(level):
            self._unplugged = 0.0
        elif was_frozen:
            self._estimate(now - self._time)
        else:
            self._watch_for_freeze(now - self._time, is_at_dock)
        self._time = now
        if self.is_frozen:
            return
        if level > self._peak[1] or self._plugged or was_frozen or self._levels.has_fallen:
            self._peak = (now, level)
        elif level < self._level and now > self._peak[0]:
            used = self._peak[1] - level
            if used >= max(_SEEN, 1.5 * self._gauge.step):
                self._drain = used / (now - self._peak[0])
        self._level = level

    def _watch_for_freeze(self, seconds: float, is_at_dock: bool) -> None:
        """Only time on patrol counts, as a robot that stands may use next to nothing."""
        if self._plugged or is_at_dock or self._supply[1].is_plugged:
            self._gauge.charge()
            self._unplugged = self._unplugged if self._gauge.used else 0.0
            return
        self._unplugged += seconds
        if self._context.wait.mode.on_duty and seconds <= self._timeout:
            planned = 1 / self._context.settings.battery_life
            self._gauge.use(seconds * min(self._drain or planned, _CAUTION * planned))
        if self.is_frozen:
            self._estimate(self._unplugged)

    def _estimate(self, seconds: float) -> None:
        """Follow the battery behind a frozen gauge. A charge brings it back to what that says."""
        settings = self._context.settings
        if self._plugged and self._supply[1] is not Supply.DISCHARGING:
            gain = seconds / (_CAUTION * settings.charge_time)
            self._level = min(self._level + gain, self._gauge.level)
        else:
            drain = _CAUTION * (self._drain or 1 / settings.battery_life)
            self._level = max(self._level - seconds * drain, 0.0)

    def _is_stale_at(self, now: float) -> bool:
        return now > self._time + self._timeout or (
            self.is_frozen and self._level < self._gauge.level
        )

    def _level_at(self, now: float) -> float:
        if self._plugged or now <= self._time + self._timeout:
            return self._level
        return max(self._level - self._cautious_drain() * (now - self._time), 0.0)

    def _cautious_drain(self) -> float:
        if self._drain:
            return _CAUTION * self._drain
        return 1 / min(_SHORTEST_LIFE, self._context.settings.battery_life)

    def _model_rate(self) -> float:
        settings = self._context.settings
        return 1 / settings.charge_time if self._plugged else -1 / settings.battery_life
