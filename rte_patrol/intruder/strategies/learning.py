"""The learning intruder, which estimates the best wait from the absences that it has seen."""

import random

import numpy as np

from rte_patrol.intruder.attack import NextAttack
from rte_patrol.intruder.strategies.base import PriorityStrategy
from rte_patrol.markov.metrics.capture import ReturnTail
from rte_patrol.markov.policy import whole_ticks
from rte_patrol.patrol import Visit
from rte_patrol.visits.gap_histogram import GapHistogram

_FEWEST_GAPS = 5  # that it sees at a waypoint before it strikes there
_GROWTH = 1.05  # of the gaps, between estimates


class LearningStrategy(PriorityStrategy):
    """Learns the waypoints and their priorities from the visits too."""

    def __init__(self, attack: NextAttack, rng: random.Random) -> None:
        super().__init__(attack, rng)
        self._estimators: dict[str, WaitEstimator] = {}

    def learn(self, visit: Visit) -> None:
        name = visit.waypoint
        if name in self.last_visits:
            self._estimators[name].add(visit.patrol_time - self.last_visits[name])
        elif name not in self._estimators:
            threat = self.attack.threat
            span = whole_ticks(threat.duration_at(name), visit.tick)
            self._estimators[name] = WaitEstimator(visit.tick, span, threat.impatience)
            if visit.priority > 0:
                self.priorities[name] = visit.priority
        self.last_visits[name] = visit.patrol_time

    def knows_enough(self, waypoint: str) -> bool:
        return self._estimators[waypoint].gaps >= _FEWEST_GAPS

    def best_wait(self, waypoint: str) -> float:
        return self._estimators[waypoint].best_wait()


class WaitEstimator:
    """The best wait at one waypoint, for attacks of ``span`` ticks of ``tick`` seconds."""

    def __init__(self, tick: float, span: int, impatience: float) -> None:
        self.gaps = 0
        self._tick, self._span, self._impatience = tick, span, impatience
        self._histogram = GapHistogram()
        self._estimated_from = 0  # so many gaps
        self._wait = 0.0

    def add(self, seconds: float) -> None:
        self._histogram.add_rounded_up(seconds, self._tick)
        self.gaps += 1

    def best_wait(self) -> float:
        """Return the seconds of absence after which to strike."""
        if self.gaps > _GROWTH * self._estimated_from:
            self._estimated_from = self.gaps
            self._wait = self._absences().best_strike(self._impatience).wait * self._tick
        return self._wait

    def _absences(self) -> ReturnTail:
        # Between two observed gaps the risk only rises, so no other wait can be the best.
        waits, counts = self._histogram.arrays()
        away = 1 - np.cumsum(counts) / self.gaps
        ends = np.searchsorted(waits, waits + self._span, "right") - 1
        return ReturnTail(waits.astype(np.int64), away, away[ends])
