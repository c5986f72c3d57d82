"""The informed intruder, which knows the policy."""

from collections.abc import Sequence

from rte_patrol.intruder.strategies.base import PriorityStrategy
from rte_patrol.markov import WaypointRisk
from rte_patrol.patrol import Visit


class InformedStrategy(PriorityStrategy):
    """Strikes where and when a forecast says. With the aim ``weakest``, that has one target."""

    def follow(self, forecast: Sequence[WaypointRisk]) -> None:
        self.priorities = {risk.name: risk.priority for risk in forecast}
        self._waits = {risk.name: risk.best_wait for risk in forecast}

    def learn(self, visit: Visit) -> None:
        """Ignore the visit, since the forecast has said all."""

    def best_wait(self, waypoint: str) -> float:
        return self._waits[waypoint]
