"""How near the robot has come to one goal."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from rte_patrol.patrol import Goal
from rte_patrol.roadmap.model import Position

_DETOUR = 1.5  # times the straight line that the rest of the path may be, with no wall between
_TOP_SPEED = 2.0  # m/s
_CORRECTION = 0.5  # m by which a sound localiser may move the pose at once
_NEW_PATH = 0.25  # m by which the rest of a path may vary while the robot stands
_UNDER_WAY = 0.5  # m from where it began, which no robot gets without a plan


class _Reading(NamedTuple):
    position: Position
    path_left: float  # 0 if there is no path
    time: float


class Approach:
    """Follows Nav2's feedback on a goal, or the robot's pose if that has none in the goal's frame.

    A distance counts once two readings in a row agree on it, each within the robot's reach of the
    one before. ``position`` is in the goal's frame, and distances are metres.
    """

    def __init__(
        self, goal: Goal, position: Callable[[], Position | None], clock: Callable[[], float]
    ) -> None:
        self._goal, self._position, self._clock = goal, position, clock
        self._pose = position()
        self._first: _Reading | None = None
        self._last: _Reading | None = None  # that was believed
        self._last_distance = self._least = math.inf
        self._has_feedback = self._has_paths = self._has_planned = False

    def on_feedback(self, message: Any) -> None:
        pose, path_left = message.feedback.current_pose, message.feedback.distance_remaining
        if pose.header.frame_id.lstrip("/") == self._goal.frame_id.lstrip("/"):
            if not self._has_feedback:
                self._has_feedback, self._first = True, None
            self._note((pose.pose.position.x, pose.pose.position.y), path_left)

    def least(self) -> float | None:
        """Return the least distance so far. A pose that has not changed may be an old one."""
        if not self._has_feedback and (pose := self._position()) and pose != self._pose:
            self._pose = pose
            self._note(pose, 0.0)
        return self._least if self._least < math.inf else None

    def _note(self, robot: Position, path_left: float) -> None:
        reading = _Reading(robot, path_left, self._clock())
        if not self._is_possible(reading):
            return
        self._first, self._last = self._first or reading, reading
        distance = math.inf
        if self._shows_the_way(reading, self._first):
            straight = math.dist(robot, self._goal.waypoint.position or robot)
            distance = max(straight, path_left / _DETOUR)
        self._least = min(self._least, max(distance, self._last_distance))
        self._last_distance = distance

    def _is_possible(self, reading: _Reading) -> bool:
        last = self._last or reading
        reach = _CORRECTION + _TOP_SPEED * abs(reading.time - last.time)
        return math.dist(reading.position, last.position) <= reach  # which a NaN is not

    def _shows_the_way(self, reading: _Reading, first: _Reading) -> bool:
        """Say whether a reading can tell a goal that is near from one behind a wall.

        Until Nav2 has planned for a goal, it gives the rest of its last path, or 0 for none. From
        a source that never gives a path, the straight line is all that there is.
        """
        self._has_paths |= reading.path_left > 0
        if not self._has_paths:
            return math.dist(reading.position, first.position) > _UNDER_WAY
        self._has_planned |= abs(reading.path_left - first.path_left) > _NEW_PATH
        return self._has_planned and reading.path_left > 0
