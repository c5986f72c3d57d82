"""The patrol as a state machine. It does no I/O and reads no clock: callers pass the time in."""

import enum
import math
import random
from dataclasses import dataclass, fields

from rte_patrol.errors import (
    PolicyError,
    listing,
    quoted,
    require_positive,
    suggestion,
)
from rte_patrol.markov import Policy, Transition
from rte_patrol.patrol.driver import Driver, Goal, Outcome, Result
from rte_patrol.patrol.events import NavigationFailure, Visit
from rte_patrol.patrol.sampler import Sampler

_ALREADY_THERE = 0.25  # m; a goal this close to the robot may fail, so none is sent


@dataclass(frozen=True)
class PatrolSettings:
    """The patroller's parameters, described in docs/ros-interface.md.

    Durations are seconds on the node's clock, of which each is ``time_scale`` of patrol time.
    """

    robot_id: str = "robot"
    start: str = ""
    time_scale: float = 1.0
    goal_timeout: float = 60.0
    goal_timeout_factor: float = 3.0
    retries: int = 2
    back_off: float = 1.0
    max_back_off: float = 30.0
    leave_out: float = 300.0

    def __post_init__(self) -> None:
        for field in fields(self):
            if not isinstance(value := getattr(self, field.name), str):
                may_be_zero = field.name in ("retries", "goal_timeout_factor")
                require_positive(field.name, value, or_zero=may_be_zero)


class Phase(enum.Enum):
    """What the patrol is doing."""

    WAITING = "waiting"
    DRIVING = "driving"
    STAYING = "staying"
    BACKING_OFF = "backing off"
    PAUSED = "paused"


@dataclass
class Trip:
    """A move under way."""

    move: Transition
    path: list[int]  # the waypoints from where it began to where it ends
    departure: float
    direct: bool  # begun at its first waypoint, and neither interrupted nor tried again
    leg: int = 1  # the place in `path` that the robot is heading for
    attempts: int = 0


