"""The holds that keep one robot from patrolling."""

from rte_patrol.patrol.robot_state import PAUSES, RESTS, Hold

BY_OPERATOR = (Hold.PAUSE, Hold.OPERATOR_GOAL, Hold.REST)  # which an operator's services end


class Holds:
    """The holds in force, each with a reason that reads on from "because".

    Each ends only when it is released by name, so no owner's order undoes another's.
    """

    def __init__(self) -> None:
        self.reasons: dict[Hold, str] = {}
        self.standing: Hold | None = None  # the first of the pauses
        self.is_resting = False

    def __contains__(self, hold: Hold) -> bool:
        return hold in self.reasons

    def take(self, hold: Hold, reason: str) -> None:
        self._set(self.reasons | {hold: str(reason)})

    def release(self, *holds: Hold) -> None:
        self._set({hold: why for hold, why in self.reasons.items() if hold not in holds})

    def _set(self, reasons: dict[Hold, str]) -> None:
        self.reasons = reasons
        self.standing = min(reasons.keys() & PAUSES, default=None)
        self.is_resting = not RESTS.isdisjoint(reasons)
