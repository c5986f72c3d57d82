"""Guard as observed: from the gaps between a site's visits, whichever robot made them."""

from collections import Counter

import numpy as np

from rte_patrol.intruder.scouting import long_absence
from rte_patrol.markov import Policy
from rte_patrol.markov.metrics.guard import guard_of
from rte_patrol.markov.policy import whole_ticks
from rte_patrol.patrol import Visit


class Gaps:
    """Those at each guarded waypoint, counted by the nearest tick as the engines count them."""

    def __init__(self, policy: Policy) -> None:
        self._tick = policy.tick
        self._priorities = {w.name: w.priority for w in policy.waypoints if w.priority > 0}
        self._counts: dict[str, Counter[int]] = {name: Counter() for name in self._priorities}
        self._seen = dict.fromkeys(self._priorities, 0.0)
        self._longest = self._now = 0.0

    def add(self, visit: Visit) -> None:
        self._now = visit.patrol_time
        if visit.waypoint in self._seen:
            gap = self._now - self._seen[visit.waypoint]
            self._seen[visit.waypoint] = self._now
            self._longest = max(self._longest, gap)
            self._counts[visit.waypoint][round(gap / self._tick)] += 1

    @property
    def longest(self) -> float:
        """Seconds, including any absence that has not ended."""
        return max(self._longest, self._now - min(self._seen.values()))

    def guard(self, attack_duration: float) -> float:
        """Return the least of many noisy estimates: too low, and the more so in a short run."""
        span = whole_ticks(attack_duration, self._tick)
        risks = np.array([self._risk(name, span) for name in self._priorities])
        return float(guard_of(risks, np.array(list(self._priorities.values()))).min())

    def _risk(self, name: str, span: int) -> float:
        present = (self._now - self._seen[name]) / self._tick
        lengths, counts = np.array(sorted(({0: 0} | self._counts[name]).items()), dtype=float).T
        # Between two observed gaps the risk only rises, so no other wait can be the least.
        waits = lengths[lengths <= long_absence(np.append(lengths, present), np.append(counts, 1))]
        longer = counts.sum() - np.cumsum(counts)
        caught = longer[: len(waits)] - longer[np.searchsorted(lengths, waits + span, "right") - 1]
        attacks = longer[: len(waits)] + (present > waits + span)
        return float(np.min(caught[attacks > 0] / attacks[attacks > 0], initial=1.0))
