"""How near the robot has come to one goal."""

import math
from typing import Any

from rte_patrol.nodes.drivers.poses import Poses
from rte_patrol.patrol import Goal
from rte_patrol.roadmap.model import Position

_DETOUR = 1.5  # times the straight line that the rest of the path may be, with no wall between


class Approach:
    """Follows Nav2's feedback on a goal, or the robot's pose if that has none in the goal's frame.

    Distances are metres.
    """

    def __init__(self, goal: Goal, poses: Poses) -> None:
        self._goal, self._poses = goal, poses
        self._first_pose = poses.position(goal.frame_id)
        self._least = math.inf
        self._has_feedback = False

    def on_feedback(self, message: Any) -> None:
        pose, path_left = message.feedback.current_pose, message.feedback.distance_remaining
        if pose.header.frame_id.lstrip("/") == self._goal.frame_id.lstrip("/"):
            self._has_feedback = True
            self._note((pose.pose.position.x, pose.pose.position.y), path_left)

    def least(self) -> float | None:
        """Return the least distance so far. A pose that has not changed may be an old one."""
        pose = None if self._has_feedback else self._poses.position(self._goal.frame_id)
        if pose and pose != self._first_pose:
            self._note(pose, 0.0)
        return self._least if self._least < math.inf else None

    def _note(self, robot: Position, path_left: float) -> None:
        straight = math.dist(robot, self._goal.waypoint.position or robot)
        self._least = min(self._least, max(straight, path_left / _DETOUR))
