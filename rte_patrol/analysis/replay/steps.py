"""What each robot of a site did from one visit to the next, kept for the replay."""

import functools
import math
import operator
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from rte_patrol.analysis.replay.spool import Spool
from rte_patrol.intruder.attack import Attack
from rte_patrol.patrol.robot_state import Mode, RobotState
from rte_patrol.visits.timeline import SiteVisit

_LAG = 5.0  # s of the recording within which an intruder tells of an attack
_MOST_CHANGES = 2000  # of one robot's activity between two visits


class Arrival(NamedTuple):
    """The fields of a visit that a replay needs, and that many visits have in common."""

    policy_id: str
    previous: str
    waypoint: str
    priority: float
    planned_time: float
    direct: bool


_shared_arrival = functools.lru_cache(4096)(Arrival)  # which a batch of steps then pickles once
_fields_of_arrival = operator.attrgetter(*Arrival._fields)


class Step(NamedTuple):
    """What a robot did since its last step."""

    time: float
    robot: int
    visit: Arrival | None  # None for what it did after its last visit
    measured_time: float  # of that visit
    changes: list[tuple[float, RobotState]]  # of its activity
    broken: bool  # by a restart, or by lost visits
    lost: bool  # so that nothing is known of the absences that were going on
    in_sight: tuple[str, ...]  # the other waypoints that the visit counts for


class StepLog:
    """Turns a site's visits and states into steps, and keeps them in order with its attacks.

    Args:
        namespace: Of the team's planner, or of the lone robot.
        robots: Their names on the timeline.
        is_lone: Whether attacks are timed by the robot's own patrol time, and not by the site's.
    """

    def __init__(self, namespace: str, robots: Sequence[str], is_lone: bool) -> None:
        self.namespace, self.robots = namespace, list(robots)
        self.shifts: dict[str, float] = {}  # from an attack's times to the timeline's, by run
        self._is_lone = is_lone
        # A step is kept as a plain tuple, which is far quicker to pickle than a named one.
        self._events: Spool[tuple[Any, ...] | Attack] = Spool()
        self._latest: dict[int, SiteVisit] = {}
        self._changes: defaultdict[int, deque[RobotState]] = defaultdict(
            lambda: deque(maxlen=_MOST_CHANGES)
        )
        self._said: dict[int, RobotState] = {}

    @property
    def has_visits(self) -> bool:
        return bool(self._latest)

    @property
    def labels(self) -> list[str]:
        """What to call each robot."""
        return [self._latest[0].visit.robot_id] if self._is_lone else self.robots

    def events(self) -> Iterator[Step | Attack]:
        return (own if isinstance(own, Attack) else Step._make(own) for own in self._events)

    def add_visit(self, seen: SiteVisit, in_sight: tuple[str, ...]) -> None:
        """Add the step that ends in a visit, which also counts for the waypoints ``in_sight``."""
        robot, visit = self.robots.index(seen.robot), seen.visit
        last = self._latest.get(robot)
        restarted = last is not None and last.visit.run_id != visit.run_id
        skipped = last is not None and seen.lost > 0
        changes = self._take(robot, last, seen.time) if last and restarted else []
        changes += self._take(robot, seen, seen.time)
        self._latest[robot] = seen
        arrival, broken = _shared_arrival(*_fields_of_arrival(visit)), skipped or restarted
        self._events.append(
            (seen.time, robot, arrival, visit.measured_time, changes, broken, skipped, in_sight)
        )
        if self._is_lone:
            self.shifts.setdefault(visit.run_id, seen.time - visit.patrol_time)

    def add_state(self, name: str, state: RobotState) -> None:
        said = self._said.get(robot := self.robots.index(name))
        if not said or _summary(said) != _summary(state):
            self._changes[robot].append(state)
        self._said[robot] = state

    def add_attack(self, attack: Attack, heard: float) -> None:
        """Take an attack that was recorded at the time ``heard`` on the timeline."""
        if not math.isfinite(attack.start_time + attack.end_time + attack.attack_duration):
            return
        self._events.append(attack)
        if self._latest and not self._is_lone:
            # A real team's intruder counts from the first visit that it heard, as we do from ours.
            visit, shift = next(iter(self._latest.values())).visit, heard - attack.end_time
            if visit.simulated or abs(shift) < _LAG * visit.time_scale:
                shift = 0.0
            self.shifts[attack.run_id] = min(shift, self.shifts.get(attack.run_id, math.inf))

    def close(self) -> None:
        """Add what each robot did after its last visit."""
        for robot, last in self._latest.items():
            said, time = self._said.get(robot), last.time
            if said and not said.on_duty and said.run_id == last.visit.run_id:
                time += max(said.patrol_time - last.visit.patrol_time, 0.0)
            changes = self._take(robot, last, time)
            self._events.append((time, robot, None, 0.0, changes, False, False, ()))

    def _take(self, robot: int, seen: SiteVisit, until: float) -> list[tuple[float, RobotState]]:
        """Return the changes in the run of a visit up to a time, and drop those of earlier runs."""
        waiting, run = self._changes[robot], seen.visit.run_id
        shift, taken = seen.time - seen.visit.patrol_time, []
        while waiting:
            if waiting[0].run_id == run:
                if (time := waiting[0].patrol_time + shift) > until:
                    break
                taken.append((time, waiting[0]))
            elif all(state.run_id != run for state in waiting):
                break
            waiting.popleft()
        return taken


def _summary(state: RobotState) -> tuple[str, Mode, str]:
    return state.run_id, state.mode, "" if state.on_duty else state.reason
