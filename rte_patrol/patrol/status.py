"""Saying what the robot is doing and why, and accounting for each deadline that it misses."""

import math

from rte_patrol.errors import listing
from rte_patrol.patrol.context import PatrolContext, Phase, Wait
from rte_patrol.patrol.events import MissedDeadline, Status
from rte_patrol.patrol.routing.move_selector import MoveSelector

_ROUTINE = (Phase.DRIVING, Phase.STAYING)  # too frequent to report


class StatusReporter:
    def __init__(self, context: PatrolContext, selector: MoveSelector) -> None:
        self.wait = Wait(Phase.WAITING, "for a policy")  # what the robot is doing
        self._context, self._selector = context, selector
        self._on_duty = False
        self._off_duty = self._since = 0.0
        self._trouble, self._trouble_time = "", -math.inf  # the latest, and when it was last so
        self._missed = 0
        self._catching_up = False
        self._said: object = None

    def note(self, wait: Wait, stuck: bool) -> None:
        if (on_duty := wait.phase.on_duty and not stuck) != self._on_duty:
            self._off_duty, self._since = self._off_duty_time(), self._context.now
        self.wait, self._on_duty = wait, on_duty
        if wait.phase is Phase.WAITING and not self._context.driver.settled():
            return  # whatever cancelled the goal is to blame
        if wait.phase not in _ROUTINE and (wait.phase is not Phase.UNDOCKING or not self._trouble):
            self.blame(f"the robot was {wait.phase.value} {wait.detail}")

    def blame(self, trouble: str) -> None:
        self._trouble, self._trouble_time = trouble, self._context.now

    def missed(self, left_out: dict[str, float]) -> MissedDeadline | None:
        """Return a deadline that has passed, once."""
        loaded, now = self._selector.loaded, self._context.now
        if not (loaded and loaded.deadlines and loaded.deadlines.due <= now):
            return None
        waypoint, limit, deadline = loaded.deadlines.take_missed()
        name = loaded.policy.waypoints[waypoint].name
        if name in left_out:
            cause = "the robot could not get there"
        elif not loaded.deadlines.attainable and self.wait.phase.on_duty:
            cause = "the robot stands in for another, and has too much to guard"
        elif self._trouble_time > deadline - 2 * limit:
            cause = self._trouble
        else:
            cause = "trips took longer than planned"
        self._missed, self._catching_up = self._missed + 1, True
        return self._context.event(
            MissedDeadline, waypoint=name, limit=limit, deadline=deadline, cause=cause
        )

    def has_news(self, fault: str) -> bool:
        self._catching_up = self._catching_up and bool(self.overdue())
        return (*self._doing(), fault, len(self._selector.closed)) != self._said

    def status(self, fault: str, battery: float) -> Status:
        selector, (activity, reason) = self._selector, self._doing()
        self._said = (activity, reason, fault, len(selector.closed))
        return self._context.event(
            Status,
            activity=activity,
            reason=reason,
            on_duty=self._on_duty,
            fault=fault,
            battery=battery,
            overdue=self.overdue(),
            closed=sorted(selector.closed),
            off_duty_time=self._off_duty_time(),
            moves=selector.moves,
            overruled=selector.overruled,
            missed_deadlines=self._missed,
            simulated=self._context.driver.simulated,
        )

    def overdue(self) -> list[str]:
        loaded = self._selector.loaded
        if not (loaded and loaded.deadlines):
            return []
        names = (
            loaded.policy.waypoints[i].name for i in loaded.deadlines.overdue(self._context.now)
        )
        return [name for name in names if name not in self._selector.closed]

    def _doing(self) -> tuple[str, str]:
        if self.wait.phase.on_duty and not self._on_duty:
            return "stuck", "because its goals keep failing"
        if self.wait.phase not in _ROUTINE:
            return self.wait.phase.value, self.wait.detail
        if self._catching_up:
            return "patrolling", "to make up for missed deadlines"
        closed = self._selector.closed
        return "patrolling", f"without {listing(sorted(closed))}" if closed else "by the policy"

    def _off_duty_time(self) -> float:
        return self._off_duty + (0.0 if self._on_duty else self._context.now - self._since)
