"""Following a whole team through a recording, on the time line that its intruder has."""

import math
from collections.abc import Mapping

from rte_patrol.analysis.reports.model import PatrolResult, WaypointResult
from rte_patrol.analysis.reports.robot_log import RobotLog
from rte_patrol.patrol.context import Phase
from rte_patrol.patrol.events import Status, Visit
from rte_patrol.teams import Team
from rte_patrol.teams.team import TEAM_ID
from rte_patrol.visits.coverage import CoverageTracker
from rte_patrol.visits.timeline import SiteVisit, Timeline

_HOLD = 120.0  # s of the recording for which a robot's visit may trail those of the others


class _Clock:
    """Measures the absences at one waypoint, for the site or for whichever robot has it."""

    def __init__(self, since: float) -> None:
        self.since, self._visited = since, False

    def visit(self, place: WaypointResult, time: float, tick: float) -> None:
        place.note_absence(absence := time - self.since)
        if self._visited:
            place.note_return(absence, tick)
        self.since, self._visited = time, True

    def stop(self, place: WaypointResult, time: float) -> None:
        if time > self.since:
            place.note_absence(time - self.since)
        self.since, self._visited = time, False


class SiteLog:
    """Fills a section for the site, and the absences in its robots' sections.

    Args:
        site: The log of the planner's namespace, which holds the site's section.
        robots: The log of each robot, by its name.
    """

    def __init__(self, team: Team, site: RobotLog, robots: Mapping[str, RobotLog]) -> None:
        self._site, self._robots = site, robots
        self._timeline = Timeline(robots, _HOLD)
        self._time = -math.inf  # on the line
        self._now = -math.inf  # on the stamps' clock
        self._idle_until = -math.inf  # likewise; the recording may go on after the last visit
        self._latest: dict[str, SiteVisit] = {}
        self._added: dict[str, Visit] = {}  # each robot's last, which the line may still hold
        self._before_off_duty: set[Visit] = set()  # of those that it holds
        self._clocks: dict[str, _Clock] = {}
        self._own_clocks: dict[str, tuple[str, _Clock]] = {}  # each with whose it is
        self._owners: Mapping[str, str] = {}
        self._section: PatrolResult | None = None
        self.serve(team)

    def serve(self, team: Team) -> None:
        """Take the plan that holds from now on. The site's absences run on across the change."""
        if self._section and self._section.policy_id == team.id:
            return
        for moment in self._timeline.ready():
            self._see(moment)
        coverage = CoverageTracker(team, self._robots)
        if self._section:
            coverage.follow(self._coverage)
        self._coverage: CoverageTracker = coverage
        self._section = section = self._site.section(team.id, TEAM_ID)
        self._coverage.carry_on(section.posts)
        section.team, section.tick, section.posts = team, team.roadmap.tick, self._coverage.by_robot
        for name, priority in team.priorities.items():
            section.place(name).priority = priority
        self._clocks = {n: self._clocks.get(n) or _Clock(self._time) for n in team.priorities}

    def add_visit(self, robot: str, visit: Visit, stamp: float) -> None:
        if visit.is_sound():
            self._now, self._added[robot] = max(self._now, stamp), visit
            self._timeline.add(robot, visit, stamp, self._now)
            for moment in self._timeline.ready(self._now):
                self._see(moment)

    def add_status(self, robot: str, status: Status, stamp: float) -> None:
        # A sped-up simulation's robots end at slightly different moments, which is no standstill.
        if not (status.on_duty or (status.simulated and Phase.of(status) is Phase.STOPPED)):
            self._note_off_duty(robot)
            self._idle_until = max(self._idle_until, stamp)

    def add_team_state(self, on_duty: Mapping[str, bool], stamp: float) -> None:
        for robot in on_duty:
            if not on_duty[robot]:
                self._note_off_duty(robot)
        if not any(on_duty.values()):
            self._idle_until = max(self._idle_until, stamp)

    def close(self) -> list[str]:
        """End the absences that are still going on, and return notes on what was amiss."""
        for moment in self._timeline.ready():
            self._see(moment)
        if self._latest:
            scale = next(iter(self._latest.values())).visit.time_scale
            end = self._time + max(self._idle_until - self._now, 0.0) * scale
            self._coverage.advance(end)
            self._hand_over({}, end)
            assert self._section is not None
            for name, clock in self._clocks.items():
                clock.stop(self._section.places[name], end)
        return [
            f"visits of {robot} left out of the site's figures, as their stamps are far behind "
            f"the other robots': {count:,}. Synchronize the robots' clocks"
            for robot, count in self._timeline.late.items()
        ]

    def _note_off_duty(self, robot: str) -> None:
        visit, latest = self._added.get(robot), self._latest.get(robot)
        if visit and not (latest and latest.visit is visit):
            self._before_off_duty.add(visit)
        else:
            self._coverage.by_robot[robot].is_off_duty = True

    def _see(self, moment: SiteVisit) -> None:
        section, coverage, (time, robot, visit, unseen) = self._section, self._coverage, moment
        assert section is not None
        if self._latest:
            section.patrol_time += time - self._time
        else:
            self._time, self._clocks = time, {name: _Clock(time) for name in self._clocks}
            self._hand_over(coverage.owners, time)
        for name in {name for other in unseen for name in coverage.by_robot[other].territory}:
            # Unseen visits may lie in the gap, so no absence is measured across it.
            if name in self._clocks:
                self._clocks[name] = _Clock(time)
            if name in self._own_clocks:
                self._own_clocks[name] = self._own_clocks[name][0], _Clock(time)
        coverage.see(moment)
        if self._before_off_duty and visit in self._before_off_duty:
            self._before_off_duty.remove(visit)
            coverage.by_robot[robot].is_off_duty = True
        if coverage.owners is not self._owners:
            self._hand_over(coverage.owners, time)
        self._time, self._latest[robot] = time, moment
        section.visits += 1
        if clock := self._clocks.get(name := visit.waypoint):
            section.places[name].visits += 1
            clock.visit(section.places[name], time, visit.tick)
        if self._owners.get(name) == robot:
            self._own_clocks[name][1].visit(self._place_of(robot, name), time, visit.tick)

    def _hand_over(self, owners: Mapping[str, str], time: float) -> None:
        for name, (robot, clock) in list(self._own_clocks.items()):
            if owners.get(name) != robot:
                del self._own_clocks[name]
                if last := self._latest.get(robot):
                    clock.stop(self._place_of(robot, name, last.visit), time)
        for name in owners.keys() - self._own_clocks.keys():
            self._own_clocks[name] = owners[name], _Clock(time)
        self._owners = owners

    def _place_of(self, robot: str, name: str, visit: Visit | None = None) -> WaypointResult:
        visit = visit or self._latest[robot].visit
        return self._robots[robot].section(visit.policy_id, visit.robot_id).place(name)
