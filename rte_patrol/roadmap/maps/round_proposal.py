"""Proposing waypoints and edges for a floor that is guarded: a short round, and its shortcuts."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rte_patrol.errors import RoadmapError, listing
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.maps.clearance import Mask
from rte_patrol.roadmap.maps.free_space import FreeSpace
from rte_patrol.roadmap.maps.occupancy import OccupancyMap
from rte_patrol.roadmap.maps.placing import on_the_floor
from rte_patrol.roadmap.maps.proposal import add_proposed, few_places, sound_places
from rte_patrol.roadmap.maps.round_search import Network, RoundSearch
from rte_patrol.roadmap.maps.visibility import Floats, on_map
from rte_patrol.roadmap.maps.zoned_floor import ZonedFloor
from rte_patrol.roadmap.waypoint import Waypoint
from rte_patrol.rounds import shortest_round

_SPACING, _MOST_PLACES = 0.8, 2500  # m between the places that can be stops, and about how many
_SAME_CORNER = 0.3  # m
_UNSEEN, _OF_A_ZONE, _LARGEST_GAP = 0.019, 0.03, 2.0  # of the floor, of a zone, and m²
_MARGIN = 0.002  # of the floor
_REPAIRS = 3  # searches at most, that give more worth to what the last one left unseen
_LONGEST_LEG, _LONGEST_SHORTCUT = 12.0, 13.0  # m


def propose_round(draft: Draft, area: ZonedFloor, mask: OccupancyMap | None) -> None:
    """Give a draft its round, with further waypoints and all edges. Its own waypoints stay.

    Those that are guarded are in the round. ``mask`` has the outlines of any keep-out zones.
    """
    floor = area.floor
    given = on_the_floor(floor.grid, floor.radius, list(draft.waypoints.values()))
    draft.waypoints = {waypoint.name: waypoint for waypoint in given}
    starts = on_map(floor.grid, [w.position for w in given if w.position])
    starts = np.vstack([starts, few_places(floor, area.sight).places])
    network = _network(area, starts, mask)
    if cut_off := np.flatnonzero(network.apart[len(given), : len(given)] == np.inf).tolist():
        raise RoadmapError(
            f"the robot cannot get from the floor to {listing(given[k].name for k in cut_off)}. "
            "Move them, or name another floor with --inside X,Y."
        )
    fixed = [number for number, waypoint in enumerate(given) if waypoint.priority]
    first = _in_order(network, [*fixed, *range(len(given), len(starts))])
    stops = _search(area, network, RoundSearch(area, network, first, fixed), mask, len(given))

    proposed = sorted({stop for stop in stops if stop >= len(given)})
    names = dict(enumerate(draft.waypoints))
    names |= zip(proposed, add_proposed(draft, floor.grid, network.places[proposed]), strict=True)
    pairs = {*pairwise([*stops, stops[0]]), *_neighbours(network, list(names), len(given))}
    for a, b in sorted(pairs | {pair[::-1] for pair in pairs}):
        draft.add_link(Link(names[a], names[b], "the proposed round", is_measured=True))
    draft.round, draft.has_edges = [names[stop] for stop in stops], True


def _network(area: ZonedFloor, starts: Floats, mask: OccupancyMap | None) -> Network:
    """Join roomy places, and the corners of the paths among the ``starts``, which come first."""
    floor, grid = area.floor, area.floor.grid
    spacing = max(min(_SPACING, area.sight / 3), math.sqrt(grid.area_of(floor.sure) / _MOST_PLACES))
    roomy = sound_places(floor, max(int(spacing / grid.resolution), 1))
    is_new = [not (starts == place).all(axis=1).any() for place in roomy]
    places = [*starts, *roomy[is_new]]
    stops, corners, lines = len(places), dict[tuple[float, ...], int](), []
    for (a, b), way in _free_space(area, starts, mask).nearby(3).items():
        line = [a]
        for corner in on_map(grid, way.path):
            square = tuple(corner * grid.resolution // _SAME_CORNER)
            line.append(corners.setdefault(square, len(places)))
            places += [corner] * (line[-1] == len(places))
        lines.append([*line, b])
    return Network(area, np.array(places), stops, lines)


def _free_space(area: ZonedFloor, places: Floats, mask: OccupancyMap | None) -> FreeSpace:
    grid = area.floor.grid
    positions = (grid.position(*place) for place in places.tolist())
    waypoints = [Waypoint(f"x {x:.1f}, y {y:.1f}", 1.0, x, y) for x, y in positions]
    return FreeSpace(grid, area.floor.radius, waypoints, mask)


def _in_order(network: Network, stops: list[int]) -> list[int]:
    """Return the stops in the order of a short round."""
    apart = network.apart[np.ix_(stops, stops)].astype(float)
    pairs = _gabriel_neighbours(apart)
    walk = shortest_round(
        len(stops), {ends: max(apart[ends], apart[ends[::-1]]) for ends in pairs}, quick=True
    )
    return [stops[number] for number in dict.fromkeys(walk)]


def _search(
    area: ZonedFloor, network: Network, search: RoundSearch, mask: OccupancyMap | None, given: int
) -> list[int]:
    """Anneal, and judge the round along its true paths, until it leaves little enough unseen."""
    search.run()
    wanted = area.is_guarded & area.is_reached
    for repairs in range(_REPAIRS + 1):
        stops = _with_short_legs(network, search.stops, given)
        unseen = ~_seen(area, network, stops, mask) & wanted
        lacking, excess = _lacking(area, unseen), unseen.sum() / wanted.sum() - _UNSEEN
        if repairs == _REPAIRS or (repairs and excess <= 0 and not lacking.any()):
            break
        search.look_closer(unseen)
        search.insist(lacking)
        search.aim -= excess + _MARGIN if repairs and excess > 0 else 0.0
        search.run(effort=0.25, heat=0.3)
    return stops


def _seen(area: ZonedFloor, network: Network, stops: list[int], mask: OccupancyMap | None) -> Mask:
    nodes, walk = np.unique(stops, return_inverse=True)
    legs = list(pairwise([*walk.tolist(), int(walk[0])]))
    ways = _free_space(area, network.places[nodes], mask).between(legs)
    ends = [area.floor.grid.position(*place) for place in network.places[nodes].tolist()]
    seen = np.zeros(len(area.zone), bool)
    for a, b in legs:
        path = ways[a, b].path if a < b else ways[b, a].path[::-1]
        seen[area.camera.along([ends[a], *path, ends[b]])] = True
    return seen


def _lacking(area: ZonedFloor, unseen: Mask) -> Mask:
    """Mark the unseen samples that are too many: in a named zone, or in one piece."""
    counts, sizes = (np.bincount(area.zone + 1, marked) for marked in (unseen, area.is_reached))
    in_zones = (counts > _OF_A_ZONE * sizes)[area.zone + 1] & (area.zone >= 0)
    return unseen & in_zones | area.in_parts(unseen, _LARGEST_GAP)


def _with_short_legs(network: Network, stops: Sequence[int], given: int) -> list[int]:
    """Cut each long leg at a place beside it, and rather at one that is a stop already.

    The robot can change its mind only at a waypoint, and what it sees is dated by its arrivals.
    """
    apart, cut = network.apart, [stops[0]]
    is_stop = np.isin(np.arange(network.stops), stops)
    pending = [stops[0], *reversed(stops[1:])]
    while pending:
        a, b = cut[-1], pending[-1]
        detour, longer = apart[a] + apart[b] - apart[a, b], np.maximum(apart[a], apart[b])
        cost = detour + 0.05 * longer - 0.5 * is_stop
        cost[(longer > 0.75 * apart[a, b]) | (detour > 1)] = np.inf
        cost[:given][~is_stop[:given]] = np.inf
        if apart[a, b] > _LONGEST_LEG and cost[best := int(cost.argmin())] < np.inf:
            pending.append(best)
            is_stop[best] = True
        else:
            cut.append(pending.pop())
    return cut[:-1]


def _neighbours(network: Network, nodes: list[int], given: int) -> list[tuple[int, int]]:
    """Return the shortcuts among waypoints, and the ways to the ``given`` first of them."""
    apart = network.apart[np.ix_(nodes, nodes)].astype(float)
    pairs = _gabriel_neighbours(apart)
    kept = (p for p in pairs if apart[p] <= _LONGEST_SHORTCUT or min(p) < given)
    return [(nodes[a], nodes[b]) for a, b in kept]


def _gabriel_neighbours(apart: Floats) -> list[tuple[int, int]]:
    """Return the pairs with no third between them, as in a Gabriel graph, in both orders."""
    squares, pairs = np.maximum(apart, apart.T) ** 2, []
    for a, own in enumerate(squares):
        is_neighbour = own <= (own + squares).min(axis=1)
        pairs += [(a, b) for b in np.flatnonzero(is_neighbour).tolist() if b != a]
    return pairs
