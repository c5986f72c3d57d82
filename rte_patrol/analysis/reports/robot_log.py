"""Following one robot's events through a recording."""

import math
from collections import Counter

from rte_patrol.analysis.duty_log import DutyLog, count_text
from rte_patrol.analysis.reports.model import PatrolResult, Robot
from rte_patrol.errors import quoted
from rte_patrol.patrol.events import (
    Event,
    MissedDeadline,
    NavigationFailure,
    Status,
    TaskResult,
    Visit,
)

_MOST_CHANGES = 10  # of policy that get a note each


class RobotLog:
    """Splits what one namespace published into sections, and keeps count of what is missing."""

    def __init__(self, namespace: str) -> None:
        self.sections: dict[str, PatrolResult] = {}  # by policy id
        self.robot: Robot | None = None  # once anything is known of its duties
        self.in_team = False  # then a SiteLog measures its absences, and explains its policies
        self._namespace = namespace
        self._troubles: Counter[str] = Counter()
        self._changes: list[str] = []
        self._expected: dict[tuple[type, str], int] = {}  # the next sequence number of each run
        self._last: Visit | None = None
        self._duty_log = DutyLog()
        self._stamp: float | None = None  # of the latest status
        self._visit_stamp = 0.0  # of the latest visit
        # Of the present unbroken stretch of visits, in the patrol time of the latest visit's run:
        self._seen: dict[str, float] = {}
        self._began = self._until = 0.0

    def section(self, policy_id: str, robot_id: str) -> PatrolResult:
        if policy_id not in self.sections:
            self.sections[policy_id] = PatrolResult(self._namespace, policy_id, robot_id)
        return self.sections[policy_id]

    def add_visit(self, visit: Visit, stamp: float) -> None:
        if not visit.is_sound():
            self._troubles["visits skipped because their numbers make no sense"] += 1
            return
        if not self._is_new(visit, "visits"):
            return
        section, last, now = (
            self.section(visit.policy_id, visit.robot_id),
            self._last,
            visit.patrol_time,
        )
        if last and (visit.run_id, visit.sequence) == (last.run_id, last.sequence + 1):
            section.patrol_time += now - last.patrol_time
        elif last and last.run_id != visit.run_id and visit.sequence == 0:
            # The waypoints have waited through the restart, for as long as the stamps say.
            self._troubles["restarts of the patroller"] += 1
            shift = now - self._time_at(stamp)
            self._seen = {name: time + shift for name, time in self._seen.items()}
            self._began += shift
        else:
            # Unseen visits may lie in a gap, so no absence is measured across one.
            self._until = last.patrol_time if last and last.run_id == visit.run_id else self._until
            self.close()
            self._began = now
            self._troubles["restarts of the patroller"] += bool(
                last and last.run_id != visit.run_id
            )
        if last and last.policy_id != visit.policy_id and not self.in_team:
            self._note_change(last, visit)
        section.visits, section.tick = section.visits + 1, visit.tick
        place = section.place(visit.waypoint)
        place.visits, place.priority = place.visits + 1, visit.priority
        if not self.in_team:
            place.note_absence(absence := now - self._seen.get(visit.waypoint, self._began))
            if visit.waypoint in self._seen:
                place.note_return(absence, visit.tick)
        self._seen[visit.waypoint] = self._until = now
        self._last, self._visit_stamp = visit, stamp

    def add_failure(self, failure: NavigationFailure) -> None:
        if not self._is_new(failure, "navigation failures"):
            return
        section = self.section(failure.policy_id, failure.robot_id)
        section.place(failure.waypoint).failures += 1
        count_text(section.reasons, failure.reason)
        self._extend(failure)

    def add_task(self, task: TaskResult) -> None:
        if self._is_new(task, "task results"):
            place = self.section(task.policy_id, task.robot_id).place(task.waypoint)
            place.tasks_done += task.success
            place.tasks_failed += not task.success
            self._add_duty(task)

    def add_missed(self, missed: MissedDeadline) -> None:
        if self._is_new(missed, "missed deadlines"):
            section = self.section(missed.policy_id, missed.robot_id)
            section.place(missed.waypoint).missed_deadlines += 1
            if section.team is None:  # a team's planner has no duties
                self._add_duty(missed)

    def add_status(self, status: Status, stamp: float) -> None:
        """Take a status that was sent at ``stamp``, in seconds of the patroller's clock."""
        if not math.isfinite(status.patrol_time + status.off_duty_time):
            self._troubles["statuses skipped because their numbers make no sense"] += 1
            return
        restarted = (Status, status.run_id) not in self._expected
        if not self._is_new(status, "statuses"):
            return
        if restarted and self._stamp is not None:
            scale = self._last.time_scale if self._last else 1.0
            self._duty_log.note_restart((stamp - self._stamp) * scale - status.patrol_time)
        self._stamp = stamp
        self._add_duty(status)
        if not status.on_duty:  # or else the visits up to then may not have been recorded yet
            self._extend(status)
            if self._last and self._last.run_id != status.run_id:
                self._until = max(self._until, self._time_at(stamp))

    def close(self) -> None:
        """End a stretch. An absence that is still going on may well be the longest."""
        if self._last and not self.in_team:
            for name, place in self.sections[self._last.policy_id].places.items():
                if place.priority:
                    place.note_absence(self._until - self._seen.get(name, self._began))
        self._seen.clear()

    def notes(self) -> list[str]:
        return self._changes + [f"{what}: {n:,}" for what, n in self._troubles.items() if n]

    def _time_at(self, stamp: float) -> float:
        """Return the patrol time that the latest visit's run would have had at a stamp."""
        assert self._last is not None
        return self._last.patrol_time + max(stamp - self._visit_stamp, 0.0) * self._last.time_scale

    def _add_duty(self, event: Event) -> None:
        self.robot = self.robot or Robot(self._namespace, event.robot_id, self._duty_log.duties)
        self._duty_log.add(event)

    def _extend(self, event: Event) -> None:
        """Note that the present stretch has lasted until this event."""
        if self._last and self._last.run_id == event.run_id and event.patrol_time < math.inf:
            self._until = max(self._until, event.patrol_time)

    def _is_new(self, event: Event, what: str) -> bool:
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
