"""Finding the edges of a bare list of waypoints, and the lengths of edges on a map."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise

import numpy as np
import scipy

from rte_patrol.errors import RoadmapError, listing, quoted
from rte_patrol.graphs import components
from rte_patrol.options import warn_of_ignored
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.maps import keep_out
from rte_patrol.roadmap.maps.free_space import FreeSpace, Way, Ways
from rte_patrol.roadmap.maps.occupancy import OccupancyMap
from rte_patrol.roadmap.maps.placing import on_the_floor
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
    """Give the draft its edges, and measure them on any map, which has the mask laid over it."""
    if draft.has_edges:
        warn_of_ignored([ROADMAP_OPTIONS["join"]], {"join": join}, "the file has edges")
    elif join != RoadmapSettings.join:
        _join_in_order(draft, closes=join == "loop")
    if grid or mask:
        wayless = _join_on_map(draft, grid, mask, radius)
        no_way = partial(_no_way, grid=grid, mask=mask, radius=radius)
        _drop_wayless(draft, wayless, no_way, may_cut=largest_component)
    elif not draft.has_edges:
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
) -> list[Link]:
    """Join nearby waypoints through free space, or measure there the edges that the file has.

    Return those that have no way.
    """
    waypoints = list(draft.waypoints.values())
    if mask:
        keep_out.require_outside(mask, waypoints)
    floor = keep_out.open_ground(mask, waypoints) if mask and not grid else grid
    assert floor is not None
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
        _add_direct(draft, space.nearby(_NEAREST))
        return []
    index = {name: number for number, name in enumerate(draft.waypoints)}
    pairs = {
        place: (index[link.source], index[link.target])
        for place, link in enumerate(draft.links)
        if link.source != link.target and (link.is_measured or not _is_clear(draft, link, floor))
    }
    own = (link for place in pairs if (link := draft.links[place]).path and not link.is_measured)
    if blocked := next(own, None):
        log.warning(
            "paths that the map blocks are measured afresh, first that at %s", blocked.place
        )
    ways, measured, wayless = space.between(pairs.values()), 0, []
    for place, (a, b) in pairs.items():
        if way := ways.get((min(a, b), max(a, b))):
            path = way.path if a < b else way.path[::-1]
            draft.links[place] = link = replace(draft.links[place], path=path, is_measured=True)
            measured += not link.is_timed
        else:
            wayless.append(draft.links[place])
    kept = len(draft.links) - measured
    draft.notes.append(f"edges measured on the map: {measured}; as the file has them: {kept}")
    return wayless


def _drop_wayless(
    draft: Draft, wayless: list[Link], no_way: Callable[[str], str], may_cut: bool
) -> None:
    """Keep the links with no way on the map that have their own times. Raise for any other.

    If it ``may_cut`` waypoints off, those others are dropped instead.
    """
    if timed := {" - ".join(sorted((x.source, x.target))) for x in wayless if x.is_timed}:
        log.warning(
            "the map has no way for %s, but the file's own time is kept. If the building has "
            "changed, remove that edge, or have all edges measured with --remeasure.",
            listing(sorted(timed)),
        )
    untimed = [link for link in wayless if not link.is_timed]
    draft.links = [link for link in draft.links if link not in untimed]
    if untimed and not may_cut:
        link, cut_off = untimed[0], _cut_off(draft)
        if link.is_measured and cut_off:
            where = no_way(f"to {listing(cut_off)}")
            raise RoadmapError(f"{where}, move them, or drop them with --largest-component.")
        where = no_way(f"from {quoted(link.source)} to {quoted(link.target)}")
        raise RoadmapError(f"{link.place}: {where}, remove the edge, or give it a time.")


def _is_clear(draft: Draft, link: Link, floor: OccupancyMap) -> bool:
    """Say whether the file gives a path that keeps to free space."""
    return bool(link.path) and keep_out.is_clear(floor, draft.line_of(link) or ())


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
        if link.is_timed and not _is_clear(draft, link, floor)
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
        draft.add_link(Link(names[a], names[b], "", path=path, is_measured=True))
        draft.add_link(Link(names[b], names[a], "", path=path[::-1], is_measured=True))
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
