"""Which of Nav2's feedback, and which poses, show that the robot is near its goal."""

import math

import pytest

from rte_patrol.patrol import Goal
from rte_patrol.roadmap import Waypoint

GOAL = Goal(Waypoint("w", 1, 5.0, 0.0), 0.0, "map", 0.0, 10.0)
RADIUS = 0.8


class Drive:
    """A robot on the x axis, of which news comes ten times a second."""

    def __init__(self):
        self._action = pytest.importorskip("nav2_msgs.action").NavigateToPose
        from rte_patrol.nodes.drivers.approach import Approach

        self._pose, self._now = None, 0.0
        self._approach = Approach(GOAL, lambda: self._pose, lambda: self._now)

    def feedback(self, x, path_left=None):
        feedback = self._action.Feedback()
        feedback.current_pose.header.frame_id = "map"
        feedback.current_pose.pose.position.x = float(x)
        feedback.distance_remaining = float(5 - x if path_left is None else path_left)
        self._approach.on_feedback(self._action.Impl.FeedbackMessage(feedback=feedback))
        return self._is_near()

    def pose(self, x):
        self._pose = (x, 0.0)
        return self._is_near()

    def _is_near(self):
        self._now += 0.1
        least = self._approach.least()
        return least is not None and least <= RADIUS


def way(start, end):
    return [tenth / 10 for tenth in range(round(10 * start), round(10 * end))]


@pytest.mark.parametrize("source", ["feedback", "pose"])
@pytest.mark.parametrize("wrong", [[4.9], [4.9, 4.8, 4.9], [math.nan]])
@pytest.mark.parametrize("at", [0, 1])
def test_a_jump_to_beside_the_goal_is_not_near(source, wrong, at):
    tell = getattr(Drive(), source)
    assert not any(map(tell, [*way(0, at), *wrong, *way(at, 4.2)]))
    assert any(map(tell, way(4.2, 4.5)))


def test_one_pose_is_not_near_however_long_it_stands():
    assert not any(map(Drive().pose, [*way(0, 1), *[1.0] * 100, *[4.9] * 100]))


@pytest.mark.parametrize("earlier_path", [0.0, 0.2])
def test_behind_a_wall_nothing_is_near_before_the_first_plan_or_after_a_failed_one(earlier_path):
    drive = Drive()
    assert not any(drive.feedback(4.4, left) for left in [earlier_path] * 5 + [9, 9, 0, 0, 9])
    assert any(drive.feedback(4.4, left) for left in (0.6, 0.6))


def test_a_server_that_never_tells_its_path_is_believed_once_the_robot_is_under_way():
    drive = Drive()
    assert any(drive.feedback(x, 0) for x in way(3, 4.5))
