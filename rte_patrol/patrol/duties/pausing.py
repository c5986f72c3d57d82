"""Standing still during a hold."""

import math
from typing import Any

from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.patrol.duties.base import Duty
from rte_patrol.patrol.robot_state import Hold, Mode
from rte_patrol.patrol.routine import Routine, Wait


class Pausing(Duty):
    """Sends no goal while a hold says so, and ends that of an operator's goal by resume_after."""

    def is_due(self) -> bool:
        return self._context.holds.standing is not None

    def work(self) -> Routine[None]:
        context, holds, due = self._context, self._context.holds, math.inf
        while holds.standing:
            if Hold.OPERATOR_GOAL in holds and context.settings.resume_after:
                busy = context.driver.waiting_for()
                due = math.inf if busy else min(due, context.after(context.settings.resume_after))
            if context.now >= due:
                holds.release(Hold.OPERATOR_GOAL)
                return
            yield Wait(Mode.PAUSED, f"because {holds.reasons[holds.standing]}", due)

    def save(self) -> dict[str, Any]:
        return {hold.name.lower(): why for hold, why in self._context.holds.reasons.items()}

    def restore(self, saved: JsonObject, seconds_ago: float) -> None:
        holds = {hold.name.lower(): hold for hold in Hold}
        saved.only(*holds)
        for name in saved.content:
            self._context.holds.take(holds[name], saved.get(name, str))