class Patrol:
    """Samples moves, has a driver make them, and copes with whatever becomes of them."""

    def __init__(
        self, driver: Driver, rng: random.Random, settings: PatrolSettings, run_id: str
    ) -> None:
        self.phase = Phase.WAITING
        self.detail = "for a policy"
        self.trip: Trip | None = None
        self.due = 0.0  # when the present phase ends or times out
        self.left_out: dict[str, float] = {}  # waypoint names, and until when
        self._driver = driver
        self._rng = rng
        self._settings = settings
        self._run_id = run_id
        self._offered: Policy | None = None
        self._sampler: Sampler | None = None
        self._state = 0
        self._at_waypoint = False  # whether the robot stands at that state's waypoint
        self._came_from = ""
        self._arrived: float | None = None  # the time of a visit that has just been reported
        self._strikes: dict[str, int] = {}  # failures at each waypoint since it was last reached
        self._failures_in_a_row = 0
        self._visits = 0
        self._failures = 0

    @property
    def policy(self) -> Policy | None:
        """The policy in force."""
        return self._sampler.policy if self._sampler else None

    @property
    def has_policy(self) -> bool:
        """Whether it has been given a policy, even one that is not in force yet."""
        return bool(self._sampler or self._offered)

    @property
    def is_held_up(self) -> bool:
        """Whether it is waiting for something, rather than about to leave a waypoint."""
        return self.phase is Phase.WAITING and self._arrived is None

    def offer(self, policy: Policy) -> None:
        """Take a policy over at the next waypoint, or raise if this robot cannot follow it."""
        lacking = [waypoint.name for waypoint in policy.waypoints if waypoint.position is None]
        if lacking and self._driver.needs_coordinates:
            raise PolicyError(
                f"the policy has no coordinates for {listing(lacking)}, so the robot cannot be "
                "sent there. Give every waypoint x and y in the roadmap, and plan again."
            )
        names = [policy.waypoints[state.waypoint].name for state in policy.states]
        start = self._settings.start
        if start and start not in names and self._sampler is None:
            raise PolicyError(
                f"start is {quoted(start)}, but the policy visits no such waypoint."
                + suggestion(start, names)
            )
        old = self.policy
        same = old and (old.id, old.transitions) == (policy.id, policy.transitions)  # spreads too
        self._offered = None if same else policy

    def pause(self, reason: str) -> None:
        """Cancel any goal, and send no other until ``resume``."""
        if self.phase is Phase.DRIVING:
            self._driver.cancel()
        if self.phase is Phase.STAYING:
            self.trip = None
        self._lose_place()
        self._enter(Phase.PAUSED, reason, math.inf)

    def resume(self) -> None:
        """Carry on to where the robot was going."""
        if self.phase is Phase.PAUSED:
            self._enter(Phase.WAITING, "to set out", 0.0)

    def step(self, now: float) -> Visit | NavigationFailure | None:
        """Advance to patrol time ``now``, but no further than the next event."""
        if (reason := self._driver.overruled()) and self.phase is not Phase.PAUSED:
            self.pause(reason)
        if self.phase is Phase.WAITING or (self.phase is Phase.BACKING_OFF and now >= self.due):
            self._set_out(now)
        if self.phase is Phase.STAYING and now >= self.due:
            return self._arrive(self.due if self._driver.simulated else now)
        if self.phase is not Phase.DRIVING:
            return None
        outcome = self._driver.poll(now)
        if outcome is None and now >= self.due:
            self._driver.cancel()
            outcome = Outcome(Result.FAILED, "no result before the deadline")
        if outcome is None:
            return None
        if outcome.result is not Result.ARRIVED:
            return self._fail(outcome, now)
        return self._end_leg(now if outcome.time is None else outcome.time)

    def _enter(self, phase: Phase, detail: str, due: float) -> None:
        self.phase, self.detail, self.due = phase, detail, due

    def _lose_place(self) -> None:
        self._at_waypoint = False
        self._arrived = None
        if self.trip:
            self.trip.direct = False

    def _set_out(self, now: float) -> None:
        if not self.has_policy:
            return self._enter(Phase.WAITING, "for a policy", 0.0)
        if missing := self._driver.waiting_for():
            self._lose_place()
            return self._enter(Phase.WAITING, f"for {missing}", 0.0)
        if self._driver.simulated and (self._arrived is not None or self._sampler is None):
            now = self._arrived or 0.0  # simulated time takes no notice of a late caller
        if self.trip is None and self._offered:
            self._adopt(self._offered, now)
        self.trip = self.trip or self._choose(now)
        self._arrived = None
        if self.trip is None:
            reopening = min(self.left_out.values(), default=now)
            return self._enter(Phase.BACKING_OFF, "until a way on opens again", reopening)
        if self._at_waypoint and self.trip.path == [self.trip.path[0]] * 2:
            here = quoted(self._name(self.trip.path[0]))
            return self._enter(Phase.STAYING, f"at {here}", now + self._planned(self.trip))
        return self._drive(self.trip, now)

    def _adopt(self, policy: Policy, now: float) -> None:
        """Join a policy where the robot is, or head for the best place to join it."""
        here = self._name(self._here()) if self._sampler else None
        visited = {policy.waypoints[s.waypoint].name: s.waypoint for s in policy.states}
        self._sampler, self._offered = Sampler(policy, self._rng), None
        if here in visited:
            self._state = self._sampler.entry(visited[here], visited.get(self._came_from))
            return
        start = visited.get(self._settings.start, policy.states[0].waypoint)
        distance = math.inf
        if robot := self._driver.position(policy):
            places = ((policy.waypoints[i].position or robot, i) for i in visited.values())
            distance, start = min((math.dist(robot, place), i) for place, i in places)
        self._state = self._sampler.entry(start)
        self._at_waypoint = False
        if distance > _ALREADY_THERE:
            self.trip = self._trip(Transition(self._state, self._state, 0, 1.0), now)

    def _choose(self, now: float) -> Trip | None:
        assert self._sampler is not None
        if self._at_waypoint and not self.left_out:
            return self._trip(self._sampler.draw(self._state), now)
        self.left_out = {name: until for name, until in self.left_out.items() if until > now}
        waypoints = self._sampler.policy.waypoints
        closed = {i for i, waypoint in enumerate(waypoints) if waypoint.name in self.left_out}
        move = self._sampler.draw_around(self._state, closed, may_wait=self._at_waypoint)
        if move is None and not self._at_waypoint:
            if self._here() in closed:
                self.left_out.clear()  # nothing can be reached, so the fault lies with the robot
            move = Transition(self._state, self._state, 0, 1.0)  # back to where it last stood
        return self._trip(move, now) if move else None

    def _trip(self, move: Transition, now: float) -> Trip:
        path = [self._here(), *move.via, self._in_force().states[move.target].waypoint]
        leg = len(path) - 1 if self._driver.simulated else 1
        return Trip(move, path, now, direct=self._at_waypoint and move.ticks > 0, leg=leg)

    def _drive(self, trip: Trip, now: float) -> None:
        policy, settings = self._in_force(), self._settings
        before, waypoint = (policy.waypoints[i] for i in trip.path[trip.leg - 1 : trip.leg + 1])
        yaw = waypoint.yaw
        if yaw is None:
            origin = before.position if before != waypoint else self._driver.position(policy)
            (x0, y0), (x1, y1) = origin or (0, 0), waypoint.position or (0, 0)
            yaw = math.atan2(y1 - y0, x1 - x0) if origin else 0.0
        planned = allowance = self._planned(trip)
        if not trip.direct:  # the robot could be anywhere
            allowance = max(planned, policy.tick * max(move.ticks for move in policy.transitions))
        self._at_waypoint = False
        self._driver.go(Goal(waypoint, yaw, policy.frame_id, now, planned, trip.move.spread))
        limit = (
            settings.goal_timeout * settings.time_scale + settings.goal_timeout_factor * allowance
        )
        deadline = now + max(limit, planned)
        if self._driver.simulated and deadline < self._driver.due() < math.inf:
            deadline = self._driver.due()  # a slow draw is no failure
        self._enter(Phase.DRIVING, f"to {quoted(waypoint.name)}", deadline)

    def _end_leg(self, time: float) -> Visit | None:
        assert self.trip is not None
        self._failures_in_a_row = self.trip.attempts = 0
        self._strikes.pop(self._name(self.trip.path[self.trip.leg]), None)
        if self.trip.leg + 1 == len(self.trip.path):
            return self._arrive(time)
        self.trip.leg += 1
        self._drive(self.trip, time)
        return None

    def _arrive(self, time: float) -> Visit:
        trip, policy, settings = self.trip, self._in_force(), self._settings
        assert trip is not None
        waypoint = policy.waypoints[trip.path[-1]]
        previous = self._name(trip.path[0]) if trip.move.ticks else ""
        if trip.path[0] != trip.path[-1]:
            self._came_from = previous
        self._state, self._at_waypoint, self._arrived, self.trip = (
            trip.move.target,
            True,
            time,
            None,
        )
        self._enter(Phase.WAITING, "to leave", 0.0)
        self._visits += 1
        return Visit(
            robot_id=settings.robot_id,
            run_id=self._run_id,
            policy_id=policy.id,
            sequence=self._visits - 1,
            waypoint=waypoint.name,
            state=self._state,
            priority=waypoint.priority,
            previous=previous,
            patrol_time=time,
            planned_time=self._planned(trip),
            measured_time=time - trip.departure,
            direct=trip.direct,
            tick=policy.tick,
            time_scale=settings.time_scale,
            simulated=self._driver.simulated,
        )

    def _fail(self, outcome: Outcome, now: float) -> NavigationFailure:
        trip, settings = self.trip, self._settings
        assert trip is not None
        name = self._name(trip.path[trip.leg])
        self._lose_place()
        trip.attempts += 1
        if outcome.result is Result.FAILED:
            self._strikes[name] = self._strikes.get(name, 0) + 1
        left_out = outcome.result is Result.FAILED and self._strikes[name] > settings.retries
        if left_out:
            self.left_out[name] = now + settings.leave_out * settings.time_scale
        if left_out or trip.attempts > settings.retries:
            self.trip = None
        rest = min(settings.back_off * 2 ** min(self._failures_in_a_row, 40), settings.max_back_off)
        self._enter(Phase.BACKING_OFF, f"from {quoted(name)}", now + rest * settings.time_scale)
        self._failures_in_a_row += 1
        self._failures += 1
        return NavigationFailure(
            robot_id=settings.robot_id,
            run_id=self._run_id,
            policy_id=self._in_force().id,
            sequence=self._failures - 1,
            waypoint=name,
            previous=self._name(trip.path[0]) if trip.move.ticks else "",
            patrol_time=now,
            reason=outcome.reason,
            left_out=left_out,
        )

    def _in_force(self) -> Policy:
        assert self._sampler is not None
        return self._sampler.policy

    def _here(self) -> int:
        return self._in_force().states[self._state].waypoint

    def _name(self, waypoint: int) -> str:
        return self._in_force().waypoints[waypoint].name

    def _planned(self, trip: Trip) -> float:
        return trip.move.ticks * self._in_force().tick
