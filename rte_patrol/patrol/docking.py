"""The errand of charging: to the dock, on it, and off it again. It never gives up."""

import math

from rte_patrol.errors import quoted
from rte_patrol.patrol.charging import Charging
from rte_patrol.patrol.course import ALREADY_THERE, Chart, Course
from rte_patrol.patrol.driver import Goal, Outcome, Result
from rte_patrol.patrol.events import NavigationFailure
from rte_patrol.patrol.navigator import Navigator
from rte_patrol.patrol.shift import Duty, Phase, Shift, Wait

_MANOEUVRE = 30.0  # s that getting onto a dock, or off it, should take
_GAIN = 0.01  # of the battery, which shows that it charges


class Docking:
    def __init__(
        self, shift: Shift, course: Course, navigator: Navigator, charging: Charging
    ) -> None:
        self.fault = ""
        self._shift, self._course = shift, course
        self._navigator, self._charging = navigator, charging
        self._failed_undockings = 0

    def errand(self, chart: Chart) -> Duty[None]:
        """Do the next part of it."""
        charging, settings = self._charging, self._shift.settings
        if not charging.docked:
            yield from self._dock(chart)
            return
        self._course.leave(settings.dock_waypoint)
        if charging.reason:
            yield from self._charge()
        else:
            yield from self._undock()

    def _dock(self, chart: Chart) -> Duty[None]:
        shift, course, settings = self._shift, self._course, self._shift.settings
        detail = f"because {self._charging.reason}"
        start = chart.ways.nearest(chart.index.get(course.start, next(iter(chart.ways.ahead))))[0]
        seconds = chart.ways.seconds_from(start if course.here is None else course.here)
        allowance = max(seconds.values()) + chart.ways.longest + _MANOEUVRE
        outcome = Outcome(Result.ARRIVED)
        goal = self._goal(chart, seconds)
        course.leave()
        if goal:
            shift.driver.go(goal)
            outcome = yield from self._navigator.outcome(
                Phase.DOCKING, detail, allowance + goal.planned
            )
        if outcome.result is Result.ARRIVED:
            course.leave(settings.dock_waypoint)
            if settings.dock_id:
                shift.driver.dock(settings.dock_id)
                outcome = yield from self._navigator.outcome(Phase.DOCKING, detail, allowance)
        if outcome.result is Result.ARRIVED:
            self.fault = ""
            self._charging.set_docked(True)
        else:
            yield from self._fail("docking", outcome, Phase.DOCKING, detail)

    def _goal(self, chart: Chart, seconds: dict[int, float]) -> Goal | None:
        """Return the way to the dock's waypoint, unless there is none or the robot is there."""
        shift, name = self._shift, self._shift.settings.dock_waypoint
        if not name:
            return None
        waypoint = chart.policy.waypoints[chart.index[name]]
        robot = shift.driver.position(chart.policy)
        if robot and waypoint.position and math.dist(robot, waypoint.position) <= ALREADY_THERE:
            return None
        if self._course.at_waypoint and self._course.here == chart.index[name]:
            return None
        nearest, rest = chart.ways.nearest(chart.index[name])
        if (trip := self._course.trip) and trip.departure is not None:  # the way back from it
            rest += min(shift.now - trip.departure, trip.planned)
        return Goal(
            waypoint, waypoint.yaw or 0.0, chart.policy.frame_id, shift.now, seconds[nearest] + rest
        )

    def _charge(self) -> Duty[None]:
        shift, charging, settings = self._shift, self._charging, self._shift.settings
        battery, mark, patience = (
            charging.battery,
            charging.level,
            shift.after(settings.charge_timeout),
        )
        while charging.reason:
            said = (battery.charging or battery.full) and not battery.is_stale(shift.now)
            if said or charging.level >= mark + _GAIN or not charging.need or math.isnan(mark):
                self.fault, mark, patience = (
                    "",
                    charging.level,
                    shift.after(settings.charge_timeout),
                )
            elif shift.now >= patience:
                self.fault = "the robot is at its dock, but does not charge"
                if settings.dock_id:  # docking again does no harm, and may restore the contact
                    shift.driver.dock(settings.dock_id)
                    yield from self._navigator.outcome(Phase.DOCKING, "again", _MANOEUVRE)
                patience = shift.after(settings.charge_timeout)
            full = battery.reaches(settings.resume_battery) if charging.need else math.inf
            yield Wait(Phase.CHARGING, f"because {charging.reason}", full)
            charging.judge()

    def _undock(self) -> Duty[None]:
        charging, settings = self._charging, self._shift.settings
        if settings.dock_id:
            self._shift.driver.undock()
            outcome = yield from self._navigator.outcome(Phase.UNDOCKING, "to patrol", _MANOEUVRE)
            # Undocking also fails if the robot is not docked, which only the battery can tell.
            self._failed_undockings += outcome.result is Result.FAILED
            stuck = charging.battery.charging or self._failed_undockings <= settings.retries
            if outcome.result is not Result.ARRIVED and stuck:
                yield from self._fail("undocking", outcome, Phase.UNDOCKING, "to patrol")
                return
        self.fault, self._failed_undockings = "", 0
        charging.set_docked(False)

    def _fail(self, what: str, outcome: Outcome, phase: Phase, detail: str) -> Duty[None]:
        settings = self._shift.settings
        dock = settings.dock_waypoint or settings.dock_id
        self.fault = f"{what} at {quoted(dock)} failed, and is tried again: {outcome.reason}"
        failure = self._shift.event(
            NavigationFailure,
            waypoint=dock,
            previous="",
            reason=f"{what}: {outcome.reason}",
            left_out=False,
        )
        yield from self._navigator.back_off(failure, phase, detail)
