"""One goal at a time on an action server that may refuse, abort, hang or vanish."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.drivers.goal_monitor import GoalMonitor
from rte_patrol.patrol import Outcome, Result

_ABORT_DELAY = 0.3  # s of real time after an abort, for the status of a goal that caused it
# Fast DDS drops a killed server 20 s later, and then calls its successor not ready for a moment.
_UNREADY = 1.0  # s of real time

_Listener = Callable[[Any], None] | None


class Ending(NamedTuple):
    """How a server ended a goal: with success, with an abort, or by rejecting it."""

    request: Any
    status: int | None  # of GoalStatus; None if it was rejected
    result: Any = None
    feedback: Any = None  # the last, if there was any
    seconds: float = 0.0  # of real time from its acceptance

    @property
    def error_code(self) -> int:
        return getattr(self.result, "error_code", 0)  # Humble's NavigateToPose has none


def plain_outcome(ending: Ending) -> Outcome:
    """Return the outcome that an ending has by its status alone."""
    if ending.status is None:
        return Outcome(Result.UNAVAILABLE, "the goal was rejected")
    if ending.status == GoalStatus.STATUS_SUCCEEDED:
        return Outcome(Result.ARRIVED)
    details = (ending.error_code, getattr(ending.result, "error_msg", ""))
    reason = " ".join(str(detail) for detail in details if detail)
    return Outcome(Result.FAILED, f"aborted ({reason})" if reason else "aborted")


@dataclass
class _SentGoal:
    """The goal in flight."""

    request: Any
    on_feedback: _Listener
    server: float | None  # when the server that it went to had appeared
    sent: float  # on the node's clock
    future: Any = None  # of its acceptance, and then of its result; None if there was no server
    feedback: Any = None  # the latest
    accepted: float | None = None  # when, in real time
    ended: float | None = None  # likewise

    def hear(self, message: Any) -> None:
        self.feedback = message.feedback
        if self.on_feedback:
            self.on_feedback(message)


class _ActionClient(ActionClient):
    """A client that keeps nothing of earlier goals.

    rclpy 9.1 adds a spare future per goal, and visits them all at each message for ever. It also
    keeps the feedback callback of each goal that got no result.
    """

    _added: list[Any] | None = None  # the futures of the goal that is being sent

    def add_future(self, future: Any) -> None:
        super().add_future(future)
        if self._added is not None:
            self._added.append(future)

    def send_goal_async(self, goal: Any, on_feedback: _Listener, goal_uuid: Any) -> Any:
        self._added = []
        getattr(self, "_feedback_callbacks", {}).clear()
        future = super().send_goal_async(goal, on_feedback, goal_uuid=goal_uuid)
        added, self._added = self._added, None
        for spare in added:
            if spare is not future:
                self.remove_future(spare)
        return future


class Action:
    """A client of one action, which turns each goal's end into an ``Outcome``.

    ``patience`` is the seconds allowed for accepting one. ``judge`` says what an ending means.
    """

    def __init__(
        self,
        node: PatrolNode,
        kind: Any,
        name: str,
        patience: float,
        judge: Callable[[Ending], Outcome] = plain_outcome,
    ) -> None:
        self.name = name
        self.monitor = GoalMonitor(node, name)
        self.appeared: float | None = None  # in real time; None while there is no server
        self._node, self._patience, self._judge = node, patience, judge
        self._client = _ActionClient(node, kind, name)
        self._goal: _SentGoal | None = None
        self._cancelled_by_other = False
        self._was_ready = 0.0  # when, in real time

    @property
    def busy(self) -> bool:
        return self._goal is not None

    def send(self, request: Any, on_feedback: _Listener = None) -> None:
        """Send a goal. Nav2 aborts one that still runs, without stopping the robot."""
        self.look_for_server()
        self._goal = goal = _SentGoal(request, on_feedback, self.appeared, self._node.seconds())
        if self.appeared is not None:
            goal.future = self._client.send_goal_async(request, goal.hear, self.monitor.begin())

    def poll(self) -> Outcome | None:
        """Return the goal's outcome once, when it has ended or its server is gone."""
        goal = self._goal
        if goal is None:
            return None
        if goal.future is None:
            return self._give_up(f"there is no action server {self.name}")
        if goal.future.done():
            return self._result(goal) if goal.accepted else self._acceptance(goal)
        self.look_for_server()
        if self.appeared != goal.server:
            return self._give_up("the action server has gone")
        if not goal.accepted and self._node.seconds() > goal.sent + self._patience:
            return self._give_up("the action server did not answer")
        return None

    def cancel(self) -> None:
        goal, self._goal = self._goal, None
        if goal and goal.future is not None:
            if not (goal.accepted and self._client.server_is_ready()):
                goal.future.cancel()  # no answer may come, and the client would keep it
            self.monitor.abandon()

    def take_cancellation(self) -> bool:
        """Say once that someone else has cancelled our goal."""
        cancelled, self._cancelled_by_other = self._cancelled_by_other, False
        return cancelled

    def look_for_server(self) -> None:
        """Bring ``appeared`` up to date. A restarted server counts as a new one."""
        lost, ready = self.monitor.check_server(), self._client.server_is_ready()
        self._was_ready = time.monotonic() if ready else self._was_ready
        if self.appeared is not None and (lost or time.monotonic() > self._was_ready + _UNREADY):
            self.appeared = None
            self.monitor.forget()
        if ready and self.appeared is None:
            self.appeared = time.monotonic()

    def _acceptance(self, goal: _SentGoal) -> Outcome | None:
        handle = goal.future.result()
        if not handle.accepted:
            return self._end(self._judge(Ending(goal.request, None)))
        goal.accepted, goal.future = time.monotonic(), handle.get_result_async()
        return None

    def _result(self, goal: _SentGoal) -> Outcome | None:
        assert goal.accepted is not None
        response = goal.future.result()
        status, goal.ended = response.status, goal.ended or time.monotonic()
        if status == GoalStatus.STATUS_CANCELED:
            self._cancelled_by_other = True  # our own cancellations never get this far
            return self._end(None)
        if status not in (GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_ABORTED):
            return self._end(Outcome(Result.UNAVAILABLE, "the action server has lost the goal"))
        # Nav2 also aborts a goal because of someone else's, which only the status topics tell.
        if status == GoalStatus.STATUS_ABORTED and time.monotonic() < goal.ended + _ABORT_DELAY:
            return None
        seconds = goal.ended - goal.accepted
        ending = Ending(goal.request, status, response.result, goal.feedback, seconds)
        return self._end(self._judge(ending))

    def _end(self, outcome: Outcome | None) -> Outcome | None:
        self._goal = None
        self.monitor.end()
        return outcome

    def _give_up(self, reason: str) -> Outcome:
        self.cancel()
        return Outcome(Result.UNAVAILABLE, reason)
