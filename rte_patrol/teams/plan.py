"""A plan: whatever patrols a site, be it one robot or a team."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from rte_patrol.markov import Policy
from rte_patrol.roadmap.model import Site
from rte_patrol.roadmap.sight import InSight, in_sight


class Plan(ABC):
    """A ``Team`` or a ``LonePlan``. Code that judges or runs a patrol takes either.

    Only a team is coordinated while it patrols, so only a team has the team's topics.
    """

    robots: tuple[Policy, ...]
    one_fewer: tuple[Policy, ...]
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
    def with_sight(self, sight: float | None) -> "Plan":
        """Return it with this sight, if one is given."""

    @abstractmethod
    def with_robots(self, robots: tuple[Policy, ...]) -> "Plan":
        """Return it with other policies for the same territories, and no plan for one fewer."""

    @functools.cached_property
    def in_sight(self) -> InSight:
        """The guarded waypoints in sight of each waypoint, whichever robot has them."""
        guarded, found = self.priorities, in_sight(self.site).items()
        return {name: tuple(filter(guarded.__contains__, others)) for name, others in found}


class LonePlan(Plan):
    """One robot's policy, which also describes the site."""

    def __init__(self, policy: Policy) -> None:
        self.robots, self.one_fewer, self.settings = (policy,), (), dict(policy.settings)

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

    def with_sight(self, sight: float | None) -> "LonePlan":
        return LonePlan(self.site.with_sight(sight))

    def with_robots(self, robots: tuple[Policy, ...]) -> "LonePlan":
        return LonePlan(*robots)


def as_plan(patrol: Policy | Plan) -> Plan:
    """Return a policy or a team as a plan."""
    return LonePlan(patrol) if isinstance(patrol, Policy) else patrol
