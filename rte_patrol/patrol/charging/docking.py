"""The errand of charging: to the dock, on it, and off it again. It never gives up."""

import math

from rte_patrol.errors import quoted
from rte_patrol.patrol.charging.state_machine import Charging
from rte_patrol.patrol.context import PatrolContext, Phase, Routine, Wait
from rte_patrol.patrol.driver import Goal, Outcome, Result
from rte_patrol.patrol.events import NavigationFailure
from rte_patrol.patrol.navigator import Navigator
from rte_patrol.patrol.routing.move_selector import ALREADY_THERE, LoadedPolicy, MoveSelector

_MANOEUVRE = 30.0  # s that getting onto a dock, or off it, should take
_GAIN = 0.01  # of the battery, which shows that it charges


class Docking:
    def __init__(
        self,
        context: PatrolContext,
        selector: MoveSelector,
        navigator: Navigator,
        charging: Charging,
    ) -> None:
        self.fault = ""
        self._context, self._selector = context, selector
        self._navigator, self._charging = navigator, charging
        self._failed_undockings = 0

    def errand(self, loaded: LoadedPolicy) -> Routine[None]:
        """Do the next part of it."""
        charging, settings = self._charging, self._context.settings
        if not charging.docked:
            yield from self._dock(loaded)
            return
        self._selector.leave(settings.dock_waypoint)
        if charging.reason:
            yield from self._charge()
        else:
            yield from self._undock()

    def _dock(self, loaded: LoadedPolicy) -> Routine[None]:
        context, selector, settings = self._context, self._selector, self._context.settings
        detail = f"because {self._charging.reason}"
        start = loaded.ways.nearest(
            loaded.index.get(selector.start, next(iter(loaded.ways.ahead)))
        )[0]
        seconds = loaded.ways.seconds_from(start if selector.here is None else selector.here)
        allowance = max(seconds.values()) + loaded.ways.longest + _MANOEUVRE
        outcome = Outcome(Result.ARRIVED)
        goal = self._goal(loaded, seconds)
        selector.leave()
        if goal:
            context.driver.go(goal)
            outcome = yield from self._navigator.outcome(
                Phase.DOCKING, detail, allowance + goal.planned
            )
        if outcome.result is Result.ARRIVED:
            selector.leave(settings.dock_waypoint)
            if settings.dock_id:
                context.driver.dock(settings.dock_id)
                outcome = yield from self._navigator.outcome(Phase.DOCKING, detail, allowance)
        if outcome.result is Result.ARRIVED:
            self.fault = ""
            self._charging.set_docked(True)
        else:
            yield from self._fail("docking", outcome, Phase.DOCKING, detail)

    def _goal(self, loaded: LoadedPolicy, seconds: dict[int, float]) -> Goal | None:
        """Return the way to the dock's waypoint, unless there is none or the robot is there."""
        context, name = self._context, self._context.settings.dock_waypoint
        if not name:
            return None
        waypoint = loaded.policy.waypoints[loaded.index[name]]
        robot = context.driver.position(loaded.policy)
        if robot and waypoint.position and math.dist(robot, waypoint.position) <= ALREADY_THERE:
            return None
        if self._selector.at_waypoint and self._selector.here == loaded.index[name]:
            return None
        nearest, rest = loaded.ways.nearest(loaded.index[name])
        if (trip := self._selector.trip) and trip.departure is not None:  # the way back from it
            rest += min(context.now - trip.departure, trip.planned)
        return Goal(
            waypoint,
            waypoint.yaw or 0.0,
            loaded.policy.frame_id,
            context.now,
            seconds[nearest] + rest,
        )

    def _charge(self) -> Routine[None]:
        context, charging, settings = self._context, self._charging, self._context.settings
        battery, mark, patience = (
            charging.battery,
            charging.level,
            context.after(settings.charge_timeout),
        )
        while charging.reason:
            said = (battery.charging or battery.full) and not battery.is_stale(context.now)
            if said or charging.level >= mark + _GAIN or not charging.need or math.isnan(mark):
                self.fault, mark, patience = (
                    "",
                    charging.level,
                    context.after(settings.charge_timeout),
                )
            elif context.now >= patience:
                self.fault = "the robot is at its dock, but does not charge"
                if settings.dock_id:  # docking again does no harm, and may restore the contact
                    context.driver.dock(settings.dock_id)
                    yield from self._navigator.outcome(Phase.DOCKING, "again", _MANOEUVRE)
                patience = context.after(settings.charge_timeout)
            full = battery.reaches(settings.resume_battery) if charging.need else math.inf
            yield Wait(Phase.CHARGING, f"because {charging.reason}", full)
            charging.judge()

    def _undock(self) -> Routine[None]:
        charging, settings = self._charging, self._context.settings
        if settings.dock_id:
            self._context.driver.undock()
            outcome = yield from self._navigator.outcome(Phase.UNDOCKING, "to patrol", _MANOEUVRE)
            # Undocking also fails if the robot is not docked, which only the battery can tell.
            self._failed_undockings += outcome.result is Result.FAILED
            stuck = charging.battery.charging or self._failed_undockings <= settings.retries
            if outcome.result is not Result.ARRIVED and stuck:
                yield from self._fail("undocking", outcome, Phase.UNDOCKING, "to patrol")
                return
        self.fault, self._failed_undockings = "", 0
        charging.set_docked(False)

    def _fail(self, what: str, outcome: Outcome, phase: Phase, detail: str) -> Routine[None]:
        settings = self._context.settings
        dock = settings.dock_waypoint or settings.dock_id
        self.fault = f"{what} at {quoted(dock)} failed, and is tried again: {outcome.reason}"
        failure = self._context.event(
            NavigationFailure,
            waypoint=dock,
            previous="",
            reason=f"{what}: {outcome.reason}",
            left_out=False,
        )
        yield from self._navigator.back_off(failure, phase, detail)
