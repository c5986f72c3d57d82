"""Pausing, and resuming by itself once an operator's goal is over."""

import math

from rte_patrol.patrol.driver import OPERATOR_GOAL
from rte_patrol.patrol.shift import Duty, Phase, Shift, Wait


class Pause:
    def __init__(self, shift: Shift) -> None:
        self.reason = "it was started paused" if shift.settings.start_paused else ""
        self._shift = shift

    def last(self) -> Duty[None]:
        """Wait until the pause is over. Whoever asked for it, or cancelled a goal, must end it."""
        shift, due = self._shift, math.inf
        while self.reason:
            if self.reason == OPERATOR_GOAL and shift.settings.resume_after:
                busy = shift.driver.waiting_for()
                due = math.inf if busy else min(due, shift.after(shift.settings.resume_after))
            if shift.now >= due:
                self.reason = ""
            else:
                yield Wait(Phase.PAUSED, f"because {self.reason}", due)
