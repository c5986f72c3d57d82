"""Putting each site's visits, statuses and attacks on one time line."""

import math
import posixpath
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rte_patrol import topics
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.model import Report
from rte_patrol.intruder.intruder import Attack
from rte_patrol.messages import event_from
from rte_patrol.patrol.events import Status, Visit
from rte_patrol.visits.timeline import SiteVisit, Timeline

Site = tuple[str, bool]  # its namespace, and whether it is simulated

_HOLD = 120.0  # s of the recording for which a robot's visit may trail those of the others
_LAG = 5.0  # s of the recording within which an intruder tells of an attack
_MOST_CHANGES = 2000  # of one robot's activity between two visits


class Step(NamedTuple):
    """What a robot did since its last step."""

    time: float
    robot: int
    visit: Visit | None  # None for what it did after its last visit
    changes: list[tuple[float, Status]]  # of its activity
    broken: bool  # by a restart, or by lost visits
    lost: bool  # so that nothing is known of the absences that were going on


class Line:
    """A site's time line. It has one robot, unless a team's are named."""

    def __init__(self, team: Sequence[str]) -> None:
        self.robots = list(team)
        self.shifts: dict[str, float] = {}  # from an attack's times to the line's, by run
        self._timeline = Timeline(team, _HOLD) if team else None
        self._now = -math.inf
        self._first: tuple[Visit, float] | None = None  # with its stamp
        self._stamp = 0.0  # of the latest visit
        self._latest: dict[int, SiteVisit] = {}
        self._expected: dict[tuple[int, type, str], int] = {}
        self._changes: defaultdict[int, deque[Status]] = defaultdict(
            lambda: deque(maxlen=_MOST_CHANGES)
        )
        self._said: dict[int, Status] = {}

    def add_visit(self, robot: int, visit: Visit, stamp: float) -> Iterator[Step]:
        if not visit.is_sound() or not self._is_new(robot, visit):
            return
        self._first = self._first or (visit, stamp)
        if self._timeline:
            self._now = max(self._now, stamp)
            self._timeline.add(self.robots[robot], visit, stamp, self._now)
            yield from map(self._step, self._timeline.ready(self._now))
            return
        self.robots = self.robots or [visit.robot_id]
        last = self._latest.get(0)
        if visit.run_id not in self.shifts:
            since = max((stamp - self._stamp) * visit.time_scale, visit.patrol_time)
            self.shifts[visit.run_id] = last.time + since - visit.patrol_time if last else 0.0
        time = max(visit.patrol_time + self.shifts[visit.run_id], last.time if last else -math.inf)
        self._stamp = stamp
        yield self._step(SiteVisit(time, self.robots[0], visit, frozenset()))

    def add_status(self, robot: int, status: Status) -> None:
        if math.isfinite(status.patrol_time) and self._is_new(robot, status):
            said = self._said.get(robot)
            if not said or _gist(said) != _gist(status):
                self._changes[robot].append(status)
            self._said[robot] = status

    def add_attack(self, attack: Attack, stamp: float) -> None:
        """A real team's intruder counts from the first visit that it heard, as we do from ours."""
        if self._timeline and self._first:
            visit, began = self._first
            shift = visit.patrol_time + (stamp - began) * visit.time_scale - attack.end_time
            if visit.simulated or abs(shift) < _LAG * visit.time_scale:
                shift = 0.0
            self.shifts[attack.run_id] = min(shift, self.shifts.get(attack.run_id, math.inf))

    def close(self) -> Iterator[Step]:
        yield from map(self._step, self._timeline.ready() if self._timeline else ())
        for robot, last in self._latest.items():
            said, time = self._said.get(robot), last.time
            if said and not said.on_duty and said.run_id == last.visit.run_id:
                time += max(said.patrol_time - last.visit.patrol_time, 0.0)
            yield Step(time, robot, None, self._take(robot, last, time), False, False)

    def _step(self, moment: SiteVisit) -> Step:
        robot, visit = self.robots.index(moment.robot), moment.visit
        last = self._latest.get(robot)
        restarted = last is not None and last.visit.run_id != visit.run_id
        expected = last.visit.sequence + 1 if last and not restarted else 0
        skipped = last is not None and visit.sequence != expected
        changes = self._take(robot, last, moment.time) if last and restarted else []
        changes += self._take(robot, moment, moment.time)
        self._latest[robot] = moment
        return Step(moment.time, robot, visit, changes, skipped or restarted, skipped)

    def _take(self, robot: int, moment: SiteVisit, until: float) -> list[tuple[float, Status]]:
        """Return the changes in the run of a visit up to a time, and drop those of earlier runs."""
        waiting, run = self._changes[robot], moment.visit.run_id
        shift, taken = moment.time - moment.visit.patrol_time, []
        while waiting:
            if waiting[0].run_id == run:
                if (time := waiting[0].patrol_time + shift) > until:
                    break
                taken.append((time, waiting[0]))
            elif all(status.run_id != run for status in waiting):
                break
            waiting.popleft()
        return taken

    def _is_new(self, robot: int, event: Visit | Status) -> bool:
        key = (robot, type(event), event.run_id)
        if event.sequence < self._expected.get(key, 0):
            return False
        self._expected[key] = event.sequence + 1
        return True


def _gist(status: Status) -> tuple[str, str, str]:
    return status.run_id, status.activity, "" if status.on_duty else status.reason


def follow(
    bag: Bag, report: Report, lines: dict[Site, Line]
) -> Iterator[tuple[Site, Step | Attack]]:
    """Read a bag, and fill ``lines``. An attack comes for both of its namespace's sites."""
    teams = {s.namespace: list(s.posts) for s in report.sections if s.team}
    members = {
        posixpath.join(namespace, robot): (namespace, number)
        for namespace, robots in teams.items()
        for number, robot in enumerate(robots)
    }
    for namespace, topic, message in bag.messages():
        stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
        if topic is topics.ATTACKS:
            attack = event_from(Attack, message)
            if math.isfinite(attack.start_time + attack.end_time + attack.attack_duration):
                for site in ((namespace, False), (namespace, True)):
                    if site in lines:
                        lines[site].add_attack(attack, stamp)
                    yield site, attack
        elif (topic is topics.VISITS or topic is topics.STATUS) and namespace not in teams:
            home, robot = members.get(namespace, (namespace, 0))
            if (site := (home, bool(message.simulated))) not in lines:
                lines[site] = Line(teams.get(home, ()))
            if topic is topics.STATUS:
                lines[site].add_status(robot, event_from(Status, message))
            else:
                for step in lines[site].add_visit(robot, event_from(Visit, message), stamp):
                    yield site, step
    for site, line in lines.items():
        for step in line.close():
            yield site, step
