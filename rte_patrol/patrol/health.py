"""A patroller's diagnostics: how well its patrol is going."""

from collections.abc import Sequence

from rte_patrol.diagnostic_status import Diagnosis, Level
from rte_patrol.errors import listing
from rte_patrol.patrol.charging.battery_meter import BatteryMeter
from rte_patrol.patrol.duty import Phase
from rte_patrol.patrol.events import Event, NavigationFailure, Status, TaskResult, Visit
from rte_patrol.patrol.state_machine import Patrol

_TOO_MUCH_DRIFT = 0.5
_BATTERY_MEMORY = 0.5  # of its charge, over which its rates are judged


class Health:
    """Running figures for diagnostics."""

    def __init__(self) -> None:
        self.visits = 0
        self.failures = 0
        self.last_failure = ""
        self.failed_tasks = 0
        self.last_task_failure = ""  # until that task next succeeds
        self.battery = BatteryMeter(_BATTERY_MEMORY)
        self._failed_task = ""

    def record(self, event: Event) -> None:
        self.battery.add(event)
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
    policy, seen = patrol.policy, patrol.selector.absences.last
    assert policy is not None
    name = min((w.name for w in policy.waypoints if w.priority > 0), key=seen.__getitem__)
    return name, patrol.context.now - seen[name]


def sentence(status: Status) -> str:
    """Return a status's activity and reason as one phrase."""
    comma = "," if status.reason.startswith("because") else ""
    return f"{status.activity}{comma} {status.reason}"


def diagnose(
    patrol: Patrol, health: Health, status: Status, label: str, warnings: Sequence[str]
) -> Diagnosis:
    """Judge a patrol whose latest status is ``status``. ``label`` comes before what it is doing."""
    left_out = sorted(patrol.selector.reachability.left_out)
    overdue, drift = patrol.selector.absences.overdue(), patrol.executor.pace.ratio - 1
    values: dict[str, object] = {
        "state": patrol.reporter.wait.phase.value,
        "visits": health.visits,
        "failures": health.failures,
        "last_failure": health.last_failure,
        "left_out": ", ".join(left_out),
        "travel_time_drift": f"{drift:+.3f}",
        "overdue": ", ".join(overdue),
        "closed": ", ".join(status.closed),
        "failed_tasks": health.failed_tasks,
    }
    if patrol.charger:
        values["battery"] = f"{patrol.charger.battery.level:.3f}"
    if patrol.policy:
        name, seconds = longest_unvisited(patrol)
        values["policy_id"] = patrol.policy.id
        values["longest_unvisited"] = name
        values["longest_unvisited_seconds"] = f"{seconds:.1f}"
    lists = {"overdue:": overdue, "leaving out": left_out, "closed:": status.closed}
    troubles = [f"{label} {listing(names)}" for label, names in lists.items() if names]
    troubles += [health.last_task_failure, *warnings]
    if abs(drift) > _TOO_MUCH_DRIFT:
        troubles.append(f"trips take {drift:+.0%} against the plan; calibrate the roadmap")
    if patrol.charger and (stopped_at := patrol.charger.demand.stopped_at):
        troubles.append(f"the last charge stopped at {stopped_at:.0%}, below resume_battery")
    top_ups = patrol.policy.top_ups if patrol.policy else None
    if top_ups and (differences := health.battery.differences(top_ups)):
        troubles.append(f"the battery {' and '.join(differences)}; calibrate, and plan again")
    phase = Phase.of(status)
    doing = "" if phase is Phase.PATROLLING else sentence(status)
    amiss = phase in (Phase.WAITING, Phase.PAUSED, Phase.BACKING_OFF) or any(troubles)
    level = Level.ERROR if status.fault else Level.WARN if amiss else Level.OK
    parts = [status.fault, label, doing or ("" if label else "patrolling"), *troubles]
    return Diagnosis(level, "; ".join(filter(None, parts)), values)
