"""Where a robot can go to look at an alarm's place. It never leaves the planned ways for that."""

import math
from collections.abc import Container
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rte_patrol.incidents.incident import Callout
from rte_patrol.incidents.places import nearest_waypoint, samples_of, zones_of
from rte_patrol.markov import Policy
from rte_patrol.roadmap.guarded_floor import GuardedFloor
from rte_patrol.roadmap.maps.occupancy import OccupancyMap
from rte_patrol.roadmap.maps.visibility import RayCaster
from rte_patrol.roadmap.shapes import EdgeLines, length_of, part_of
from rte_patrol.roadmap.sight import in_sight
from rte_patrol.roadmap.waypoint import Waypoint

_MOST = 3
_STEP = 0.5  # m between the places along an edge that are tried
_APART = 2.0  # m between two lookouts, so that one obstacle does not block both
_POINTS = 40  # of a zone, by which the view is judged
_Floats = NDArray[np.float64]


class Lookout(NamedTuple):
    """A waypoint with a view of an alarm's place, or a ``pose`` on one of that waypoint's edges."""

    waypoint: str
    pose: Waypoint | None = None
    turns: int = 0  # that it takes to see all round


def lookouts(policy: Policy, callout: Callout, closed: Container[str]) -> list[Lookout]:
    """Return a few that are not ``closed``, the best first."""
    named = {waypoint.name: waypoint for waypoint in policy.waypoints}.get(callout.place)
    if policy.guarded_floor and math.isfinite(callout.x + callout.y):
        return _on_floor(policy, policy.guarded_floor, callout, closed)
    point = callout.x, callout.y
    if (
        first := named or (nearest_waypoint(policy, point) if math.isfinite(sum(point)) else None)
    ) is None:
        return []
    places = {waypoint.name: waypoint.position or point for waypoint in policy.waypoints}
    others = sorted(in_sight(policy).get(first.name, ()), key=lambda n: math.dist(places[n], point))
    return [Lookout(name) for name in (first.name, *others) if name not in closed][:_MOST]


def _on_floor(
    policy: Policy, floor: GuardedFloor, callout: Callout, closed: Container[str]
) -> list[Lookout]:
    """The best sees the most of the place, and of those that see about as much is the nearest."""
    middle, sight = np.array([callout.x, callout.y]), policy.sight or 0.0
    points = samples_of(floor, callout.place) if callout.place in zones_of(policy) else middle[None]
    points = points[np.random.default_rng(0).permutation(len(points))[:_POINTS]]
    names, places = _places(policy, floor, closed)
    shares = _in_view(floor, places, points, sight).mean(axis=1)
    order = np.lexsort((np.hypot(*(places - middle).T), -np.ceil(10 * shares)))
    chosen: list[int] = []
    for number in order[shares[order] > 0].tolist():
        if len(chosen) < _MOST and all(
            math.dist(places[number], places[k]) >= _APART for k in chosen
        ):
            chosen.append(number)
    turns = math.ceil(360 / floor.field_of_view) - 1
    poses = (
        Waypoint(
            names[k],
            0,
            float(places[k, 0]),
            float(places[k, 1]),
            math.atan2(*(middle - places[k])[::-1]),
        )
        for k in chosen
    )
    return [Lookout(pose.name, pose, turns) for pose in poses]


def _places(
    policy: Policy, floor: GuardedFloor, closed: Container[str]
) -> tuple[list[str], _Floats]:
    """Return the open waypoints and places along their edges, each with the nearer end's name."""
    index = {waypoint.name: number for number, waypoint in enumerate(policy.waypoints)}
    ends = [waypoint.position or (0.0, 0.0) for waypoint in policy.waypoints]
    lines = EdgeLines(policy.waypoints, policy.paths, ends)
    found = [(name, ends[number]) for name, number in index.items() if name not in closed]
    for a, b in sorted({(min(leg), max(leg)) for leg in floor.legs}):
        if a in index and b in index and a not in closed and b not in closed:
            length = length_of(line := lines.between(index[a], index[b]))
            for along in np.arange(_STEP, length, _STEP).tolist():
                found.append((a if along < length / 2 else b, part_of(line, along, along)[0]))
    places = np.array([place for _, place in found]).reshape(-1, 2)
    is_open = np.ones(len(places), bool)
    for zone in floor.zones:
        is_open &= ~zone.holds(places) if zone.name in closed else True
    return [name for (name, _), keep in zip(found, is_open, strict=True) if keep], places[is_open]


def _in_view(
    floor: GuardedFloor, places: _Floats, points: _Floats, sight: float
) -> NDArray[np.bool_]:
    """Say for each place and point whether the one sees the other, by the map around the points."""
    picture = floor.picture
    starts, ends = ((xy - picture.origin)[:, ::-1] / picture.resolution for xy in (places, points))
    reach, size = sight / picture.resolution, np.array([picture.rows, picture.columns])
    seen = np.linalg.norm(starts[:, None] - ends, axis=2) <= reach
    seen &= ((ends >= 0) & (ends < size)).all(axis=1)
    if seen.any():
        low = np.maximum(ends.min(axis=0) - reach - 1, 0).astype(int)
        high = (ends.max(axis=0) + reach + 2).astype(int)
        window = picture.cells()[low[0] : high[0], low[1] : high[1]]
        rays, (place, point) = (
            RayCaster(OccupancyMap(window, picture.resolution, (0, 0))),
            seen.nonzero(),
        )
        # A sensor on a wall or a door counts as seen from its own side.
        aims = ends[point] - starts[place]
        metres = np.hypot(*aims.T)[:, None] * picture.resolution
        aims *= np.maximum(1 - _STEP / 2 / np.maximum(metres, 1e-9), 0)
        seen[place, point] = rays.are_in_sight(starts[place] - low, starts[place] + aims - low)
    return np.asarray(seen)
