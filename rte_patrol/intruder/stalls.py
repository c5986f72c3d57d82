"""Noticing that an intruder waits for a visit or an absence that may never come."""

from collections.abc import Sequence
from typing import NamedTuple

from rte_patrol.errors import quoted
from rte_patrol.intruder.move_counts import MoveCounts
from rte_patrol.markov import Policy
from rte_patrol.patrol import Visit

_RETURNS = 10  # times as many returns to the target as one attack should take
_VISITS = 30  # times as many visits as one return to the target should take
_TEST_EVERY = 100  # visits


class Stall(NamedTuple):
    """A wait for an attack that has lasted far too long."""

    waypoint: str
    visits: int  # to it; or elsewhere, if none came
    wait: float | None  # seconds of absence that did not come; None if no visit did

    def __str__(self) -> str:
        name = quoted(self.waypoint)
        if self.wait is None:
            return f"the intruder has waited {self.visits:,} visits for one to {name}"
        return (
            f"the intruder has waited {self.visits:,} returns to {name} for an absence of "
            f"{self.wait:g} s"
        )


class StallDetector:
    """Follows one wait for an attack.

    Args:
        rarity: The least chance that a return ends an absence which the intruder waits for.
    """

    def __init__(self, rarity: float) -> None:
        self.stall: Stall | None = None
        self._most_returns = _RETURNS / rarity
        self._moves = MoveCounts()
        self._visits = self._returns = self._elsewhere = 0
        self._is_real = False

    def add(self, visit: Visit, target: str, share: float, wait: float, watching: bool) -> None:
        """Take a visit, as its robot published it.

        Args:
            target: The waypoint of the next attack.
            share: The share of all visits that should go there.
            wait: The seconds of absence that the intruder waits for.
            watching: Whether it times an absence, so that no further visit there is needed.
        """
        self._moves.add(visit)
        self._visits, self._is_real = self._visits + 1, not visit.simulated
        if visit.waypoint == target:
            self._returns, self._elsewhere = self._returns + 1, 0
        elif not watching:
            self._elsewhere += 1
        if self.stall is None and self._returns >= self._most_returns:
            self.stall = Stall(target, self._returns, wait)
        elif self.stall is None and self._elsewhere * share >= _VISITS:
            self.stall = Stall(target, self._elsewhere, None)

    def is_hopeless(self, policies: Sequence[Policy]) -> bool:
        """Say whether it has stalled on a patrol that is not that of these policies, if known.

        A policy itself may make the wait long, and the intruder must then sit it out. A real
        robot's absences can differ although its moves do not.
        """
        if self.stall is None or self._visits % _TEST_EVERY:
            return False
        if self._is_real and self.stall.wait is not None:
            return True
        return bool(policies) and self._moves.contradict(policies)
