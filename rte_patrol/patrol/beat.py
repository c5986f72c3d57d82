"""The ordinary duty: one move after another."""

from rte_patrol.errors import quoted
from rte_patrol.patrol.course import Chart, Course
from rte_patrol.patrol.driver import Outcome, Result
from rte_patrol.patrol.events import NavigationFailure, Visit
from rte_patrol.patrol.navigator import Navigator, Trip
from rte_patrol.patrol.shift import Duty, Phase, Shift, Wait
from rte_patrol.patrol.tasks import Tasks, do_task

_MEMORY = 0.98  # the pace follows about the last 50 trips


class Beat:
    def __init__(
        self, shift: Shift, course: Course, navigator: Navigator, tasks: Tasks | None
    ) -> None:
        self._shift, self._course, self._navigator, self._tasks = shift, course, navigator, tasks
        self._dwell = 0.0  # seconds that the robot still owes its waypoint
        self._measured = self._planned = 0.0

    @property
    def pace(self) -> float:
        """How many times as long as planned recent trips took."""
        return self._measured / self._planned if self._planned else 1.0

    def move(self) -> Duty[None]:
        """Make one move, or one attempt at it."""
        shift, course = self._shift, self._course
        trip, chart = course.choose(self._navigator.left_out), course.chart
        assert chart is not None
        if trip is None:
            reopening = min(self._navigator.left_out.values(), default=shift.after(1.0))
            yield Wait(Phase.BACKING_OFF, "until a way on opens again", reopening)
            return
        here = f"at {quoted(chart.policy.waypoints[trip.path[0]].name)}"
        if course.at_waypoint and trip.path == [trip.path[0]] * 2:
            course.trip, trip.departure = None, shift.now  # a wait is not taken up again
            yield from shift.until(Phase.STAYING, here, shift.now + trip.planned)
            yield self._visit(trip, chart)
            return
        # The dwell comes last, so that waits fall where the plan has them. Both are standing still.
        if course.at_waypoint:
            yield from shift.until(Phase.STAYING, here, shift.now + self._dwell)
        trip.departure = shift.now if trip.departure is None else trip.departure
        course.at_waypoint = False
        allowance = (
            trip.planned if trip.direct else max(trip.planned, trip.allowance, chart.ways.longest)
        )
        outcome = yield from self._navigator.drive(trip, chart.policy, allowance)
        if outcome.result is Result.ARRIVED:
            yield from self._arrive(trip, chart, outcome)
        else:
            yield from self._fail(trip, chart, outcome)

    def _arrive(self, trip: Trip, chart: Chart, outcome: Outcome) -> Duty[None]:
        shift, policy = self._shift, chart.policy
        waypoint = policy.waypoints[trip.path[-1]]
        self._dwell = policy.dwell_ticks(trip.path[-1]) * policy.tick
        visit = self._visit(trip, chart, outcome.time)
        if visit.direct:
            self._measured = _MEMORY * self._measured + visit.measured_time
            self._planned = _MEMORY * self._planned + visit.planned_time
            if chart.deadlines and not shift.driver.simulated:
                chart.deadlines.pace = max(self.pace, 1.0)
        yield visit
        if waypoint.task and self._tasks:
            yield from do_task(shift, self._tasks, waypoint.task, waypoint.name)
            self._dwell = max(self._dwell - (shift.now - visit.patrol_time), 0.0)

    def _visit(self, trip: Trip, chart: Chart, time: float | None = None) -> Visit:
        shift, policy = self._shift, chart.policy
        time = shift.now if time is None else time
        waypoint = policy.waypoints[trip.path[-1]]
        assert trip.departure is not None
        self._course.arrive(trip)
        return shift.event(
            Visit,
            waypoint=waypoint.name,
            state=trip.state,
            priority=waypoint.priority,
            previous=_previous(trip, chart),
            planned_time=trip.planned,
            measured_time=time - trip.departure,
            direct=trip.direct,
            tick=policy.tick,
            time_scale=shift.settings.time_scale,
            simulated=shift.driver.simulated,
        )._replace(patrol_time=time)

    def _fail(self, trip: Trip, chart: Chart, outcome: Outcome) -> Duty[None]:
        name = chart.policy.waypoints[trip.path[trip.leg]].name
        self._course.lose_place()
        trip.attempts += 1
        left_out = self._navigator.blame(name, outcome)
        if left_out or trip.attempts > self._shift.settings.retries:
            self._course.trip = None
        failure = self._shift.event(
            NavigationFailure,
            waypoint=name,
            previous=_previous(trip, chart),
            reason=outcome.reason,
            left_out=left_out,
        )
        yield from self._navigator.back_off(failure, Phase.BACKING_OFF, f"from {quoted(name)}")


def _previous(trip: Trip, chart: Chart) -> str:
    began_elsewhere = trip.path == [trip.path[0]] * 2 and not trip.direct
    return "" if began_elsewhere else chart.policy.waypoints[trip.path[0]].name
