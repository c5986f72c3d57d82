"""What tells whether the robot is on its dock: its battery, its pose, and where it was before."""

import enum
import math

from rte_patrol.patrol.charging.battery import Battery
from rte_patrol.patrol.charging.readings import Supply
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.roadmap.model import Position

_UNMOVED = 0.1  # m; a robot that was paused beside its dock may be pushed onto it by little more
_SAME_PLACE = 0.25  # m
_FRESH = 10.0  # s after a docking, in which nobody has moved the robot
# A robot that was only found on its dock proves that by this gain, in at least so many rises.
_PROOF, _PROOF_STEPS = 0.05, 3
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


class Manoeuvre(enum.Enum):
    """What the robot last did at its dock."""

    DOCKING = enum.auto()  # that succeeded, or a charge that shows the same
    FAILED_DOCKING = enum.auto()
    UNDOCKING = enum.auto()  # which may have moved it, even if it failed


class DockEstimate:
    """Weighs the battery and the pose against what was last certain. A dock sensor goes first."""

    def __init__(self, context: PatrolContext, battery: Battery) -> None:
        self.last_known = LastKnown.NOWHERE
        self.dock_position: Position | None = None  # the robot's, when it was last docked
        self._context, self._battery = context, battery
        self._plugged_at: Position | None = None  # its position, if the battery is plugged in
        self._stopped_at: Position | None = None  # where it was paused, off its dock
        self._staged_from: Position | None = None  # where it was sent to dock, being unsure
        self._approached_from: Position | None = None  # where its last docking began
        self._docked = -math.inf  # when it was last certain to be on its dock
        self._found_with = math.nan  # the level, when it was last found on its dock
        self._gains = 0  # since then
        self._battery_misled = False  # since the robot last docked
        self._latest: Manoeuvre | None = None  # unless someone may have moved it since
        self._unattended = True  # Nav2 may have restarted, or the robot been moved by hand

    @property
    def supply(self) -> Supply:
        """The battery's supply, or UNKNOWN if the robot has moved since it was last plugged in."""
        has_moved = self._plugged_at and _are_apart(self._plugged_at, self._position())
        return Supply.UNKNOWN if has_moved else self._battery.supply

    def note_reading(self) -> None:
        self._plugged_at = self._position() if self._battery.supply.is_plugged else None

    def know(self, where: LastKnown) -> None:
        self.last_known, self._stopped_at, self._unattended = where, None, False
        self._staged_from = None
        self._latest = Manoeuvre.DOCKING if where is LastKnown.ON else None
        if where is LastKnown.ON:
            self._battery_misled, self._docked = False, self._context.now
        elif where is LastKnown.APPROACHING:
            self._approached_from = self._position()

    def locate_dock(self) -> None:
        """Take the robot's position for the dock's, unless its pose did not follow it there."""
        if (position := self._position()) and position != self._approached_from:
            self.dock_position = position

    def find_on_dock(self) -> None:
        """Note that the robot was found on its dock, without a docking."""
        is_known = self.last_known is LastKnown.ON and not self.is_clear()
        self.know(LastKnown.ON if is_known else LastKnown.ON_BY_BATTERY)
        self._latest, self._found_with, self._gains = None, self._battery.level, 0

    def note_gain(self) -> None:
        """Note that the level has risen. A waver or one jump of the gauge is no proof of a dock."""
        self._gains += 1
        is_little = self._gains < _PROOF_STEPS or self._battery.level < self._found_with + _PROOF
        if self._latest is Manoeuvre.DOCKING or self._battery.says_charging or not is_little:
            self.know(LastKnown.ON)

    def find_no_charge(self) -> None:
        """Note that it does not charge, perhaps because it is no longer on its dock."""
        if not _within(_SAME_PLACE, self._position(), self.dock_position):
            self._latest = None

    def find_no_dock(self) -> None:
        """Note that docking in place has failed. If only the battery put it there, forget that."""
        if self.last_known is not LastKnown.ON:
            self.last_known, self.dock_position = LastKnown.NOWHERE, None
            self._battery_misled = True

    def begin_staging(self) -> None:
        self._staged_from = self._staged_from or self._position()

    def note(self, manoeuvre: Manoeuvre) -> None:
        self._latest = manoeuvre

    def lose_sight(self) -> None:
        """Note that someone else may move the robot from now on."""
        if self.last_known is LastKnown.OFF and not self._unattended:
            self._stopped_at = self._position()
        self._staged_from, self._unattended, self._latest = None, True, None

    def is_on(self) -> bool | None:
        """Say whether the robot is on its dock, or return None if nothing tells."""
        if (sensed := self._context.driver.sense_dock()) is not None:
            return sensed
        if self.supply.is_plugged:
            return True
        if _within(_UNMOVED, self._position(), self._stopped_at):
            return False
        stayed = self.last_known.is_on and not self.is_clear()
        return True if stayed and self.supply is Supply.UNKNOWN else None

    def is_surely_on(self) -> bool:
        """Say whether it is safe to undock a robot that would reverse wherever it stands.

        One weak sign is not enough: FULL may linger, a current may have the wrong sign, and the
        robot may have been pushed away since it docked.
        """
        if (sensed := self._context.driver.sense_dock()) is not None:
            return sensed
        if self._latest is Manoeuvre.UNDOCKING:
            return False
        supply = self.supply
        if supply is Supply.CHARGING and self._battery.says_charging:
            # Against a pose that is away from the dock, believe the battery only after a failed
            # docking. It is then the dock's position that is wrong.
            return not self.is_clear() or self._latest is Manoeuvre.FAILED_DOCKING
        if self.is_clear():
            return False
        has_docked = self.last_known in (LastKnown.ON, LastKnown.APPROACHING)
        is_there = has_docked and _within(_SAME_PLACE, self._position(), self.dock_position)
        if self._latest is Manoeuvre.DOCKING:  # unless someone has driven it off by hand
            is_fresh = (
                self._context.now <= self._docked + _FRESH * self._context.settings.time_scale
            )
            return is_there or is_fresh or supply is not Supply.DISCHARGING
        # A docking can fail on the dock itself, if the battery is too full to take a current.
        # Only a pose that has followed the approach shows that, since any other may be frozen.
        is_too_full = self._latest is Manoeuvre.FAILED_DOCKING and supply is Supply.UNKNOWN
        has_followed = not self._unattended and self._position() != self._approached_from
        return is_there and ((is_too_full and has_followed) or supply.is_plugged)

    def may_drive_off(self) -> bool:
        """Say whether to send a goal to a robot that is not surely on its dock.

        A failed docking may have left it there. But unless the battery says so, it may drive off,
        since another docking would begin with a drive too.
        """
        has_failed = self._latest is Manoeuvre.FAILED_DOCKING
        return (has_failed and not self.supply.is_plugged) or self.agrees_it_is_off()

    def has_left(self) -> bool:
        """Say whether a robot that should be charging is off its dock."""
        if (sensed := self._context.driver.sense_dock()) is not None:
            return not sensed
        return self.supply is not Supply.CHARGING and self.is_clear()

    def is_at_dock(self) -> bool:
        """Say whether the robot surely stands at its dock, so that docking needs no way there."""
        charges = self.supply is Supply.CHARGING and not self._battery_misled
        return charges or _within(_SAME_PLACE, self._position(), self.dock_position)

    def is_clear(self) -> bool:
        """Say whether the robot's pose is away from its dock."""
        return _are_apart(self._position(), self.dock_position)

    def agrees_it_is_off(self) -> bool:
        """Say whether to believe Nav2 that the robot is not docked.

        A restarted Nav2 says that wherever the robot is, until it has docked once.
        """
        if (sensed := self._context.driver.sense_dock()) is not None:
            return not sensed
        if self.is_at_dock():
            return False
        if self.is_clear() or _are_apart(self._position(), self._staged_from):
            return True
        if self.last_known is LastKnown.APPROACHING:
            return not self._unattended
        return not self.last_known.is_on and self.supply is Supply.DISCHARGING

    def _position(self) -> Position | None:
        """Return the robot's, unless it has stayed away from the dock while the robot docked."""
        position = self._context.localisation.position
        is_frozen = self.last_known is LastKnown.ON and position == self._approached_from
        return None if is_frozen and _are_apart(position, self.dock_position) else position


def _are_apart(one: Position | None, other: Position | None) -> bool:
    """Say whether both are known, and too far apart to be on one dock."""
    return bool(one and other) and not _within(_CLEAR, one, other)


def _within(metres: float, one: Position | None, other: Position | None) -> bool:
    return bool(one and other and math.dist(one, other) <= metres)
