"""A site as a graph to divide: what a territory would cost, and the roadmap that it would have.

A territory is a set of locations, as ``Moves`` numbers the guarded waypoints.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rte_patrol.graphs import best_first, components, connected_parts, quickest_ways, way_to
from rte_patrol.markov.chain import Floats, Ints
from rte_patrol.planning.moves.move_set import without_memory
from rte_patrol.planning.moves.routes import Route
from rte_patrol.roadmap import Roadmap
from rte_patrol.roadmap.sight import walls_of
from rte_patrol.roadmap.targets import floor_targets, site_targets
from rte_patrol.roadmap.waypoint import as_junction
from rte_patrol.rounds import shortest_round

Territory = frozenset[int]
Corridor = frozenset[int]  # the waypoints at its ends
Leg = tuple[str, str]  # an edge, by the names of its ends
_Tree = dict[int, tuple[int, float]]  # each location's parent, and the ticks there and back

CROSSING_PENALTY = 1.5  # times as heavy a territory counts if its robot must pass through another's


class SiteGraph:
    """The locations of a roadmap, and the ticks between them.

    With ``weighted``, a waypoint is a light load if its targets need few visits: for their low
    priority, their slow attack or their sure detection. ``attack`` is the site's, in seconds.
    """

    def __init__(self, roadmap: Roadmap, weighted: bool, attack: float | None = None) -> None:
        # A way past a waypoint would join two that have another's territory between them.
        self.roadmap, self.moves = roadmap, without_memory(roadmap, passing=False)
        self.count = len(self.moves.guarded)
        self.priority, demand, self.most_demand = self._demands(attack)
        self.weight = demand if weighted else [1.0] * self.count
        self.routes = {
            route[:2]: route for route in self.moves.routes if route.source != route.target
        }
        # The ticks to each neighbour and back.
        self.around: list[dict[int, float]] = [{} for _ in range(self.count)]
        for (a, b), route in self.routes.items():
            self.around[a][b] = self.around[b][a] = (
                route.ticks + self.routes.get((b, a), route).ticks
            )
        self._two_way = all((b, a) in self.routes for a, b in self.routes)
        self._walls = tuple(walls_of(roadmap))
        self.estimate = functools.lru_cache(200_000 // self.count + 5000)(self._estimate)

    def _demands(self, attack: float | None) -> tuple[list[float], list[float], float]:
        """Return each location's priority and its need of visits, as shares of the highest.

        Last comes that highest need: the visits a second that give its target a hazard of 1.
        """
        site, floor = self.roadmap, self.roadmap.guarded_floor
        targets = (
            floor_targets(site, floor.legs, range(len(floor.patches)))
            if floor
            else site_targets(site)
        )
        attack = attack or max(target.attack_duration or 1.0 for target in targets)
        location = {self.moves.name(number): number for number in range(self.count)}
        shares = np.array([target.priority for target in targets])
        shares /= shares.sum()
        shares /= shares.max()
        seconds = np.array([(t.attack_duration or attack) * t.detection for t in targets])
        needs = shares * (seconds.min() / seconds)
        priority, demand = np.full(self.count, shares.min()), np.full(self.count, needs.min())
        for values, own in ((priority, shares), (demand, needs)):
            np.maximum.at(values, [location[target.keeper] for target in targets], own)
        return (
            priority.tolist(),
            (demand / needs.max()).tolist(),
            float(needs.max() / seconds.min()),
        )

    @property
    def apart(self) -> Floats:
        """The least ticks from each location to each other."""
        return self._quickest_ways[0]

    @functools.cached_property
    def _quickest_ways(self) -> tuple[Floats, Ints]:
        """Their ticks, and the last location before the end. A large site may never need them."""
        return quickest_ways(self.count, {ends: route.ticks for ends, route in self.routes.items()})

    def parts(self, territory: Iterable[int]) -> list[list[int]]:
        """Return the pieces within which a robot can get anywhere, the largest first."""
        members = sorted(territory)
        if self._two_way:
            return connected_parts(members, self.around)
        parts = components(len(members), self._ticks_among(members))
        return [[members[number] for number in part] for part in parts]

    def _routes_among(self, members: Sequence[int]) -> list[Route]:
        own = set(members)
        ends = ((a, b) for a in members for b in self.around[a] if b in own)
        return [self.routes[pair] for pair in ends if pair in self.routes]

    def _ticks_among(self, members: Sequence[int]) -> dict[tuple[int, int], int]:
        """Return the ticks of the routes among some locations, by their places in ``members``."""
        index = {location: number for number, location in enumerate(members)}
        return {(index[r.source], index[r.target]): r.ticks for r in self._routes_among(members)}

    def _estimate(self, territory: Territory) -> tuple[float, float, bool]:
        """Return a territory's load, its longest way out and back, and whether it is connected.

        The load is the ticks of walking round a spanning tree, each branch as often as the highest
        priority on it needs.
        """
        root = max(territory, key=lambda location: (self.weight[location], -location))
        tree = self._tree(territory, root)
        connected = len(tree) == len(territory) and (
            self._two_way or len(self.parts(territory)) == 1
        )
        if not connected:
            tree = self._tree_through_others(territory, root)
        need, nearest = (
            {location: self.weight[location] for location in tree},
            dict.fromkeys(tree, math.inf),
        )
        load = 0.0
        for location, (parent, ticks) in reversed(tree.items()):
            if location != root:
                load += ticks * need[location]
                need[parent] = max(need[parent], need[location])
                nearest[location], nearest[parent] = (
                    min(nearest[location], ticks),
                    min(nearest[parent], ticks),
                )
        return load, max(nearest.values()) if len(tree) > 1 else 0.0, connected

    def _tree(self, territory: Territory, root: int) -> _Tree:
        """Return a shortest spanning tree of all that a robot can reach within a territory."""
        return best_first(root, 0.0, lambda location, _: self.around[location].items(), territory)

    def _tree_through_others(self, territory: Territory, root: int) -> _Tree:
        """Likewise where any two locations are joined by the site's quickest way."""
        tree: _Tree = {}
        members = np.array(sorted(territory))
        cost = self.apart[np.ix_(members, members)]
        cost, best = cost + cost.T, np.where(members == root, 0.0, np.inf)
        parents, done = np.full(len(members), root), np.zeros(len(members), bool)
        for _ in members:
            at = int(np.argmin(np.where(done, np.inf, best)))
            tree[int(members[at])], done[at] = (int(parents[at]), float(best[at])), True
            parents = np.where(cost[at] < best, members[at], parents)
            best = np.minimum(best, cost[at])
        return tree

    def roadmaps(
        self, division: Sequence[Territory], to_docks: Sequence[set[Leg]] = ()
    ) -> list[Roadmap | None]:
        """Return each territory's roadmap, or None for a single location, sharing few corridors.

        Each gets the corridors of its round, and of its way to a dock. Any other goes to the first
        that can use it.
        """
        needed = [self._round(territory) for territory in division]
        taken = [{c for route in routes for c in self._corridors(route)} for routes in needed]
        for own, (territory, routes) in enumerate(zip(division, needed, strict=True)):
            others = set().union(*(c for k, c in enumerate(taken) if k != own)) - taken[own]
            for route in self._routes_among(sorted(territory)):
                if others.isdisjoint(corridors := self._corridors(route)):
                    routes.append(route)
                    taken[own].update(corridors)
        more = to_docks or [set() for _ in division]
        return [self._roadmap(*parts) for parts in zip(division, needed, more, strict=True)]

    def _round(self, territory: Territory) -> list[Route]:
        """Return the routes of a round of a territory: its own, or else through others."""
        members = sorted(territory)
        if len(members) == 1:
            return []
        if self.estimate(territory)[2]:
            ticks = self._ticks_among(members)
            walk = [members[n] for n in shortest_round(len(members), ticks, quick=True)]
            return [self.routes[ends] for ends in pairwise([*walk, walk[0]])]
        tree = self._tree_through_others(territory, members[0])
        legs = (ends for to, (parent, _) in tree.items() for ends in ((to, parent), (parent, to)))
        ways = (way_to(there, self._quickest_ways[1][here]) for here, there in legs)
        return [self.routes[ends] for way in ways for ends in pairwise(way)]

    def _way(self, route: Route) -> list[int]:
        return [self.moves.guarded[route.source], *route.via, self.moves.guarded[route.target]]

    def _corridors(self, route: Route) -> list[Corridor]:
        return [frozenset(ends) for ends in pairwise(self._way(route))]

    def _roadmap(self, territory: Territory, routes: list[Route], more: set[Leg]) -> Roadmap | None:
        if len(territory) == 1:
            return None
        site, own = self.roadmap, {self.moves.name(member) for member in territory}
        names = [waypoint.name for waypoint in site.waypoints]
        legs = {(names[a], names[b]) for route in routes for a, b in pairwise(self._way(route))}
        steps = site.guarded_floor.steps_of(own) if site.guarded_floor else ()
        legs |= {leg for source, target, _ in steps for leg in ((source, target), (target, source))}
        legs |= more | {(name, name) for name in own}
        used = {name for leg in legs for name in leg}
        return replace(
            site,
            walls=self._walls,
            waypoints=tuple(
                w if w.name in own else as_junction(w) for w in site.waypoints if w.name in used
            ),
            edges=tuple(edge for edge in site.edges if (edge.source, edge.target) in legs),
        )
