"""Driving through Nav2's NavigateToPose action."""

import math
import time
from dataclasses import dataclass
from typing import Any

from action_msgs.msg import GoalStatus
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient

from rte_patrol.errors import quoted, require_positive
from rte_patrol.markov import Policy
from rte_patrol.nodes import catalogue
from rte_patrol.nodes.base import PatrolNode
from rte_patrol.nodes.drivers.goal_watch import GoalWatch
from rte_patrol.nodes.drivers.poses import Poses
from rte_patrol.patrol import Driver, Goal, Outcome, Result
from rte_patrol.patrol.driver import OPERATOR_GOAL

# Seconds of real time, which messages between processes take whatever the clock does.
_FIRST_LOOK = 1.0  # for the pose and for others' goals, once the server has appeared
_LOOK_FOR_POSE = 5.0  # at the very start, if something may be about to give a pose
_VERDICT = 0.3  # after an abort, for word of a goal that pre-empted ours


@dataclass
class _Errand:
    """The goal in flight."""

    server: float | None  # when the server that it went to had appeared
    sent: float  # on the node's clock
    future: Any  # of its acceptance, and then of its result
    accepted: bool = False
    ended: float | None = None  # in real time


class Nav2Driver(Driver):
    """Needs nothing of Nav2 but the action server, and judges goals by their status alone."""

    def __init__(self, node: PatrolNode) -> None:
        values = node.parameters.read(catalogue.NAV2)
        self._tree, self._patience = values["behavior_tree"], values["accept_timeout"]
        require_positive("accept_timeout", self._patience)
        self._node = node
        self.interface = node.resolve("action", values["action"])
        self._poses = Poses(node, values["base_frame"], values["pose_topic"])
        self._client = ActionClient(node, NavigateToPose, self.interface)
        self._watch = GoalWatch(node, self.interface)
        self._errand: _Errand | None = None
        self._cancelled_by_other = False
        self._appeared: float | None = None  # in real time; None while there is no server
        self._servers = 0
        self._has_driven = False

    def take_charge(self) -> None:
        self._watch.start()

    def waiting_for(self) -> str | None:
        self._look_for_server()
        if self._appeared is None:
            return f"the action server {self.interface}"
        look = _LOOK_FOR_POSE if not self._has_driven and self._poses.is_expected() else _FIRST_LOOK
        if time.monotonic() < self._appeared + look:
            return f"a first look at {self.interface} and at the robot's pose"
        if self._watch.busy_with_other:
            return "someone else's goal to end"
        return None if self._watch.settled() else "the last goal to be cancelled"

    def position(self, policy: Policy) -> tuple[float, float] | None:
        return self._poses.position(policy.frame_id)

    def go(self, goal: Goal) -> None:
        if not self._has_driven and self._poses.position(goal.frame_id) is None:
            self._node.get_logger().warning(
                f"the robot's pose in {quoted(goal.frame_id)} is unknown, so it starts at "
                f"{quoted(goal.waypoint.name)}, which may not be the nearest waypoint. Looked "
                f"for {self._poses}."
            )
        self._has_driven = True
        request = NavigateToPose.Goal(behavior_tree=self._tree)
        request.pose.header = self._node.header(goal.frame_id)
        pose = request.pose.pose
        pose.position.x, pose.position.y = goal.waypoint.x, goal.waypoint.y
        pose.orientation.z, pose.orientation.w = math.sin(goal.yaw / 2), math.cos(goal.yaw / 2)
        self._errand = _Errand(self._appeared, self._node.seconds(), self._send(request))

    def poll(self, now: float) -> Outcome | None:
        errand = self._errand
        if errand is None:
            return None
        if errand.future.done():
            return self._result(errand) if errand.accepted else self._acceptance(errand)
        self._look_for_server()
        if self._appeared is None or self._appeared != errand.server:
            return self._give_up("the action server has gone")
        if not errand.accepted and self._node.seconds() > errand.sent + self._patience:
            return self._give_up("the action server did not answer")
        return None

    def cancel(self) -> None:
        if self._errand:
            if not (self._errand.accepted and self._client.server_is_ready()):
                self._errand.future.cancel()  # no answer may come, and the client would keep it
            self._watch.abandon()
            self._errand = None

    def overruled(self) -> str | None:
        self._look_for_server()  # a paused patrol calls nothing else
        self._poses.update()
        cancelled, self._cancelled_by_other = self._cancelled_by_other, False
        if self._watch.take_intrusion():
            return OPERATOR_GOAL
        return "someone else cancelled its goal" if cancelled else None

    def settled(self) -> bool:
        return self._watch.settled()

    def _send(self, request: NavigateToPose.Goal) -> Any:
        """rclpy 9.1 makes a spare future per goal, and visits them all at each message for ever."""
        listed = getattr(self._client, "_futures", [])
        before = len(listed)
        future = self._client.send_goal_async(request, goal_uuid=self._watch.begin())
        listed[before:] = [future]
        return future

    def _acceptance(self, errand: _Errand) -> Outcome | None:
        handle = errand.future.result()
        if not handle.accepted:
            return self._end(Outcome(Result.UNAVAILABLE, "the goal was rejected"))
        errand.accepted, errand.future = True, handle.get_result_async()
        return None

    def _result(self, errand: _Errand) -> Outcome | None:
        response = errand.future.result()
        if response.status == GoalStatus.STATUS_SUCCEEDED:
            return self._end(Outcome(Result.ARRIVED))
        if response.status == GoalStatus.STATUS_CANCELED:
            self._cancelled_by_other = True  # our own cancellations never get this far
            return self._end(None)
        if response.status != GoalStatus.STATUS_ABORTED:
            return self._end(Outcome(Result.UNAVAILABLE, "the action server has lost the goal"))
        # Nav2 also aborts a goal to make way for another, which only the status topic tells.
        errand.ended = errand.ended or time.monotonic()
        if time.monotonic() < errand.ended + _VERDICT:
            return None
        details = (getattr(response.result, name, "") for name in ("error_code", "error_msg"))
        reason = " ".join(str(detail) for detail in details if detail)  # none on Humble
        return self._end(Outcome(Result.FAILED, f"aborted ({reason})" if reason else "aborted"))

    def _end(self, outcome: Outcome | None) -> Outcome | None:
        self._errand = None
        self._watch.end()
        return outcome

    def _give_up(self, reason: str) -> Outcome:
        self.cancel()
        return Outcome(Result.UNAVAILABLE, reason)

    def _look_for_server(self) -> None:
        """Fast DDS lists a killed server for 20 s, so a quick respawn shows as a second one."""
        before, self._servers = self._servers, self._node.count_publishers(self._watch.topic)
        ready = self._client.server_is_ready()
        if self._appeared is not None and (not ready or self._servers > max(before, 1)):
            self._appeared = None
            self._watch.forget()
        if ready and self._appeared is None:
            self._appeared = time.monotonic()
