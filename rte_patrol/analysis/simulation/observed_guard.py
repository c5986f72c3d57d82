"""Guard as observed: from the gaps between a site's visits, whichever robot made them.

The least of many noisy estimates is too low. So the weakest waypoint and wait are chosen on every
other gap, and their risk is measured on the rest; and then the other way round.
"""

from collections import Counter

import numpy as np

from rte_patrol.intruder.strategies.weakest import at_most, long_absence
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import Floats
from rte_patrol.markov.metrics.guard import guard_of
from rte_patrol.markov.policy import whole_ticks
from rte_patrol.patrol import Visit
from rte_patrol.teams import Team


class Gaps:
    """Those at each guarded waypoint, counted by the nearest tick as the engines count them."""

    def __init__(self, plan: Policy | Team) -> None:
        site = plan.roadmap if isinstance(plan, Team) else plan
        self._tick = site.tick
        self._priorities = {w.name: w.priority for w in site.waypoints if w.priority > 0}
        self._halves: dict[str, list[Counter[int]]] = {
            name: [Counter(), Counter()] for name in self._priorities
        }
        self._seen = dict.fromkeys(self._priorities, 0.0)
        self._longest = self._now = 0.0

    def add(self, visit: Visit) -> None:
        self._now = visit.patrol_time
        if visit.waypoint in self._seen:
            gap = self._now - self._seen[visit.waypoint]
            self._seen[visit.waypoint] = self._now
            self._longest = max(self._longest, gap)
            halves = self._halves[visit.waypoint]
            halves[0][round(gap / self._tick)] += 1
            halves.reverse()

    @property
    def longest(self) -> float:
        """Seconds, including any absence that has not ended."""
        return max(self._longest, self._now - min(self._seen.values()))

    def guard(self, attack_duration: float) -> float:
        """Return what an intruder who chose by these gaps would meet with on fresh ones."""
        span = whole_ticks(attack_duration, self._tick)
        priorities = np.array(list(self._priorities.values()))
        trials = np.array([self._trials(name, span) for name in self._priorities])
        guards = [
            guard_of(measured, priorities)[np.argmin(guard_of(bounds, priorities))]
            for bounds, measured in trials.transpose(1, 2, 0)
        ]
        return float(np.mean(guards))

    def _trials(self, name: str, span: int) -> list[tuple[float, float]]:
        """Return for each half the risk at its safest wait: at most, and in the other half."""
        present = (self._now - self._seen[name]) / self._tick
        first, second = self._halves[name]
        lengths, counts = _arrays(first + second)
        limit = long_absence(np.append(lengths, present), np.append(counts, 1))
        trials = []
        for own, other in ((first, second), (second, first)):
            bound, wait = _safest(own, present, span, limit)
            for gaps in (other, own):  # the latter, if the former has no gap so long
                caught, attacks = _outcomes(gaps, present, span, np.array([wait]))
                if attacks[0]:
                    break
            trials.append((bound, caught[0] / attacks[0] if attacks[0] else 1.0))
        return trials


def _safest(gaps: Counter[int], present: float, span: int, limit: float) -> tuple[float, float]:
    """Return the least risk that the evidence vouches for, and its wait."""
    lengths, _ = _arrays(gaps)
    # Between two observed gaps the risk only rises, so no other wait can be the least.
    waits = lengths[lengths <= limit]
    caught, attacks = _outcomes(gaps, present, span, waits)
    # A few absences, as for charging, are evidence enough if each has room for many attacks.
    room = np.append(lengths[1:], present)[: len(waits)] - waits
    bounds = at_most(caught, attacks * np.where(caught, 1, np.maximum(room // max(span, 1), 1)))
    best = int(np.argmin(bounds))
    spare = 0.0 if caught[best] else max(room[best] - span, 0) // 2
    return float(bounds[best]), min(float(waits[best] + spare), limit)


def _outcomes(
    gaps: Counter[int], present: float, span: int, waits: Floats
) -> tuple[Floats, Floats]:
    """Return the captures and the attacks after each wait."""
    lengths, counts = _arrays(gaps)
    longer = counts.sum() - np.cumsum(counts)
    begun, ended = (longer[np.searchsorted(lengths, s, "right") - 1] for s in (waits, waits + span))
    return begun - ended, begun + (present > waits + span)


def _arrays(gaps: Counter[int]) -> Floats:
    return np.array(sorted(({0: 0} | gaps).items()), dtype=float).T
