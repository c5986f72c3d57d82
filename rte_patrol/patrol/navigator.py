"""Getting there: legs, timeouts, retries and back-off."""

import math
from dataclasses import dataclass

from rte_patrol.errors import quoted
from rte_patrol.markov import Policy
from rte_patrol.patrol.context import PatrolContext, Phase, Routine, Wait
from rte_patrol.patrol.driver import Goal, Outcome, Result
from rte_patrol.patrol.events import NavigationFailure


@dataclass
class Trip:
    """A move under way."""

    state: int  # that it ends in
    path: list[int]  # the waypoints from where it began to where it ends
    planned: float  # seconds; 0 if it began off the roadmap
    spread: float = 0.0
    departure: float | None = None
    direct: bool = False  # begun at its first waypoint, and neither interrupted nor tried again
    leg: int = 1  # the place in `path` that the robot is heading for
    attempts: int = 0
    allowance: float = 0.0  # seconds that it may take, if it began off the roadmap


class Navigator:
    def __init__(self, context: PatrolContext) -> None:
        self.left_out: dict[str, float] = {}  # waypoint names, and until when
        self._context = context
        self._strikes: dict[str, int] = {}  # failures at each waypoint since it was last reached
        self._failures_in_a_row = 0

    @property
    def is_stuck(self) -> bool:
        """Whether it has failed at more goals in a row than a closed door or two would explain."""
        return self._failures_in_a_row >= 3 * (self._context.settings.retries + 1)

    def drive(self, trip: Trip, policy: Policy, allowance: float) -> Routine[Outcome]:
        """Drive the rest of a trip, which should take ``allowance`` seconds, or up to a failure."""
        while True:
            before, waypoint = (policy.waypoints[i] for i in trip.path[trip.leg - 1 : trip.leg + 1])
            yaw = waypoint.yaw
            if yaw is None:
                moving = before != waypoint
                origin = before.position if moving else self._context.driver.position(policy)
                (x0, y0), (x1, y1) = origin or (0, 0), waypoint.position or (0, 0)
                yaw = math.atan2(y1 - y0, x1 - x0) if origin else 0.0
            goal = Goal(
                waypoint, yaw, policy.frame_id, self._context.now, trip.planned, trip.spread
            )
            self._context.driver.go(goal)
            outcome = yield from self.outcome(
                Phase.DRIVING, f"to {quoted(waypoint.name)}", allowance
            )
            if outcome.result is not Result.ARRIVED:
                return outcome
            trip.attempts = 0
            self._strikes.pop(waypoint.name, None)
            if trip.leg + 1 == len(trip.path):
                return outcome
            trip.leg += 1

    def outcome(self, phase: Phase, detail: str, allowance: float) -> Routine[Outcome]:
        """Wait for the end of what the driver has begun. If this is closed, that is cancelled."""
        context, driver, settings = self._context, self._context.driver, self._context.settings
        slack = settings.goal_timeout_factor * allowance
        deadline = max(context.after(settings.goal_timeout) + slack, context.now + allowance)
        if driver.simulated and deadline < driver.due() < math.inf:
            deadline = driver.due()  # a slow draw is no failure
        outcome = None
        try:
            while (outcome := driver.poll(context.now)) is None and context.now < deadline:
                yield Wait(phase, detail, min(deadline, driver.due()))
        finally:
            if outcome is None:
                driver.cancel()
        if outcome and outcome.result is Result.ARRIVED:
            self._failures_in_a_row = 0
        return outcome or Outcome(Result.FAILED, "no result before the deadline")

    def blame(self, name: str, outcome: Outcome) -> bool:
        """Note a failure at a waypoint. Say whether that is now left out."""
        if outcome.result is not Result.FAILED:
            return False
        self._strikes[name] = self._strikes.get(name, 0) + 1
        if self._strikes[name] > self._context.settings.retries:
            self.left_out[name] = self._context.after(self._context.settings.leave_out)
        return self._strikes[name] > self._context.settings.retries

    def back_off(self, failure: NavigationFailure, phase: Phase, detail: str) -> Routine[None]:
        """Report a failure, and rest for longer the more there have been."""
        settings = self._context.settings
        rest = min(settings.back_off * 2 ** min(self._failures_in_a_row, 40), settings.max_back_off)
        self._failures_in_a_row += 1
        due = self._context.after(rest)
        yield failure
        yield from self._context.until(phase, detail, due)
