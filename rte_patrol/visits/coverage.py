"""Which robot guards which waypoint, as far as the visits on a timeline show it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from rte_patrol.markov import Policy
from rte_patrol.patrol.waypoint_graph import WaypointGraph
from rte_patrol.teams.team import Team, territory
from rte_patrol.visits.timeline import SiteVisit

_OFF_DUTY = 60.0  # s without a visit, after which a robot that said it was off duty is away


@dataclass
class RobotCoverage:
    """How much one robot of a team was away, and whether others stood in for it.

    Times are seconds of the site's patrol time.
    """

    policy_id: str
    territory: set[str]
    silence: float  # without a visit, after which it is away
    visits: int = 0
    times_away: int = 0
    time_away: float = 0.0
    time_uncovered: float = 0.0  # of that, while some of its waypoints had no robot
    away: bool = False
    is_off_duty: bool = field(default=False, repr=False)  # by its status, since its last visit
    seen: float = field(default=-math.inf, repr=False)
    since: float = field(default=-math.inf, repr=False)  # its return, or its change of policy


class CoverageTracker:
    """Works out from a team's visits which robot has each waypoint, and which are away.

    A robot is away once it has made no visit for much longer than its longest move takes.
    """

    def __init__(self, team: Team, robots: Iterable[str]) -> None:
        self.team, self.priorities = team, team.priorities
        policies = team.policies
        self._own = {policy.id for policy in team.robots}
        self._way_home = 2 * WaypointGraph(team.with_site_edges(team.robots[0])).crossing()
        # A robot may cross the site for a top-up, whatever its policy.
        stays = (t.docking_time + t.longest_stay for p in team.robots if (t := p.top_ups))
        top_up = max((self._way_home + seconds for seconds in stays), default=0.0)
        self._known = {p.id: (territory(p), max(_silence(p), top_up)) for p in policies}
        self._longest = max(silence for _, silence in self._known.values())
        self.by_robot = {
            robot: RobotCoverage(policy.id, set(territory(policy)), self._known[policy.id][1])
            for robot, policy in zip(robots, team.robots, strict=True)
        }
        self.owners: dict[str, str] = {}  # a robot by waypoint; an absent one's, until relieved
        self.unguarded: list[str] = []  # the waypoints that no robot on duty has
        self._time: float | None = None
        self._assign()

    def follow(self, previous: "CoverageTracker") -> None:
        """Go on from the tracker of the plan before, so that an absence runs across the change."""
        self._time = previous._time
        for robot, coverage in previous.by_robot.items():
            for state in ("seen", "away", "is_off_duty"):
                setattr(self.by_robot[robot], state, getattr(coverage, state))
        self._assign()

    def start_afresh(self, time: float | None = None) -> None:
        """Note that a rest ends: at ``time``, or else with the next visit.

        Each robot has time to come from its dock, before it is away.
        """
        self._time = time
        for coverage in self.by_robot.values():
            coverage.away = coverage.is_off_duty = False
            coverage.seen = coverage.seen if time is None else time + self._way_home
        self._assign()

    def carry_on(self, earlier: Mapping[str, RobotCoverage]) -> None:
        """Take the totals over from an earlier spell under the same plan."""
        for robot in earlier.keys() & self.by_robot.keys():
            for total in ("visits", "times_away", "time_away", "time_uncovered"):
                setattr(self.by_robot[robot], total, getattr(earlier[robot], total))

    def see(self, seen: SiteVisit) -> None:
        """Take the team's next visit, which shows its robot on duty and with which policy."""
        time, visit, coverage = seen.time, seen.visit, self.by_robot[seen.robot]
        self.advance(time, seen.unseen)
        coverage.visits, coverage.seen, coverage.is_off_duty = coverage.visits + 1, time, False
        changed = coverage.away or visit.policy_id != coverage.policy_id
        if changed:
            names, coverage.silence = self._known.get(visit.policy_id, ([], self._longest))
            if visit.policy_id not in self._own:  # it may be sent home across the whole site
                coverage.silence = max(coverage.silence, self._way_home)
            if visit.policy_id != coverage.policy_id:
                coverage.policy_id, coverage.territory = visit.policy_id, set(names)
            coverage.away, coverage.since = False, time
        if visit.priority > 0 and visit.waypoint not in coverage.territory:  # by an unknown policy
            coverage.territory.add(visit.waypoint)
            changed = True
        if changed:
            self._assign()

    def in_sight(self, robot: str, name: str) -> tuple[str, ...]:
        """Return the other waypoints that a robot's visit counts for: those of its own in sight."""
        near = self.team.in_sight.get(name, ())
        return near and tuple(other for other in near if self.owners.get(other) == robot)

    def advance(self, time: float, unseen: frozenset[str] = frozenset()) -> None:
        """Account for the time up to ``time``. Robots whose visits were lost are not away."""
        before, self._time = self._time, time
        away = []  # each with the seconds to add
        for robot, coverage in self.by_robot.items():
            if before is None or (robot in unseen and not coverage.away):
                coverage.seen = time
            elif coverage.away:
                away.append((coverage, time - before))
            elif time > coverage.seen + min(
                coverage.silence, _OFF_DUTY if coverage.is_off_duty else math.inf
            ):
                coverage.away, coverage.times_away = True, coverage.times_away + 1
                self._assign()
                away.append((coverage, time - coverage.seen))
        for coverage, seconds in away:
            self._add_away(coverage, seconds)

    def _add_away(self, coverage: RobotCoverage, seconds: float) -> None:
        coverage.time_away += seconds
        if not coverage.territory.isdisjoint(self.unguarded):
            coverage.time_uncovered += seconds

    def _assign(self) -> None:
        by_claim = sorted(self.by_robot.items(), key=lambda item: (not item[1].away, item[1].since))
        self.owners = {name: robot for robot, coverage in by_claim for name in coverage.territory}
        self.unguarded = [
            name
            for name in self.priorities
            if name not in self.owners or self.by_robot[self.owners[name]].away
        ]


def _silence(policy: Policy) -> float:
    return policy.tick * max(m.ticks * max(2, math.exp(5 * m.spread)) for m in policy.transitions)
