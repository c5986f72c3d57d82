"""The ordinary duty: one move after another."""

from rte_patrol.errors import quoted
from rte_patrol.patrol.context import PatrolContext, Phase, Routine, Wait
from rte_patrol.patrol.driver import Outcome, Result
from rte_patrol.patrol.events import NavigationFailure, Visit
from rte_patrol.patrol.navigator import Navigator, Trip
from rte_patrol.patrol.routing.move_selector import LoadedPolicy, MoveSelector
from rte_patrol.patrol.tasks import Tasks, do_task

_MEMORY = 0.98  # the pace follows about the last 50 trips


class MoveExecutor:
    def __init__(
        self,
        context: PatrolContext,
        selector: MoveSelector,
        navigator: Navigator,
        tasks: Tasks | None,
    ) -> None:
        self._context, self._selector, self._navigator, self._tasks = (
            context,
            selector,
            navigator,
            tasks,
        )
        self._dwell = 0.0  # seconds that the robot still owes its waypoint
        self._measured = self._planned = 0.0

    @property
    def pace(self) -> float:
        """How many times as long as planned recent trips took."""
        return self._measured / self._planned if self._planned else 1.0

    def move(self) -> Routine[None]:
        """Make one move, or one attempt at it."""
        context, selector = self._context, self._selector
        trip, loaded = selector.choose(self._navigator.left_out), selector.loaded
        assert loaded is not None
        if trip is None:
            reopening = min(self._navigator.left_out.values(), default=context.after(1.0))
            yield Wait(Phase.BACKING_OFF, "until a way on opens again", reopening)
            return
        here = f"at {quoted(loaded.policy.waypoints[trip.path[0]].name)}"
        if selector.at_waypoint and trip.path == [trip.path[0]] * 2:
            selector.trip, trip.departure = None, context.now  # a wait is not taken up again
            yield from context.until(Phase.STAYING, here, context.now + trip.planned)
            yield self._visit(trip, loaded)
            return
        # The dwell comes last, so that waits fall where the plan has them. Both are standing still.
        if selector.at_waypoint:
            yield from context.until(Phase.STAYING, here, context.now + self._dwell)
        trip.departure = context.now if trip.departure is None else trip.departure
        selector.at_waypoint = False
        allowance = (
            trip.planned if trip.direct else max(trip.planned, trip.allowance, loaded.ways.longest)
        )
        outcome = yield from self._navigator.drive(trip, loaded.policy, allowance)
        if outcome.result is Result.ARRIVED:
            yield from self._arrive(trip, loaded, outcome)
        else:
            yield from self._fail(trip, loaded, outcome)

    def _arrive(self, trip: Trip, loaded: LoadedPolicy, outcome: Outcome) -> Routine[None]:
        context, policy = self._context, loaded.policy
        waypoint = policy.waypoints[trip.path[-1]]
        self._dwell = policy.dwell_ticks(trip.path[-1]) * policy.tick
        visit = self._visit(trip, loaded, outcome.time)
        if visit.direct:
            self._measured = _MEMORY * self._measured + visit.measured_time
            self._planned = _MEMORY * self._planned + visit.planned_time
            if loaded.deadlines and not context.driver.simulated:
                loaded.deadlines.pace = max(self.pace, 1.0)
        yield visit
        if waypoint.task and self._tasks:
            yield from do_task(context, self._tasks, waypoint.task, waypoint.name)
            self._dwell = max(self._dwell - (context.now - visit.patrol_time), 0.0)

    def _visit(self, trip: Trip, loaded: LoadedPolicy, time: float | None = None) -> Visit:
        context, policy = self._context, loaded.policy
        time = context.now if time is None else time
        waypoint = policy.waypoints[trip.path[-1]]
        assert trip.departure is not None
        self._selector.arrive(trip)
        return context.event(
            Visit,
            waypoint=waypoint.name,
            state=trip.state,
            priority=waypoint.priority,
            previous=_previous(trip, loaded),
            planned_time=trip.planned,
            measured_time=time - trip.departure,
            direct=trip.direct,
            tick=policy.tick,
            time_scale=context.settings.time_scale,
            simulated=context.driver.simulated,
        )._replace(patrol_time=time)

    def _fail(self, trip: Trip, loaded: LoadedPolicy, outcome: Outcome) -> Routine[None]:
        name = loaded.policy.waypoints[trip.path[trip.leg]].name
        self._selector.lose_place()
        trip.attempts += 1
        left_out = self._navigator.blame(name, outcome)
        if left_out or trip.attempts > self._context.settings.retries:
            self._selector.trip = None
        failure = self._context.event(
            NavigationFailure,
            waypoint=name,
            previous=_previous(trip, loaded),
            reason=outcome.reason,
            left_out=left_out,
        )
        yield from self._navigator.back_off(failure, Phase.BACKING_OFF, f"from {quoted(name)}")


def _previous(trip: Trip, loaded: LoadedPolicy) -> str:
    began_elsewhere = trip.path == [trip.path[0]] * 2 and not trip.direct
    return "" if began_elsewhere else loaded.policy.waypoints[trip.path[0]].name
