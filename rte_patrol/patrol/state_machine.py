"""The patrol, which decides among its duties. It does no I/O and reads no clock."""

import math
import random
from collections.abc import Iterable
from functools import cached_property

from rte_patrol.errors import PatrolError, quoted, require_known
from rte_patrol.markov import Policy
from rte_patrol.patrol.charging.charger import Charger
from rte_patrol.patrol.closed_waypoints import Closure
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.driver import Driver, OperatorGoal, OwnGoal
from rte_patrol.patrol.duty import Phase, Routine, Wait
from rte_patrol.patrol.events import Event, Status
from rte_patrol.patrol.goal_runner import GoalRunner
from rte_patrol.patrol.move_executor import ALL_CLOSED, MoveExecutor
from rte_patrol.patrol.pause import Pause
from rte_patrol.patrol.routing.move_selector import MoveSelector
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.status import StatusReporter
from rte_patrol.patrol.team_protocol import Heartbeat, TeamOrders
from rte_patrol.patrol.waypoint_tasks import Tasks


class Patrol:
    """One robot's patrol: it moves, charges, pauses and reports.

    Callers pass the time in, and are given the events one by one.
    """

    def __init__(
        self,
        driver: Driver,
        rng: random.Random,
        settings: PatrolSettings,
        run_id: str,
        tasks: Tasks | None = None,
    ) -> None:
        if settings.dock_id and not driver.can_dock:
            raise PatrolError("this driver cannot dock. Set dock_waypoint instead of dock_id.")
        if settings.pass_radius and not (driver.can_pass or driver.simulated):
            raise PatrolError("this driver stops at every waypoint. Leave pass_radius out.")
        self.context = context = PatrolContext(driver, settings, run_id)
        self.selector = selector = MoveSelector(context, rng)
        self.goal_runner = goal_runner = GoalRunner(context)
        self.executor = MoveExecutor(context, selector, goal_runner, tasks)
        self.paused = Pause(context)
        self.reporter = StatusReporter(context, selector, goal_runner)
        self._tasks, self._rng = tasks, rng
        self._routine = self._duties()

    @property
    def policy(self) -> Policy | None:
        """The policy in force."""
        return self.selector.loaded.policy if self.selector.loaded else None

    @property
    def charger(self) -> Charger | None:
        """There is one if the settings name a dock, or once a policy with top-ups has."""
        return self._charger if self.context.settings.charges else None

    @cached_property
    def _charger(self) -> Charger:
        return Charger(self.context, self.selector, self.goal_runner, self.executor, self._rng)

    @property
    def due(self) -> float:
        """When there will next be something to do, if that is known ahead."""
        wait, charger = self.reporter.wait, self.charger
        uses_battery = wait.phase.on_duty or wait is ALL_CLOSED
        charge = charger.due if charger and uses_battery else math.inf
        return min(wait.due, self.selector.absences.due, charge)

    def step(self, now: float) -> Event | None:
        """Advance to patrol time ``now``, but no further than the next event."""
        context, paused = self.context, self.paused
        if (reason := context.driver.overruled()) and (not paused.reason or paused.is_for_a_goal):
            self.pause(reason)
        context.now = context.driver.carry_on_from(context.now, now)
        while not (event := self._pending() or self.reporter.missed() or self._advance()):
            if context.now >= now:
                break
            context.now = due if context.now < (due := self.due) < now else now
        return event

    def offer(self, policy: Policy) -> None:
        """Take a policy over at the next waypoint, or raise if this robot cannot follow it."""
        if self._tasks:
            self._tasks.prepare(policy)
        self.selector.offer(policy)

    def status(self) -> Status:
        level = self.charger.battery.level if self.charger else math.nan
        return self.reporter.status(self._fault(), level)

    def pause(self, reason: str) -> None:
        """Cancel any goal, and send no other until ``resume``."""
        self.paused.reason, self.paused.is_for_a_goal = (
            str(reason),
            isinstance(reason, OperatorGoal),
        )
        self._break_off()
        self._lose_sight()
        if self.charger:
            self.charger.battery.doubt_supply()

    def resume(self) -> None:
        """Carry on to where the robot was going. One that was sent to its dock may leave it."""
        self.paused.reason = ""
        if self.charger and self.charger.demand.sent_home:
            self.charger.demand.sent_home = False
            self.selector.absences.end_rest()
            if self.reporter.wait.phase is Phase.DOCKING and not self.charger.demand.need:
                self._break_off()

    def send_home(self) -> None:
        """Go to the dock, even if paused, and rest there until ``resume``."""
        if self.charger is None:
            raise PatrolError("there is no dock. Set dock_waypoint or dock_id.")
        self.charger.demand.sent_home, self.paused.reason = True, ""
        self.selector.absences.begin_rest()
        if self.reporter.wait.phase.on_duty:
            self._break_off()

    def set_closed(self, name: str, closed: bool, clock: float = 0.0) -> None:
        """Keep away from a waypoint, even if the robot is on its way there, or stop doing so."""
        selector = self.selector
        if selector.loaded is None:
            raise PatrolError("there is no policy yet. Ask again once there is.")
        require_known("the waypoint", name, {*selector.loaded.index, *selector.closures.closed})
        if closed and selector.open_waypoints == {name} and not selector.loaded.in_team:
            raise PatrolError(
                f"{quoted(name)} is the last open waypoint. Pause the patrol instead."
            )
        self.take_closures([selector.closures.order(name, closed, clock)])

    def take_closures(self, closures: Iterable[Closure]) -> None:
        selector = self.selector
        for name in selector.closures.merge(closures):
            if name not in selector.closures.closed:
                selector.reachability.forget(name)
                selector.absences.schedule(name)
                self.reporter.blame("the waypoint was closed")
            elif selector.heads_for(name) or self.goal_runner.heading_for == name:
                self._break_off()
                selector.trip = None

    def heartbeat(self) -> Heartbeat:
        """Return what the team's planner needs to know besides the status."""
        context, selector, stuck = self.context, self.selector, self.goal_runner.is_stuck
        # A robot that guards one waypoint by standing there has no cause to drive.
        stands = selector.at_waypoint and selector.open_waypoints == {selector.near}
        return Heartbeat(
            context.run_id,
            context.policy_id,
            has_driven=(self.goal_runner.progress.has_driven or stands) and not stuck,
            is_idle=self.reporter.wait is ALL_CLOSED and not stuck,
            sent_home=bool(self.charger and self.charger.demand.sent_home),
            max_absence=context.settings.max_absence,
            absences=selector.absences.own(),
            unreachable=sorted(selector.reachability.unreachable),
            closures=selector.closures.all(),
        )

    def obey(self, orders: TeamOrders | None, now: float) -> None:
        """Take the orders of the team's planner, or None if it has fallen silent."""
        self.selector.absences.relieved = bool(orders and orders.relieved)
        self.selector.absences.hear(orders.absences if orders else [], now)
        self.take_closures(orders.closures if orders else [])

    def stop(self) -> list[Event]:
        """Cancel any goal, and return the last events. This is no pause, which a restart keeps."""
        self._break_off()
        last = self.status()._replace(
            activity=Phase.STOPPED.value, reason="because its patroller has ended", on_duty=False
        )
        return [*iter(self._pending, None), last]

    def _break_off(self) -> None:
        self._routine.close()
        self._routine = self._duties()
        self.goal_runner.halt()
        self.selector.lose_place()

    def _lose_sight(self) -> None:
        self.selector.is_lost = True
        self.goal_runner.progress.lose_sight()
        if self.charger:
            self.charger.lose_sight()

    def _pending(self) -> Event | None:
        return self.context.pending.popleft() if self.context.pending else None

    def _advance(self) -> Event | None:
        demand = charger.demand if (charger := self.charger) else None
        if demand and self.reporter.wait.phase.on_duty and demand.is_low and not demand.need:
            self._routine.close()  # it stays where it is, if that is at a waypoint
            self._routine = self._duties()
        item = next(self._routine)
        if not isinstance(item, Wait):
            return item
        self.reporter.note(item)
        if not item.is_on_duty(self.context.now):
            self.goal_runner.progress.has_driven = False
        return self.status() if self.reporter.has_news(self._fault()) else self._pending()

    def _duties(self) -> Routine[None]:
        selector = self.selector
        while True:
            charger = self.charger
            if self.paused.reason:
                yield from self.paused.wait()
            elif selector.loaded is None:
                yield Wait(Phase.WAITING, "for a policy")
            elif missing := self.context.driver.waiting_for():
                self.goal_runner.halt()
                selector.lose_place()
                if not isinstance(missing, OwnGoal):
                    self._lose_sight()
                yield Wait(Phase.WAITING, f"for {missing}")
            elif charger and charger.awaits_reading():
                self.goal_runner.halt()
                yield Wait(Phase.WAITING, "for a first reading of the battery")
            elif charger and not charger.may_patrol():
                if self.goal_runner.is_passing:
                    self.goal_runner.halt()
                    selector.lose_place()
                else:
                    yield from charger.work()
            elif selector.top_ups.under_way:
                yield from self.executor.end_top_up(selector.top_ups.under_way)
            elif (trip := selector.choose()) and trip.is_top_up:
                self._charger.top_up.begin(trip)
            else:
                yield from self.executor.move(trip)

    def _fault(self) -> str:
        phase, charger = self.reporter.wait.phase, self.charger
        faults = charger.faults() if charger else []
        if phase.on_duty and self.goal_runner.is_stuck:
            faults.insert(0, "the robot reaches no waypoint")
        elif phase in (Phase.DOCKING, Phase.UNDOCKING) and self.goal_runner.progress.is_stalled:
            if charger and not charger.has_failed:
                faults.append(f"the robot has stopped while {phase.value}")
        elif self._is_stranded():
            faults.append("the battery is low, and the robot cannot go to its dock")
        return "; ".join(filter(None, faults))

    def _is_stranded(self) -> bool:
        """A wait for Nav2 is usually over in a moment, as at every start."""
        charger, reporter, settings = self.charger, self.reporter, self.context.settings
        long = reporter.phase_time > settings.stall_timeout * settings.time_scale
        held = reporter.wait.phase is Phase.PAUSED or (
            reporter.wait.phase is Phase.WAITING and long
        )
        if not (held and charger and charger.demand.is_low):
            return False
        return charger.battery.is_confirmed and not charger.seems_docked()
