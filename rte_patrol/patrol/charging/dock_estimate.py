"""What tells whether the robot is on its dock: its battery, its pose, and where it was before."""

import enum
import math

from rte_patrol.patrol.charging.readings import Supply

Position = tuple[float, float]

_UNMOVED = 0.1  # m; a robot that was paused beside its dock may be pushed onto it by little more
_SAME_PLACE = 0.25  # m
_CLEAR = 0.5  # m from the dock; Nav2's staging pose is 0.7 m from it


class LastKnown(enum.Enum):
    """Where the robot was when that was last certain."""

    NOWHERE = "unknown"
    OFF = "off"
    APPROACHING = "approaching"
    ON = "on"
    ON_BY_BATTERY = "on, by the battery"  # some batteries say FULL for a while after they have left

    @property
    def is_on(self) -> bool:
        return self in (LastKnown.ON, LastKnown.ON_BY_BATTERY)


class DockEstimate:
    def __init__(self) -> None:
        self.last_known = LastKnown.NOWHERE
        self.dock_position: Position | None = None  # the robot's, when it was last docked
        self._stopped_at: Position | None = None  # where it was paused, off its dock
        self._staged_from: Position | None = None  # where it was sent to dock, being unsure
        self._battery_misled = False  # since the robot last docked
        self._unattended = True  # Nav2 may have restarted, or the robot been moved by hand

    def know(self, where: LastKnown, position: Position | None = None) -> None:
        self.last_known, self._stopped_at, self._unattended = where, None, False
        self._staged_from = None
        if where.is_on:
            self.dock_position = position or self.dock_position
        if where is LastKnown.ON:
            self._battery_misled = False

    def find_on_dock(self, position: Position | None) -> None:
        """Note that ``is_on`` has said so."""
        is_known = self.last_known is LastKnown.ON and not self.is_clear(position)
        self.know(LastKnown.ON if is_known else LastKnown.ON_BY_BATTERY, position)

    def find_no_dock(self) -> None:
        """Note that docking in place has failed. If only the battery put it there, forget that."""
        if self.last_known is not LastKnown.ON:
            self.last_known, self.dock_position = LastKnown.NOWHERE, None
            self._battery_misled = True

    def begin_staging(self, position: Position | None) -> None:
        self._staged_from = self._staged_from or position

    def lose_sight(self, position: Position | None) -> None:
        """Note that someone else has the robot from now on."""
        if self.last_known is LastKnown.OFF and not self._unattended:
            self._stopped_at = position
        self._staged_from, self._unattended = None, True

    def is_on(self, supply: Supply, position: Position | None) -> bool | None:
        """Say whether the robot is on its dock, or return None if only undocking can tell."""
        if supply in (Supply.CHARGING, Supply.FULL):
            return True
        if _within(_UNMOVED, position, self._stopped_at):
            return False
        stayed = self.last_known.is_on and not self.is_clear(position)
        return True if stayed and supply is Supply.UNKNOWN else None

    def is_at_dock(self, supply: Supply, position: Position | None) -> bool:
        """Say whether the robot surely stands at its dock, so that docking needs no way there."""
        charges = supply is Supply.CHARGING and not self._battery_misled
        return charges or _within(_SAME_PLACE, position, self.dock_position)

    def is_clear(self, position: Position | None) -> bool:
        """Say whether the robot's pose is away from its dock."""
        return are_apart(position, self.dock_position)

    def agrees_it_is_off(self, supply: Supply, position: Position | None) -> bool:
        """Say whether to believe Nav2 that the robot is not docked.

        A restarted Nav2 says that wherever the robot is, until it has docked once.
        """
        if self.is_at_dock(supply, position):
            return False
        if self.is_clear(position) or are_apart(position, self._staged_from):
            return True
        if self.last_known is LastKnown.APPROACHING:
            return not self._unattended
        return not self.last_known.is_on and supply is Supply.DISCHARGING


def are_apart(one: Position | None, other: Position | None) -> bool:
    """Say whether both are known, and too far apart to be on one dock."""
    return bool(one and other) and not _within(_CLEAR, one, other)


def _within(metres: float, one: Position | None, other: Position | None) -> bool:
    return bool(one and other and math.dist(one, other) <= metres)
