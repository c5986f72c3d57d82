"""The ways from one guarded waypoint to the next, straight or through junctions.

Junctions get no states: a chain could wander among them for ever, which would raise the entropy
of every return time and guard nothing. The robot takes the quickest way through instead.
"""

import heapq
import logging
from itertools import pairwise
from typing import NamedTuple

from rte_patrol import limits
from rte_patrol.errors import PlanningError, quoted
from rte_patrol.graphs import components
from rte_patrol.markov.policy import dwell_ticks
from rte_patrol.roadmap import Roadmap

log = logging.getLogger(__name__)

_NEAREST = 12  # routes through junctions that a waypoint keeps, so that the graph stays sparse


class Route(NamedTuple):
    source: int  # locations
    target: int
    ticks: int  # the dwell included
    via: tuple[int, ...] = ()  # waypoints
    spread: float = 0.0
    dwell: int = 0  # ticks at the source


def routes_between(roadmap: Roadmap, guarded: list[int]) -> list[Route]:
    """Return the routes between the ``guarded`` waypoints, waits included, in order."""
    index = {waypoint.name: number for number, waypoint in enumerate(roadmap.waypoints)}
    location_of = {waypoint: location for location, waypoint in enumerate(guarded)}
    ahead: list[dict[int, float]] = [{} for _ in index]
    own_spread: dict[tuple[int, int], float] = {}
    for edge in roadmap.edges:
        ahead[index[edge.source]][index[edge.target]] = edge.time
        if edge.spread is not None:
            own_spread[index[edge.source], index[edge.target]] = edge.spread

    def spread_of(*way: int) -> float:
        """The mean of the edges' spreads, by their times. They are slow for the same reasons."""
        legs = [
            (ahead[a][b], own_spread.get((a, b), roadmap.spread or 0.0)) for a, b in pairwise(way)
        ]
        return round(sum(time * spread for time, spread in legs) / sum(time for time, _ in legs), 9)

    routes: list[Route] = []
    detours: list[Route] = []
    for location, waypoint in enumerate(guarded):
        if wait := ahead[waypoint].get(waypoint, roadmap.wait):
            routes.append(Route(location, location, roadmap.ticks(wait)))
        dwell = dwell_ticks(roadmap.waypoints[waypoint], roadmap.tick)
        for target, seconds, via in _reach(waypoint, ahead, location_of):
            route = Route(
                location,
                target,
                dwell + roadmap.ticks(seconds),
                via,
                spread_of(waypoint, *via, guarded[target]),
                dwell,
            )
            (detours if via and guarded[target] not in ahead[waypoint] else routes).append(route)
            if route.ticks > limits.MOVE_TICKS:
                raise PlanningError(
                    f"the way from {quoted(roadmap.waypoints[waypoint].name)} "
                    f"{'with its dwell' if dwell else 'through junctions'} takes more than "
                    f"{limits.MOVE_TICKS:,} ticks, the limit. Raise the tick."
                )
    return sorted(routes + _thin_out(detours, routes, len(guarded)))


def _reach(
    start: int, ahead: list[dict[int, float]], location_of: dict[int, int]
) -> list[tuple[int, float, tuple[int, ...]]]:
    """Run Dijkstra's search through junctions. Give each location reached, its time and its way."""
    found = []
    before = {start: start}
    queue = [(seconds, waypoint, start) for waypoint, seconds in ahead[start].items()]
    heapq.heapify(queue)
    while queue:
        seconds, waypoint, previous = heapq.heappop(queue)
        if waypoint in before:
            continue
        before[waypoint] = previous
        if waypoint in location_of:
            via = []
            while previous != start:
                via.append(previous)
                previous = before[previous]
            found.append((location_of[waypoint], seconds, tuple(reversed(via))))
        else:
            for following, more in ahead[waypoint].items():
                heapq.heappush(queue, (seconds + more, following, waypoint))
    return found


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
