"""The patrol, which decides among its duties. It does no I/O and reads no clock."""

import math
import random
from collections.abc import Iterable
from typing import Any, cast

from rte_patrol.errors import PatrolError, quoted, require_known
from rte_patrol.incidents.incident import Incident
from rte_patrol.incidents.places import place_of_alarm
from rte_patrol.markov import Policy
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.patrol.charging.charger import Charger
from rte_patrol.patrol.charging.readings import Reading
from rte_patrol.patrol.closed_waypoints import Closure
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.driver import Driver, OperatorGoal
from rte_patrol.patrol.duties import DUTIES
from rte_patrol.patrol.duties.base import Parts
from rte_patrol.patrol.duties.charging import Charging
from rte_patrol.patrol.duties.responding import Responding
from rte_patrol.patrol.duties.watching import Watching
from rte_patrol.patrol.events import Event
from rte_patrol.patrol.goal_runner import GoalRunner
from rte_patrol.patrol.holds import BY_OPERATOR
from rte_patrol.patrol.move_executor import ALL_CLOSED, MoveExecutor
from rte_patrol.patrol.robot_state import (
    OFF_SHIFT,
    RESTS,
    SENT_HOME,
    Fault,
    Faults,
    Hold,
    Mode,
    Need,
    RobotState,
)
from rte_patrol.patrol.routine import Routine, Wait
from rte_patrol.patrol.routing.loaded_policy import LoadedPolicy
from rte_patrol.patrol.routing.move_selector import MoveSelector
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.shift_orders import ShiftOrders, shift_orders_of
from rte_patrol.patrol.state_reporter import StateReporter
from rte_patrol.patrol.team_protocol import Heartbeat, TeamOrders
from rte_patrol.patrol.waypoint_tasks import Tasks


