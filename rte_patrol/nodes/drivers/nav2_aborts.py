"""Whether an aborted NavigateToPose goal can be its waypoint's fault.

A waypoint that is blamed gets left out, which is no cure for a fault of Nav2 or of its settings.
"""

from action_msgs.msg import GoalStatus

from rte_patrol.nodes.drivers.action_client import Ending, plain_outcome
from rte_patrol.patrol import Outcome, Result

_NO_TREE, _NO_TRANSFORM = "Nav2 cannot load the behaviour tree", "Nav2 lacks a transform"
# Error codes, from nav2_msgs' actions, that no waypoint can cause. Each server has its own hundred.
_CAUSES = {
    code: cause
    for cause, codes in {
        "a server of Nav2 does not take goals": (1, 2),
        "Nav2 has no such controller": (101,),
        "Nav2's controller timed out": (107, 108),
        "Nav2 has no such planner": (201, 301),
        "the robot is outside Nav2's map": (203, 303),
        "Nav2 takes the robot to be inside an obstacle": (205, 305),
        "Nav2's route server has no valid graph": (402,),
        "Nav2's route server cannot use an edge scorer": (407,),
        "Nav2 has no such smoother": (501,),
        "Nav2's behaviour tree backs up by an invalid distance": (713,),
        _NO_TREE: (9001,),
        _NO_TRANSFORM: (102, 202, 302, 401, 702, 712, 9002),
        "a server of Nav2 did not answer in time": (9003,),
    }.items()
    for code in codes
}
_LOADING = 10.0  # s of real time in which Nav2 has either started a goal's tree or given up


class AbortJudge:
    """Turns the endings of goals into outcomes, by their error codes or else by their feedback."""

    def __init__(self) -> None:
        self._has_arrived = self._has_given_feedback = False

    def __call__(self, ending: Ending) -> Outcome:
        outcome = plain_outcome(ending)
        self._has_arrived |= outcome.result is Result.ARRIVED
        self._has_given_feedback |= ending.feedback is not None
        if ending.status == GoalStatus.STATUS_ABORTED and (cause := self._cause(ending)):
            return Outcome(Result.UNAVAILABLE, f"{outcome.reason}: {cause}")
        return outcome

    def _cause(self, ending: Ending) -> str | None:
        """Return what failed, if that cannot be the waypoint."""
        if ending.error_code:
            return _CAUSES.get(ending.error_code)
        if ending.feedback is not None:
            return _NO_TRANSFORM if _has_no_pose(ending) else None
        # Nav2 gives feedback at each tick of its tree, but another server may never give any.
        is_always_silent = self._has_arrived and not self._has_given_feedback
        if is_always_silent or ending.seconds > _LOADING:
            return None
        return f"{_NO_TREE} or lacks a transform, as it gave up before it began"


def _has_no_pose(ending: Ending) -> bool:
    """Say whether the last feedback is Humble's without tf: the origin of the robot's own frame."""
    robot, goal = ending.feedback.current_pose, ending.request.pose
    frames = {pose.header.frame_id.lstrip("/") for pose in (robot, goal)}
    is_origin = robot.pose.position.x == robot.pose.position.y == 0
    return is_origin and len(frames - {""}) == 2
