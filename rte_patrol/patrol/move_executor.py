"""Patrolling itself: making one of the policy's moves after another."""

import math

from rte_patrol.errors import quoted
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.driver import Outcome, Result, SimulatedDriver
from rte_patrol.patrol.events import NavigationFailure, Visit
from rte_patrol.patrol.goal_runner import GoalRunner, Trip
from rte_patrol.patrol.pace import Pace
from rte_patrol.patrol.robot_state import Mode
from rte_patrol.patrol.routine import PATROLLING, Routine, Wait
from rte_patrol.patrol.routing.loaded_policy import LoadedPolicy
from rte_patrol.patrol.routing.move_selector import MoveSelector
from rte_patrol.patrol.waypoint_graph import WALKING_PACE
from rte_patrol.patrol.waypoint_tasks import Tasks, do_task
from rte_patrol.roadmap import Waypoint

ALL_CLOSED = Wait(Mode.WAITING, "for one of its waypoints to be opened")
_LOST = Outcome(Result.UNAVAILABLE, "the robot does not know where it is")


class MoveExecutor:
    """Carries out the moves that the selector chooses, and reports visits and failures."""

    def __init__(
        self,
        context: PatrolContext,
        selector: MoveSelector,
        goal_runner: GoalRunner,
        tasks: Tasks | None,
    ) -> None:
        self.pace = Pace()
        self._context, self._selector, self._goal_runner = context, selector, goal_runner
        self._tasks = tasks
        self._dwell = 0.0  # seconds that the robot still owes its waypoint
        self._steps_aside = 0  # that have failed in a row

    def move(self, trip: Trip | None) -> Routine[None]:
        """Make the move that the selector has chosen, or one attempt at it."""
        context, selector, loaded = self._context, self._selector, self._selector.loaded
        assert loaded is not None
        stands = trip is None or (selector.at_waypoint and trip.is_wait)
        if stands and self._must_try_driving():
            selector.drop_trip()
            yield from self._try_driving()
        elif trip is None:
            self._goal_runner.halt()
            yield ALL_CLOSED
        elif stands:
            selector.drop_trip()  # a wait is not taken up again
            trip.departure = context.now
            if (yield from self._stay(trip.planned)):
                yield self._visit(trip, loaded)
        else:
            # The dwell comes last, so that waits fall where the plan has them.
            if selector.at_waypoint and self._dwell:
                yield from self._stay(self._dwell)
            yield from self._travel(trip, loaded)

    def skip_move(self, trip: Trip, driver: SimulatedDriver, before: float) -> Visit | None:
        """Go straight to the end of a simulated move, if that comes ``before`` a patrol time.

        Otherwise return None, and leave it to ``move``. The robot must stand at its waypoint.
        """
        context, loaded = self._context, self._selector.loaded
        assert loaded is not None
        if trip.is_wait:
            if context.now + trip.planned >= before:
                return None
            trip.departure, context.now = context.now, context.now + trip.planned
            return self._visit(trip, loaded)
        if (departure := context.now + self._dwell) >= before:
            return None
        if (seconds := driver.skip_trip(trip.planned, trip.spread, before - departure)) is None:
            return None
        trip.departure, context.now = departure, departure + seconds
        return self._arrive(trip, loaded)

    def end_top_up(self, trip: Trip) -> Routine[None]:
        """Report the visit that ends a top-up, once the robot is really at the dock's waypoint."""
        selector, loaded = self._selector, self._selector.loaded
        assert loaded is not None
        name, selector.top_ups.under_way = self._context.settings.dock_waypoint, None
        if name in selector.closures.closed:
            return
        if self._context.settings.dock_id:
            outcome = yield from self.go_to(name, PATROLLING)
            if outcome.result is not Result.ARRIVED:
                wait = Wait(Mode.BACKING_OFF, f"from {quoted(name)}")
                yield from self.back_off(name, outcome.reason, wait)
                return
        if selector.loaded is loaded and not self._context.localisation.is_lost:
            yield self._visit(trip, loaded)

    def go_to(self, name: str, wait: Wait, pose: Waypoint | None = None) -> Routine[Outcome]:
        """Leave the policy's moves, and drive to a waypoint or a ``pose`` near it: no visit."""
        selector, loaded = self._selector, self._selector.loaded
        assert loaded is not None
        trip, outcome = selector.trip_to(name), Outcome(Result.ARRIVED)
        if pose and pose.position and (place := loaded.policy.waypoints[trip.path[0]].position):
            trip.pose = pose
            trip.planned += math.dist(place, pose.position) / WALKING_PACE
        is_there = selector.is_at(name) and not pose
        allowance = selector.allowance(trip, self._goal_runner.strayed)
        selector.leave()
        if not is_there:
            outcome = yield from self._goal_runner.drive(trip, loaded.graph, wait, allowance)
        if self._context.localisation.is_lost:
            return _LOST
        if outcome.result is Result.ARRIVED:
            selector.leave(name)
        return outcome

    def step_aside(self, wait: Wait) -> Routine[bool]:
        """Drive to a waypoint nearby, or after a failure to another. Say whether that worked."""
        if not (names := self._selector.neighbours()):
            return False
        name = names[self._steps_aside % len(names)]
        outcome = yield from self.go_to(name, wait)
        arrived = outcome.result is Result.ARRIVED
        self._steps_aside = 0 if arrived else self._steps_aside + 1
        if not arrived:
            yield from self.back_off(name, outcome.reason, wait)
        return arrived

    def back_off(
        self, name: str, reason: str, wait: Wait, previous: str = "", left_out: bool = False
    ) -> Routine[None]:
        """Report a failure on the way to a waypoint or a dock, and rest."""
        failure = self._context.event(
            NavigationFailure, waypoint=name, previous=previous, reason=reason, left_out=left_out
        )
        yield from self._goal_runner.back_off(failure, wait)

    def _must_try_driving(self) -> bool:
        """A stuck robot that has nowhere to go would never find out that it can drive again."""
        goal_runner, settings = self._goal_runner, self._context.settings
        if not goal_runner.is_stuck:
            return False
        rest = 2 * settings.max_back_off * settings.time_scale
        return self._has_nowhere_to_go() and self._context.now >= goal_runner.last_failure + rest

    def _has_nowhere_to_go(self) -> bool:
        return len(self._selector.open_waypoints - self._selector.reachability.left_out) <= 1

    def _try_driving(self) -> Routine[None]:
        selector = self._selector
        if selector.reachability.release_one(selector.open_waypoints):
            return
        if not selector.neighbours():
            self._goal_runner.trust()
        yield from self.step_aside(PATROLLING)

    def _stay(self, seconds: float) -> Routine[bool]:
        """Say whether the robot is known to have stayed: it is not lost, and no goal has failed."""
        context = self._context
        for wait in context.until(Wait(Mode.PATROLLING, due=context.now + seconds)):
            if not self._keeps_place():
                return False
            yield wait
        return self._keeps_place()

    def _keeps_place(self) -> bool:
        if self._context.localisation.is_lost or not self._goal_runner.poll_passed():
            self._selector.lose_place()
            return False
        return True

    def _travel(self, trip: Trip, loaded: LoadedPolicy) -> Routine[None]:
        selector, policy = self._selector, loaded.policy
        trip.departure = self._context.now if trip.departure is None else trip.departure
        selector.depart()
        while True:
            name = policy.waypoints[trip.path[trip.leg]].name
            allowance = selector.allowance(trip, strayed := self._goal_runner.strayed)
            outcome = yield from self._goal_runner.drive(
                trip, loaded.graph, PATROLLING, allowance, self._must_stop(trip, loaded)
            )
            # A goal where the robot stands may well fail. If it has tried to leave since its last
            # arrival, its pose may be frozen, and that failure is neither a visit nor to blame.
            is_there = outcome.result is Result.FAILED and not trip.is_move and selector.is_at(name)
            if is_there:
                outcome = Outcome(Result.UNAVAILABLE if strayed else Result.ARRIVED, outcome.reason)
            if self._context.localisation.is_lost:  # so neither a visit nor a failure is real
                outcome = _LOST
            if outcome.result is not Result.ARRIVED:
                yield from self._fail(trip, loaded, name, outcome)
                if is_there and selector.trip is None and self._has_nowhere_to_go():
                    yield from self.step_aside(PATROLLING)  # so that it can really arrive
                return
            selector.reachability.reach(name)
            if trip.leg + 1 == len(trip.path):
                yield (visit := self._arrive(trip, loaded, outcome.time))
                yield from self._do_task(policy.waypoints[trip.path[-1]], visit.patrol_time)
                return
            trip.leg, trip.attempts = trip.leg + 1, 0

    def _must_stop(self, trip: Trip, loaded: LoadedPolicy) -> bool:
        """Say whether the robot has something to do at the end of the leg that it has come to."""
        waypoint = loaded.policy.waypoints[trip.path[-1]]
        is_dock = waypoint.name == self._context.settings.dock_waypoint
        return trip.leg + 1 == len(trip.path) and bool(waypoint.dwell or waypoint.task or is_dock)

    def _arrive(self, trip: Trip, loaded: LoadedPolicy, time: float | None = None) -> Visit:
        self._dwell = loaded.policy.dwell_ticks(trip.path[-1]) * loaded.policy.tick
        visit = self._visit(trip, loaded, time)
        if visit.direct:
            self.pace.add(visit.measured_time, visit.planned_time, trip.spread)
            self._goal_runner.pace = self.pace.slowness
            if loaded.filter:
                loaded.filter.pace = self._goal_runner.pace
        return visit

    def _do_task(self, waypoint: Waypoint, arrival: float) -> Routine[None]:
        if waypoint.task and self._tasks:
            yield from do_task(self._context, self._tasks, waypoint.task, waypoint.name)
            self._dwell = max(self._dwell - (self._context.now - arrival), 0.0)

    def _visit(self, trip: Trip, loaded: LoadedPolicy, time: float | None = None) -> Visit:
        context, policy = self._context, loaded.policy
        time = context.now if time is None else time
        waypoint = policy.waypoints[trip.path[-1]]
        assert trip.departure is not None
        self._selector.arrive(trip)
        settings, planned = context.settings, trip.planned if trip.is_move else 0.0
        return Visit(  # by position, which is far quicker
            settings.robot_id, context.run_id, context.policy_id, context.next_sequence(Visit),
            waypoint.name, trip.state, waypoint.priority, _previous(trip, loaded),
            time, planned, time - trip.departure, trip.direct,
            policy.tick, settings.time_scale, context.driver.simulated,
        )  # fmt: skip

    def _fail(self, trip: Trip, loaded: LoadedPolicy, name: str, outcome: Outcome) -> Routine[None]:
        selector = self._selector
        selector.lose_place()
        trip.attempts += 1
        is_to_blame = outcome.result is Result.FAILED
        took = (self._context.now - (trip.departure or 0.0)) / trip.attempts
        left_out = is_to_blame and selector.reachability.fail(name, trip.is_doubtful, took)
        if left_out:
            selector.turn_back()
        elif trip.attempts > self._context.settings.retries or outcome is _LOST:
            selector.drop_trip()  # a lost robot finds itself by moving on
        wait = Wait(Mode.BACKING_OFF, f"from {quoted(name)}")
        yield from self.back_off(name, outcome.reason, wait, _previous(trip, loaded), left_out)


def _previous(trip: Trip, loaded: LoadedPolicy) -> str:
    return loaded.policy.waypoints[trip.path[0]].name if trip.is_move else ""
