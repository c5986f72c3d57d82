"""Telling our goals from others' on an action's status topic, and cancelling ours."""

import os
import time
from collections import deque
from typing import Any

from action_msgs.msg import GoalStatusArray
from action_msgs.srv import CancelGoal
from unique_identifier_msgs.msg import UUID

from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.drivers.status_monitor import ACTIVE, UNENDED, StatusMonitor, goal_id

# Our goal ids start with this, so a restarted patroller knows a goal that it left running.
_SIGNATURE = b"rteP"
_OURS = _SIGNATURE + os.urandom(4)  # and those of this process with this
# Seconds of real time before another patroller's goal counts as left behind. If that patroller is
# alive, discovery has found it by then, and this one has given way.
_LEFT_BEHIND = 5.0
_ALREADY_ENDED = CancelGoal.Response.ERROR_GOAL_TERMINATED
_CANCEL_PATIENCE = 2.0  # s of real time


class GoalMonitor(StatusMonitor):
    """Follows an action that the patrol sends goals to, and cancels those that it has left."""

    def __init__(self, node: PatrolNode, action: str) -> None:
        super().__init__(node, action)
        self.own_goal_listed = False  # whether a goal of ours is still listed as not ended
        self._current: bytes | None = None
        self._replaced: bytes | None = None  # ours, which runs until the server takes the current
        self._earlier: dict[bytes, float] = {}  # the goals of other patrollers, and since when
        self._ended: deque[bytes] = deque(maxlen=64)  # ours, whose stale statuses mean nothing
        self._cancelling: dict[bytes, tuple[float, Any]] = {}
        self._canceller = node.create_client(CancelGoal, f"{action}/_action/cancel_goal")

    def begin(self) -> UUID:
        """Return the id for a new current goal, which is to replace any that is still current."""
        self._replaced, self._current = self._current, _OURS + os.urandom(8)
        return UUID(uuid=list(self._current))

    def is_current(self, goal: bytes) -> bool:
        return goal == self._current

    def end(self) -> None:
        """Note that the current goal is over. If it was rejected, that before it may still run."""
        if self._current:
            self._ended.append(self._current)
        self._current = None
        self.abandon()

    def abandon(self) -> None:
        """Cancel the current goal: now, and again should the server accept it late."""
        for goal in filter(None, (self._replaced, self._current)):
            self.cancel(goal)
        self._current = self._replaced = None

    def forget(self) -> None:
        super().forget()
        self.own_goal_listed, self._earlier = False, {}

    def has_earlier_goal(self) -> bool:
        """Say whether another patroller's goal runs, and cancel any that has been left behind."""
        for goal, since in list(self._earlier.items()):
            if time.monotonic() > since + _LEFT_BEHIND:
                del self._earlier[goal]
                self.cancel(goal)
        return bool(self._earlier)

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
        earlier, self._earlier, self.own_goal_listed = self._earlier, {}, False
        others = []
        for entry in message.status_list:
            goal, status = goal_id(entry), entry.status
            if status not in UNENDED:
                self._stop_waiting(goal)
                self._replaced = None if goal == self._replaced else self._replaced
            if not goal.startswith(_SIGNATURE):
                others.append(entry)
            elif status in UNENDED and goal not in self._ended:
                self.own_goal_listed = True
                if status in ACTIVE and not goal.startswith(_OURS):
                    self._earlier[goal] = earlier.get(goal, time.monotonic())
                elif status in ACTIVE and goal not in (self._current, self._replaced):
                    self.cancel(goal)
        self._read_others(others)
