"""The weak spots of a whole site, from those of its territories."""

from dataclasses import dataclass, replace
from functools import cached_property

from rte_patrol.markov import Policy
from rte_patrol.markov.metrics.assessment import Assessment, assess, setting_guard
from rte_patrol.markov.threat import Threat
from rte_patrol.teams.plan import Plan
from rte_patrol.teams.team import territory


@dataclass(frozen=True)
class TeamAssessment:
    """The weak spots of a site and of each territory, all by the priorities of the whole site."""

    plan: Plan
    threat: Threat | None
    site: Assessment  # whose round is the longest of the territories'
    territories: list[Assessment]

    @property
    def attack_duration(self) -> float | None:
        return self.threat.attack_duration if self.threat else None

    @cached_property
    def one_fewer(self) -> Assessment | None:
        """The site's while one robot is away, if the team has a plan for that. The worst case."""
        plan, watched = self.plan, self.site.guard_if_watched is not None
        if not plan.one_fewer:
            return None

        def weakness(policy: Policy) -> tuple[float, float]:
            found = assess(policy, self.threat)
            return found.guard or 0.0, -found.long_absence

        alike = (
            [p, *(q for q in plan.stand_ins if territory(q) == territory(p))]
            for p in plan.one_fewer
        )
        worst = tuple(min(own, key=weakness) if own[1:] else own[0] for own in alike)
        return assess_team(plan.with_robots(worst), self.threat, watched).site


def assess_team(plan: Plan, threat: Threat | None = None, watched: bool = True) -> TeamAssessment:
    """Find a plan's weak spots. Those against one who sees the robot need ``watched``."""
    priorities = {name: target.priority for name, target in plan.targets.items()}
    parts = [_part(assess(policy, threat, watched), priorities) for policy in plan.robots]
    by_name = {waypoint.name: waypoint for part in parts for waypoint in part.waypoints}
    weakest = setting_guard(by_name[part.weakest_waypoint] for part in parts)
    if_slow = [part.guard_if_slow for part in parts if part.guard_if_slow is not None]
    if_watched = [part.guard_if_watched for part in parts if part.guard_if_watched is not None]
    site = Assessment(
        weakest.name,
        max(part.long_absence for part in parts),
        max(part.round_time for part in parts),
        weakest.guard,
        min(if_slow, default=None),
        tuple(by_name[name] for name in priorities),
        all(part.counts_charging for part in parts),
        min(if_watched, default=None),
    )
    return TeamAssessment(plan, threat, site, parts)


def _part(own: Assessment, priorities: dict[str, float]) -> Assessment:
    """Hold a territory's figures to the standard of the whole site's ``priorities``."""
    power = max(priorities.values()) / max(priorities[w.name] for w in own.waypoints)

    def scaled(guard: float | None) -> float | None:
        return None if guard is None else 1 - (1 - guard) ** power

    waypoints = (
        replace(w, priority=priorities[w.name], guard=scaled(w.guard)) for w in own.waypoints
    )
    return replace(
        own,
        guard=scaled(own.guard),
        guard_if_slow=scaled(own.guard_if_slow),
        guard_if_watched=scaled(own.guard_if_watched),
        waypoints=tuple(waypoints),
    )
