"""Waiting for what a patrol cannot do without: a policy, and a driver that is ready."""

from rte_patrol.patrol.driver import OwnGoal
from rte_patrol.patrol.duties.base import Duty, Parts
from rte_patrol.patrol.robot_state import Fault, Faults, Mode
from rte_patrol.patrol.routine import NO_POLICY, Routine, Wait


class Waiting(Duty):
    """Says what is missing. A long wait for the driver is a fault."""

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self._missing: str | None = None  # by the driver's latest word

    def is_due(self) -> bool:
        if self._selector.loaded is None:
            return True
        self._missing = self._context.driver.waiting_for()
        return bool(self._missing)

    def work(self) -> Routine[None]:
        if not self._missing:
            yield NO_POLICY
            return
        self._goal_runner.halt()
        self._selector.lose_place()
        if not isinstance(self._missing, OwnGoal):
            self._context.lose_sight()
        yield Wait(Mode.WAITING, f"for {self._missing}")

    def faults(self) -> Faults:
        context = self._context
        if not (self._missing and context.wait.mode is Mode.WAITING and context.has_waited_long):
            return {}
        seconds = context.settings.stall_timeout
        return {Fault.NOT_READY: f"the robot has waited for over {seconds:g} s for {self._missing}"}
