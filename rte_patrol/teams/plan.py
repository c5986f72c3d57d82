"""A plan: whatever patrols a site, be it one robot or a team."""

import functools
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from rte_patrol.markov import Policy
from rte_patrol.markov.chain import legs_of, targets_of
from rte_patrol.roadmap.model import Pair, Site
from rte_patrol.roadmap.sight import InSight, in_sight
from rte_patrol.roadmap.targets import Target, site_targets


class Plan(ABC):
    """A ``Team`` or a ``LonePlan``. Code that judges or runs a patrol takes either.

    Only a team is coordinated while it patrols, so only a team has the team's topics.
    """

    robots: tuple[Policy, ...]
    one_fewer: tuple[Policy, ...]
    stand_ins: tuple[Policy, ...]
    settings: Mapping[str, Any]

    @property
    @abstractmethod
    def site(self) -> Site:
        """The whole place that is patrolled."""

    @property
    @abstractmethod
    def id(self) -> str:
        """A digest that names it in messages."""

    @property
    @abstractmethod
    def robot_ids(self) -> list[str]:
        """The robots' names, unless the user gives others."""

    @property
    @abstractmethod
    def priorities(self) -> dict[str, float]:
        """The priority of each guarded waypoint, by name. They sum to one."""

    @abstractmethod
    def with_spread(self, spread: float | None) -> "Plan":
        """Return it with this spread on every trip, if one is given."""

    @abstractmethod
    def with_sight(self, sight: float | None, detection: float | None = None) -> "Plan":
        """Return it with this sight and this chance of detection, as far as they are given."""

    @abstractmethod
    def with_robots(self, robots: tuple[Policy, ...]) -> "Plan":
        """Return it with other policies for the same territories, and no plan for one fewer."""

    @functools.cached_property
    def in_sight(self) -> InSight:
        """The guarded waypoints in sight of each waypoint, whichever robot has them."""
        guarded, found = self.priorities, in_sight(self.site).items()
        return {name: tuple(filter(guarded.__contains__, others)) for name, others in found}

    @property
    def attack_duration(self) -> float | None:
        """The seconds that it was planned for, where no waypoint or zone has its own."""
        seconds = self.settings.get("attack_duration")
        return seconds if isinstance(seconds, int | float) else None

    @property
    def policies(self) -> tuple[Policy, ...]:
        """All that a robot may be given, whichever is away."""
        return (*self.robots, *self.one_fewer, *self.stand_ins)

    @functools.cached_property
    def targets(self) -> dict[str, Target]:
        """What is guarded, by name: the waypoints, or patches of floor. Priorities sum to one."""
        if not self.site.guarded_floor:
            own = site_targets(self.site)
            return {
                target.name: target._replace(priority=self.priorities[target.name])
                for target in own
            }
        own = [target for policy in self.robots for target in targets_of(policy)]
        total = sum(target.priority for target in own)
        return {target.name: target._replace(priority=target.priority / total) for target in own}

    def priorities_of(self, policy: Policy) -> list[float]:
        """Return the priorities of the targets that one of its robots guards."""
        keepers = {waypoint.name for waypoint in policy.waypoints if waypoint.priority}
        return [target.priority for target in self.targets.values() if target.keeper in keepers]

    @functools.cached_property
    def in_view(self) -> dict[Pair, tuple[str, ...]]:
        """The targets on a floor that each trip has in view, by the waypoints at its ends."""
        name_of = {target.patch: name for name, target in self.targets.items()}
        trips = self.patches_seen_on.items()
        return {ends: tuple(name_of[n] for n in own if n in name_of) for ends, own in trips}

    @functools.cached_property
    def patches_seen_on(self) -> dict[Pair, list[int]]:
        """The numbers of the patches that each trip has in view, by the waypoints at its ends."""
        if (floor := self.site.guarded_floor) is None:
            return {}
        on_leg = defaultdict(list)
        for number, patch in enumerate(floor.patches):
            for leg in patch.legs:
                on_leg[floor.legs[leg]].append(number)
        trips = {legs_of(policy, move) for policy in self.policies for move in policy.transitions}
        return {
            (legs[0][0], legs[-1][1]): sorted({number for leg in legs for number in on_leg[leg]})
            for legs in sorted(trips)
            if legs
        }

    @functools.cached_property
    def seen_patches(self) -> frozenset[int]:
        """The numbers of the patches of its floor that their own robots have in view."""
        return frozenset(t.patch for policy in self.robots for t in targets_of(policy, every=True))


class LonePlan(Plan):
    """One robot's policy, which also describes the site."""

    def __init__(self, policy: Policy) -> None:
        self.robots, self.settings = (policy,), dict(policy.settings)
        self.one_fewer = self.stand_ins = ()

    @property
    def site(self) -> Policy:
        return self.robots[0]

    @property
    def id(self) -> str:
        return self.site.id

    @property
    def robot_ids(self) -> list[str]:
        return ["robot"]

    @property
    def priorities(self) -> dict[str, float]:
        return {w.name: w.priority for w in self.site.waypoints if w.priority > 0}

    def with_spread(self, spread: float | None) -> "LonePlan":
        return LonePlan(self.site.with_spread(spread))

    def with_sight(self, sight: float | None, detection: float | None = None) -> "LonePlan":
        return LonePlan(self.site.with_sight(sight, detection))

    def with_robots(self, robots: tuple[Policy, ...]) -> "LonePlan":
        return LonePlan(*robots)


def as_plan(patrol: Policy | Plan) -> Plan:
    """Return a policy or a team as a plan."""
    return LonePlan(patrol) if isinstance(patrol, Policy) else patrol
