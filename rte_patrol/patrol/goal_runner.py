"""Sending goals to the driver, with their deadlines, and resting after a failure."""

import math
from collections import Counter, deque
from dataclasses import dataclass

from rte_patrol.markov import Policy
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.driver import Goal, Outcome, Result
from rte_patrol.patrol.events import NavigationFailure
from rte_patrol.patrol.progress_monitor import ProgressMonitor
from rte_patrol.patrol.routine import Routine, Wait
from rte_patrol.patrol.waypoint_graph import WaypointGraph
from rte_patrol.roadmap.model import Position
from rte_patrol.roadmap.waypoint import Waypoint

_TOO_LATE = Outcome(Result.FAILED, "no result before the deadline")
_STOPPED = Outcome(Result.FAILED, "the robot has stopped moving")
_MANOEUVRE = 30.0  # s that getting onto a dock, or off it, should take
_GOAL_TOLERANCE = 0.5  # m from a goal, at most, at which navigation is likely to call it reached
_PASSES_JUDGED = 20  # the latest
_MOST_PATIENCE = 8  # times the usual allowance


@dataclass
class Trip:
    """A way to a waypoint. Waypoints are indices into the policy's, and times are seconds."""

    state: int  # that it ends in
    path: list[int]  # from where it began to where it ends; the end twice if it began elsewhere
    planned: float
    spread: float = 0.0
    departure: float | None = None
    is_move: bool = True  # of the policy; otherwise `planned` is an estimate
    direct: bool = False  # begun at its first waypoint, and neither interrupted nor tried again
    is_doubtful: bool = False  # it leads past a waypoint that cannot be reached
    leg: int = 1  # the place in `path` that the robot is heading for
    attempts: int = 0
    is_top_up: bool = False
    most_stay: float = math.inf  # on charge in that, as the deadlines allow
    pose: Waypoint | None = None  # near its one waypoint, to drive to in place of that

    @property
    def is_wait(self) -> bool:
        """Whether a robot that stands at its first waypoint has nowhere to drive."""
        return len(self.path) == 2 and self.path[0] == self.path[1]

    def ends_of_leg(self, policy: Policy) -> tuple[Waypoint, Waypoint]:
        before, after = (
            policy.waypoints[index] for index in self.path[self.leg - 1 : self.leg + 1]
        )
        return before, self.pose or after


