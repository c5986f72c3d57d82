"""When to charge."""

import math
import random

from rte_patrol.patrol.charging.battery import Battery
from rte_patrol.patrol.context import PatrolContext

WINDOW = 0.25  # of the range between low and charged, within which the robot leaves at random
_FIRST_READING = 10.0  # s to wait for, since the robot may be standing on its dock
_SLACK = 1e-9


class Charging:
    def __init__(self, context: PatrolContext, rng: random.Random) -> None:
        settings = context.settings
        self.battery = Battery(
            settings.battery_timeout * settings.time_scale,
            settings.battery_life if context.driver.simulated else None,
            settings.charge_time,
        )
        self.need = ""  # why the robot must charge, until it has
        self.sent_home = False
        self.docked = False
        self.turn: float | None = None  # the level to leave at, while a team's planner gives one
        self._context, self._rng = context, rng
        self._unsure = True  # of whether it is on the dock
        self._leave_at = self._draw_level()

    @property
    def reason(self) -> str:
        """Why the robot should be on its dock, if it should."""
        return self.need or ("it was sent to its dock" if self.sent_home else "")

    @property
    def level(self) -> float:
        return self.battery.level(self._context.now)

    @property
    def is_low(self) -> bool:
        return self.level <= self._context.settings.low_battery + _SLACK

    @property
    def due(self) -> float:
        """When a patrol must next be broken off, if that is known ahead."""
        low = self._context.settings.low_battery
        return math.inf if self.need or self.docked else self.battery.reaches(low)

    def awaits_reading(self) -> bool:
        settings = self._context.settings
        patience = min(_FIRST_READING, settings.battery_timeout) * settings.time_scale
        return math.isnan(self.level) and self._context.now < patience

    def judge(self) -> None:
        """Decide, at a waypoint or on the dock, whether the robot needs to charge."""
        battery, level, settings = self.battery, self.level, self._context.settings
        if self._unsure:  # later, a reading that says "charging" may be from before it left
            self._unsure = False
            if battery.charging or battery.full:
                self.set_docked(True)
                self.need = self.need or ("" if self.sent_home else "it was found on its dock")
        charged = level >= settings.resume_battery - _SLACK or (battery.full and self.docked)
        if charged and not battery.is_stale(self._context.now):
            self.need = ""
        elif level <= self._leaving_level() + _SLACK:
            self.need = self.need or "its battery is low"
        elif math.isnan(level) and battery.is_stale(self._context.now):
            self.need = "its battery's level is unknown"

    def set_docked(self, docked: bool) -> None:
        self.battery.plug(self._context.now, docked)
        if self.docked and not docked:
            self._leave_at = self._draw_level()
            self.turn = self.turn and 0.0  # it has had its turn
        self.docked = docked

    def doubt(self) -> None:
        """Note that someone else may have moved the robot, onto its dock or off it."""
        self.set_docked(False)
        self._unsure = True

    def fault(self) -> str:
        if not self.battery.is_stale(self._context.now):
            return ""
        return f"no usable battery reading for over {self._context.settings.battery_timeout:g} s"

    def _leaving_level(self) -> float:
        """A planner may have been told other levels than this robot was, so ours bound its own."""
        if self.turn is None:
            return self._leave_at
        low, high = self._context.settings.low_battery, self._context.settings.resume_battery
        return min(max(self.turn, low), high - WINDOW * (high - low))

    def _draw_level(self) -> float:
        """At a fixed level, anyone who has watched one charge could time the next."""
        low, high = self._context.settings.low_battery, self._context.settings.resume_battery
        return low + WINDOW * (high - low) * self._rng.random()
