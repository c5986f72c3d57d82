"""Whether the robot should be on its dock, and why."""

import math
import random

from rte_patrol.patrol.charging.battery import Battery
from rte_patrol.patrol.charging.readings import Supply
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.robot_state import NEED_TEXTS, OFF_SHIFT, SENT_HOME, Hold, Need

WINDOW = 0.25  # of the range between low and charged, within which the robot leaves at random
_USEFUL = 0.05  # of the battery above low_battery, with which a patrol is worth starting
_MISTAKEN = 0.1  # of the battery above the level that it left at, which shows a wrong reading
_REVIVED = 0.02  # of the battery above where a charge stopped, which shows that it no longer does
_SLACK = 1e-9


class ChargeDemand:
    """Decides when the robot must charge, and when it has enough. Levels are from 0 to 1."""

    def __init__(self, context: PatrolContext, battery: Battery, rng: random.Random) -> None:
        self.need = Need.NONE
        self.turn: float | None = None  # the level to leave at, while a team's planner gives one
        self.stopped_at: float | None = None  # the level, if the last charge stopped short
        self._context, self._battery, self._rng = context, battery, rng
        self._draw = rng.random()
        self._left_at = 1.0  # the level under which the present need arose
        self._postponed = -math.inf  # until when it leaves only at low_battery

    @property
    def wants_dock(self) -> bool:
        is_due = self.need is not Need.NONE or self._context.holds.is_resting
        return is_due and not self._context.is_called_out

    @property
    def reason(self) -> str:
        """Why it wants its dock, in words that read on from "because"."""
        if self._context.holds.is_resting or not self.need:
            return OFF_SHIFT if Hold.OFF_SHIFT in self._context.holds else SENT_HOME
        is_despite = self.need is Need.LOW and self._context.top_ups
        return NEED_TEXTS[self.need] + (" despite top-ups" if is_despite else "")

    @property
    def due(self) -> float:
        """When the battery will fall to the level at which to leave, if that is known ahead."""
        return self._battery.reaches(self._leaving_level())

    @property
    def is_postponed(self) -> bool:
        return self._context.now < self._postponed

    @property
    def is_low(self) -> bool:
        return self._battery.level <= self._context.settings.low_battery + _SLACK

    @property
    def can_patrol(self) -> bool:
        """Whether the battery is known to hold enough for a patrol."""
        enough = self._context.settings.low_battery + _USEFUL
        return self._battery.level >= enough - _SLACK and not self._battery.is_stale

    def judge_off_dock(self) -> None:
        """Begin a need if the level is low or unknown, and end one that a wrong reading caused."""
        battery, level = self._battery, self._battery.level
        if self._context.top_ups and self.stopped_at and level > self.stopped_at + _REVIVED:
            self.stopped_at = None
        if self.need and level > self._left_at + _MISTAKEN and not battery.is_stale:
            self.need = Need.NONE
        leave_at = self._leaving_level()
        if not level > leave_at + _SLACK and self.need in (Need.NONE, Need.TOP_UP):
            if not math.isnan(level):
                self.need, self._left_at = Need.LOW, leave_at
            elif battery.is_stale:
                self.need, self._left_at = Need.UNKNOWN_LEVEL, leave_at

    def correct(self) -> None:
        """Note that the level was far too low until now, and so may have caused a false need."""
        if self.need is Need.LOW:
            self.need = Need.NONE

    def ask_for_top_up(self) -> None:
        self.need, self._left_at = Need.TOP_UP, 1.0

    def judge_on_dock(self) -> None:
        """End the need once the battery is charged, or as full as it will get."""
        battery = self._battery
        charged = battery.level >= self._context.settings.resume_battery - _SLACK
        if charged and not (battery.is_stale or battery.is_in_doubt):
            self.need, self.stopped_at = Need.NONE, None
        elif battery.supply is Supply.FULL and self.can_patrol:
            self.stop_short()
        elif self.need in (Need.NONE, Need.TOP_UP):
            self.judge_off_dock()

    def stop_short(self) -> None:
        """Note that the battery is as full as it will get."""
        self.need, self.stopped_at = Need.NONE, self._battery.level

    def postpone(self) -> bool:
        """Patrol for a while in place of a charge that keeps failing, if the battery allows."""
        if self._context.holds.is_resting or not self.can_patrol:
            return False
        self.need = Need.NONE
        self._postponed = self._context.after(self._context.settings.leave_out)
        return True

    def begin_discharge(self) -> None:
        """At a fixed level, anyone who has watched one charge could time the next."""
        self._draw = self._rng.random()
        if self.turn is not None:
            self.turn = 0.0  # it has had its turn, and waits for the next

    def _leaving_level(self) -> float:
        settings = self._context.settings
        low, high = settings.low_battery, self.stopped_at or settings.resume_battery
        if self.is_postponed or self._context.top_ups:
            return low
        if self.turn is None:
            return low + WINDOW * (high - low) * self._draw
        # A planner may have been told other levels than this robot was, so ours bound its own.
        return min(max(self.turn, low), high - WINDOW * (high - low))
