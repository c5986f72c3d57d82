"""Saying what the robot is doing and why, and accounting for each deadline that it misses."""

import math
from typing import Any

from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.driver import Pose
from rte_patrol.patrol.events import MissedDeadline
from rte_patrol.patrol.goal_runner import GoalRunner
from rte_patrol.patrol.robot_state import Faults, Mode, Need, RobotState
from rte_patrol.patrol.routine import Wait
from rte_patrol.patrol.routing.move_selector import MoveSelector

_NO_POSE = Pose(math.nan, math.nan)


class StateReporter:
    """Makes states and missed deadlines, from what the patrol has been waiting in."""

    def __init__(
        self, context: PatrolContext, selector: MoveSelector, goal_runner: GoalRunner
    ) -> None:
        self._context, self._selector, self._goal_runner = context, selector, goal_runner
        self._on_duty = False
        self._off_duty = self._since = 0.0
        self._trouble, self._trouble_time = "", -math.inf  # the latest, and when it was last so
        self._missed = 0
        self._catching_up = False
        self._said: object = None

    @property
    def is_routine(self) -> bool:
        """Whether the latest state still holds for as long as the robot makes its moves."""
        is_patrolling = self._context.wait.mode is Mode.PATROLLING
        return self._on_duty and is_patrolling and not self._catching_up

    def note(self, wait: Wait) -> None:
        """Take what the robot is doing until the next step."""
        context = self._context
        on_duty = wait.is_on_duty(context.now) and not self._goal_runner.is_stuck
        if on_duty != self._on_duty:
            self._off_duty, self._since = self._off_duty_time(), context.now
        if wait.mode is not context.wait.mode:
            context.mode_began = context.now
        context.wait, self._on_duty = wait, on_duty
        if wait.mode is Mode.WAITING and not context.driver.settled():
            return  # whatever cancelled the goal is to blame
        if on_duty and self._selector.top_ups.under_way:
            return  # the deadlines have allowed for it
        if wait.mode.on_duty and not on_duty:
            self.blame(f"the robot was {'lost' if context.localisation.is_lost else 'stuck'}")
        elif wait.mode is not Mode.PATROLLING and (
            wait.mode is not Mode.UNDOCKING or not self._trouble
        ):
            self.blame(f"the robot was {wait.mode.activity} {wait.detail}")

    def blame(self, trouble: str) -> None:
        """Name the cause of the deadlines that are missed next."""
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

    def has_news(self, faults: Faults) -> bool:
        """Say whether a state would differ from the last in more than its figures and its goal."""
        self._catching_up = self._catching_up and bool(self._selector.absences.overdue())
        return self._summary(faults) != self._said

    def repeat(self) -> None:
        """Have the next step send a state, even if nothing has changed."""
        self._said = None

    def state(self, faults: Faults, need: Need, battery: float, offered_id: str) -> RobotState:
        """Return the next state."""
        context, selector, (mode, detail) = self._context, self._selector, self._doing()
        self._said = self._summary(faults)
        return context.event(
            RobotState,
            mode=mode,
            on_duty=self._on_duty,
            need=need,
            simulated=context.driver.simulated,
            holds=sorted(context.holds.reasons),
            detail=detail,
            faults=list(faults),
            fault_texts=list(faults.values()),
            offered_policy_id=offered_id,
            left_out=sorted(selector.reachability.unreachable),
            closed=sorted(selector.closures.closed),
            battery=battery,
            **self._figures(),
        )

    def updated(self, state: RobotState, battery: float) -> RobotState:
        """Return the latest state with its figures and its goal as they are now."""
        return state._replace(patrol_time=self._context.now, battery=battery, **self._figures())

    def _figures(self) -> dict[str, Any]:
        pose = self._context.localisation.pose or _NO_POSE
        return {
            "overdue": self._selector.absences.overdue(),
            "goal": self._goal_runner.heading_for,
            "x": pose.x,
            "y": pose.y,
            "yaw": pose.yaw,
            "off_duty_time": self._off_duty_time(),
            "moves": self._selector.moves,
            "overruled": self._selector.overruled,
            "missed_deadlines": self._missed,
        }

    def _summary(self, faults: Faults) -> object:
        selector = self._selector
        return (
            self._doing(),
            self._on_duty,
            faults,
            self._context.holds.reasons,
            frozenset(selector.closures.closed),
            frozenset(selector.reachability.unreachable),
        )

    def _doing(self) -> tuple[Mode, str]:
        wait = self._context.wait
        if wait.mode.on_duty and not self._on_duty:
            if self._context.localisation.is_lost:
                return Mode.STUCK, "because it is lost"
            failing = self._goal_runner.keeps_failing
            return Mode.STUCK, "because " + (
                "its goals keep failing" if failing else "it gets nowhere"
            )
        if wait.mode is Mode.PATROLLING and self._catching_up:
            return wait.mode, "to make up for missed deadlines"
        return wait.mode, wait.detail

    def _off_duty_time(self) -> float:
        return self._off_duty + (0.0 if self._on_duty else self._context.now - self._since)
