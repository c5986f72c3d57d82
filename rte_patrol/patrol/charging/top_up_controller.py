"""What sets a top-up apart from a full charge: when it begins and ends, and that it is on duty."""

import math
import random

from rte_patrol.patrol.charging.battery import Battery
from rte_patrol.patrol.charging.charge_monitor import ChargeMonitor
from rte_patrol.patrol.charging.demand import ChargeDemand
from rte_patrol.patrol.charging.level_control import LevelControl
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.goal_runner import Trip
from rte_patrol.patrol.robot_state import Need
from rte_patrol.patrol.routing.move_selector import MoveSelector
from rte_patrol.patrol.routing.top_up_selector import Urgency

_SLOW = 2.0  # times as long as planned that a top-up's docking may take, on top of stall_timeout


class TopUpController:
    """Turns the selector's top-ups, and the battery's own needs, into a demand for the charger.

    It does nothing while the policy has no top-ups. Times are seconds of patrol time.
    """

    def __init__(
        self,
        context: PatrolContext,
        selector: MoveSelector,
        battery: Battery,
        demand: ChargeDemand,
        rng: random.Random,
    ) -> None:
        self._context, self._selector, self._rng = context, selector, rng
        self._battery, self._demand = battery, demand
        self._stay_end = self._on_duty_until = -math.inf
        self._monitor: ChargeMonitor | None = None  # of the last stay, if that was a top-up
        self._left_dock_with = math.nan  # the level
        self._may_leave_moves = True  # unless the last top-up was too little to cross the site

    @property
    def is_due(self) -> bool:
        return self._demand.need is Need.TOP_UP

    @property
    def stay_end(self) -> float:
        return self._stay_end if self.is_due else math.inf

    @property
    def on_duty_until(self) -> float:
        """Until when the robot counts as on duty, since it is only topping up."""
        must_stay = self._demand.need not in (Need.NONE, Need.TOP_UP)
        is_longer = must_stay or self._context.holds.is_resting
        return -math.inf if is_longer else self._on_duty_until

    def judge_off_dock(self) -> None:
        """Tell the selector what the battery needs, and begin a top-up that cannot wait for it."""
        if (control := self._control()) is None:
            return
        level, choice = self._battery.level, self._selector.top_ups
        if self._demand.is_postponed:
            choice.urgency, choice.dock_by = Urgency.NONE, math.inf
            return
        choice.urgency = control.urgency(level)
        choice.dock_by = self._context.now + control.time_left(level)
        self._may_leave_moves |= control.can_cross_site(level)
        if control.must_leave(level) and self._may_leave_moves and not self._demand.wants_dock:
            self.begin()
        elif not self.is_due:
            self._on_duty_until = -math.inf

    def begin(self, trip: Trip | None = None) -> None:
        """Begin the selector's top-up, or without a ``trip`` one from wherever the robot is."""
        context, control = self._context, self._control()
        assert control is not None
        seconds = control.top_ups.docking_time + (0.0 if trip else control.way)
        self._on_duty_until = context.after(context.settings.stall_timeout) + _SLOW * seconds
        self._demand.ask_for_top_up()
        self._selector.drop_trip()
        self._selector.top_ups.under_way = trip
        if trip:
            trip.departure = context.now

    def begin_stay(self) -> ChargeMonitor:
        """Note that the robot is on its dock, for any reason. Return what judges its charge."""
        control, monitor = self._control(), self._monitor
        if monitor and self.is_due:
            monitor.resume()
        else:
            monitor = ChargeMonitor(self._context, self._battery)
        self._monitor = monitor if self.is_due else None
        self._selector.top_ups.has_charged = True
        stay = 0.0
        if control and self.is_due:
            stay = control.stay(self._battery.level, self._left_dock_with, self._rng)
            if trip := self._selector.top_ups.under_way:
                stay = min(stay, trip.most_stay)
        self._stay_end = self._context.now + stay
        self._on_duty_until += stay
        return monitor

    def judge_on_dock(self) -> None:
        """End a stay in time. If it was too short, the robot patrols until it is low."""
        if self._context.now >= self.stay_end:
            self._demand.need, self._may_leave_moves = Need.NONE, False

    def note_undocked(self) -> None:
        self._left_dock_with = self._battery.level

    def check_course(self, has_failed: bool) -> None:
        """Give up a top-up that has failed or become a longer stay. The policy is joined anew."""
        if has_failed or self.on_duty_until < self._context.now:
            self._selector.top_ups.under_way = None

    def give_up(self) -> None:
        """Give a top-up up, as someone else has the robot, or an alarm."""
        if self.is_due:
            self._demand.need = Need.NONE
        self._on_duty_until, self._selector.top_ups.under_way = -math.inf, None

    def _control(self) -> LevelControl | None:
        loaded, settings = self._selector.loaded, self._context.settings
        if loaded is None or (top_ups := loaded.policy.top_ups) is None:
            return None
        levels = (settings.low_battery, self._demand.stopped_at or settings.resume_battery)
        way = loaded.way_to_dock + 2 * loaded.graph.longest
        return LevelControl(top_ups, *levels, settings.battery_life, way)
