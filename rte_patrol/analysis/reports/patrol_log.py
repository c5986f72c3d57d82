"""Following one robot's visits and failures through a recording."""

import math
from collections import Counter

from rte_patrol.analysis.reports.model import Section
from rte_patrol.errors import quoted
from rte_patrol.patrol.events import NavigationFailure, Visit

_MOST_REASONS = 50  # different ones; error texts that hold numbers never repeat
_MOST_CHANGES = 10  # of policy that get a note each


class PatrolLog:
    """Splits what one namespace published into sections, and keeps count of what is missing."""

    def __init__(self, namespace: str) -> None:
        self.sections: dict[str, Section] = {}  # by policy id
        self._namespace = namespace
        self._troubles: Counter[str] = Counter()
        self._changes: list[str] = []
        self._expected: dict[tuple[type, str], int] = {}  # the next sequence number of each run
        self._last: Visit | None = None
        # Of the present unbroken stretch of visits:
        self._seen: dict[str, float] = {}
        self._began = self._until = 0.0

    def section(self, policy_id: str, robot_id: str) -> Section:
        if policy_id not in self.sections:
            self.sections[policy_id] = Section(self._namespace, policy_id, robot_id)
        return self.sections[policy_id]

    def add_visit(self, visit: Visit) -> None:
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
        else:
            # Unseen visits may lie in a gap, so no absence is measured across one.
            self._until = last.patrol_time if last and last.run_id == visit.run_id else self._until
            self.close()
            self._began = now
            self._troubles["restarts of the patroller"] += bool(
                last and last.run_id != visit.run_id
            )
        if last and last.policy_id != visit.policy_id:
            self._note_change(last, visit)
        section.visits, section.tick = section.visits + 1, visit.tick
        place = section.place(visit.waypoint)
        place.visits, place.priority = place.visits + 1, visit.priority
        absence = now - self._seen.get(visit.waypoint, self._began)
        place.note_absence(absence)
        if visit.waypoint in self._seen:
            place.returns[math.ceil(absence / visit.tick - 1e-6)] += 1
            place.return_time += absence
        self._seen[visit.waypoint] = self._until = now
        self._last = visit

    def add_failure(self, failure: NavigationFailure) -> None:
        if not self._is_new(failure, "navigation failures"):
            return
        section = self.section(failure.policy_id, failure.robot_id)
        section.place(failure.waypoint).failures += 1
        room = failure.reason in section.reasons or len(section.reasons) < _MOST_REASONS
        section.reasons[failure.reason if room else "other"] += 1
        if self._last and self._last.run_id == failure.run_id and failure.patrol_time < math.inf:
            self._until = max(self._until, failure.patrol_time)

    def close(self) -> None:
        """End a stretch. An absence that is still going on may well be the longest."""
        if self._last:
            for name, place in self.sections[self._last.policy_id].places.items():
                if place.priority:
                    place.note_absence(self._until - self._seen.get(name, self._began))
        self._seen.clear()

    def notes(self) -> list[str]:
        return self._changes + [f"{what}: {n:,}" for what, n in self._troubles.items() if n]

    def _is_new(self, event: Visit | NavigationFailure, what: str) -> bool:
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
