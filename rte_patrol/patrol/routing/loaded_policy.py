"""A policy, made ready for one robot to follow."""

import random
from collections.abc import Collection

from rte_patrol.errors import PolicyError, listing, quoted, suggestion
from rte_patrol.markov import Policy
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.deadlines.move_filter import MoveFilter, limits_of, move_filter
from rte_patrol.patrol.routing.sampler import Sampler
from rte_patrol.patrol.team_protocol import IN_TEAM
from rte_patrol.patrol.waypoint_graph import WaypointGraph


class LoadedPolicy:
    """A policy with its graph, its sampler and its limits on absence.

    Raises if this robot cannot follow it. ``warnings`` name settings that do not fit it.
    """

    def __init__(self, policy: Policy, context: PatrolContext, rng: random.Random) -> None:
        self._settings = settings = context.settings
        lacking = [waypoint.name for waypoint in policy.waypoints if waypoint.position is None]
        if lacking and context.driver.needs_coordinates:
            raise PolicyError(
                f"the policy has no coordinates for {listing(lacking)}, so the robot cannot be "
                "sent there. Give every waypoint x and y in the roadmap, and plan again."
            )
        self.policy, self.graph, self.sampler = policy, WaypointGraph(policy), Sampler(policy, rng)
        self.index = {waypoint.name: number for number, waypoint in enumerate(policy.waypoints)}
        self.visited = {policy.waypoints[i].name: i for i in self.graph.ahead}  # those with states
        self.limits = limits_of(policy, settings.max_absence)  # s, by name
        self.in_team = policy.settings.get(IN_TEAM) is True
        self.warnings: list[str] = []
        if settings.dock_waypoint:
            require_known("dock_waypoint", settings.dock_waypoint, self.index)
        spread = context.driver.least_spread
        self.filter = move_filter(self.graph, self.limits, spread)
        if settings.charges:
            way = self._way_to_dock()
            if self.filter and not self.in_team:
                self.filter = self._with_room_to_charge(self.filter, way, spread)

    def _way_to_dock(self) -> float:
        """Return about the longest way to the dock, in seconds."""
        settings, graph = self._settings, self.graph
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

    def _with_room_to_charge(
        self, plain: MoveFilter, way: float, spread: float
    ) -> MoveFilter | None:
        """Plan to be so early everywhere that a charge at any moment breaks no limit."""
        charge = self._settings.charge_time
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


def require_known(what: str, name: str, names: Collection[str]) -> None:
    if name not in names:
        raise PolicyError(
            f"{what} is {quoted(name)}, but the policy has no such waypoint."
            + suggestion(name, names)
        )
