"""Resting between shifts, for a robot that has no dock to do that on."""

from rte_patrol.patrol.duties.base import Duty
from rte_patrol.patrol.robot_state import Mode
from rte_patrol.patrol.routine import Routine, Wait

_RESTING = Wait(Mode.RESTING, "until the next shift")


class Resting(Duty):
    """Stands where the robot is. With a dock, ``Charging`` takes it there instead."""

    def is_due(self) -> bool:
        return self._context.holds.is_resting and not self._context.settings.charges

    def work(self) -> Routine[None]:
        self._goal_runner.halt()
        self._selector.leave()
        yield _RESTING

    def interrupts(self) -> bool:
        return self._context.wait.mode.on_duty and self.is_due()
