"""Whose turn it is to charge. It does no I/O and reads no clock."""

import math
import random
from collections.abc import Collection
from dataclasses import dataclass

from rte_patrol.patrol.charging.demand import WINDOW
from rte_patrol.patrol.robot_state import Mode, RobotState
from rte_patrol.patrol.settings import PatrolSettings

_SEEN = 0.05  # of the battery, used or gained before a rate counts as seen
_CAUTION = 1.15  # on the length of a charge, since a robot leaves only from a waypoint


@dataclass
class _Gauge:
    """What is known of one robot's battery. Times are patrol time, but for ``heard``."""

    life: float  # s from full to empty
    refill: float  # s away from the patrol for a whole battery, the ways there and back included
    state: RobotState | None = None
    heard: float = 0.0
    mark: RobotState | None = None  # with which the present patrol, or charge, began


class ChargeScheduler:
    """Gives a team's robots their turns to charge.

    Robots queue by when their batteries will be low, and only the first may leave before that.

    It leaves at a random level, high enough that the others can follow it one by one. ``settings``
    gives the levels, and the rates until each robot's own have been seen.
    """

    def __init__(self, robots: int, settings: PatrolSettings, rng: random.Random) -> None:
        self._settings, self._rng = settings, rng
        self._gauges = [_Gauge(settings.battery_life, settings.charge_time) for _ in range(robots)]
        self._turn: tuple[int, float, float] | None = None  # whose, its level then, and its draw

    def hear(self, robot: int, now: float, state: RobotState) -> None:
        gauge = self._gauges[robot]
        gauge.state, gauge.heard, mark = state, now, gauge.mark
        if mark is None or mark.run_id != state.run_id or math.isnan(mark.battery):
            gauge.mark = state
            return
        took, gain = state.patrol_time - mark.patrol_time, state.battery - mark.battery
        if mark.on_duty and -gain >= _SEEN and took > 0:
            gauge.life = took / -gain
        elif mark.mode is Mode.DOCKING and state.on_duty and gain >= _SEEN and took > 0:
            gauge.refill = took / gain
        if _stage(mark) != _stage(state):
            gauge.mark = state

    def levels(
        self, now: float, charging: Collection[int], absent: Collection[int]
    ) -> list[float | None]:
        """Return each robot's turn: the level to leave at, 0 to wait, or None to decide by itself.

        No turn is given while a robot is ``charging``. Those that are ``absent`` for another reason
        have no place in the queue.
        """
        known = {
            robot: level
            for robot, gauge in enumerate(self._gauges)
            if robot not in absent and math.isfinite(level := self._level(gauge, now))
        }
        levels: list[float | None] = [0.0 if r in known else None for r in range(len(self._gauges))]
        low, high = self._settings.low_battery, self._settings.resume_battery
        if charging or not known:
            self._turn = None
            return levels
        queue = sorted(known, key=lambda robot: (known[robot] - low) * self._gauges[robot].life)
        if self._turn is None or self._turn[0] not in known:
            self._turn = (queue[0], known[queue[0]], self._rng.random())
        first, began_at, draw = self._turn
        if known[first] > began_at + _SEEN:  # it has charged, too briefly for us to see
            self._turn = None
            return self.levels(now, charging, absent)
        latest = math.inf  # s from now, by which the robot must leave
        for robot in reversed([first, *(robot for robot in queue if robot != first)]):
            life, refill = self._gauges[robot].life, _CAUTION * self._gauges[robot].refill
            in_time = (latest - (high - known[robot]) * refill) / (1 + refill / life)
            latest = min((known[robot] - low) * life, in_time)
        window = WINDOW * (high - low)
        least = min(known[first] - latest / self._gauges[first].life, high - 2 * window)
        levels[first] = least + draw * min(max(began_at - least, 0.0), window)
        return levels

    def _level(self, gauge: _Gauge, now: float) -> float:
        if gauge.state is None:
            return math.nan
        used = (now - gauge.heard) * self._settings.time_scale / gauge.life
        return gauge.state.battery - used * gauge.state.on_duty


def _stage(state: RobotState) -> tuple[bool, bool]:
    return state.on_duty, state.mode.is_for_charging
