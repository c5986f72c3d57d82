"""Watching the time on the dock for whether the battery gains."""

import enum
import math

from rte_patrol.patrol.charging.battery import Battery
from rte_patrol.patrol.charging.readings import COARSEST_STEP, Supply
from rte_patrol.patrol.context import PatrolContext

_GAIN = 0.01 - 1e-9  # of the battery, which shows that it charges
_LOSS = 0.02  # which shows that it no longer does
_SUPPLY_LAG = 10.0  # s after a docking, by which the battery says that it charges
_PATIENCE = 3  # times charge_timeout, for a charger that is connected; the last percents are slow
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
        self._has_gained = self._was_connected = False
        self._settled = -math.inf  # from when the supply tells of this stay
        self._judged = (battery.level, context.now)

    def resume(self) -> None:
        """Carry on from the last stay, as one top-up is too short for a verdict."""
        level, time = self._judged
        self._best += self._battery.level - level
        self._since += self._context.now - time
        self._settled = self._context.after(_SUPPLY_LAG) if self._was_connected else -math.inf

    def judge(self, is_urgent: bool) -> Verdict:
        """Return what the stay has shown.

        A battery that says nothing of its supply is taken to be connected while its level holds.
        If the charge ``is_urgent``, it must have gained as well.
        """
        battery, context, settings = self._battery, self._context, self._context.settings
        level, _ = self._judged = (battery.level, context.now)
        if level >= self._best + _GAIN:
            self._best, self._since, self._has_gained = level, context.now, True
            return Verdict.GAINED
        is_blind = battery.is_stale and battery.supply is not Supply.DISCHARGING
        unknown = is_blind or battery.is_in_doubt or math.isnan(self._best)
        if unknown or battery.is_modelled or level >= settings.resume_battery:
            self._best, self._since = level, context.now
        holds = (self._has_gained or not is_urgent) and level > self._best - _LOSS
        connected = battery.supply.is_plugged or (battery.supply is Supply.UNKNOWN and holds)
        self._was_connected = connected = connected or context.now < self._settled
        timeout = settings.charge_timeout * settings.time_scale
        if connected:
            timeout = max(_PATIENCE * timeout, COARSEST_STEP * settings.charge_time)
            timeout *= _PATIENCE_WITH_CURRENT if battery.takes_current else 1
        if context.now < self._since + timeout:
            return Verdict.NONE_YET
        self._best, self._since = min(self._best, level), context.now
        return Verdict.STOPPED if connected else Verdict.NO_CONTACT
