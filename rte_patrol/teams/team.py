"""The team: a site, divided among robots."""

import functools
import hashlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rte_patrol.errors import PolicyError, listing
from rte_patrol.markov import Policy
from rte_patrol.markov.policy import replace_fields
from rte_patrol.markov.side_edges import side_edges
from rte_patrol.roadmap import Roadmap
from rte_patrol.roadmap.model import camera_changes
from rte_patrol.roadmap.sight import warn_of_unknown_walls
from rte_patrol.teams.meetings import Meeting, meetings_of
from rte_patrol.teams.plan import Plan

TEAM_ID = "team"  # the robot_id of events about a whole team, whose policy_id is the team's id
_POLICIES = ("robots", "one_fewer", "stand_ins")


@dataclass(frozen=True)
class Team(Plan):
    """A site divided among robots, each with a policy. Immutable, and checked when built.

    Args:
        roadmap: The whole site. Its priorities weigh the territories against each other.
        robots: A policy for each robot. Every guarded waypoint is guarded by exactly one.
        one_fewer: Likewise for one robot fewer, to take over while one is away; or none.
        settings: How it was planned: keyword arguments of ``plan``.
        stand_ins: Further policies for the territories of ``one_fewer``, with top-ups at other
            docks, so that each robot keeps its own whichever is away.
    """

    roadmap: Roadmap
    robots: tuple[Policy, ...]
    one_fewer: tuple[Policy, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict, compare=False)
    stand_ins: tuple[Policy, ...] = ()

    def __post_init__(self) -> None:
        for name in _POLICIES:
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "settings", dict(self.settings))  # so that it can be pickled
        _check_division(self.roadmap, self.robots, "robots")
        if self.one_fewer:
            _check_division(self.roadmap, self.one_fewer, "one_fewer")
            if len(self.one_fewer) != len(self.robots) - 1:
                raise PolicyError(
                    f"there are {len(self.robots)} robots, so one_fewer must hold "
                    f"{len(self.robots) - 1} policies, and not {len(self.one_fewer)}. Plan again."
                )
        if not {(*territory(p),) for p in self.stand_ins} <= {
            (*territory(p),) for p in self.one_fewer
        }:
            raise PolicyError("in stand_ins, a territory is none of one_fewer's. Plan again.")

    is_lone = False  # kept for programs that were written for earlier releases

    @property
    def site(self) -> Roadmap:
        return self.roadmap

    @property
    def robot_ids(self) -> list[str]:
        """The robots' names, unless the user gives others."""
        return numbered_robots(len(self.robots))

    @functools.cached_property
    def id(self) -> str:
        """A digest of the robots' policies and of the site's priorities."""
        content = ([policy.id for policy in self.robots], self.priorities)
        return hashlib.sha256(ascii(content).encode()).hexdigest()[:12]

    @property
    def priorities(self) -> dict[str, float]:
        """Of the guarded waypoints, by name. They sum to one."""
        total = sum(waypoint.priority for waypoint in self.roadmap.waypoints)
        return {w.name: w.priority / total for w in self.roadmap.waypoints if w.priority > 0}

    def with_spread(self, spread: float | None) -> "Team":
        """Return it with this spread on every trip, if one is given."""
        return self._with_each(lambda policy: policy.with_spread(spread), self.roadmap)

    def with_sight(self, sight: float | None, detection: float | None = None) -> "Team":
        """Return it with this sight and this chance of detection, as far as they are given."""
        if not (changes := camera_changes(self.roadmap, sight, detection)):
            return self
        warn_of_unknown_walls(self.roadmap, sight or 0.0)
        roadmap = self.roadmap.with_sight(sight, detection)
        return self._with_each(lambda policy: replace_fields(policy, **changes), roadmap)

    def _with_each(self, change: Callable[[Policy], Policy], roadmap: Roadmap) -> "Team":
        robots, fewer, stand_ins = (tuple(map(change, getattr(self, name))) for name in _POLICIES)
        return Team(roadmap, robots, fewer, self.settings, stand_ins)

    def with_robots(self, robots: tuple[Policy, ...]) -> "Team":
        return replace(self, robots=robots, one_fewer=(), stand_ins=())

    def with_site_edges(self, policy: Policy, **settings: Any) -> Policy:
        """Return a robot's policy with the ways through the rest of the site, and more settings."""
        edges = side_edges(self.roadmap, frozenset(territory(policy)))
        settings = {**policy.settings, **edges, **settings}
        return replace_fields(policy, settings=settings, paths=self.roadmap.paths)

    def shared(self) -> dict[tuple[str, ...], list[int]]:
        """Return the places that several robots use, by their waypoints, and those robots.

        A place is a waypoint, the ends of an edge or of two edges that cross, or a lift's cabins.
        """
        return {meeting.waypoints: meeting.robots for meeting in self.meetings}

    @functools.cached_property
    def meetings(self) -> list[Meeting]:
        """The places that several robots use, each with its kind."""
        return meetings_of(self.roadmap, self.robots)


def numbered_robots(count: int) -> list[str]:
    return [f"robot{number + 1}" for number in range(count)]


def territory(policy: Policy) -> list[str]:
    """Return the names of the waypoints that a policy guards."""
    return [waypoint.name for waypoint in policy.waypoints if waypoint.priority > 0]


def _check_division(roadmap: Roadmap, policies: Sequence[Policy], key: str) -> None:
    guarded = [waypoint.name for waypoint in roadmap.waypoints if waypoint.priority > 0]
    owners = Counter(name for policy in policies for name in territory(policy))
    for names, fault in (
        ([name for name in guarded if not owners[name]], "no robot guards"),
        ([name for name in guarded if owners[name] > 1], "several robots guard"),
        (sorted(owners.keys() - set(guarded)), "the site does not guard"),
    ):
        if names:
            raise PolicyError(f"in {key}, {fault} {listing(names)}. Plan the team again.")
    if {(policy.tick, policy.frame_id) for policy in policies} != {
        (roadmap.tick, roadmap.frame_id)
    }:
        raise PolicyError(f"in {key}, a tick or a frame is not the site's. Plan the team again.")
