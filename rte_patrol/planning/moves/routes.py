"""The ways from one guarded waypoint to the next, straight or through junctions.

Junctions get no states: a chain could wander among them for ever, which would raise the entropy
of every return time and guard nothing. The robot takes the quickest way through instead.

A way may also pass a waypoint that has a dwell, to save that time. That is no visit, or the robot
would never have cause to stop there.
"""

import logging
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from rte_patrol import limits
from rte_patrol.errors import PlanningError, quoted
from rte_patrol.graphs import components
from rte_patrol.markov.policy import dwell_ticks
from rte_patrol.roadmap import Roadmap

log = logging.getLogger(__name__)

_NEAREST = 12  # routes through junctions that a waypoint keeps, so that the graph stays sparse
_WORTH_PASSING = 0.2  # of a way's time with its stops, that their dwells take at least
# Passes may raise the moves with heading memory to so many a location, or by this factor.
_PASSES_UP_TO, _PASSES_FACTOR = 24, 1.5


class Route(NamedTuple):
    """A wait, a top-up, or the quickest way from one location to another with no visit between."""

    source: int  # locations
    target: int
    ticks: int  # the dwell included
    via: tuple[int, ...] = ()  # waypoints
    spread: float = 0.0
    dwell: int = 0  # ticks at the source
    top_up: bool = False


def routes_between(roadmap: Roadmap, guarded: list[int], passing: bool = True) -> list[Route]:
    """Return the routes between the ``guarded`` waypoints, waits included, in order.

    Without ``passing``, they lead through junctions alone.
    """
    index = {waypoint.name: number for number, waypoint in enumerate(roadmap.waypoints)}
    ahead: list[dict[int, float]] = [{} for _ in index]
    own_spread: dict[tuple[int, int], float] = {}
    for edge in roadmap.edges:
        ahead[index[edge.source]][index[edge.target]] = edge.time
        if edge.spread is not None:
            own_spread[index[edge.source], index[edge.target]] = edge.spread

    def spread_of(*way: int) -> float:
        """Weight the edges' spreads by their times, as one cause slows all of a trip."""
        legs = [
            (ahead[a][b], own_spread.get((a, b), roadmap.spread or 0.0)) for a, b in pairwise(way)
        ]
        return round(sum(time * spread for time, spread in legs) / sum(time for time, _ in legs), 9)

    def route_of(location: int, target: int, seconds: float, via: tuple[int, ...]) -> Route:
        dwell = dwell_ticks(roadmap.waypoints[guarded[location]], roadmap.tick)
        spread = spread_of(guarded[location], *via, guarded[target])
        return Route(location, target, dwell + roadmap.ticks(seconds), via, spread, dwell)

    routes: list[Route] = []
    detours: list[Route] = []
    ways = _Ways(ahead, guarded, set(guarded))
    for location, waypoint in enumerate(guarded):
        if wait := ahead[waypoint].get(waypoint, roadmap.wait):
            routes.append(Route(location, location, roadmap.ticks(wait)))
        for target, seconds, via in ways.out_of(waypoint):
            route = route_of(location, target, seconds, via)
            (detours if via and guarded[target] not in ahead[waypoint] else routes).append(route)
            if route.ticks > limits.MOVE_TICKS:
                raise PlanningError(
                    f"the way from {quoted(roadmap.waypoints[waypoint].name)} "
                    f"{'with its dwell' if route.dwell else 'through junctions'} takes more than "
                    f"{limits.MOVE_TICKS:,} ticks, the limit. Raise the tick."
                )
    routes += _thin_out(detours, routes, len(guarded))
    dwells = {index: dwell for index in guarded if (dwell := roadmap.waypoints[index].dwell)}
    if not (passing and dwells):
        return sorted(routes)
    ways = _Ways(ahead, guarded, set(guarded) - dwells.keys())
    passes = [
        route_of(location, target, seconds, via)
        for location, waypoint in enumerate(guarded)
        for target, seconds, via in ways.out_of(waypoint, _NEAREST)
        if (saved := sum(dwells.get(index, 0.0) for index in via))
        >= _WORTH_PASSING * (seconds + saved)
    ]
    return sorted(routes + _affordable_passes(passes, routes, len(guarded)))


