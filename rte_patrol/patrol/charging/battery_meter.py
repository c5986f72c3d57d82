"""Measuring a robot's battery and its docking from what it publishes, live or in a bag."""

import math
from dataclasses import dataclass

from rte_patrol.markov import TopUps
from rte_patrol.patrol.events import Event, Visit
from rte_patrol.patrol.robot_state import Mode, RobotState

_ENOUGH = 0.05  # of the battery, gained or used, before a rate counts as measured
_SURE = 3.0  # standard deviations of the error that a gauge's steps cause
_FAR = 1.25  # times the planned figure, or as many times less
RECENT = 0.5  # a memory that follows a battery as it ages
_NEARLY_FULL = 0.95  # above which a charger slows down


@dataclass
class _Total:
    """The stretches of time in which the battery drained, or in which it charged."""

    seconds: float = 0.0
    change: float = 0.0  # of the level, the way that it should go
    stretches: float = 0.0

    def add(self, seconds: float, change: float, is_new: bool, memory: float) -> None:
        kept = math.exp(-abs(change) / memory)
        self.seconds, self.change = kept * self.seconds + seconds, kept * self.change + change
        self.stretches = kept * self.stretches + is_new

    def error(self, step: float) -> float:
        """Return how far the change may be off, as each stretch has two rounded ends."""
        return _SURE * step * math.sqrt(max(self.stretches, 1) / 6)


class BatteryMeter:
    """Takes one robot's events in order. Times are seconds of patrol time.

    ``memory`` is how much of a battery's charge or drain the rates follow; by default, all.
    """

    def __init__(self, memory: float = math.inf) -> None:
        # Seconds off patrol for a whole battery, by the last charge and its ways there and back.
        self.refill_time: float | None = None
        self._memory = memory
        self._left: RobotState | None = None  # with which it left its patrol for this charge
        self._drain, self._charge = _Total(), _Total()
        self._step = 1.0  # the least change of the level that has been seen
        self._last: RobotState | None = None
        self._counted: _Total | None = None  # in which the time up to that was
        self._stayed = 0.0  # on charge, since the last visit
        self._dockings, self._docking_time = 0, 0.0

    @property
    def battery_life(self) -> float | None:
        return self._whole_battery(self._drain)

    @property
    def rough_battery_life(self) -> float | None:
        """``battery_life`` before that is sure, so that a coarse gauge may still falsify it."""
        return self._drain.seconds / self._drain.change if self._drain.change >= _ENOUGH else None

    @property
    def charge_time(self) -> float | None:
        return self._whole_battery(self._charge)

    @property
    def docking_time(self) -> float | None:
        """What a top-up takes besides its stay on charge."""
        return self._docking_time / self._dockings if self._dockings else None

    def add(self, event: Event) -> None:
        """Take the robot's next event. States give the rates, and visits the time to dock."""
        if isinstance(event, RobotState):
            self._add_state(event)
        elif isinstance(event, Visit):
            last = self._last
            if last and last.mode is Mode.CHARGING:  # the next state follows the visit
                self._stayed += event.patrol_time - last.patrol_time
            is_top_up = event.direct and event.previous == event.waypoint and self._stayed > 0
            if is_top_up and self._stayed <= event.measured_time + 1e-6 < math.inf:
                self._dockings += 1
                self._docking_time += max(event.measured_time - self._stayed, 0.0)
            self._stayed = -math.inf

    def differences(self, plan: TopUps) -> list[str]:
        """Say where the battery is far from that of a plan."""
        found = []
        for verb, total, planned in (
            ("drains", self._drain, plan.battery_life),
            ("charges", self._charge, plan.charge_time),
        ):
            expected, error = total.seconds / planned, total.error(self._step)
            is_far = not expected / _FAR - error <= total.change <= expected * _FAR + error
            if is_far and max(expected, total.change) >= _ENOUGH and expected:
                found.append(f"{verb} at {max(total.change / expected, 0):.0%} of the planned rate")
        return found

    def _add_state(self, state: RobotState) -> None:
        if (last := self._last) and (state.run_id, state.sequence) == (last.run_id, last.sequence):
            return  # it only updates where a moving robot is
        self._last = state
        counted, self._counted = self._counted, None
        self._time_refill(last, state)
        if last is None or (state.run_id, state.sequence) != (last.run_id, last.sequence + 1):
            self._stayed = -math.inf
            return
        seconds, change = state.patrol_time - last.patrol_time, state.battery - last.battery
        if last.mode is Mode.CHARGING:
            self._stayed += seconds
        elif state.mode is Mode.CHARGING:
            self._stayed = 0.0
        is_hindered = last.is_hindered or state.is_hindered
        if is_hindered or not (0 <= seconds < math.inf and abs(change) <= 1):
            return
        self._step = min(self._step, abs(change)) if abs(change) > 1e-9 else self._step
        if last.mode.on_duty:
            self._counted, change = self._drain, -change
        elif last.mode is Mode.CHARGING and last.battery < _NEARLY_FULL:
            self._counted = self._charge
        if self._counted:
            self._counted.add(seconds, change, self._counted is not counted, self._memory)

    def _time_refill(self, last: RobotState | None, state: RobotState) -> None:
        if not (last and last.run_id == state.run_id and last.mode.is_for_charging):
            self._left = state if state.mode is Mode.DOCKING else None
        elif not state.mode.is_for_charging:
            left, self._left = self._left, None
            if left and state.on_duty and (gain := state.battery - left.battery) >= _ENOUGH:
                self.refill_time = (state.patrol_time - left.patrol_time) / gain

    def _whole_battery(self, total: _Total) -> float | None:
        is_known = total.change >= max(_ENOUGH, 4 * total.error(self._step))
        return total.seconds / total.change if is_known else None
