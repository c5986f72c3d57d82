"""Finding the edges of a bare list of waypoints, and the lengths of edges on a map."""

import logging
import math
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import scipy

from rte_patrol.errors import RoadmapError, listing, quoted
from rte_patrol.graphs import components
from rte_patrol.options import warn_of_ignored
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.maps import keep_out
from rte_patrol.roadmap.maps.free_space import FreeSpace, Way, Ways
from rte_patrol.roadmap.maps.occupancy import FREE, OccupancyMap
from rte_patrol.roadmap.maps.placing import on_the_floor
from rte_patrol.roadmap.model import Position
from rte_patrol.roadmap.settings import ROADMAP_OPTIONS, RoadmapSettings

log = logging.getLogger(__name__)

_NEAREST = 12  # waypoints that each may be joined to, besides those that it borders
_DETOUR = 1.1  # an edge only passes by a waypoint if calling there is at most this much longer


def join_waypoints(
    draft: Draft,
    join: str,
    grid: OccupancyMap | None,
    mask: OccupancyMap | None,
    radius: float,
    largest_component: bool,
) -> None:
    """Give the draft its edges, and measure them if there is a map."""
    given = {"join": join, "robot_radius": radius}
    if draft.has_edges:
        warn_of_ignored([ROADMAP_OPTIONS["join"]], given, "the file has edges")
    elif join != RoadmapSettings.join:
        _join_in_order(draft, closes=join == "loop")
    if grid or mask:
        _join_on_map(draft, grid, mask, radius)
    else:
        warn_of_ignored(
            [ROADMAP_OPTIONS["robot_radius"]], given, "there is no map or keep-out mask"
        )
        if not draft.has_edges:
            _join_straight(draft)
    if largest_component:
        _drop_cut_off(draft)
    elif (grid or mask) and not draft.has_edges and (cut_off := _cut_off(draft)):
        raise RoadmapError(
            _no_way(f"to {listing(cut_off)}", grid, mask, radius)
            + ", move them, or drop them with --largest-component."
        )


def _join_in_order(draft: Draft, closes: bool) -> None:
    """Join each waypoint to the next in the file, and if that ``closes``, the last to the first."""
    _require_positions(draft)
    legs = pairwise([*draft.order, *draft.order[:1]] if closes else draft.order)
    pairs = dict.fromkeys((min(leg), max(leg)) for leg in legs if leg[0] != leg[1])
    for a, b in pairs:
        draft.add_link(Link(a, b, "in the file's order"))
        draft.add_link(Link(b, a, "in the file's order"))
    draft.has_edges = True
    draft.notes.append(f"legs in the file's order: {len(pairs)}")


