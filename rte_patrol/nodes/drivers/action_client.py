"""One goal at a time on an action server that may refuse, abort, hang or vanish."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.drivers.goal_monitor import GoalMonitor
from rte_patrol.patrol import Outcome, Result

_VERDICT = 0.3  # s of real time after an abort, for word of a goal that pre-empted ours

_Listener = Callable[[Any], None] | None


@dataclass
class _SentGoal:
    """The goal in flight."""

    server: float | None  # when the server that it went to had appeared
    sent: float  # on the node's clock
    future: Any  # of its acceptance, and then of its result; None if there was no server
    accepted: bool = False
    ended: float | None = None  # in real time


class Action:
    """Judges goals by their status alone. ``patience`` is the seconds allowed for accepting one."""

    def __init__(self, node: PatrolNode, kind: Any, name: str, patience: float) -> None:
        self.name = name
        self.watch = GoalMonitor(node, name)
        self.appeared: float | None = None  # in real time; None while there is no server
        self._node, self._patience = node, patience
        self._client = ActionClient(node, kind, name)
        self._errand: _SentGoal | None = None
        self._cancelled_by_other = False
        self._servers = 0

    @property
    def busy(self) -> bool:
        return self._errand is not None

    def send(self, request: Any, on_feedback: _Listener = None) -> None:
        self.look_for_server()
        future = None if self.appeared is None else self._send(request, on_feedback)
        self._errand = _SentGoal(self.appeared, self._node.seconds(), future)

    def poll(self) -> Outcome | None:
        errand = self._errand
        if errand is None:
            return None
        if errand.future is None:
            return self._give_up(f"there is no action server {self.name}")
        if errand.future.done():
            return self._result(errand) if errand.accepted else self._acceptance(errand)
        self.look_for_server()
        if self.appeared != errand.server:
            return self._give_up("the action server has gone")
        if not errand.accepted and self._node.seconds() > errand.sent + self._patience:
            return self._give_up("the action server did not answer")
        return None

    def cancel(self) -> None:
        errand, self._errand = self._errand, None
        if errand and errand.future is not None:
            if not (errand.accepted and self._client.server_is_ready()):
                errand.future.cancel()  # no answer may come, and the client would keep it
            self.watch.abandon()

    def take_cancellation(self) -> bool:
        """Say once that someone else has cancelled our goal."""
        cancelled, self._cancelled_by_other = self._cancelled_by_other, False
        return cancelled

    def look_for_server(self) -> None:
        """Fast DDS lists a killed server for 20 s, so a quick respawn shows as a second one."""
        before, self._servers = self._servers, self._node.count_publishers(self.watch.topic)
        ready = self._client.server_is_ready()
        if self.appeared is not None and (not ready or self._servers > max(before, 1)):
            self.appeared = None
            self.watch.forget()
        if ready and self.appeared is None:
            self.appeared = time.monotonic()

    def _send(self, request: Any, on_feedback: _Listener) -> Any:
        """rclpy 9.1 makes a spare future per goal, and visits them all at each message for ever."""
        listed = getattr(self._client, "_futures", [])
        before = len(listed)
        future = self._client.send_goal_async(request, on_feedback, goal_uuid=self.watch.begin())
        listed[before:] = [future]
        return future

    def _acceptance(self, errand: _SentGoal) -> Outcome | None:
        handle = errand.future.result()
        if not handle.accepted:
            return self._end(Outcome(Result.UNAVAILABLE, "the goal was rejected"))
        errand.accepted, errand.future = True, handle.get_result_async()
        return None

    def _result(self, errand: _SentGoal) -> Outcome | None:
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
        self.watch.end()
        return outcome

    def _give_up(self, reason: str) -> Outcome:
        self.cancel()
        return Outcome(Result.UNAVAILABLE, reason)