class GoalRunner:
    """Sends the driver one goal at a time, and waits for its outcome."""

    def __init__(self, context: PatrolContext) -> None:
        self.progress = ProgressMonitor(context)
        self.heading_for = ""  # the waypoint of the goal under way
        self.pace = 1.0  # how many times as long as planned trips are taking, if longer
        self.last_failure = -math.inf  # when
        self.strayed = 0.0  # s that goals without an arrival may have taken it from a waypoint
        self.stopped_passes: deque[bool] = deque(maxlen=_PASSES_JUDGED)  # whether each did stop
        self._context = context
        self._has_goal = False
        self._passed: float | None = None  # the deadline of a goal that was passed, and still runs
        self._has_left = False  # the radius of that goal, so the next is driven to its end
        self._place: Position | None = None  # of the latest goal
        self.failures_in_a_row = 0  # of any goal, which lengthens the rest after each
        self._failed_drives = 0  # those of them that were to waypoints, and not to the dock
        self._timeouts: Counter[str] = Counter()  # by waypoint, since it was last reached

    @property
    def keeps_failing(self) -> bool:
        """Whether it has failed at more goals in a row than a closed door or two would explain."""
        return self._failed_drives >= 3 * (self._context.settings.retries + 1)

    @property
    def gets_nowhere(self) -> bool:
        return self.progress.is_stalled or self.keeps_failing

    @property
    def is_stuck(self) -> bool:
        """Whether it makes no visits, however it tries."""
        return self.gets_nowhere or self._context.localisation.is_long_lost

    @property
    def is_driving(self) -> bool:
        """Whether a goal runs: to a waypoint, onto the dock or off it."""
        return self._has_goal or self.is_passing

    @property
    def is_passing(self) -> bool:
        """Whether a goal still runs that has counted as reached."""
        return self._passed is not None

    def drive(
        self, trip: Trip, graph: WaypointGraph, wait: Wait, allowance: float, stops: bool = True
    ) -> Routine[Outcome]:
        """Drive the leg that a trip has come to. It should take at most ``allowance`` seconds.

        Unless the robot ``stops`` there, it has arrived once it is within ``pass_radius``. The goal
        then runs on, until the next replaces it or ``halt`` is called.
        """
        context, began, policy = self._context, self._context.now, graph.policy
        robot = context.localisation.position
        goal = _goal(trip, policy, robot, began)
        waypoint, place = goal.waypoint, goal.waypoint.position
        stops, self._has_left = stops or self._has_left, False
        radius = 0.0 if stops else self._pass_radius(trip, policy, robot)
        start = policy.waypoints[trip.path[0]].position if trip.is_move else robot
        end = (trip.pose or policy.waypoints[trip.path[-1]]).position
        metres = math.dist(start, end) if start and end else None
        # A retry gets no more time than the first try did.
        seconds = trip.planned if robot or trip.attempts else allowance
        self.progress.begin(self.pace * seconds, metres, self.pace * graph.standstill)
        self.heading_for, self._place = waypoint.name, place
        # Past a shut door, the only way may be far longer than any that the policy knows.
        doublings = self._timeouts[waypoint.name] // (context.settings.retries + 1)
        patience = min(2**doublings, _MOST_PATIENCE)
        try:
            outcome = yield from self._send(goal, radius, wait, patience * allowance)
        except GeneratorExit:
            self.progress.call_off(began)
            raise
        finally:
            self.heading_for = ""
            self.strayed = max(self.strayed, min(context.now - began, trip.planned))
        self._failed_drives += outcome.result is not Result.ARRIVED
        if outcome.result is Result.ARRIVED:
            self.strayed = self._timeouts[waypoint.name] = 0
            self.progress.arrive(waypoint.name)
            if place:
                context.localisation.arrive(place, radius if self.is_passing else 0.0)
        elif outcome is _TOO_LATE and not (robot and self.progress.is_stalled):
            self._timeouts[waypoint.name] += patience < _MOST_PATIENCE
        return outcome

    def poll_passed(self) -> bool:
        """Follow a passed goal while the robot waits there. Say whether it is still known near."""
        if self._passed is None:
            return True
        if outcome := self._context.driver.poll(self._context.now):
            self._passed = None
            return outcome.result is Result.ARRIVED
        if self._context.now > self._passed:
            self.halt()
        # The way to the goal may lead out of the radius again, as round the end of a wall.
        robot, radius = self._context.localisation.position, self._context.settings.pass_radius
        self._has_left = bool(robot and self._place and math.dist(robot, self._place) > radius)
        return self.is_passing and not self._has_left

    def halt(self) -> None:
        """Cancel a passed goal, as no other is to follow it."""
        if self.is_passing:
            self._passed = None
            self._context.driver.cancel()

    def manoeuvre(self, wait: Wait, graph: WaypointGraph, drives: bool) -> Routine[Outcome]:
        """Wait for the end of the docking or undocking that the driver has begun.

        If it ``drives`` to the dock first, its deadline allows for crossing the site. A battery
        has few such deadlines left in it, so a robot that has stopped is given up sooner.
        """
        allowance = _MANOEUVRE + (graph.crossing() if drives else 0.0)
        may_stand = self._time_allowed(_MANOEUVRE + graph.standstill)
        self.progress.begin_manoeuvre(allowance)
        began, outcome = self._context.now, _STOPPED
        try:
            outcome = yield from self._outcome(wait, allowance, may_stand)
        finally:
            if outcome is _STOPPED and self.progress.has_stood(began, 0.0):
                self.progress.doubt_driving()
        if outcome.result is Result.ARRIVED:
            self.trust()
            self.progress.lose_place()
        return outcome

    def back_off(self, failure: NavigationFailure, wait: Wait) -> Routine[None]:
        """Report a failure, and rest for longer the more there have been."""
        context, settings = self._context, self._context.settings
        rest = min(settings.back_off * 2 ** min(self.failures_in_a_row, 40), settings.max_back_off)
        self.failures_in_a_row, self.last_failure = self.failures_in_a_row + 1, context.now
        self.progress.has_driven = False
        due = context.after(rest)
        yield failure
        while context.now < due:
            yield wait._replace(due=due)
            self.progress.watch(resting=True)

    def trust(self) -> None:
        """Stop taking the robot for stuck: it has moved, or there is no way to find out."""
        self.progress.reset()
        self.failures_in_a_row = self._failed_drives = 0

    def _time_allowed(self, allowance: float) -> float:
        """Return the seconds until the deadline of a goal that should take ``allowance``."""
        settings = self._context.settings
        slack = settings.goal_timeout_factor * allowance
        return max(settings.goal_timeout * settings.time_scale + slack, allowance)

    def _pass_radius(self, trip: Trip, policy: Policy, robot: Position | None) -> float:
        """Keep the radii of two near waypoints apart, or both could be visited from one spot."""
        if not self._context.driver.can_pass:
            return 0.0
        before, place = (waypoint.position for waypoint in trip.ends_of_leg(policy))
        origin = robot if before == place else before
        if not (origin and place):
            return 0.0
        return min(self._context.settings.pass_radius, math.dist(origin, place) / 3)

    def _send(self, goal: Goal, radius: float, wait: Wait, allowance: float) -> Routine[Outcome]:
        driver, replaces, self._passed = self._context.driver, self.is_passing, None
        driver.go(goal)
        outcome = yield from self._outcome(wait, allowance, radius=radius)
        if replaces and outcome.result is Result.ARRIVED:
            # Nav2 follows the old path until it next plans. If that path ends first, Nav2 says
            # that the new goal has succeeded.
            distance = 0.0 if self.is_passing else driver.distance_to_goal()
            self.stopped_passes.append(distance is None or distance > _GOAL_TOLERANCE)
            if self.stopped_passes[-1]:
                return (yield from self._send(goal, radius, wait, allowance))
        return outcome

    def _outcome(
        self,
        wait: Wait,
        allowance: float,
        may_stand: float = math.inf,
        radius: float = 0.0,
    ) -> Routine[Outcome]:
        """If this is closed, the goal is cancelled."""
        context, driver, began = self._context, self._context.driver, self._context.now
        deadline = began + self._time_allowed(allowance)
        # A driver that knows when it will arrive is neither late nor stalled.
        is_certain = (arrival := driver.due()) < math.inf
        wait = Wait(wait.mode, wait.detail, arrival if is_certain else deadline, wait.on_duty_until)
        outcome, self._has_goal = None, True
        try:
            while (outcome := driver.poll(context.now)) is None and context.now < wait.due:
                may_pass = radius and not context.localisation.is_lost
                distance = driver.distance_to_goal() if may_pass else None
                if distance is not None and distance <= radius:
                    outcome, self._passed = Outcome(Result.ARRIVED), deadline
                    break
                if not is_certain:
                    self.progress.watch()
                    if self.progress.has_stood(began, may_stand):
                        return _STOPPED
                yield wait
        finally:
            self._has_goal = False
            if outcome is None:
                driver.cancel()
        if outcome and outcome.result is Result.ARRIVED and not context.localisation.is_lost:
            self.failures_in_a_row = self._failed_drives = 0
        return outcome or _TOO_LATE


def _goal(trip: Trip, policy: Policy, robot: Position | None, now: float) -> Goal:
    """A guarded waypoint's own yaw is for a visit, and not for driving past."""
    before, waypoint = trip.ends_of_leg(policy)
    legs, place = len(trip.path) - 1, waypoint.position
    yaw = None if waypoint.priority and trip.leg < legs else waypoint.yaw
    if yaw is None:
        origin = before.position if before is not waypoint else robot
        yaw = math.atan2(place[1] - origin[1], place[0] - origin[0]) if origin and place else 0.0
    return Goal(waypoint, yaw, policy.frame_id, now, trip.planned, trip.spread, trip.leg, legs)