def _join_straight(draft: Draft) -> None:
    """Join nearby waypoints by straight lines."""
    _require_positions(draft)
    log.warning(
        "there are no edges and no map, so waypoints are joined by straight lines, through any "
        "walls; give the map with --map, or for a taught trail --join in-order or --join loop"
    )
    points = np.array([waypoint.position for waypoint in draft.waypoints.values()])
    _, nearest = scipy.spatial.KDTree(points).query(points, min(_NEAREST + 1, len(points)))
    pairs = [(a, b) for a, row in enumerate(nearest.tolist()) for b in row]
    if len(points) > _NEAREST:  # Delaunay's triangles hold far-off clusters together
        try:
            triangles = scipy.spatial.Delaunay(points - points.mean(axis=0), qhull_options="QJ")
            pairs += [
                p for corners in triangles.simplices.tolist() for p in combinations(corners, 2)
            ]
        except scipy.spatial.QhullError:  # all in one spot
            pairs += pairwise(range(len(points)))
    places = points.tolist()
    ordered = {(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}
    _add_direct(draft, {(a, b): Way(math.dist(places[a], places[b])) for a, b in ordered})


def _require_positions(draft: Draft) -> None:
    if lacking := [name for name, w in draft.waypoints.items() if w.position is None]:
        raise RoadmapError(
            f"there are no edges, and no x and y for {listing(lacking)}. Add one or the other."
        )


def _join_on_map(
    draft: Draft, grid: OccupancyMap | None, mask: OccupancyMap | None, radius: float
) -> None:
    """Join nearby waypoints through free space, or measure there the edges that the file has."""
    waypoints = list(draft.waypoints.values())
    if mask is None:
        assert grid is not None
        floor = grid
    else:
        keep_out.require_outside(mask, waypoints)
        floor = keep_out.overlay(grid, mask) if grid else keep_out.open_ground(mask, waypoints)
    waypoints = on_the_floor(floor, radius, waypoints)
    draft.waypoints = {waypoint.name: waypoint for waypoint in waypoints}
    space = FreeSpace(floor, radius if grid else 0, waypoints, mask)
    if mask:
        _warn_of_own_times(draft, floor)
        if grid is None and not draft.has_edges:
            log.warning(
                "there are no edges and no map, so travel goes around the keep-out zones, but "
                "through any walls; give the map with --map"
            )
    if not draft.has_edges:
        return _add_direct(draft, space.nearby(_NEAREST))
    index = {name: number for number, name in enumerate(draft.waypoints)}
    pairs = {
        place: (index[link.source], index[link.target])
        for place, link in enumerate(draft.links)
        if link.source != link.target and not _is_clear(draft, link, floor)
    }
    if blocked := [draft.links[place].place for place in pairs if draft.links[place].path]:
        log.warning("paths that the map blocks are measured afresh, first that at %s", blocked[0])
    ways, measured = space.between(pairs.values()), 0
    for place, (a, b) in pairs.items():
        link, way = draft.links[place], ways.get((min(a, b), max(a, b)))
        is_timed = link.time is not None or link.length is not None
        if way:
            link = replace(link, path=way.path if a < b else way.path[::-1])
            draft.links[place] = link if is_timed else replace(link, length=way.length)
            measured += not is_timed
        elif not is_timed:
            raise RoadmapError(
                f"{link.place}: "
                + _no_way(
                    f"from {quoted(link.source)} to {quoted(link.target)}", grid, mask, radius
                )
                + ", remove the edge, or give it a time."
            )
    kept = len(draft.links) - measured
    draft.notes.append(f"edges measured on the map: {measured}; as the file has them: {kept}")
    return None


def _is_clear(draft: Draft, link: Link, floor: OccupancyMap) -> bool:
    """Say whether the file gives a path that keeps to free space.

    A measured path may cut a corner by up to a third of a cell, so each leg may be moved so far.
    """
    start, end = (draft.waypoints[name].position or (0, 0) for name in (link.source, link.target))
    slack = floor.resolution / 3

    def is_free(a: Position, b: Position, dx: float, dy: float) -> bool:
        cells = keep_out.cells_along(floor, (a[0] + dx, a[1] + dy), (b[0] + dx, b[1] + dy))
        return bool((cells == FREE).all())

    shifts = ((0, 0), (slack, 0), (-slack, 0), (0, slack), (0, -slack))
    return bool(link.path) and all(
        any(is_free(*leg, *shift) for shift in shifts) for leg in pairwise([start, *link.path, end])
    )


def _no_way(where: str, grid: OccupancyMap | None, mask: OccupancyMap | None, radius: float) -> str:
    """Begin the message for a trip that cannot be made, up to its first cure."""
    if grid is None:
        return f"the keep-out zones leave no way {where}. Open one in the mask"
    robot = f"for a robot of radius {radius:g} m"
    if mask is None:
        return f"the map has no way {where} {robot}. Lower the robot radius"
    return (
        f"the map and its keep-out zones leave no way {where} {robot}. Open one in the mask, "
        "lower the robot radius"
    )


def _warn_of_own_times(draft: Draft, floor: OccupancyMap) -> None:
    """A file's own time or length holds, but may be older than a zone that lies in its way."""
    places = {name: w.position for name, w in draft.waypoints.items() if w.position}
    pairs = {
        (min(link.source, link.target), max(link.source, link.target))
        for link in draft.links
        if (link.time is not None or link.length is not None) and not _is_clear(draft, link, floor)
    }
    if across := [
        f"{a} - {b}" for a, b in sorted(pairs) if keep_out.crosses(floor, places[a], places[b])
    ]:
        log.warning(
            "a keep-out zone lies between the ends of %s, but the file's own time or length is "
            "kept. If that does not allow for the way round, remove it to have it measured.",
            listing(across),
        )


def _add_direct(draft: Draft, ways: Ways) -> None:
    """Add both directions of each pair, unless its way only passes by a third waypoint."""
    names = list(draft.waypoints)
    around: list[dict[int, float]] = [{} for _ in names]
    for (a, b), way in ways.items():
        around[a][b] = around[b][a] = way.length
    dropped = 0
    for (a, b), (length, path) in sorted(ways.items()):
        # Both legs are shorter than the edge, so dropping it never cuts the roadmap apart.
        legs = ((around[a][c], around[b][c]) for c in around[a].keys() & around[b].keys())
        if any(max(leg) < length and sum(leg) <= _DETOUR * length for leg in legs):
            dropped += 1
            continue
        draft.add_link(Link(names[a], names[b], "", length=length, path=path))
        draft.add_link(Link(names[b], names[a], "", length=length, path=path[::-1]))
    draft.notes.append(f"edges dropped because they only pass by another waypoint: {dropped}")


def _cut_off(draft: Draft) -> list[str]:
    names = list(draft.waypoints)
    index = {name: number for number, name in enumerate(names)}
    _, *cut_off = components(len(names), ((index[x.source], index[x.target]) for x in draft.links))
    return [names[number] for number in sorted(node for part in cut_off for node in part)]


def _drop_cut_off(draft: Draft) -> None:
    if cut_off := _cut_off(draft):
        for name in cut_off:
            del draft.waypoints[name]
        draft.links = [x for x in draft.links if {x.source, x.target} <= draft.waypoints.keys()]
        draft.notes.append(f"waypoints dropped as cut off from the rest: {listing(cut_off, 100)}")
