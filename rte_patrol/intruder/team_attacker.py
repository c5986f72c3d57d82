"""One intruder against a whole team, to which any robot's visit is the patrol's."""

import math
from collections.abc import Iterator, Sequence

from rte_patrol.intruder.intruder import Attack, Intruder, IntruderSettings
from rte_patrol.teams.team import TEAM_ID, Team
from rte_patrol.visits.coverage import CoverageTracker
from rte_patrol.visits.timeline import SiteVisit


class TeamIntruder(Intruder):
    """Keeps what it has learnt when robots change territories, and waits for none that is away."""

    def __init__(self, settings: IntruderSettings, team: Team, robots: Sequence[str]) -> None:
        super().__init__(settings)
        self.turn_to(team, robots)

    def turn_to(self, team: Team, robots: Sequence[str]) -> None:
        """Watch a new team from the next visit on, and carry the counts over."""
        self.team, self._site, self.coverage = team, team.priorities, CoverageTracker(team, robots)

    @property
    def is_ready(self) -> bool:
        return self.settings.knowledge == "learning" or self.team.id in self._briefings

    def watch(self, moment: SiteVisit) -> Iterator[Attack]:
        """Take the next visit on the line. Yield the attacks that it shows to have ended."""
        coverage, last, visit = self.coverage, self.last, moment.visit
        for robot in moment.unseen:  # drop whatever a lost visit could falsify
            for name in coverage.by_robot[robot].territory:
                self._seen.pop(name, None)
                if name == self._target:
                    self.deadline = math.inf
        if visit.policy_id != coverage.by_robot[moment.robot].policy_id:
            self._take_up.clear()  # those were states of the old policy
        coverage.see(moment)
        if coverage.owners.get(visit.waypoint) != moment.robot:
            self._take_up.pop(visit.waypoint, None)
        yield from self.observe(
            visit._replace(
                robot_id=TEAM_ID,
                run_id=last.run_id if last else visit.run_id,
                policy_id=self.team.id,
                sequence=self.visits,
                priority=self._site.get(visit.waypoint, 0.0),
                patrol_time=moment.time,
            ),
            visit,
        )
        if coverage.deserted:
            self._strike_where_deserted(moment.time)

    def _take_briefing(self, policy_id: str) -> None:
        super()._take_briefing(policy_id)
        if self._learning:  # so that a robot which never shows up hides nothing
            self._priorities = dict(self._site)

    def _learn_afresh(self, tick: float) -> None:
        super()._learn_afresh(tick)
        self._priorities = {name: self._site[name] for name in self.coverage.deserted}

    def _strike_where_deserted(self, time: float) -> None:
        """No visit will start an absence there, so it strikes at once."""
        deserted, name = self.coverage.deserted, self._target
        if time > self.deadline - self.settings.attack_duration:
            return  # an attack is under way
        if self.settings.aim == "weakest":
            name = self._rng.choice(deserted)
        if name is not None and name in deserted:
            self._wait = time - self._seen.get(name, time)
            self._time_absence(name, time - self._wait)
