"""What the robot does in each state of charging. It never gives up."""

import math
import random

from rte_patrol.errors import quoted
from rte_patrol.patrol.charging.battery import Battery
from rte_patrol.patrol.charging.charge_monitor import Verdict
from rte_patrol.patrol.charging.demand import ChargeDemand
from rte_patrol.patrol.charging.dock_estimate import DockEstimate, LastKnown, Manoeuvre
from rte_patrol.patrol.charging.readings import Reading, Supply
from rte_patrol.patrol.charging.state_machine import TRANSITIONS, State, Trigger
from rte_patrol.patrol.charging.top_up_controller import TopUpController
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.driver import Outcome, Result
from rte_patrol.patrol.goal_runner import GoalRunner
from rte_patrol.patrol.move_executor import MoveExecutor
from rte_patrol.patrol.robot_state import TO_PATROL, Fault, Faults, Mode, Need
from rte_patrol.patrol.routine import Routine, Wait
from rte_patrol.patrol.routing.move_selector import MoveSelector

_FIRST_READING = 10.0  # s to wait for, since the robot may be standing on its dock
_POSE_LAG = 3.0  # s by which the pose, or a dock sensor, may trail the end of a docking
_RECOVERED = 0.05  # of the battery, gained since a charge failed
_NO_CHARGE = "the robot is at its dock, but does not charge"
_POSTPONED = "the robot could not charge, and patrols until it must try again"


