"""Keeping track of whose goals an action server is running, from its status topic."""

import os
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from rclpy.node import Node
from unique_identifier_msgs.msg import UUID

from rte_patrol.nodes.common.subscriptions import latched

# Our goal ids start with this, so a restarted patroller knows a goal that it left running.
_SIGNATURE = b"rteP"
_OURS = _SIGNATURE + os.urandom(4)  # and those of this process with this
# Seconds of real time before another patroller's goal counts as left behind. If that patroller is
# alive, discovery has found it by then, and this one has given way.
_LEFT_BEHIND = 5.0
ACTIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
UNENDED = (*ACTIVE, GoalStatus.STATUS_CANCELING)
_ALREADY_ENDED = CancelGoal.Response.ERROR_GOAL_TERMINATED
_CANCEL_PATIENCE = 2.0  # s of real time


class GoalMonitor:
    """Cancels any goal of ours but the current one, and notices the goals of others."""

    def __init__(self, node: Node, action: str) -> None:
        self.topic = f"{action}/_action/status"
        self.busy_with_other = False
        self.winding_down = False  # whether a goal of ours is still listed as not ended
        self.engaged = False  # others' goals are no intrusion until we have sent one
        self.others: dict[bytes, int] = {}  # the status of each goal that is not ours
        self.expects: Callable[[bytes], bool] = lambda _: False  # a new one, sent on our behalf
        self._current: bytes | None = None
        self._strays: dict[bytes, float] = {}  # of other patrollers, and since when
        self._intrusion = False
        self._over: deque[bytes] = deque(maxlen=64)  # ours, whose stale statuses mean nothing
        self._cancelling: dict[bytes, tuple[float, Any]] = {}
        self._canceller = node.create_client(CancelGoal, f"{action}/_action/cancel_goal")
        self._node = node

    def start(self) -> None:
        """Begin to watch, which must wait until no other patroller can own a goal."""
        self._node.create_subscription(GoalStatusArray, self.topic, self._on_status, latched(5))

    def begin(self) -> UUID:
        """Return the id for a new current goal."""
        self._current = _OURS + os.urandom(8)
        return UUID(uuid=list(self._current))

    def is_current(self, goal: bytes) -> bool:
        return goal == self._current

    def end(self) -> None:
        """Note that the current goal is over."""
        if self._current:
            self._over.append(self._current)
        self._current = None

    def abandon(self) -> None:
        """Cancel the current goal: now, and again should the server accept it late."""
        if self._current:
            self.cancel(self._current)
        self._current = None

    def forget(self) -> None:
        """Note that the server has gone, and its goals with it."""
        self.busy_with_other = self.winding_down = False
        self._strays = {}
        self.others = dict.fromkeys(self.others, GoalStatus.STATUS_ABORTED)

    def has_strays(self) -> bool:
        """Say whether another patroller's goal runs, and cancel any that has been left behind."""
        for goal, since in list(self._strays.items()):
            if time.monotonic() > since + _LEFT_BEHIND:
                del self._strays[goal]
                self.cancel(goal)
        return bool(self._strays)

    def take_intrusion(self) -> bool:
        """Say once that someone else has sent a goal."""
        intrusion, self._intrusion = self._intrusion, False
        return intrusion

    def settled(self) -> bool:
        """Say whether every cancelled goal has ended, or has had its time to."""
        for goal, (sent, answer) in list(self._cancelling.items()):
            ended_first = answer.done() and answer.result().return_code == _ALREADY_ENDED
            if ended_first or time.monotonic() > sent + _CANCEL_PATIENCE:
                self._stop_waiting(goal)
        return not self._cancelling

    def cancel(self, goal: bytes) -> None:
        self._stop_waiting(goal)
        request = CancelGoal.Request()
        request.goal_info.goal_id = UUID(uuid=list(goal))
        self._cancelling[goal] = (time.monotonic(), self._canceller.call_async(request))

    def _stop_waiting(self, goal: bytes) -> None:
        if goal in self._cancelling:
            self._canceller.remove_pending_request(self._cancelling.pop(goal)[1])

    def _on_status(self, message: GoalStatusArray) -> None:
        known, self.others, self.winding_down = self.others, {}, False
        strays, self._strays = self._strays, {}
        for entry in message.status_list:
            goal, status = bytes(entry.goal_info.goal_id.uuid), entry.status
            if status not in UNENDED:
                self._stop_waiting(goal)
            if not goal.startswith(_SIGNATURE):
                self.others[goal] = status
            elif status in UNENDED and goal not in self._over:
                self.winding_down = True
                if status in ACTIVE and not goal.startswith(_OURS):
                    self._strays[goal] = strays.get(goal, time.monotonic())
                elif status in ACTIVE and goal != self._current:
                    self.cancel(goal)
        self.busy_with_other = any(status in ACTIVE for status in self.others.values())
        for goal in self.others:
            if goal not in known and not self.expects(goal):
                self._intrusion |= self.engaged
