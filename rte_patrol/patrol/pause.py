"""Pausing, and resuming by itself once an operator's goal is over."""

import math

from rte_patrol.patrol.context import PatrolContext, Phase, Routine, Wait
from rte_patrol.patrol.driver import OPERATOR_GOAL


class Pause:
    def __init__(self, context: PatrolContext) -> None:
        self.reason = "it was started paused" if context.settings.start_paused else ""
        self._context = context

    def last(self) -> Routine[None]:
        """Wait until the pause is over. Whoever asked for it, or cancelled a goal, must end it."""
        context, due = self._context, math.inf
        while self.reason:
            if self.reason == OPERATOR_GOAL and context.settings.resume_after:
                busy = context.driver.waiting_for()
                due = math.inf if busy else min(due, context.after(context.settings.resume_after))
            if context.now >= due:
                self.reason = ""
            else:
                yield Wait(Phase.PAUSED, f"because {self.reason}", due)