class Charger:
    """Runs the state machine of charging, with ``dock_id``, ``dock_waypoint`` or both."""

    def __init__(
        self,
        context: PatrolContext,
        selector: MoveSelector,
        goal_runner: GoalRunner,
        executor: MoveExecutor,
        rng: random.Random,
    ) -> None:
        self.state = State.UNSURE
        self.battery = Battery(context)
        self.demand = ChargeDemand(context, self.battery, rng)
        self.top_up = TopUpController(context, selector, self.battery, self.demand, rng)
        self.estimate = DockEstimate(context, self.battery)
        self._context, self._selector = context, selector
        self._goal_runner, self._executor = goal_runner, executor
        self._goal_fault: Faults = {}  # until the robot charges, or has left its dock
        self._charge_fault = ""  # until the battery gains
        self._fault_level = math.nan  # the battery's lowest since that arose
        self._failed_charges = 0  # dockings that failed or gave no charge, since the last that did
        self._failed_undockings = 0

    @property
    def due(self) -> float:
        """When a patrol must next be broken off, if that is known ahead."""
        low = self._context.settings.low_battery
        return math.inf if self.demand.need else self.battery.reaches(low)

    def read(self, reading: Reading, now: float) -> None:
        settings = self._context.settings
        is_there = settings.dock_waypoint in (self._selector.near, self._goal_runner.heading_for)
        if self.battery.read(reading, now, is_at_dock=is_there and not settings.dock_id):
            self.demand.correct()
        self.estimate.note_reading()

    @property
    def has_failed(self) -> bool:
        """Whether ``faults`` names a docking, an undocking or a charge that has failed."""
        return bool(self._goal_fault or self._charge_fault)

    def faults(self) -> Faults:
        """Return what is wrong with the docking, the charge or the battery's readings."""
        faults = dict(self._goal_fault)
        if self._charge_fault:
            faults[Fault.NO_CHARGE] = self._charge_fault
        if self.battery.is_frozen:
            faults[Fault.BATTERY_UNUSABLE] = "no usable battery reading: the gauge is frozen"
        elif self.battery.is_stale:
            timeout = self._context.settings.battery_timeout
            faults[Fault.BATTERY_UNUSABLE] = f"no usable battery reading for over {timeout:g} s"
        return faults

    def awaits_reading(self) -> bool:
        """Say whether to wait for the battery, which may show that the robot is on its dock."""
        if self.state is State.UNSURE and self.battery.is_supply_changing:
            return True
        settings = self._context.settings
        patience = min(_FIRST_READING, settings.battery_timeout) * settings.time_scale
        return not self.battery.is_confirmed and self._context.now < patience

    def must_turn(self) -> bool:
        """Say whether the robot must leave its patrol for its dock at once, or the reverse."""
        mode, demand = self._context.wait.mode, self.demand
        if self.state is State.AWAY:
            is_low = not demand.need and demand.is_low
            return mode.on_duty and (is_low or self._context.holds.is_resting)
        is_coming = self.state in (State.RETURNING, State.DOCKING) and mode is Mode.DOCKING
        return is_coming and not demand.wants_dock

    def lose_sight(self) -> None:
        """Note that someone else may move the robot, onto its dock or off it."""
        self.state, self._failed_undockings = State.UNSURE, 0
        self.top_up.give_up()
        self.estimate.lose_sight()

    def may_patrol(self) -> bool:
        """Say whether the robot may make a move. If not, ``work`` is due."""
        if self._charge_fault:
            self._look_for_recovery()
        if self.state is not State.AWAY:
            return False
        if self._is_held_on_dock():
            self._fire(Trigger.CANNOT_TELL)
            return False
        if self._context.is_called_out:
            self.top_up.give_up()
            return True
        self.demand.judge_off_dock()
        self.top_up.judge_off_dock()
        if (trip := self._selector.trip) and trip.is_top_up and not self.demand.wants_dock:
            self.top_up.begin(trip)
        if self.demand.wants_dock:
            self._fire(Trigger.MUST_CHARGE)
            return False
        self._failed_charges = 0  # the next need gets its own tries
        return True

    def work(self) -> Routine[None]:
        """Do what the state calls for, and go on to the next."""
        if self.state is State.UNSURE:
            self._fire(self._look())
            return
        routines = {
            State.RETURNING: self._return,
            State.DOCKING: self._dock,
            State.DOCKED: self._charge,
            State.UNDOCKING: self._undock if self._context.settings.dock_id else self._make_room,
            State.REDOCKING: self._redock,
        }
        self._fire((yield from routines[self.state]()))

    def _fire(self, trigger: Trigger) -> None:
        before, self.state = self.state, TRANSITIONS[self.state][trigger]
        self.top_up.check_course(has_failed=trigger in (Trigger.FAILED, Trigger.NO_CHARGE))
        if trigger is Trigger.ON_DOCK:
            self._selector.leave(self._context.settings.dock_waypoint)
            if before is State.UNSURE:
                self.estimate.find_on_dock()
            else:
                self.estimate.know(LastKnown.ON)
            self.estimate.locate_dock()
            self.battery.plug(True)
        elif trigger is Trigger.OFF_DOCK:
            if self.estimate.last_known.is_on:
                self.demand.begin_discharge()
                self.top_up.note_undocked()
            if self.estimate.last_known is not LastKnown.APPROACHING:
                self._goal_fault = {}
            self.estimate.know(LastKnown.OFF)
            self.battery.plug(False)
            self._failed_undockings = 0

    def _look(self) -> Trigger:
        is_on = self.estimate.is_on()
        if is_on is None and self._context.settings.dock_id:
            return Trigger.CANNOT_TELL
        if is_on and not self.demand.wants_dock and not self.estimate.last_known.is_on:
            self.demand.need = Need.FOUND_ON_DOCK
            if self._context.top_ups:
                self.top_up.begin()
        return Trigger.ON_DOCK if is_on else Trigger.OFF_DOCK

    def _return(self) -> Routine[Trigger]:
        settings, wait = self._context.settings, self._docking_wait()
        self.demand.judge_off_dock()
        if not self.demand.wants_dock or self._postpones():
            self._goal_fault = {}
            return Trigger.MAY_PATROL
        if self._is_held_on_dock():
            return Trigger.CANNOT_TELL
        can_stage = settings.dock_id and self._context.driver.can_stage
        if settings.dock_waypoint in self._selector.closures.closed and not can_stage:
            self._failed_charges = settings.retries + 1
            text = f"the robot cannot charge, as {quoted(settings.dock_waypoint)} is closed"
            self._goal_fault = {Fault.DOCK_CLOSED: text}
            self._selector.leave()
            yield wait
            return Trigger.FAILED
        if settings.dock_waypoint and settings.dock_waypoint not in self._selector.closures.closed:
            outcome = yield from self._executor.go_to(settings.dock_waypoint, wait)
            # Nav2's docking server may still know a way to the dock itself.
            hopeless = not can_stage or self._failed_charges < settings.retries
            if outcome.result is not Result.ARRIVED and hopeless:
                self._failed_charges += 1
                return (yield from self._fail("docking", outcome, wait))
        return Trigger.ARRIVED

    def _dock(self) -> Routine[Trigger]:
        if not self.demand.wants_dock:
            return Trigger.MAY_PATROL
        if self.battery.is_modelled or not self._context.settings.dock_id:
            yield from self._await_contact()
        if not self._context.settings.dock_id:
            return Trigger.ON_DOCK
        self.estimate.know(LastKnown.APPROACHING)
        trigger = yield from self._send_dock(self._docking_wait(), in_place=False)
        self._failed_charges += trigger is Trigger.FAILED
        return trigger

    def _await_contact(self) -> Routine[None]:
        """With no docking server to say so, a top-up's docking ends in a charge, or in its time."""
        if not (self.top_up.is_due and (top_ups := self._context.top_ups)):
            return
        due = self._context.now + top_ups.docking_time
        while self._context.now < due and self.estimate.supply is not Supply.CHARGING:
            yield self._docking_wait()._replace(due=due)

    def _charge(self) -> Routine[Trigger]:
        battery, demand, settled = self.battery, self.demand, self._context.after(_POSE_LAG)
        is_top_up, monitor = self.top_up.is_due, self.top_up.begin_stay()
        while True:
            if self._context.now < settled:
                self.estimate.locate_dock()
            demand.judge_on_dock()
            self.top_up.judge_on_dock()
            verdict = monitor.judge(is_urgent=demand.need is Need.LOW or not demand.can_patrol)
            if verdict is Verdict.STOPPED and demand.can_patrol:
                demand.stop_short()
                self._note_charge_fault("")
            elif verdict in (Verdict.STOPPED, Verdict.NO_CONTACT):
                self._note_charge_fault(_NO_CHARGE, self._failed_charges + 1)
                self.estimate.find_no_charge()
                self._postpones()
                return Trigger.NO_CHARGE
            if verdict is Verdict.GAINED:
                self.estimate.note_gain()
            if verdict is Verdict.GAINED or not (demand.need or is_top_up):
                self._note_charge_fault("")
            if not demand.wants_dock:
                return Trigger.MAY_PATROL
            if self._context.now >= settled and self.estimate.has_left():
                return Trigger.NO_CHARGE
            self._goal_fault = {}
            resume = self._context.settings.resume_battery
            due = min(battery.reaches(resume) if demand.need else math.inf, self.top_up.stay_end)
            yield self._wait(Mode.CHARGING, f"because {demand.reason}", due)

    def _undock(self) -> Routine[Trigger]:
        """Undock, unless that could make the robot reverse where it is not docked."""
        settings, estimate, wait = self._context.settings, self.estimate, self._undocking_wait()
        if not (self._context.driver.checks_dock or estimate.is_surely_on()):
            return Trigger.OFF_DOCK if estimate.may_drive_off() else Trigger.CANNOT_TELL
        estimate.note(Manoeuvre.UNDOCKING)
        self._context.driver.undock()
        outcome = yield from self._manoeuvre(wait, drives=False)
        if outcome.result is Result.ARRIVED:
            self._selector.lose_place()
            return Trigger.OFF_DOCK
        self._failed_undockings += 1
        refused = outcome.result is Result.NOT_DOCKED
        keeps_failing = self._failed_undockings > settings.retries + 1
        # A docking server that is missing must not keep a robot from its patrol.
        missing = outcome.result is Result.UNAVAILABLE and estimate.last_known is LastKnown.NOWHERE
        if (refused or missing) and estimate.agrees_it_is_off():
            return Trigger.OFF_DOCK
        if not (refused and self._failed_undockings == 1):
            yield from self._fail("undocking", outcome, wait)
        is_sensed = self._context.driver.sense_dock() is not None
        return (
            Trigger.CANNOT_TELL if (refused or keeps_failing) and not is_sensed else Trigger.FAILED
        )

    def _make_room(self) -> Routine[Trigger]:
        """Any goal takes a robot off a dock that needs no undocking."""
        is_clear = self.estimate.is_clear()
        if self.demand.wants_dock and not is_clear and self._selector.neighbours():
            arrived = yield from self._executor.step_aside(self._undocking_wait())
            if not arrived and self.estimate.supply is not Supply.CHARGING:
                return Trigger.OFF_DOCK if self._postpones() else Trigger.FAILED
        return Trigger.OFF_DOCK

    def _redock(self) -> Routine[Trigger]:
        is_known = self._context.driver.checks_dock or self.estimate.last_known is LastKnown.ON
        in_place = is_known and self.estimate.is_at_dock()  # which may drive with no look ahead
        wait = Wait(Mode.DOCKING, "to make sure of whether it is on its dock")
        if not in_place:
            self.estimate.begin_staging()
        return (yield from self._send_dock(wait, in_place))

    def _send_dock(self, wait: Wait, in_place: bool) -> Routine[Trigger]:
        driver = self._context.driver
        (driver.dock_in_place if in_place else driver.dock)(self._context.settings.dock_id)
        self._selector.leave()
        self._selector.lose_sight()
        outcome = yield from self._manoeuvre(wait, drives=True)
        if outcome.result is Result.ARRIVED:
            return Trigger.ON_DOCK
        if outcome.result is Result.FAILED:
            self.estimate.note(Manoeuvre.FAILED_DOCKING)
            if in_place:
                self.estimate.find_no_dock()
        return (yield from self._fail("docking", outcome, wait))

    def _manoeuvre(self, wait: Wait, drives: bool) -> Routine[Outcome]:
        assert self._selector.loaded is not None
        return self._goal_runner.manoeuvre(wait, self._selector.loaded.graph, drives)

    def _fail(self, what: str, outcome: Outcome, wait: Wait) -> Routine[Trigger]:
        settings = self._context.settings
        dock = settings.dock_waypoint or settings.dock_id
        text = f"{what} at {quoted(dock)} failed, and is tried again: {outcome.reason}"
        self._goal_fault = {Fault.DOCKING: text}
        yield from self._executor.back_off(dock, f"{what}: {outcome.reason}", wait)
        return Trigger.FAILED

    def _postpones(self) -> bool:
        """A robot that cannot charge guards the site for as long as its battery allows."""
        if self._failed_charges <= self._context.settings.retries or not self.demand.postpone():
            return False
        self._note_charge_fault(_POSTPONED)
        return True

    def _look_for_recovery(self) -> None:
        if self.battery.level > self._fault_level + _RECOVERED:  # in passing, at dock_waypoint
            self._note_charge_fault("")
        elif self.battery.level < self._fault_level and not self.battery.is_stale:
            self._fault_level = self.battery.level

    def _note_charge_fault(self, fault: str, failed_charges: int = 0) -> None:
        self._charge_fault, self._failed_charges = fault, failed_charges
        self._fault_level = self.battery.level if fault else math.nan

    def _wait(self, mode: Mode, reason: str, due: float = math.inf) -> Wait:
        return Wait(mode, reason, due, self.top_up.on_duty_until)

    def _docking_wait(self) -> Wait:
        return self._wait(Mode.DOCKING, f"because {self.demand.reason}")

    def _undocking_wait(self) -> Wait:
        reason = "to dock again" if self.demand.wants_dock else TO_PATROL
        if self._context.is_called_out:
            reason = "to respond to an alarm"
        if not self.estimate.last_known.is_on:
            reason = "in case it is on its dock"
        return self._wait(Mode.UNDOCKING, reason)

    def _is_held_on_dock(self) -> bool:
        """A charger that was dead when the robot was put on it shows the dock only later."""
        if not (self._context.settings.dock_id and self._goal_runner.failures_in_a_row):
            return False
        if (sensed := self._context.driver.sense_dock()) is not None:
            return sensed
        return self.estimate.supply.is_plugged and not self.estimate.is_clear()
