"""The intruder who sees the robot, and learns where it has been soon after each kind of move.

As for the weakest waypoint, each moment is judged by the highest risk that its evidence leaves
plausible.
"""

import heapq
import math
import random
from collections.abc import Mapping

import numpy as np

from rte_patrol.intruder.attack import NextAttack
from rte_patrol.intruder.sightings import Sighting
from rte_patrol.intruder.statistics import highest_plausible_rate
from rte_patrol.intruder.strategies.watching import WatchingStrategy
from rte_patrol.markov.metrics.watched import risk_among, strike_moments
from rte_patrol.patrol import Visit

_FIRST_ESTIMATE = 200  # visits
_GROWTH = 1.1  # of the visits, between estimates


class LearningWatcher(WatchingStrategy):
    """Counts, for each way that the robot sets out, which waypoints it then reached in time."""

    def __init__(self, attack: NextAttack, rng: random.Random) -> None:
        super().__init__(attack, rng)
        self._aims_at_weakest = attack.threat.aim == "weakest"
        self._rows: dict[tuple[object, ...], int] = {}  # by way
        self._columns: dict[str, int] = {}  # by waypoint
        self._seconds: list[float] = []  # by row
        # For each duration of attack: the trials by row, and a heap of the sightings within it.
        self._trials: dict[float, list[int]] = {d: [] for d in attack.threat.durations}
        self._open: dict[float, list[tuple[float, int]]] = {d: [] for d in self._trials}
        self._standing: dict[str, set[int]] = {}  # the rows in which the robot is at each waypoint
        self._caught = np.zeros((0, 0), np.int32)  # at least (rows, columns)
        self._visited = np.zeros(0)  # (columns,) when
        self._durations = np.zeros(0)  # (columns,) of the attacks there
        self._began, self._visits, self._next_estimate = math.nan, 0, float(_FIRST_ESTIMATE)
        self._moments: dict[str, set[int]] = {}  # the rows to strike at, by waypoint
        self._weakest = ""

    @property
    def target_weights(self) -> Mapping[str, float]:
        if self._aims_at_weakest:
            return {self._weakest: 1.0} if self._weakest else {}
        return {name: share for name, share in self.priorities.items() if name in self._moments}

    def strikes_at(self, waypoint: str, sighting: Sighting) -> bool:
        return self._rows[sighting.way] in self._moments.get(waypoint, ())

    def note(self, sighting: Sighting) -> None:
        if (row := self._rows.setdefault(sighting.way, len(self._rows))) == len(self._seconds):
            for trials in self._trials.values():
                trials.append(0)
            self._seconds.append(0.0)
            self._make_room()
        self._standing.setdefault(sighting.stands_at, set()).add(row)
        self._seconds[row] += sighting.seconds
        for heap in self._open.values():
            heapq.heappush(heap, (sighting.time, row))

    def learn(self, visit: Visit) -> None:
        now, name, slack = visit.patrol_time, visit.waypoint, 1e-6 * visit.tick
        for duration, heap in self._open.items():
            if not self.last_visits:  # after a gap, unseen visits may have caught these
                heap.clear()
            while heap and heap[0][0] + duration < now - slack:
                time, row = heapq.heappop(heap)
                self._trials[duration][row] += 1
                self._caught[row] += (self._visited > time + slack) & (self._durations == duration)
        if visit.priority > 0:
            self.priorities[name] = visit.priority
            column = self._columns.setdefault(name, len(self._columns))
            self._make_room()
            self._visited[column] = now
            self._durations[column] = self.attack.threat.duration_at(name)
        super().learn(visit)
        self._began, self._visits = self._began if self._visits else now, self._visits + 1
        if self._visits >= self._next_estimate and self._rows and now > self._began:
            self._next_estimate = _GROWTH * self._visits
            self._estimate(now - self._began)

    def _estimate(self, elapsed: float) -> None:
        shares, risks = np.array(self._seconds) / elapsed, {}
        for name, column in self._columns.items():
            trials = np.array(self._trials[self._durations[column]], float)
            reach = highest_plausible_rate(
                self._caught[: len(trials), column].astype(float), trials
            )
            for place in (name, *self.in_sight.get(name, ())):
                reach[list(self._standing.get(place, ()))] = 1.0
            risks[name] = risk_among(reach, shares) * self.attack.looks.detection_at(name)
            self._moments[name] = set(strike_moments(reach, shares).tolist())
        self._weakest = min(risks, key=risks.__getitem__, default="")
        if self._aims_at_weakest and not self.attack.is_timed:
            self.attack.waypoint = None

    def _make_room(self) -> None:
        wanted = zip((len(self._rows), len(self._columns)), self._caught.shape, strict=True)
        rows, columns = (size if size > room else 0 for size, room in wanted)
        if rows or columns:
            self._caught = np.pad(self._caught, ((0, rows), (0, columns)))
            self._visited = np.pad(self._visited, (0, columns), constant_values=-np.inf)
            self._durations = np.pad(self._durations, (0, columns))
