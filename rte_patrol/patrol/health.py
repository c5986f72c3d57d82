"""How well a patrol is going."""

from rte_patrol.markov import Policy
from rte_patrol.patrol.events import NavigationFailure, Visit

_MEMORY = 0.98  # drift follows about the last 50 trips


class Health:
    """Running figures for diagnostics."""

    def __init__(self) -> None:
        self.visits = 0
        self.failures = 0
        self.last_failure = ""
        self._last_visit: dict[str, float] = {}
        self._measured = self._planned = 0.0

    def record(self, event: Visit | NavigationFailure) -> None:
        if isinstance(event, NavigationFailure):
            self.failures += 1
            self.last_failure = f"{event.waypoint}: {event.reason}"
            return
        self.visits += 1
        self._last_visit[event.waypoint] = event.patrol_time
        if event.direct and event.previous != event.waypoint:
            self._measured = _MEMORY * self._measured + event.measured_time
            self._planned = _MEMORY * self._planned + event.planned_time

    @property
    def drift(self) -> float:
        """How much longer recent trips took than planned: 0.1 is 10% longer."""
        return self._measured / self._planned - 1 if self._planned else 0.0

    def longest_unvisited(self, policy: Policy, now: float) -> tuple[str, float]:
        """Return the guarded waypoint that has gone longest without a visit, and for how long."""
        guarded = (waypoint.name for waypoint in policy.waypoints if waypoint.priority > 0)
        name = min(guarded, key=lambda name: self._last_visit.get(name, -1.0))
        return name, now - self._last_visit.get(name, 0.0)
