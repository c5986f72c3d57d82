"""Pausing, and resuming by itself once an operator's goal is over."""

import math

from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.duty import Phase, Routine, Wait


class Pause:
    """Whether the patrol is paused, and why.

    Whoever asked for a pause, or cancelled a goal, must end it.
    """

    def __init__(self, context: PatrolContext) -> None:
        self.reason = "it was started paused" if context.settings.start_paused else ""
        self.is_for_a_goal = False  # an operator's, after which the patrol may resume by itself
        self._context = context

    def wait(self) -> Routine[None]:
        """Wait until the pause is over."""
        context, due = self._context, math.inf
        while self.reason:
            if self.is_for_a_goal and context.settings.resume_after:
                busy = context.driver.waiting_for()
                due = math.inf if busy else min(due, context.after(context.settings.resume_after))
            if context.now >= due:
                self.reason = ""
            else:
                yield Wait(Phase.PAUSED, f"because {self.reason}", due)
