"""Noticing that a robot which should be driving does not get anywhere."""

import math

from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.routing.waypoint_graph import SLOW_PACE

Position = tuple[float, float]

_MOVED = 0.5  # m, as for Nav2's progress checker; its recoveries back up by less
_SLOW = 1.5  # times as long as expected that a trip may take before it is overdue
_WRONG = 3.0  # m between the robot's pose and a goal that it has reached
_NO_DRIVING = (0.0, (0.0, 0.0), False)


class ProgressMonitor:
    """Judges by the robot's pose if that is known, and otherwise by how late its arrival is.

    Only the time in which the robot tries to drive counts, across any number of goals.
    """

    def __init__(self, context: PatrolContext) -> None:
        self.is_stalled = False
        self.has_driven = False  # since this was last set to False
        self._context = context
        self._timeout = context.settings.stall_timeout * context.settings.time_scale
        self._tried = 0.0  # s since the last progress
        self._time = 0.0  # up to which that is counted
        self._grace = (0.0, 0.0)  # s on top of stall_timeout: with a pose, and without
        self._anchor: Position | None = None  # where the last progress was
        self._reached = ""  # the last goal
        self._navigates = True  # the latest goal is no docking or undocking
        # The count of driving, which is set aside while the robot docks or undocks.
        self._before_docking: tuple[float, tuple[float, float], bool] | None = None
        self._trusts_pose = True

    def begin(self, seconds: float, metres: float | None, standstill: float) -> None:
        """Note a trip that should take so long, and is so far in a straight line.

        By plan, it may keep the robot in one place for up to ``standstill`` seconds, as at a lift.
        """
        if self._before_docking:  # a dock that fails says nothing of driving
            (self._tried, self._grace, self.is_stalled), self._before_docking = (
                self._before_docking,
                None,
            )
        self._navigates = True
        still = seconds * (min(2 * _MOVED / metres, _SLOW) if metres else _SLOW)
        if (planned := min(standstill, seconds - (metres or 0.0) / SLOW_PACE)) > 0:
            still = max(still, planned + self._timeout)
        self._grace = (max(self._grace[0], still), max(self._grace[1], _SLOW * seconds))
        self._time = self._context.now

    def begin_manoeuvre(self, seconds: float) -> None:
        """Note a docking or an undocking that should take so long."""
        self._before_docking = self._before_docking or (self._tried, self._grace, self.is_stalled)
        self._navigates, self._time = False, self._context.now
        self._grace = (self._grace[0], max(self._grace[1], _SLOW * seconds))

    def watch(self, position: Position | None, resting: bool = False) -> None:
        """Count the time since the last call, or since the goal began."""
        context = self._context
        self._tried, self._time = self._tried + context.now - self._time, context.now
        if position is None or not self._trusts_pose:
            self.is_stalled |= self._tried > self._timeout + self._grace[1]
        elif self._anchor and math.dist(self._anchor, position) >= _MOVED:
            self._anchor, self._tried, self.is_stalled = position, 0.0, False
            self._before_docking = self._before_docking and _NO_DRIVING
            self.has_driven |= self._navigates and not resting
        else:
            self._anchor = self._anchor or position
            self.is_stalled |= self._tried > max(self._timeout, self._grace[0])

    def arrive(self, name: str, place: Position | None, position: Position | None) -> None:
        """Note an arrival. One where the robot already stood proves nothing."""
        if place and position:
            self._trusts_pose = math.dist(place, position) < _WRONG
        if self._reached not in ("", name):
            self.has_driven = True
            self.reset()
        elif not (self._reached or self.is_stalled):
            self.reset()
        self._reached = name

    def reset(self) -> None:
        self._tried, self._grace, self._anchor, self.is_stalled = 0.0, (0.0, 0.0), None, False
        self._before_docking = None

    def lose_sight(self) -> None:
        """Note that someone else has the robot, whose next trip may be any length."""
        self.lose_place()
        if not self.is_stalled:
            self.reset()

    def lose_place(self) -> None:
        """Note that the robot may no longer be at its last goal."""
        self._anchor, self._reached = None, ""
