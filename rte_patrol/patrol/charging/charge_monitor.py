"""Watching the time on the dock for whether the battery gains."""

import enum
import math

from rte_patrol.patrol.charging.battery import Battery
from rte_patrol.patrol.charging.readings import Supply
from rte_patrol.patrol.context import PatrolContext

_GAIN = 0.01 - 1e-9  # of the battery, which shows that it charges
_LOSS = 0.02  # which shows that it no longer does
_PATIENCE = 3  # times charge_timeout, for a charger that is connected; the last percents are slow
_COARSEST = 0.15  # of the battery; some gauges move in steps of a tenth
_PATIENCE_WITH_CURRENT = 4  # times as long again


class Verdict(enum.Enum):
    """What a stay on the dock has shown since the last verdict."""

    NONE_YET = enum.auto()
    GAINED = enum.auto()
    STOPPED = enum.auto()  # the charger is connected, and adds nothing more
    NO_CONTACT = enum.auto()


class ChargeMonitor:
    """Judges whether a stay on the dock charges the battery.

    Goes by the level. What the battery says of itself only decides how long to wait.
    """

    def __init__(self, context: PatrolContext, battery: Battery) -> None:
        self._context, self._battery = context, battery
        self._best, self._since = battery.level, context.now  # the level of the last gain, and when
        self._has_gained = False
        self._judged = (battery.level, context.now)

    def resume(self) -> None:
        """Carry on from the last stay, as one top-up is too short for a verdict."""
        level, time = self._judged
        self._best += self._battery.level - level
        self._since += self._context.now - time

    def judge(self) -> Verdict:
        battery, context, settings = self._battery, self._context, self._context.settings
        level, _ = self._judged = (battery.level, context.now)
        if level >= self._best + _GAIN:
            self._best, self._since, self._has_gained = level, context.now, True
            return Verdict.GAINED
        unknown = battery.is_stale or math.isnan(self._best)
        if unknown or battery.is_modelled or level >= settings.resume_battery:
            self._best, self._since = level, context.now
        holds = self._has_gained and level > self._best - _LOSS
        connected = battery.supply in (Supply.CHARGING, Supply.FULL) or (
            battery.supply is Supply.UNKNOWN and holds
        )
        timeout = settings.charge_timeout * settings.time_scale
        if connected:
            timeout = max(_PATIENCE * timeout, _COARSEST * settings.charge_time)
            timeout *= _PATIENCE_WITH_CURRENT if battery.takes_current else 1
        if context.now < self._since + timeout:
            return Verdict.NONE_YET
        self._since = context.now
        return Verdict.STOPPED if connected else Verdict.NO_CONTACT
