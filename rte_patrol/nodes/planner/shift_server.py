"""Following a schedule: which plan the planner should serve now, and the topic that says so."""

import math
import time

from rte_patrol import topics
from rte_patrol.nodes.common.interfaces import make
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.patrol.shift_orders import ShiftOrders
from rte_patrol.schedule.model import Period, Schedule
from rte_patrol.teams.plan import Plan

_REPEAT = 60.0  # s


class ShiftServer:
    """Asks the schedule at every turn, so that it follows a clock that is set at any time."""

    def __init__(self, node: PatrolNode, simulated: bool) -> None:
        self._node, self._simulated = node, simulated
        self._publisher = node.publisher(topics.SHIFT)
        self._schedule: Schedule | None = None
        self._period: Period | None = None
        self._duty: tuple[Plan, ShiftOrders] | None = None
        self._published = -math.inf

    def follow(self, schedule: Schedule | None) -> None:
        self._schedule, self._period, self._duty = schedule, None, None

    def change(self) -> tuple[Plan, ShiftOrders] | None:
        """Return what to serve, if that is not what was returned last."""
        if (schedule := self._schedule) is None:
            return None
        clock, period, before = self._node.seconds(), self._period, self._duty
        if not (period and period.start <= clock < period.end):
            period = self._period = schedule.at(clock)
            self._duty, self._published = schedule.duty_at(period), -math.inf
            what = f"the shift is {period.shift.name}" if period.shift else "there is no shift"
            self._node.get_logger().info(f"{what}, until {schedule.local(period.end):%a %H:%M %Z}")
        assert self._duty is not None
        if time.monotonic() > self._published + _REPEAT:
            self._published, fields = time.monotonic(), schedule.message_fields(period)
            header = self._node.header()
            self._publisher.publish(
                make("Shift", header=header, simulated=self._simulated, **fields)
            )
        is_same = before and before[0] is self._duty[0] and before[1] == self._duty[1]
        return None if is_same else self._duty
