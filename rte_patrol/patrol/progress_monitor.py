"""Noticing that a robot which should be driving does not get anywhere."""

import math
from dataclasses import dataclass, replace

from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.waypoint_graph import SLOW_PACE
from rte_patrol.roadmap.model import Position

_MOVED = 0.5  # m, as for Nav2's progress checker; its recoveries back up by less
_SLOW = 1.5  # times as long as expected that a trip may take before it is overdue


@dataclass
class _Effort:
    """What the robot has tried since its last progress. Times are seconds of patrol time."""

    seconds: float = 0.0
    may_stand: float = 0.0  # by plan, if that is longer than stall_timeout
    may_take: float = 0.0  # on top of stall_timeout, if there is no pose
    is_stalled: bool = False


class ProgressMonitor:
    """Says whether the robot is stalled: by its pose if known, and else by how late it arrives.

    Only the time in which the robot tries to drive counts, across any number of goals.
    """

    def __init__(self, context: PatrolContext) -> None:
        self.has_driven = False  # since this was last set to False
        self._context = context
        self._timeout = context.settings.stall_timeout * context.settings.time_scale
        # A dock that fails says nothing of driving, so dockings count in an effort of their own.
        self._effort = self._driving = _Effort()
        self._time = 0.0  # up to which the effort is counted
        self._anchor: Position | None = None  # where the last progress was
        self._reached = ""  # the last goal
        self._limit = math.inf  # s without progress that make a stall, at the latest look

    @property
    def is_stalled(self) -> bool:
        return self._effort.is_stalled

    def has_stood(self, since: float, seconds: float) -> bool:
        """Say whether the time from ``since`` on holds a stall of its own, of at least so long."""
        stood = min(self._effort.seconds, self._context.now - since)
        return stood > max(self._limit, seconds)

    def begin(self, seconds: float, metres: float | None, standstill: float) -> None:
        """Note a trip that should take so long, and is so far in a straight line.

        By plan, it may keep the robot in one place for up to ``standstill`` seconds, as at a lift.
        """
        self._effort, self._time = self._driving, self._context.now
        still = seconds * (min(2 * _MOVED / metres, _SLOW) if metres else _SLOW)
        if metres is None and self._context.localisation.position is None:
            still = 0.0  # ``seconds`` allows for any start, which is no reason to stand later
        if (planned := min(standstill, seconds - (metres or 0.0) / SLOW_PACE)) > 0:
            still = max(still, planned + self._timeout)
        self._effort.may_stand = max(self._effort.may_stand, still)
        self._effort.may_take = max(self._effort.may_take, _SLOW * seconds)

    def begin_manoeuvre(self, seconds: float) -> None:
        """Note a docking or an undocking that should take so long."""
        may_take = max(self._effort.may_take, _SLOW * seconds)
        self._effort, self._time = replace(self._effort, may_take=may_take), self._context.now

    def call_off(self, began: float) -> None:
        """Note that a trip is given up. It was under way, so even the way back is a real trip.

        Without a pose, nothing says that its time was spent in vain.
        """
        self.lose_place()
        if self._context.localisation.position is None and not self.is_stalled:
            self._effort.seconds = max(self._effort.seconds - (self._context.now - began), 0.0)

    def doubt_driving(self) -> None:
        """Note that a docking has hung. The robot counts as stalled until it is seen to move."""
        self._driving.is_stalled = True

    def watch(self, resting: bool = False) -> None:
        """Count the time since the last call, or since the goal began."""
        effort, now, position = self._effort, self._context.now, self._context.localisation.position
        effort.seconds, self._time = effort.seconds + now - self._time, now
        if position is None:
            self._limit = self._timeout + effort.may_take
        elif self._anchor and math.dist(self._anchor, position) >= _MOVED:
            self._anchor, effort.seconds, effort.is_stalled = position, 0.0, False
            if effort is not self._driving:
                self._driving = _Effort()
            elif not resting:
                self.has_driven = True
        else:
            self._anchor = self._anchor or position
            self._limit = max(self._timeout, effort.may_stand)
        effort.is_stalled |= effort.seconds > self._limit

    def arrive(self, name: str) -> None:
        """Note an arrival. One where the robot already stood proves nothing."""
        position = self._context.localisation.position
        stood = position and self._anchor and math.dist(self._anchor, position) < _MOVED
        if self._reached not in ("", name) and not (stood and self.is_stalled):
            self.has_driven = True
            self.reset()
        elif not (self._reached or self.is_stalled):
            self.reset()
        self._reached = name

    def reset(self) -> None:
        self._effort = self._driving = _Effort()
        self._anchor = None

    def lose_sight(self) -> None:
        """Note that someone else has the robot, whose next trip may be any length."""
        self.lose_place()
        if not self.is_stalled:
            self.reset()

    def lose_place(self) -> None:
        """Note that the robot may no longer be at its last goal."""
        self._anchor, self._reached = None, ""
