"""The learning intruder that looks for the weakest waypoint, and the best moment there.

Among thousands of waypoints and waits, some always look safe by luck, and most of all the rare long
ones. So each is judged by the highest risk that its evidence leaves plausible.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rte_patrol.intruder.attack import NextAttack
from rte_patrol.intruder.statistics import highest_plausible_rate
from rte_patrol.intruder.strategies.base import Strategy
from rte_patrol.markov.policy import whole_ticks
from rte_patrol.patrol import Visit
from rte_patrol.visits.gap_histogram import GapHistogram

_FIRST_ESTIMATE = 50  # visits
_GROWTH = 1.05  # of the visits, between estimates
_ABANDONED = 0.1  # an absence that has lasted this share of all time may never end


class _Choice(NamedTuple):
    """Where and when to strike. Times are seconds of absence."""

    risk: float  # at most, as far as the evidence goes
    wait: float
    waypoint: str
    again_until: float  # it strikes again and again in one absence, up to this; 0: only once


class WeakestTargetStrategy(Strategy):
    """Times every absence at the waypoint that seems safest. ``tick`` is in seconds."""

    def __init__(self, attack: NextAttack, tick: float) -> None:
        super().__init__(attack)
        self._tick = tick
        self._gaps: dict[str, GapHistogram] = {}
        self._uneven = False  # whether gaps fall between ticks
        self._visits = 0
        self._next_estimate = float(_FIRST_ESTIMATE)
        self._best: _Choice | None = None

    @property
    def target(self) -> str | None:
        return self._best.waypoint if self._best else self.attack.waypoint

    @property
    def target_weights(self) -> Mapping[str, float]:
        return {self._best.waypoint: 1.0} if self._best else self.priorities

    def learn(self, visit: Visit) -> None:
        if visit.priority <= 0:
            return
        name = visit.waypoint
        self._visits += 1
        if name not in self._gaps:
            self._gaps[name] = GapHistogram()
        if name in self.last_visits:
            gap = visit.patrol_time - self.last_visits[name]
            self._gaps[name].add_nearest(gap, self._tick)
            self._uneven = self._uneven or abs(math.remainder(gap / self._tick, 1)) > 1e-3
        self.last_visits[name] = visit.patrol_time

    def prepare(self, visit: Visit) -> None:
        """Choose the safest target anew when that is due, and time the absence there.

        An attack that has begun is seen through, even if a better target has come up.
        """
        attack, now, seen = self.attack, visit.patrol_time, self.last_visits
        if self._visits >= self._next_estimate and now <= attack.start:
            self._next_estimate = _GROWTH * self._visits
            self._best = min(self._best_at(name, now - seen.get(name, now)) for name in self._gaps)
            attack.stop_timing()
        best = self._best
        if best is None or attack.is_timed or best.waypoint not in seen:
            return
        if (absence := now - seen[best.waypoint]) <= max(best.wait, best.again_until):
            attack.wait = max(best.wait, absence)
            attack.time_from(best.waypoint, seen[best.waypoint])

    def _best_at(self, name: str, absence: float) -> _Choice:
        """Return the safest moment at a waypoint, which has now waited for so many seconds."""
        gaps, present = self._gaps[name], absence / self._tick
        span = whole_ticks(self.attack.threat.duration_at(name), self._tick)
        lengths, counts = gaps.arrays()
        limit = gaps.long_absence(present)
        if present >= _ABANDONED * (lengths @ counts + present):
            limit = math.inf
        # Between two observed gaps the risk only rises, so no other wait can be the best.
        waits = lengths[lengths <= limit]
        risks = highest_plausible_rate(*gaps.outcomes(waits, span, present))
        wait, once = float(waits[np.argmin(risks)]), float(risks.min())
        # A waypoint that is hardly ever visited has few gaps, but each has room for many attacks.
        step = max(span, 1)
        room = np.floor((limit - wait) / step) + 1
        needed = np.ceil(np.maximum(lengths - wait, 0) / step)
        attacks = counts @ np.minimum(needed, room) + min(max(present - wait, 0) // step, room)
        again = float(highest_plausible_rate(counts @ ((needed > 0) & (needed <= room)), attacks))
        edge = 0.5 if self._uneven else 0.0  # where the gaps that round to a tick end
        until = (limit + edge) * self._tick if again < once else 0.0
        detection = self.attack.looks.detection_at(name)
        return _Choice(detection * min(once, again), (wait + edge) * self._tick, name, until)
