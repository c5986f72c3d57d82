"""Which of a team's robots goes to each alarm. It does no I/O and reads no clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from rte_patrol.graphs import best_first
from rte_patrol.incidents.incident import Callout, Response
from rte_patrol.incidents.incident_log import IncidentLog
from rte_patrol.incidents.places import nearest_waypoint
from rte_patrol.patrol.team_protocol import Readiness
from rte_patrol.roadmap import Roadmap

_MOST_SENT = 3  # robots, one after another, for one call
_LOOK = 30.0  # s that a robot is taken to stay at an alarm


@dataclass
class _Job:
    """A callout, and the robots that have had it."""

    callout: Callout
    robot: int | None = None
    refusals: dict[int, str] = field(default_factory=dict)


class Dispatcher:
    """Sends the robot that can be there soonest, and the next if that one fails or falls silent.

    Robots are numbered as in the team. ``now`` is seconds of real time, and ``clock`` the node's.
    A robot is silent after ``timeout`` seconds of the former.
    """

    def __init__(self, log: IncidentLog, names: Sequence[str], timeout: float) -> None:
        self._log, self._names, self._timeout = log, list(names), timeout
        self._jobs: dict[str, _Job] = {}  # by the id of the incident
        self._latest: dict[int, tuple[Readiness, float]] = {}  # and when it came
        self._began = math.inf

    def callouts(self, robot: int) -> list[Callout]:
        """Return all that a robot should be dealing with."""
        return [job.callout for job in self._jobs.values() if job.robot == robot]

    def hear(self, robot: int, readiness: Readiness, now: float, clock: float) -> None:
        """Take a robot's readiness, and its answers."""
        self._latest[robot] = readiness, now
        for answer in readiness.callouts:
            job = self._jobs.get(answer.id)
            if job is None or (job.robot, job.callout.number) != (robot, answer.number):
                continue
            if answer.response == Response.UNANSWERED:
                job.robot, job.refusals[robot] = None, answer.reason
            else:
                self._log.answer(answer, self._names[robot], clock)

    def update(self, site: Roadmap, now: float, clock: float) -> None:
        """Give each alarm a robot, or the answer that none can go."""
        self._began = min(self._began, now)
        callouts = sorted(self._log.callouts(clock), key=lambda own: (-own.priority, own.raised))
        self._jobs = {callout.id: self._job_for(callout) for callout in callouts}
        for job in list(self._jobs.values()):
            if job.robot is not None and self._is_silent(job.robot, now):
                job.refusals[job.robot], job.robot = "the robot is silent", None
            if job.robot is None:
                self._assign(job, site, now, clock)

    def _job_for(self, callout: Callout) -> _Job:
        """After a restart, a call stays with the robot that had it."""
        if (job := self._jobs.get(callout.id)) and job.callout.number == callout.number:
            return job
        incident = self._log.incidents[callout.id]
        is_taken = incident.response != Response.WANTED and incident.robot_id in self._names
        return _Job(callout, self._names.index(incident.robot_id) if is_taken else None)

    def _is_silent(self, robot: int, now: float) -> bool:
        return now > self._latest.get(robot, (None, self._began))[1] + self._timeout

    def _assign(self, job: _Job, site: Roadmap, now: float, clock: float) -> None:
        reasons, arrivals = dict(job.refusals), {}
        seconds = _seconds_to(site, job.callout)
        for robot in set(range(len(self._names))) - reasons.keys():
            if self._is_silent(robot, now):
                reasons[robot] = "the robot is silent"
            elif robot not in self._latest:
                return  # the planner has only just started, and it may be the nearest
            elif objection := (readiness := self._latest[robot][0]).objection:
                reasons[robot] = objection
            elif (way := self._way(robot, seconds, site)) > readiness.range:
                reasons[robot] = "its battery would not last there and back"
            else:
                arrivals[robot] = way
        if arrivals and len(job.refusals) < _MOST_SENT:
            job.robot = min(sorted(arrivals), key=arrivals.__getitem__)
            self._log.answer(job.callout, self._names[job.robot], clock)
            return
        text = "; ".join(f"{why} ({self._names[robot]})" for robot, why in [*reasons.items()][:4])
        self._log.answer(job.callout._replace(response=Response.UNANSWERED, reason=text), "", clock)
        del self._jobs[job.callout.id]

    def _way(self, robot: int, seconds: dict[str, float], site: Roadmap) -> float:
        """Return the seconds until a robot can be at a place, after the calls that it has."""
        readiness = self._latest[robot][0]
        ways = list(zip(readiness.near, readiness.seconds, strict=False))
        for callout in self.callouts(robot):
            there = _seconds_to(site, callout)
            ways = [(min(there, key=there.__getitem__), _least(ways, there) + _LOOK)]
        return _least(ways, seconds)


def _least(ways: list[tuple[str, float]], seconds: dict[str, float]) -> float:
    """A waypoint of another plan counts as the furthest."""
    furthest = max(seconds.values())
    return min((before + seconds.get(name, furthest) for name, before in ways), default=furthest)


def _seconds_to(site: Roadmap, callout: Callout) -> dict[str, float]:
    """Return the least driving time from each waypoint to the one that is nearest to an alarm."""
    names = [waypoint.name for waypoint in site.waypoints]
    index = {name: number for number, name in enumerate(names)}
    nearest = nearest_waypoint(site, (callout.x, callout.y)) or site.waypoints[0]
    ways_in: list[list[tuple[int, float]]] = [[] for _ in names]
    for edge in site.edges:
        ways_in[index[edge.target]].append((index[edge.source], edge.time))

    def onward(here: int, seconds: float) -> list[tuple[int, float]]:
        return [(before, seconds + time) for before, time in ways_in[here]]

    found = best_first(index.get(callout.place, index[nearest.name]), 0.0, onward)
    return {names[number]: seconds for number, (_, seconds) in found.items()}