class _Ways:
    """The quickest ways from each guarded waypoint that lead through none of the ``stops``.

    ``ahead`` has the seconds of the edges out of each waypoint.
    """

    def __init__(self, ahead: list[dict[int, float]], guarded: list[int], stops: set[int]) -> None:
        from scipy.sparse import csr_matrix

        self._ahead, self._stops = ahead, stops
        self._location_of = {waypoint: location for location, waypoint in enumerate(guarded)}
        self._behind: list[list[int]] = [[] for _ in ahead]
        # A stop's edges leave from a copy of it, so that no way leads through it.
        sources, targets, seconds = [], [], []
        for here, edges in enumerate(ahead):
            for there, time in edges.items():
                self._behind[there].append(here)
                sources.append(len(ahead) + here if here in stops else here)
                targets.append(there)
                seconds.append(time)
        self._graph = csr_matrix((seconds, (sources, targets)), (2 * len(ahead),) * 2)

    def out_of(
        self, start: int, most: int | None = None
    ) -> list[tuple[int, float, tuple[int, ...]]]:
        """Return each location that is reached, the seconds and the junctions, nearest first."""
        from scipy.sparse.csgraph import dijkstra

        seconds = dict(self._ahead[start])
        if not seconds.keys() <= self._stops:
            origin = len(self._ahead) + start if start in self._stops else start
            found = dijkstra(self._graph, indices=origin)[: len(self._ahead)]
            reached = np.flatnonzero(found < np.inf)
            seconds = dict(zip(reached.tolist(), found[reached].tolist(), strict=True))
        seconds[start] = 0.0
        ends = sorted((s, end) for end, s in seconds.items() if end in self._location_of)[1:]
        return [
            (self._location_of[end], s, self._via(start, end, seconds)) for s, end in ends[:most]
        ]

    def _via(self, start: int, end: int, seconds: dict[int, float]) -> tuple[int, ...]:
        """Of equally quick ways, take that by the first waypoints, with any release of scipy."""
        via = [end]
        while via[-1] != start:
            here = via[-1]
            via.append(
                next(
                    before
                    for before in self._behind[here]
                    if (before == start or before not in self._stops)
                    and seconds.get(before, np.inf) < seconds[here]
                    and seconds[before] + self._ahead[before][here] == seconds[here]
                )
            )
        return tuple(reversed(via[1:-1]))


def _affordable_passes(passes: list[Route], routes: list[Route], locations: int) -> list[Route]:
    """Keep each location's shortest first, for as long as planning stays about as quick."""
    known = {route[:2] for route in routes}
    leaving = np.bincount([route.source for route in routes], minlength=locations)
    entering = np.bincount([r.target for r in routes if r.source != r.target], minlength=locations)
    moves = int(leaving @ entering)
    most = min(max(_PASSES_UP_TO * locations, _PASSES_FACTOR * moves), limits.HEADING_MOVES)
    new = groupby(
        (r for r in passes if r[:2] not in known and r.ticks <= limits.MOVE_TICKS),
        lambda r: r.source,
    )
    ranked = [(rank, r.ticks - r.dwell, r) for _, own in new for rank, r in enumerate(own)]
    kept: list[Route] = []
    for *_, route in sorted(ranked):
        moves += int(entering[route.source] + leaving[route.target])
        if moves > most or len(routes) + len(kept) >= limits.STATES:
            break
        leaving[route.source] += 1
        entering[route.target] += 1
        kept.append(route)
    return kept


def _thin_out(detours: list[Route], direct: list[Route], locations: int) -> list[Route]:
    """Keep the nearest routes out of and into each location, and any that connect the graph."""
    leaving, entering = [0] * locations, [0] * locations
    kept: list[Route] = []
    spare: list[Route] = []
    for route in sorted(detours, key=lambda route: route.ticks - route.dwell):
        near = min(leaving[route.source], entering[route.target]) < _NEAREST
        (kept if near else spare).append(route)
        leaving[route.source] += 1
        entering[route.target] += 1
    while len(parts := components(locations, (route[:2] for route in direct + kept))) > 1:
        part_of = {location: number for number, part in enumerate(parts) for location in part}
        joined = {(part_of[route.source], part_of[route.target]) for route in direct + kept}
        bridges: dict[tuple[str, int], Route] = {}  # the shortest new way out of and into each
        for route in spare:
            ends = (part_of[route.source], part_of[route.target])
            if ends[0] != ends[1] and ends not in joined:
                bridges.setdefault(("out", ends[0]), route)
                bridges.setdefault(("in", ends[1]), route)
        kept += sorted(set(bridges.values()))
    if len(kept) < len(detours):
        log.info("using the %d shortest of %d routes through junctions", len(kept), len(detours))
    return kept
