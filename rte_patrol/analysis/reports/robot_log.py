"""Following one robot's events through a recording."""

import math
from collections import Counter

from rte_patrol.analysis.duty_log import DutyLog, count_text
from rte_patrol.analysis.reports.model import Robot, Section
from rte_patrol.errors import quoted
from rte_patrol.patrol.events import (
    MissedDeadline,
    NavigationFailure,
    RunEvent,
    TaskResult,
    Visit,
)
from rte_patrol.patrol.robot_state import RobotState

_MOST_CHANGES = 10  # of policy that get a note each
_CLOCK_SLACK = 5.0  # s by which the last message of one run may follow the first of the next
_CLOCK_BEHIND = "outages of unknown length, which no figure counts, as the clock restarted behind"


class RobotLog:
    """Splits what one namespace published into sections, and keeps count of what is missing.

    A method that returns a flag says whether the event is sound and new.
    """

    def __init__(self, namespace: str) -> None:
        self.sections: dict[str, Section] = {}  # by policy id
        self.robot: Robot | None = None  # once anything is known of its duties
        self.in_team = False  # whose planner changes its policies, which is then no news
        self._namespace = namespace
        self._troubles: Counter[str] = Counter()
        self._changes: list[str] = []
        self._expected: dict[tuple[type, str], int] = {}  # the next sequence number of each run
        self._last: Visit | None = None
        self._duty_log = DutyLog()
        self._stamp: float | None = None  # of the latest state

    def section(self, policy_id: str, robot_id: str) -> Section:
        if policy_id not in self.sections:
            self.sections[policy_id] = Section(self._namespace, policy_id, robot_id)
        return self.sections[policy_id]

    def add_visit(self, visit: Visit) -> bool:
        """Count a visit in the section of its policy, and note any restart or change of policy."""
        if not visit.is_sound():
            self._troubles["visits skipped because their numbers make no sense"] += 1
            return False
        if not self._is_new(visit, "visits"):
            return False
        section, last = self.section(visit.policy_id, visit.robot_id), self._last
        if last and (visit.run_id, visit.sequence) == (last.run_id, last.sequence + 1):
            section.patrol_time += visit.patrol_time - last.patrol_time
        else:
            self._troubles["restarts of the patroller"] += bool(
                last and last.run_id != visit.run_id
            )
        if last and last.policy_id != visit.policy_id and not self.in_team:
            self._note_change(last, visit)
        section.visits, section.tick = section.visits + 1, visit.tick
        result = section.waypoint(visit.waypoint)
        result.visits, result.priority = result.visits + 1, visit.priority
        self._last = visit
        return True

    def add_failure(self, failure: NavigationFailure) -> bool:
        if not self._is_new(failure, "navigation failures"):
            return False
        section = self.section(failure.policy_id, failure.robot_id)
        section.waypoint(failure.waypoint).failures += 1
        count_text(section.reasons, failure.reason)
        return True

    def add_task(self, task: TaskResult) -> None:
        if self._is_new(task, "task results"):
            result = self.section(task.policy_id, task.robot_id).waypoint(task.waypoint)
            result.tasks_done += task.success
            result.tasks_failed += not task.success
            self._add_duty(task)

    def add_missed(self, missed: MissedDeadline) -> None:
        if self._is_new(missed, "missed deadlines"):
            section = self.section(missed.policy_id, missed.robot_id)
            section.waypoint(missed.waypoint).missed_deadlines += 1
            if section.team is None:  # a team's planner has no duties
                self._add_duty(missed)

    def add_state(self, state: RobotState, stamp: float) -> bool:
        """Take a state that was sent at ``stamp``, in seconds of the patroller's clock."""
        if not math.isfinite(state.patrol_time + state.off_duty_time):
            self._troubles["statuses skipped because their numbers make no sense"] += 1
            return False
        expected = self._expected.get((RobotState, state.run_id))
        is_update = state.sequence + 1 == expected  # of where a moving robot is
        if is_update or not self._is_new(state, "statuses"):
            return False
        if expected is None and self._stamp is not None:
            scale = self._last.time_scale if self._last else 1.0
            self._duty_log.note_restart((stamp - self._stamp) * scale - state.patrol_time)
            self._troubles[_CLOCK_BEHIND] += stamp < self._stamp - _CLOCK_SLACK
        self._stamp = stamp
        self._add_duty(state)
        return True

    def notes(self) -> list[str]:
        return self._changes + [f"{what}: {n:,}" for what, n in self._troubles.items() if n]

    def _add_duty(self, event: RunEvent) -> None:
        self.robot = self.robot or Robot(self._namespace, event.robot_id, self._duty_log.duties)
        self._duty_log.add(event)

    def _is_new(self, event: RunEvent, what: str) -> bool:
        key = (type(event), event.run_id)
        skipped = event.sequence - self._expected.get(key, 0)
        if skipped < 0:
            self._troubles[f"{what} recorded twice, and counted once"] += 1
            return False
        if skipped:
            when = "missing" if key in self._expected else "from before the recording began"
            self._troubles[f"{what} {when}"] += skipped
        self._expected[key] = event.sequence + 1
        return True

    def _note_change(self, last: Visit, visit: Visit) -> None:
        if len(self._changes) == _MOST_CHANGES:
            self._troubles["further changes of policy"] += 1
        else:
            self._changes.append(
                f"the policy changed from {quoted(last.policy_id)} to {quoted(visit.policy_id)} "
                f"at visit {visit.sequence:,}"
            )
