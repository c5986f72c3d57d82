"""What a patrol reports. The messages of the same names in msg/ document each field."""

import math
from typing import NamedTuple

from rte_patrol.incidents.incident import Incident
from rte_patrol.patrol.robot_state import RobotState


class Visit(NamedTuple):
    """An arrival at a waypoint, or the end of a wait there. Times are seconds of patrol time."""

    robot_id: str
    run_id: str
    policy_id: str
    sequence: int
    waypoint: str
    state: int
    priority: float
    previous: str
    patrol_time: float
    planned_time: float
    measured_time: float
    direct: bool
    tick: float
    time_scale: float
    simulated: bool

    def is_sound(self) -> bool:
        """Say whether the numbers make sense, which those of a foreign message may not."""
        total = self.patrol_time + self.tick + self.time_scale + self.priority
        return (
            math.isfinite(total) and self.tick > 1e-13 and min(self.time_scale, self.priority) >= 0
        )


class NavigationFailure(NamedTuple):
    """A goal that did not end in an arrival."""

    robot_id: str
    run_id: str
    policy_id: str
    sequence: int
    waypoint: str
    previous: str
    patrol_time: float
    reason: str
    left_out: bool


class TaskResult(NamedTuple):
    """How the task at a waypoint has ended."""

    robot_id: str
    run_id: str
    policy_id: str
    sequence: int
    patrol_time: float
    waypoint: str
    task: str
    duration: float
    success: bool
    message: str


class MissedDeadline(NamedTuple):
    """A waypoint that has gone unvisited for longer than its limit."""

    robot_id: str
    run_id: str
    policy_id: str
    sequence: int
    patrol_time: float
    waypoint: str
    limit: float
    deadline: float
    cause: str


RunEvent = Visit | NavigationFailure | TaskResult | MissedDeadline | RobotState  # numbered by run
Event = RunEvent | Incident