class Patrol:
    """One robot's patrol: it takes orders, does the duty that is due, and reports.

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
        self.context = context = PatrolContext(
            driver, settings, run_id, self._lose_sight, self._battery_level
        )
        self.selector = selector = MoveSelector(context, rng)
        self.goal_runner = goal_runner = GoalRunner(context)
        self.executor = MoveExecutor(context, selector, goal_runner, tasks)
        self.reporter = StateReporter(context, selector, goal_runner)
        parts = Parts(context, selector, goal_runner, self.executor, rng)
        self._duties = {name: duty(parts) for name, duty in DUTIES.items()}
        self._charging = cast(Charging, self._duties["charging"])
        self.responding = cast(Responding, self._duties["responding"])
        self._watching = cast(Watching, self._duties["sightings"])
        self._noted_faults: Faults = {}
        self._refused_id = ""
        self._tasks = tasks
        self._routine = self._work()
        if settings.start_paused:
            context.holds.take(Hold.PAUSE, "it was started paused")

    @property
    def policy(self) -> Policy | None:
        """The policy in force."""
        return self.selector.loaded.policy if self.selector.loaded else None

    @property
    def charger(self) -> Charger | None:
        return self._charging.charger

    @property
    def due(self) -> float:
        """When there will next be something to do, if that is known ahead."""
        return min(self.context.wait.due, *[d.next_interruption() for d in self._duties.values()])

    def step(self, now: float) -> Event | None:
        """Advance to patrol time ``now``, but no further than the next event."""
        context = self.context
        if reason := context.driver.overruled():
            self.pause(reason)
        self._locate(now)
        context.now = context.driver.carry_on_from(context.now, now)
        while not (event := self._pending() or self.reporter.missed() or self._advance()):
            if context.now >= now:
                break
            context.now = due if context.now < (due := self.due) < now else now
        return event

    def read_battery(self, reading: Reading, now: float) -> None:
        if self.charger:
            self._locate(now)
            self.charger.read(reading, now)

    def offer(self, policy: Policy) -> None:
        """Take a policy over at the next waypoint, or raise if this robot cannot follow it."""
        self._follow_shift(shift_orders_of(policy) or ShiftOrders(), policy)
        try:
            self.take_policy(policy)
        except PatrolError as error:
            self.refuse(policy.id, str(error))
            raise
        self._refused_id = ""
        self.note_fault(Fault.POLICY_REFUSED, "")

    def take_policy(self, policy: Policy) -> None:
        """Like ``offer``, for one that no planner has sent, and so is no answer to any."""
        if self._tasks:
            self._tasks.prepare(policy)
        self.selector.offer(policy)

    def refuse(self, policy_id: str, reason: str) -> None:
        """Note that a policy cannot be followed. That is a fault until another is taken."""
        self._refused_id = policy_id
        self.note_fault(Fault.POLICY_REFUSED, f"the robot has refused its new policy: {reason}")

    def note_fault(self, fault: Fault, text: str) -> None:
        """Begin a fault that belongs to no duty, or with an empty text end it."""
        if text:
            self._noted_faults[fault] = text
        else:
            self._noted_faults.pop(fault, None)

    def state(self) -> RobotState:
        need = self.charger.demand.need if self.charger else Need.NONE
        offered_id = self._refused_id or self.selector.offered_id
        return self.reporter.state(self._faults(), need, self._battery_level(), offered_id)

    def updated(self, state: RobotState) -> RobotState:
        """Return the latest state, with the pose, the battery and the goal as they are now."""
        return self.reporter.updated(state, self._battery_level())

    def hold(self, hold: Hold, reason: str) -> None:
        """Keep the robot from patrolling until that hold is released.

        In a rest it goes to its dock. Any other hold cancels its goal, and it sends no other.
        """
        holds = self.context.holds
        if hold is Hold.REST and self.charger is None:
            raise PatrolError("there is no dock. Set dock_waypoint or dock_id.")
        holds.take(hold, reason)
        if hold in RESTS:
            self.selector.absences.begin_rest()
            self._interrupt_if_due()
            return
        self._break_off()
        self._lose_sight()
        if self.charger:
            self.charger.battery.doubt_supply()

    def release(self, *holds: Hold) -> None:
        was_resting = self.context.holds.is_resting
        self.context.holds.release(*holds)
        if was_resting and not self.context.holds.is_resting:
            self.selector.absences.end_rest()
            self._interrupt_if_due()

    def pause(self, reason: str) -> None:
        """Stand still until ``resume``, as an operator has asked or has taken the robot over."""
        self.hold(Hold.OPERATOR_GOAL if isinstance(reason, OperatorGoal) else Hold.PAUSE, reason)

    def resume(self) -> None:
        """End an operator's holds. The robot carries on to where it was going."""
        self.release(*BY_OPERATOR)

    def send_home(self) -> None:
        """Go to the dock, even if an operator has paused the robot, and rest until ``resume``."""
        self.hold(Hold.REST, SENT_HOME)
        self.release(Hold.PAUSE, Hold.OPERATOR_GOAL)

    def set_closed(self, name: str, closed: bool, clock: float = 0.0) -> None:
        """Keep away from a waypoint, even if the robot is on its way there, or stop doing so."""
        selector, loaded = self.selector, self._loaded()
        require_known("the waypoint", name, {*loaded.index, *selector.closures.closed})
        if closed and selector.open_waypoints == {name} and not loaded.in_team:
            raise PatrolError(
                f"{quoted(name)} is the last open waypoint. Pause the patrol instead."
            )
        self.take_closures([selector.closures.order(name, closed, clock)])

    def take_closures(self, closures: Iterable[Closure]) -> None:
        """Close and open waypoints by the newest orders, and call off a trip to a closed one."""
        changed = self.selector.closures.merge(closures)
        if not self.selector.closures.closed.issuperset(changed):
            self.reporter.blame("the waypoint was closed")
        self._follow_closures(changed)

    def raise_alarm(self, name: str, x: float, y: float, source: str) -> Incident:
        """Go and look at the place of that name, or with no name at the point."""
        context, place = self.context, place_of_alarm(self._loaded().policy, name, x, y)
        incident = context.incidents.alarm(place, source, context.clock)
        self.responding.note_alarm()
        return incident

    def sight(self, source: str, drill: bool = False) -> Incident:
        """Stop, as the robot has a person in view."""
        self._loaded()
        return self._watching.sight(source, drill)

    def acknowledge(self, name: str, user: str, note: str) -> Incident:
        """Note that a person knows of one of the robot's incidents, and with a note close it."""
        self.responding.note_alarm()
        return self.context.incidents.acknowledge(name, user, note, self.context.clock)

    def heartbeat(self) -> Heartbeat:
        """Return what the team's planner needs to know besides the state."""
        context, selector, stuck = self.context, self.selector, self.goal_runner.is_stuck
        # A robot that guards one waypoint by standing there has no cause to drive.
        stands = selector.at_waypoint and selector.open_waypoints == {selector.near}
        return Heartbeat(
            context.run_id,
            context.policy_id,
            has_driven=(self.goal_runner.progress.has_driven or stands) and not stuck,
            is_idle=context.wait is ALL_CLOSED and not stuck,
            sent_home=context.holds.is_resting,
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
        last = self.state()._replace(
            mode=Mode.STOPPED, detail="because its patroller has ended", on_duty=False
        )
        return [*iter(self._pending, None), last]

    def save(self) -> dict[str, Any]:
        """Return what a restart must not lose, by duty."""
        kept = {name: saved for name, duty in self._duties.items() if (saved := duty.save())}
        return kept | ({"incidents": records} if (records := self.context.incidents.save()) else {})

    def restore(self, saved: dict[str, Any], seconds_ago: float) -> None:
        """Carry on from what ``save`` returned, before any policy. Raise if that is damaged.

        ``seconds_ago`` is infinite if it is not known, so that every deadline counts as missed.
        """
        if "incidents" in saved:
            self.context.incidents.restore(JsonObject(saved, ""))
        for name, duty in self._duties.items():
            if name in saved:
                duty.restore(JsonObject(saved[name], f"{name}."), seconds_ago)
        unknown = ", for a time that its clock cannot tell" if seconds_ago == math.inf else ""
        self.reporter.blame(f"the patroller was not running{unknown}")

    def _loaded(self) -> LoadedPolicy:
        if self.selector.loaded is None:
            raise PatrolError("there is no policy yet. Ask again once there is.")
        return self.selector.loaded

    def _follow_shift(self, orders: ShiftOrders, policy: Policy) -> None:
        """No shift closes the dock. What one opens is not overdue for having been closed."""
        docks = {
            self.context.settings.dock_waypoint,
            policy.top_ups and policy.top_ups.dock_waypoint,
        }
        closures = self.selector.closures
        changed = closures.follow_shift(name for name in orders.closed if name not in docks)
        for name in set(changed) - closures.closed:
            self.selector.absences.restart(name)
        self._follow_closures(changed)
        if not orders.rests:
            self.release(Hold.OFF_SHIFT)
        elif Hold.OFF_SHIFT not in self.context.holds:
            self.hold(Hold.OFF_SHIFT, OFF_SHIFT)

    def _follow_closures(self, changed: Iterable[str]) -> None:
        selector = self.selector
        for name in changed:
            if name not in selector.closures.closed:
                selector.reachability.forget(name)
                selector.absences.schedule(name)
            elif selector.heads_for(name) or self.goal_runner.heading_for == name:
                self._break_off()
                selector.drop_trip()

    def _locate(self, now: float) -> None:
        driver, loaded = self.context.driver, self.selector.loaded
        if loaded and not driver.simulated:
            may_move = self.goal_runner.is_driving or self.context.holds.standing is not None
            self.context.localisation.update(driver.locate_robot(loaded.policy), now, may_move)

    def _battery_level(self) -> float:
        return self.charger.battery.level if self.charger else math.nan

    def _restart_routine(self) -> None:
        self._routine.close()
        self._routine = self._work()

    def _break_off(self) -> None:
        self._restart_routine()
        self.goal_runner.halt()
        self.selector.lose_place()

    def _interrupt_if_due(self) -> None:
        for duty in self._duties.values():
            if duty.interrupts():
                self._restart_routine()
                if not self.selector.at_waypoint:
                    self.selector.lose_place()
                return

    def _lose_sight(self) -> None:
        self.context.localisation.lose_sight()
        for duty in self._duties.values():
            duty.lose_sight()

    def _pending(self) -> Event | None:
        return self.context.pending.popleft() if self.context.pending else None

    def _advance(self) -> Event | None:
        for duty in self._duties.values():
            duty.update()
        self._interrupt_if_due()
        item, context = next(self._routine), self.context
        if not context.incidents.is_idle:
            context.pending += context.incidents.news(context.clock)
        if not isinstance(item, Wait):
            return item
        self.reporter.note(item)
        if not item.is_on_duty(self.context.now):
            self.goal_runner.progress.has_driven = False
        return self.state() if self.reporter.has_news(self._faults()) else self._pending()

    def _work(self) -> Routine[None]:
        while True:
            for duty in self._duties.values():
                if duty.is_due():
                    yield from duty.work()
                    break

    def _faults(self) -> Faults:
        faults: Faults = {}
        for duty in self._duties.values():
            faults |= duty.faults()
        return faults | self._noted_faults
