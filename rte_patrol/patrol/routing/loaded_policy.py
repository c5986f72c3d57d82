"""A policy, made ready for one robot to follow."""

import math
import random
from contextlib import suppress

from rte_patrol.errors import PolicyError, listing, quoted, require_known
from rte_patrol.markov import Policy, TopUps
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.deadlines.move_filter import MoveFilter, limits_of, move_filter
from rte_patrol.patrol.routing.sampler import Sampler
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.team_protocol import IN_TEAM
from rte_patrol.patrol.waypoint_graph import WaypointGraph

_SLOW_DOCKING = 1.5  # times docking_time, that deadlines allow for
_HEAVY_DRAIN = 1.3  # times the planned drain, likewise


class LoadedPolicy:
    """A policy with its graph, its sampler and its limits on absence.

    Raises if this robot cannot follow it. ``warnings`` name settings that do not fit it.
    """

    def __init__(self, policy: Policy, context: PatrolContext, rng: random.Random) -> None:
        self.settings = settings = _settings_for(policy, context)
        if context.driver.needs_coordinates:
            require_coordinates(policy)
        self.policy, self.graph, self.sampler = policy, WaypointGraph(policy), Sampler(policy, rng)
        self.index = {waypoint.name: number for number, waypoint in enumerate(policy.waypoints)}
        self.visited = {policy.waypoints[i].name: i for i in self.graph.ahead}  # those with states
        self.guarded = {name: i for name, i in self.visited.items() if policy.waypoints[i].priority}
        self.limits = limits_of(policy, settings.max_absence)  # s, by name
        self.in_team = policy.settings.get(IN_TEAM) is True
        self.warnings: list[str] = []
        if settings.dock_id and not (settings.dock_waypoint or context.driver.can_stage):
            raise PolicyError(
                "this robot docks only from in front of its dock. Set dock_waypoint to a waypoint "
                "there, or plan with --top-ups."
            )
        if settings.dock_waypoint:
            require_known("dock_waypoint", settings.dock_waypoint, self.index)
        spread = context.driver.least_spread
        self.filter = move_filter(self.graph, self.limits, spread)
        self.way_to_dock = self._way_to_dock() if settings.charges else 0.0
        if settings.charges and not policy.top_ups:
            left = "a territory to the other robots" if self.in_team else "the site open"
            self.warnings.append(
                f"the policy has no top-ups, so long charges leave {left}, which its guard does "
                "not count. To guard while charging, plan with --objective guard --top-ups"
            )
        self.room = 0.0  # s by which the filter is early everywhere, for a top-up
        if policy.top_ups and self.filter:
            self.filter = self._with_room_to_top_up(self.filter, policy.top_ups, spread)
        elif settings.charges and self.filter and not self.in_team:
            self.filter = self._with_room_to_charge(self.filter, self.way_to_dock, spread)

    def spare_time(self, state: int, now: float) -> float:
        """Return the seconds on charge that the deadlines leave for a top-up that begins now."""
        if self.filter is None or self.policy.top_ups is None:
            return math.inf
        spare = self.filter.spare_time(state, now) + self.room
        return spare - _SLOW_DOCKING * self.policy.top_ups.docking_time

    def _way_to_dock(self) -> float:
        """Return about the longest way to the dock, in seconds."""
        settings, graph = self.settings, self.graph
        dock = self.index.get(settings.dock_waypoint, next(iter(graph.ahead)))
        seconds = graph.seconds_from(dock)
        way = max(seconds.get(index, graph.longest) for index in graph.ahead)
        if not graph.has_way(dock):
            self.warnings.append(
                f"the policy does not say how long the way to {quoted(settings.dock_waypoint)} "
                "takes, so that is guessed. Plan it again, to have the roadmap's time"
            )
        if way > (reserve := settings.low_battery * settings.battery_life):
            self.warnings.append(
                f"the way to the dock can take {way:,.0f} s, but at low_battery a battery_life of "
                f"{settings.battery_life:,.0f} s has {reserve:,.0f} s left. Raise low_battery"
            )
        return way

    def _with_room_to_top_up(
        self, plain: MoveFilter, top_ups: TopUps, spread: float
    ) -> MoveFilter | None:
        """Plan to be so early everywhere that one top-up a round breaks no limit."""
        used = (plain.round_time + top_ups.docking_time) / self.settings.battery_life
        stay = max(top_ups.stay, _HEAVY_DRAIN * used * self.settings.charge_time)
        room = _SLOW_DOCKING * top_ups.docking_time + stay
        earlier = {name: limit - room for name, limit in self.limits.items()}
        with suppress(PolicyError):
            found = move_filter(self.graph, earlier, spread) if min(earlier.values()) > 0 else None
            if found and found.attainable:
                self.room = room
                return found
        if plain.attainable:
            self.warnings.append(
                f"a max_absence of {min(self.limits.values()):,.0f} s leaves too little time for "
                f"top-ups, and may be missed. A limit of {plain.round_time + room + 1:,.0f} s or "
                "more can be kept. Raise it, or add a robot"
            )
        return plain

    def _with_room_to_charge(
        self, plain: MoveFilter, way: float, spread: float
    ) -> MoveFilter | None:
        """Plan to be so early everywhere that a charge at any moment breaks no limit."""
        charge = self.settings.charge_time
        away = charge + 2 * way + plain.round_time
        earlier = {name: limit - away for name, limit in self.limits.items()}
        if min(earlier.values()) >= plain.round_time:
            return move_filter(self.graph, earlier, spread)
        self.warnings.append(
            f"a max_absence of {min(self.limits.values()):,.0f} s may be missed at each charge, as "
            f"charge_time is {charge:,.0f} s. A limit of {away + plain.round_time + 1:,.0f} s or "
            "more can be kept. Raise it, correct charge_time, or add a robot"
        )
        return plain


def require_coordinates(policy: Policy) -> None:
    """Raise unless a real robot can be sent to each waypoint."""
    if lacking := [waypoint.name for waypoint in policy.waypoints if waypoint.position is None]:
        raise PolicyError(
            f"the policy has no coordinates for {listing(lacking)}, so the robot cannot be "
            "sent there. Give every waypoint x and y in the roadmap, and plan again."
        )


def _settings_for(policy: Policy, context: PatrolContext) -> PatrolSettings:
    """A robot that has had its dock from an earlier policy still needs it."""
    if policy.top_ups:
        return context.own_settings.with_top_ups(policy.top_ups)
    dock = context.settings.dock_waypoint
    if dock == context.own_settings.dock_waypoint or any(w.name == dock for w in policy.waypoints):
        return context.settings
    if (
        not context.policy_id
    ):  # only a state file has named the dock, and its policy was of another site
        return context.own_settings
    raise PolicyError(
        f"the robot charges at {quoted(dock)}, but this policy has no such waypoint, and no "
        "top-ups. Plan it with that waypoint, or launch the patrol again with no state file."
    )
