"""What must always hold, checked against what really happens. Rule 8 is the recorder's."""

from faults.rules.base import History, Violation
from faults.rules.battery import RobotsCharge
from faults.rules.coverage import WaypointsAreCovered
from faults.rules.deadlines import AbsencesAreReported
from faults.rules.goals import GoalsAreAllowed
from faults.rules.incidents import AlarmsAreAnswered, IncidentsAreKept
from faults.rules.job import JobIsDone
from faults.rules.shifts import ShiftsAreFollowed
from faults.rules.status import StatusIsTrue
from faults.rules.visits import VisitsGoOn
from rte_patrol.incidents.incident import Incident
from rte_patrol.patrol import Visit
from rte_patrol.patrol.robot_state import RobotState

RULES = (
    VisitsGoOn,
    GoalsAreAllowed,
    RobotsCharge,
    WaypointsAreCovered,
    AbsencesAreReported,
    StatusIsTrue,
    JobIsDone,
    AlarmsAreAnswered,
    IncidentsAreKept,
    ShiftsAreFollowed,
)
CHECK_EVERY = 12.0  # s

__all__ = ["Rules", "Violation"]


class Rules:
    """Tells every rule what happens."""

    def __init__(self, world):
        self.history = History(world)
        self._world = world
        self._rules = [rule(world, self.history) for rule in RULES]

    def check(self):
        if self._world.clock.now % CHECK_EVERY == 0:
            self.tell("check")

    def has_recovered(self):
        is_due = self._world.clock.now % CHECK_EVERY == 0
        return is_due and all([rule.has_recovered() for rule in self._rules])  # noqa: C419

    def see(self, robot, event):
        world = self._world
        if _is_news(robot, event, world.verbose):
            world.tell(f"{robot.name if robot else 'the planner'}: {_summary(event)}")
        self.history.see(robot, event)
        self.tell("see", robot, event)
        world.recorder.see(robot, event)
        if isinstance(event, Visit):
            self.history.visited[event.waypoint] = world.clock.now

    def lose_state(self, process, keeps_pause=False):
        """Note that a process will not remember what it knew."""
        self.history.lose_state(process)
        self.tell("state_is_lost", process, keeps_pause)

    def tell(self, what, *arguments):
        """Call the method of ``Rule`` that is named ``what``."""
        for rule in self._rules:
            getattr(rule, what)(*arguments)


def _is_news(robot, event, verbose):
    if isinstance(event, RobotState):
        return not robot.state or _summary(robot.state) != _summary(event)
    return verbose or not isinstance(event, Visit)


def _summary(event):
    if isinstance(event, RobotState):
        return " ".join(
            filter(None, (event.activity, event.reason, event.fault and f"[{event.fault}]"))
        )
    if isinstance(event, Incident):
        return event.sentence
    shown = ("waypoint", "reason", "left_out", "cause", "message")
    details = (f"{name}={getattr(event, name)}" for name in shown if getattr(event, name, ""))
    return f"{type(event).__name__} {', '.join(details)}"
