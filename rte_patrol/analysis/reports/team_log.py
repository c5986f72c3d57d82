"""A team's section of a report: the whole site's absences, and which robots were away."""

import math
from collections.abc import Sequence

from rte_patrol.analysis.absence_clock import AbsenceClock
from rte_patrol.analysis.reports.model import Section
from rte_patrol.teams import Team
from rte_patrol.visits.coverage import CoverageTracker
from rte_patrol.visits.timeline import SiteVisit


class TeamLog:
    """Fills the ``section`` of one plan. Absences run on from the plan ``before``, if any."""

    def __init__(
        self, team: Team, robots: Sequence[str], section: Section, before: "TeamLog | None"
    ) -> None:
        self.coverage: CoverageTracker = CoverageTracker(team, robots)
        self._section = section
        self._time: float = before._time if before else -math.inf  # of the latest visit
        self._clock: AbsenceClock | None = before._clock if before else None
        if before:
            self.coverage.follow(before.coverage)
        self.coverage.carry_on(section.coverage)
        section.plan, section.tick = team, team.roadmap.tick
        section.coverage = self.coverage.by_robot
        for name, priority in team.priorities.items():
            section.waypoint(name).priority = priority
            if self._clock and before and name not in before.coverage.priorities:
                self._clock.restart(name, self._time)

    def see(self, seen: SiteVisit) -> set[str]:
        """Take the next visit. Return the waypoints that lost visits may have gone to."""
        section, coverage, name = self._section, self.coverage, seen.visit.waypoint
        if self._clock:
            section.patrol_time += seen.time - self._time
        self._clock, self._time = self._clock or AbsenceClock(seen.time), seen.time
        unknown: set[str] = set()
        for robot in seen.unseen:
            unknown.update(coverage.by_robot[robot].territory)
        for other in unknown:
            self._clock.restart(other, seen.time)
        coverage.see(seen)
        section.visits += 1
        if name in coverage.priorities:
            section.waypoints[name].visits += 1
        for own in filter(coverage.priorities.get, (name, *coverage.in_sight(seen.robot, name))):
            section.waypoints[own].note_visit(*self._clock.visit(own, seen.time), seen.visit.tick)
        return unknown

    def start_afresh(self, time: float) -> None:
        """Count absences from ``time``, at which a rest has ended."""
        self._clock, self._time = AbsenceClock(time), time
        self.coverage.start_afresh(time)

    def close(self, end: float) -> None:
        """End the absences that are still going on."""
        self.coverage.advance(end)
        if self._clock:
            for name in self.coverage.priorities:
                self._section.waypoints[name].note_cut_short(self._clock.absence(name, end))
