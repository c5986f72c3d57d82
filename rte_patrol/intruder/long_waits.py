"""Noticing that an intruder waits for a visit or an absence that may never come."""

from collections.abc import Sequence
from typing import NamedTuple

from rte_patrol.errors import quoted
from rte_patrol.intruder.move_counts import MoveCounts
from rte_patrol.markov import Policy
from rte_patrol.patrol import Visit

_RETURNS = 10  # times as many returns to the target as one attack should take
_VISITS = 30  # times as many visits as one return to the target should take
_GROWTH = 1.1  # of the visits, between tests of the moves


class LongWait(NamedTuple):
    """A wait for an attack that has lasted far too long."""

    waypoint: str
    visits: int  # to it if the robot ``returns``, and otherwise elsewhere
    returns: bool
    wait: float | None = None  # seconds of absence that did not come, if it was timing any

    def __str__(self) -> str:
        name, waited = quoted(self.waypoint), f"the intruder has waited {self.visits:,}"
        if not self.returns:
            return f"{waited} visits for one to {name}"
        moment = "its moment" if self.wait is None else f"an absence of {self.wait:g} s"
        return f"{waited} returns to {name} for {moment}"


class LongWaitDetector:
    """Follows one wait for an attack.

    Args:
        rarity: The least chance that a return ends an absence which the intruder waits for.
    """

    def __init__(self, rarity: float) -> None:
        self.long_wait: LongWait | None = None
        self._most_returns = _RETURNS / rarity
        self._moves = MoveCounts()
        self._visits = self._returns = self._elsewhere = 0
        self._next_test = 0.0
        self._is_real = False

    def add(self, visit: Visit, target: str, share: float, wait: float | None) -> None:
        """Take a visit, as its robot published it.

        Args:
            target: The waypoint of the next attack.
            share: The share of all visits that should go there.
            wait: The seconds of absence after which the intruder strikes; None if it is not yet
                timing an absence, and so needs a visit there first.
        """
        self._moves.add(visit)
        self._visits, self._is_real = self._visits + 1, not visit.simulated
        if self.long_wait is not None:
            return
        if visit.waypoint == target:
            self._returns, self._elsewhere = self._returns + 1, 0
            if self._returns >= self._most_returns:
                self.long_wait = LongWait(target, self._returns, True, wait)
        elif wait is None:
            self._elsewhere += 1
            if self._elsewhere * share >= _VISITS:
                self.long_wait = LongWait(target, self._elsewhere, False)

    def is_hopeless(self, policies: Sequence[Policy]) -> bool:
        """Say whether it waits too long, on a patrol that is not that of these policies, if known.

        A policy itself may make the wait long, and the intruder must then sit it out. A real
        robot's absences can differ although its moves do not.
        """
        if self.long_wait is None or self._visits < self._next_test:
            return False
        self._next_test = _GROWTH * self._visits
        if self._is_real and self.long_wait.returns:
            return True
        return bool(policies) and self._moves.contradict(policies)
