"""Noticing other clients' goals on an action, from its status topic. That needs no action type."""

import math
import time
from collections.abc import Callable, Iterable
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray

from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.subscriptions import latched

ACTIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
UNENDED = (*ACTIVE, GoalStatus.STATUS_CANCELING)
AT_ONCE = 1.0  # s of real time. Nav2 accepts a goal that it will not run, and aborts it this soon.


class StatusMonitor:
    """Follows the goals that others send to one action server."""

    def __init__(self, node: PatrolNode, action: str) -> None:
        self.action = action
        self.others: dict[bytes, int] = {}  # the status of each goal that is not ours
        self.expects: Callable[[bytes], bool] = lambda _: False  # a new one, sent on our behalf
        self._node = node
        self._topic = f"{action}/_action/status"
        self._servers = 0
        self._has_heard = False
        self._driving_since = math.inf  # on the node's clock; before it, others' goals are no news
        self._new_goal = self._dropped_goal = False
        self._recent: dict[bytes, float] = {}  # new goals, and when each came, in real time

    @property
    def busy_with_other(self) -> bool:
        """Nav2 counts a goal as running until its cancellation is complete, and so does this."""
        return any(status in UNENDED for status in self.others.values())

    def start(self) -> None:
        """Subscribe, which must wait until no other patroller can own a goal."""
        self._node.create_subscription(GoalStatusArray, self._topic, self._on_status, latched(5))

    def note_driving(self) -> None:
        """Note that the patrol has sent a goal. From the first on, others' goals are reported."""
        self._driving_since = min(self._driving_since, self._node.seconds())

    def check_server(self) -> bool:
        """Say once that the server has gone or was replaced, and forget its goals.

        Fast DDS lists a killed server for 20 s, so a quick respawn shows as a second one.
        """
        before, self._servers = self._servers, self._node.count_publishers(self._topic)
        lost = before > 0 and not 0 < self._servers <= before
        if lost:
            self.forget()
        return lost

    def forget(self) -> None:
        """Note that the server has gone, and its goals with it."""
        self.others = dict.fromkeys(self.others, GoalStatus.STATUS_ABORTED)

    def take_new_goal(self) -> bool:
        """Say once that someone else has sent a goal."""
        new, self._new_goal = self._new_goal, False
        return new

    def take_dropped_goal(self) -> bool:
        """Say once that such a goal was aborted as soon as it came, and none took its place."""
        dropped, self._dropped_goal = self._dropped_goal, False
        return dropped and not self.busy_with_other

    def _on_status(self, message: GoalStatusArray) -> None:
        self._read_others(message.status_list)

    def _read_others(self, entries: Iterable[Any]) -> None:
        listed = {goal_id(entry): entry for entry in entries}
        known, self.others = self.others, {goal: entry.status for goal, entry in listed.items()}
        now = time.monotonic()
        for goal, entry in listed.items():
            if goal not in known and not self.expects(goal) and self._is_news(entry):
                self._new_goal, self._recent[goal] = True, now
        self._has_heard = True
        for goal, came in list(self._recent.items()):
            if now > came + AT_ONCE:
                del self._recent[goal]
            elif self.others.get(goal) == GoalStatus.STATUS_ABORTED:
                del self._recent[goal]
                self._dropped_goal = True

    def _is_news(self, entry: Any) -> bool:
        """The first message is latched, and may list goals that ended many minutes ago."""
        if self._has_heard or entry.status in UNENDED:
            return self._driving_since < math.inf
        accepted = entry.goal_info.stamp
        return bool(accepted.sec + accepted.nanosec / 1e9 >= self._driving_since)


def goal_id(entry: Any) -> bytes:
    """Return the id in a GoalStatus."""
    return bytes(entry.goal_info.goal_id.uuid)
