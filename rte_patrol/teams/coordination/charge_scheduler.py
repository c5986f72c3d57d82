"""Whose turn it is to charge. It does no I/O and reads no clock."""

import math
import random
from collections.abc import Collection

from rte_patrol.patrol.charging.battery_meter import RECENT, BatteryMeter
from rte_patrol.patrol.charging.demand import WINDOW
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.patrol.settings import PatrolSettings

_CHARGED = 0.05  # of the battery, gained since a turn began, which shows that it was taken
_CAUTION = 1.15  # on the length of a charge, since a robot leaves only from a waypoint


class ChargeScheduler:
    """Gives a team's robots their turns to charge.

    Robots queue by when their batteries will be low, and only the first may leave before that.

    It leaves at a random level, high enough that the others can follow it one by one. ``settings``
    gives the levels, and the rates until each robot's own have been seen.
    """

    def __init__(self, robots: int, settings: PatrolSettings, rng: random.Random) -> None:
        self._settings, self._rng = settings, rng
        self._meters = [BatteryMeter(RECENT) for _ in range(robots)]
        self._heard: dict[int, tuple[float, RobotState]] = {}  # each robot's latest, with when
        self._turn: tuple[int, float, float] | None = None  # whose, its level then, and its draw

    def hear(self, robot: int, now: float, state: RobotState) -> None:
        """Take a robot's state, which has its battery's level."""
        self._heard[robot] = now, state
        self._meters[robot].add(state)

    def levels(
        self, now: float, charging: Collection[int], absent: Collection[int]
    ) -> list[float | None]:
        """Return each robot's turn: the level to leave at, 0 to wait, or None to decide by itself.

        No turn is given while a robot is ``charging``. Those that are ``absent`` for another reason
        have no place in the queue.
        """
        known = {
            robot: level
            for robot in sorted(self._heard)
            if robot not in absent and math.isfinite(level := self._level(robot, now))
        }
        levels: list[float | None] = [0.0 if r in known else None for r in range(len(self._meters))]
        low, high = self._settings.low_battery, self._settings.resume_battery
        if charging or not known:
            self._turn = None
            return levels
        queue = sorted(known, key=lambda robot: (known[robot] - low) * self._life(robot))
        if self._turn is None or self._turn[0] not in known:
            self._turn = (queue[0], known[queue[0]], self._rng.random())
        first, began_at, draw = self._turn
        if known[first] > began_at + _CHARGED:  # it has charged, too briefly for us to see
            self._turn = None
            return self.levels(now, charging, absent)
        latest = math.inf  # s from now, by which the robot must leave
        for robot in reversed([first, *(robot for robot in queue if robot != first)]):
            life = self._life(robot)
            refill = _CAUTION * (self._meters[robot].refill_time or self._settings.charge_time)
            in_time = (latest - (high - known[robot]) * refill) / (1 + refill / life)
            latest = min((known[robot] - low) * life, in_time)
        window = WINDOW * (high - low)
        least = min(known[first] - latest / self._life(first), high - 2 * window)
        levels[first] = least + draw * min(max(began_at - least, 0.0), window)
        return levels

    def _life(self, robot: int) -> float:
        return self._meters[robot].rough_battery_life or self._settings.battery_life

    def _level(self, robot: int, now: float) -> float:
        heard, state = self._heard[robot]
        used = (now - heard) * self._settings.time_scale / self._life(robot)
        return state.battery - used if state.on_duty else state.battery
