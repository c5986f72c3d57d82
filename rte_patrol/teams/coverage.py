"""Which robot guards which waypoint, as far as the visits on a time line show it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from rte_patrol.markov import Policy
from rte_patrol.patrol.routing.waypoint_graph import WaypointGraph
from rte_patrol.teams.assignment import Assignment
from rte_patrol.teams.team import Team, territory
from rte_patrol.teams.timeline import Moment


@dataclass
class RobotCoverage:
    """One robot's. Times are seconds of the site's patrol time."""

    policy_id: str
    territory: set[str]
    silence: float  # without a visit, after which it is away
    visits: int = 0
    times_away: int = 0
    time_away: float = 0.0
    time_uncovered: float = 0.0  # of that, while some of its waypoints had no robot
    away: bool = False
    seen: float = field(default=-math.inf, repr=False)
    since: float = field(default=-math.inf, repr=False)  # its return, or its change of policy


class CoverageTracker:
    """A robot is away once it has made no visit for much longer than its longest move takes."""

    def __init__(self, team: Team, robots: Iterable[str]) -> None:
        self._guarded = list(team.priorities)
        policies = (*team.robots, *team.one_fewer)
        self._known = {policy.id: (territory(policy), _silence(policy)) for policy in policies}
        self._own = {policy.id for policy in team.robots}
        self._way_home = 2 * _crossing(team)
        self._longest = max(silence for _, silence in self._known.values())
        self.posts = {
            robot: RobotCoverage(policy.id, set(territory(policy)), _silence(policy))
            for robot, policy in zip(robots, team.robots, strict=True)
        }
        self.owners: dict[str, str] = {}  # a robot by waypoint; an absent one's, until relieved
        self.deserted: list[str] = []  # the waypoints that no robot on duty has
        self._time: float | None = None
        self._assign()

    def follow(self, previous: "CoverageTracker") -> None:
        """Go on from the tracker of the plan before, so that an absence runs across the change."""
        self._time = previous._time
        for robot, post in previous.posts.items():
            self.posts[robot].seen, self.posts[robot].away = post.seen, post.away
        self._assign()

    def carry_on(self, earlier: Mapping[str, RobotCoverage]) -> None:
        """Take the totals over from an earlier spell under the same plan."""
        for robot in earlier.keys() & self.posts.keys():
            for total in ("visits", "times_away", "time_away", "time_uncovered"):
                setattr(self.posts[robot], total, getattr(earlier[robot], total))

    def see(self, moment: Moment) -> None:
        time, visit, post = moment.time, moment.visit, self.posts[moment.robot]
        self.advance(time, moment.unseen)
        post.visits, post.seen = post.visits + 1, time
        changed = post.away or visit.policy_id != post.policy_id
        if changed:
            names, post.silence = self._known.get(visit.policy_id, ([], self._longest))
            if visit.policy_id not in self._own:  # it may be sent home across the whole site
                post.silence = max(post.silence, self._way_home)
            if visit.policy_id != post.policy_id:
                post.policy_id, post.territory = visit.policy_id, set(names)
            post.away, post.since = False, time
        if visit.priority > 0 and visit.waypoint not in post.territory:  # by a policy unknown here
            post.territory.add(visit.waypoint)
            changed = True
        if changed:
            self._assign()

    def advance(self, time: float, unseen: frozenset[str] = frozenset()) -> None:
        """Account for the time up to ``time``. Robots whose visits were lost are not away."""
        before, self._time = self._time, time
        away = []  # each with the seconds to add
        for robot, post in self.posts.items():
            if before is None or (robot in unseen and not post.away):
                post.seen = time
            elif post.away:
                away.append((post, time - before))
            elif time > post.seen + post.silence:
                post.away, post.times_away = True, post.times_away + 1
                self._assign()
                away.append((post, time - post.seen))
        for post, seconds in away:
            self._add_away(post, seconds)

    def _add_away(self, post: RobotCoverage, seconds: float) -> None:
        post.time_away += seconds
        if not post.territory.isdisjoint(self.deserted):
            post.time_uncovered += seconds

    def _assign(self) -> None:
        by_claim = sorted(self.posts.items(), key=lambda item: (not item[1].away, item[1].since))
        self.owners = {name: robot for robot, post in by_claim for name in post.territory}
        self.deserted = [
            name
            for name in self._guarded
            if name not in self.owners or self.posts[self.owners[name]].away
        ]


def _crossing(team: Team) -> float:
    """Return about the longest way from any waypoint to a robot's territory, in seconds."""
    graphs = map(WaypointGraph, Assignment(team).policies)
    return max(max(graph.seconds_from(next(iter(graph.ahead))).values()) for graph in graphs)


def _silence(policy: Policy) -> float:
    return policy.tick * max(m.ticks * max(2, math.exp(5 * m.spread)) for m in policy.transitions)
