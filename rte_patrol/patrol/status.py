"""Saying what the robot is doing and why, and accounting for each deadline that it misses."""

import math

from rte_patrol.errors import listing
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.duty import Phase, Wait
from rte_patrol.patrol.events import MissedDeadline, Status
from rte_patrol.patrol.goal_runner import GoalRunner
from rte_patrol.patrol.routing.move_selector import MoveSelector

_ROUTINE = (Phase.DRIVING, Phase.STAYING)  # too frequent to report


class StatusReporter:
    """Makes statuses and missed deadlines, from what the patrol has been waiting in."""

    def __init__(
        self, context: PatrolContext, selector: MoveSelector, goal_runner: GoalRunner
    ) -> None:
        self.wait = Wait(Phase.WAITING, "for a policy")  # what the robot is doing
        self._context, self._selector, self._goal_runner = context, selector, goal_runner
        self._on_duty = False
        self._off_duty = self._since = self._phase_began = 0.0
        self._trouble, self._trouble_time = "", -math.inf  # the latest, and when it was last so
        self._missed = 0
        self._catching_up = False
        self._said: object = None

    @property
    def phase_time(self) -> float:
        """For how long the robot has been in its present phase."""
        return self._context.now - self._phase_began

    @property
    def is_routine(self) -> bool:
        """Whether the latest status still holds for as long as the robot makes its moves."""
        return self._on_duty and self.wait.phase in _ROUTINE and not self._catching_up

    def note(self, wait: Wait) -> None:
        on_duty = wait.is_on_duty(self._context.now) and not self._goal_runner.is_stuck
        if on_duty != self._on_duty:
            self._off_duty, self._since = self._off_duty_time(), self._context.now
        if wait.phase is not self.wait.phase:
            self._phase_began = self._context.now
        self.wait, self._on_duty = wait, on_duty
        if wait.phase is Phase.WAITING and not self._context.driver.settled():
            return  # whatever cancelled the goal is to blame
        if on_duty and self._selector.top_ups.under_way:
            return  # the deadlines have allowed for it
        if wait.phase.on_duty and not on_duty:
            self.blame("the robot was stuck")
        elif wait.phase not in _ROUTINE and (
            wait.phase is not Phase.UNDOCKING or not self._trouble
        ):
            self.blame(f"the robot was {wait.phase.value} {wait.detail}")

    def blame(self, trouble: str) -> None:
        self._trouble, self._trouble_time = trouble, self._context.now

    def missed(self) -> MissedDeadline | None:
        """Return a deadline that has passed, once."""
        selector, loaded = self._selector, self._selector.loaded
        if loaded is None or selector.absences.due > self._context.now:
            return None
        name, limit, deadline = selector.absences.take_missed()
        if name in selector.reachability.unreachable and self._on_duty:
            cause = "the robot could not get there"
        elif loaded.filter and not loaded.filter.attainable and self._on_duty:
            cause = "the robot stands in for another, and has too much to guard"
        elif self._trouble_time > deadline - 2 * limit:
            cause = self._trouble
        elif loaded.policy.top_ups and not loaded.room:
            cause = "its limit leaves no time for top-ups"
        elif name in selector.absences.taken_over:
            cause = "the robot has only just taken it over"
        else:
            cause = "trips took longer than planned"
        self._missed, self._catching_up = self._missed + 1, True
        return self._context.event(
            MissedDeadline, waypoint=name, limit=limit, deadline=deadline, cause=cause
        )

    def has_news(self, fault: str) -> bool:
        self._catching_up = self._catching_up and bool(self._selector.absences.overdue())
        return (*self._doing(), self._on_duty, fault, self._selector.closures.closed) != self._said

    def status(self, fault: str, battery: float) -> Status:
        selector, (phase, reason) = self._selector, self._doing()
        self._said = (phase, reason, self._on_duty, fault, set(selector.closures.closed))
        return self._context.event(
            Status,
            activity=phase.value,
            reason=reason,
            on_duty=self._on_duty,
            fault=fault,
            battery=battery,
            overdue=selector.absences.overdue(),
            closed=sorted(selector.closures.closed),
            off_duty_time=self._off_duty_time(),
            moves=selector.moves,
            overruled=selector.overruled,
            missed_deadlines=self._missed,
            simulated=self._context.driver.simulated,
        )

    def _doing(self) -> tuple[Phase, str]:
        if self.wait.phase.on_duty and not self._on_duty:
            failing = self._goal_runner.keeps_failing
            return (
                Phase.STUCK,
                f"because {'its goals keep failing' if failing else 'it gets nowhere'}",
            )
        if self.wait.phase not in _ROUTINE:
            return self.wait.phase, self.wait.detail
        if self._catching_up:
            return Phase.PATROLLING, "to make up for missed deadlines"
        closed = self._selector.closures.closed
        return Phase.PATROLLING, f"without {listing(sorted(closed))}" if closed else "by the policy"

    def _off_duty_time(self) -> float:
        return self._off_duty + (0.0 if self._on_duty else self._context.now - self._since)
