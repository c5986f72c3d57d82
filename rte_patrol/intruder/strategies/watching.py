"""The intruder who sees the robot, and strikes as that sets out on a move."""

import random
from abc import abstractmethod
from collections.abc import Sequence

from rte_patrol.intruder.attack import NextAttack
from rte_patrol.intruder.forecast import WatchedRisk
from rte_patrol.intruder.sightings import MoveKey, Sighting, SightingReader
from rte_patrol.intruder.strategies.base import Strategy
from rte_patrol.markov import WaypointRisk
from rte_patrol.patrol import Visit


class WatchingStrategy(Strategy):
    """Draws a waypoint by ``target_weights``, and strikes there at the first good sighting."""

    def __init__(self, attack: NextAttack, rng: random.Random) -> None:
        super().__init__(attack)
        self._rng, self._reader = rng, SightingReader()
        self._arrival: Sighting | None = None  # at the latest visit

    @abstractmethod
    def strikes_at(self, waypoint: str, sighting: Sighting) -> bool:
        """Say whether this is a moment to attack a waypoint."""

    def note(self, sighting: Sighting) -> None:
        """Take every sighting, in each robot's order."""

    def look_back(self, published: Visit, time: float) -> float | None:
        start, self._arrival = self._reader.read(published, time)
        target = self.attack.waypoint
        if start is None or not self._consider(start, published.waypoint, time):
            return None
        visited = self.last_visits.get(target or "", start.time)  # by another robot, meanwhile
        return visited if start.time < visited <= self.attack.deadline else None

    def learn(self, visit: Visit) -> None:
        self.last_visits[visit.waypoint] = visit.patrol_time

    def prepare(self, visit: Visit) -> None:
        if self.attack.waypoint is None and (weights := self.target_weights):
            self.attack.waypoint = self._rng.choices([*weights], [*weights.values()])[0]
        if self._arrival:
            self._consider(self._arrival, visit.waypoint, visit.patrol_time)
            self._arrival = None

    def _consider(self, sighting: Sighting, visited: str, now: float) -> bool:
        """Strike if this is a moment to, and say so. The robot is at ``visited`` by ``now``."""
        self.note(sighting)
        attack, target = self.attack, self.attack.waypoint
        if target is None or attack.is_timed or sighting.time < attack.free_from:
            return False
        is_seen = target in (visited, *self.in_sight.get(visited, ()))
        if (is_seen and sighting.time >= now) or not self.strikes_at(target, sighting):
            return False
        attack.wait = max(sighting.time - self.last_visits.get(target, sighting.time), 0.0)
        attack.time_from(target, sighting.time - attack.wait)
        return True


class InformedWatcher(WatchingStrategy):
    """Strikes where and when a forecast says."""

    def follow(self, forecast: Sequence[WaypointRisk]) -> None:
        self.priorities = {risk.name: risk.priority for risk in forecast}
        self._moves: dict[str, frozenset[MoveKey]] = {
            risk.name: risk.moves for risk in forecast if isinstance(risk, WatchedRisk)
        }

    def strikes_at(self, waypoint: str, sighting: Sighting) -> bool:
        return sighting.move in self._moves[waypoint]
