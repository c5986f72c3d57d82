"""A patroller's diagnostics: how well its patrol is going."""

from collections.abc import Iterator, Sequence

from rte_patrol.diagnostic_status import Diagnosis, Level
from rte_patrol.errors import listing
from rte_patrol.patrol.charging.battery_meter import RECENT, BatteryMeter
from rte_patrol.patrol.events import Event, NavigationFailure, TaskResult, Visit
from rte_patrol.patrol.robot_state import Mode, RobotState
from rte_patrol.patrol.state_machine import Patrol

_AMISS = (Mode.WAITING, Mode.PAUSED, Mode.BACKING_OFF, Mode.RESPONDING, Mode.WATCHING)
_TOO_MUCH_DRIFT = 0.5
_TOO_MANY_STOPS = 5  # among the latest passes


class Health:
    """Running figures for diagnostics."""

    def __init__(self) -> None:
        self.visits = 0
        self.failures = 0
        self.last_failure = ""
        self.failed_tasks = 0
        self.last_task_failure = ""  # until that task next succeeds
        self.battery = BatteryMeter(RECENT)
        self._failed_task = ""

    def record(self, event: Event) -> None:
        """Count an event that the patroller publishes."""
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


def diagnose(
    patrol: Patrol, health: Health, state: RobotState, label: str, warnings: Sequence[str]
) -> Diagnosis:
    """Judge a patrol by its ``state``. ``label`` comes before what it is doing."""
    is_patrolling = state.mode is Mode.PATROLLING
    values: dict[str, object] = {
        "state": ("driving" if state.goal else "staying") if is_patrolling else state.activity,
        "visits": health.visits,
        "failures": health.failures,
        "last_failure": health.last_failure,
        "left_out": ", ".join(state.left_out),
        "travel_time_drift": f"{patrol.executor.pace.ratio - 1:+.3f}",
        "overdue": ", ".join(state.overdue),
        "closed": ", ".join(state.closed),
        "failed_tasks": health.failed_tasks,
    }
    if patrol.charger:
        values["battery"] = f"{state.battery:.3f}"
    if patrol.policy:
        name, seconds = longest_unvisited(patrol)
        values["policy_id"] = patrol.policy.id
        values["longest_unvisited"] = name
        values["longest_unvisited_seconds"] = f"{seconds:.1f}"
    lists = {"overdue:": state.overdue, "leaving out": state.left_out, "closed:": state.closed}
    troubles = [f"{label} {listing(names)}" for label, names in lists.items() if names]
    troubles += [health.last_task_failure, *warnings, *_advice(patrol, health)]
    amiss = state.mode in _AMISS or any(troubles)
    level = Level.ERROR if state.faults else Level.WARN if amiss else Level.OK
    doing = ("" if label else "patrolling") if is_patrolling else state.sentence
    return Diagnosis(level, "; ".join(filter(None, [state.fault, label, doing, *troubles])), values)


def _advice(patrol: Patrol, health: Health) -> Iterator[str]:
    """Say where the robot differs from its plan or its settings."""
    if abs(drift := patrol.executor.pace.ratio - 1) > _TOO_MUCH_DRIFT:
        yield f"trips take {drift:+.0%} against the plan; calibrate the roadmap"
    if (stops := sum(passes := patrol.goal_runner.stopped_passes)) >= _TOO_MANY_STOPS:
        yield (
            f"{stops} of the last {len(passes)} passes stopped, as navigation had not planned "
            "again in time; raise pass_radius"
        )
    if patrol.charger and (stopped_at := patrol.charger.demand.stopped_at):
        yield f"the last charge stopped at {stopped_at:.0%}, below resume_battery"
    top_ups = patrol.policy.top_ups if patrol.policy else None
    if top_ups and (differences := health.battery.differences(top_ups)):
        yield f"the battery {' and '.join(differences)}; calibrate, and plan again"
