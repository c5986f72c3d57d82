"""How well a patrol is going."""

from rte_patrol.patrol.events import Event, NavigationFailure, TaskResult, Visit
from rte_patrol.patrol.state_machine import Patrol


class Health:
    """Running figures for diagnostics."""

    def __init__(self) -> None:
        self.visits = 0
        self.failures = 0
        self.last_failure = ""
        self.failed_tasks = 0
        self.last_task_failure = ""  # until that task next succeeds
        self._failed_task = ""

    def record(self, event: Event) -> None:
        if isinstance(event, Visit):
            self.visits += 1
        elif isinstance(event, NavigationFailure):
            self.failures += 1
            self.last_failure = f"{event.waypoint}: {event.reason}"
        elif isinstance(event, TaskResult) and not event.success:
            self.failed_tasks, self._failed_task = self.failed_tasks + 1, event.waypoint
            self.last_task_failure = f"the task at {event.waypoint} failed: {event.message}"
        elif isinstance(event, TaskResult) and event.waypoint == self._failed_task:
            self.last_task_failure = ""


def longest_unvisited(patrol: Patrol) -> tuple[str, float]:
    """Return the guarded waypoint that has gone longest without a visit, and for how long."""
    policy, seen = patrol.policy, patrol.selector.seen
    assert policy is not None
    name = min((w.name for w in policy.waypoints if w.priority > 0), key=seen.__getitem__)
    return name, patrol.context.now - seen[name]
