"""Where the robots of a team can meet: at waypoints, on edges, in lifts, and where paths cross."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from rte_patrol.markov import Policy
from rte_patrol.markov.summary import stretches
from rte_patrol.roadmap.model import Position, Roadmap
from rte_patrol.roadmap.shapes import EdgeLines, floors_of, length_of

_TOUCHING = 0.99  # m between two paths, within which robots on them are in each other's way
_ONE_CROSSING = 2.0  # m, within which the crossings of the same robots are listed as one
_MOST_POINTS = 300_000  # along all paths

_Users = Mapping[tuple[str, ...], set[int]]  # the robots, by a waypoint or the ends of an edge


class Meeting(NamedTuple):
    """A place that several robots use."""

    waypoints: tuple[str, ...]  # one; the ends of an edge, or of two that cross; a lift's cabins
    robots: list[int]
    lift: str = ""
    crossing: Position | None = None

    def __str__(self) -> str:
        if self.lift:
            return f"the lift {self.lift}"
        if self.crossing is None:
            return " – ".join(self.waypoints)
        (a, b, c, d), (x, y) = self.waypoints, self.crossing
        return f"the crossing of {a} – {b} and {c} – {d}, at x {x:.1f}, y {y:.1f}"


def meetings_of(site: Roadmap, policies: Sequence[Policy]) -> list[Meeting]:
    """Return the places that several robots use.

    A waypoint is listed by itself only if it is on no shared edge, and in no lift.
    """
    users: dict[tuple[str, ...], set[int]] = defaultdict(set)
    for robot, policy in enumerate(policies):
        for move in policy.transitions:
            for ends in stretches(policy, move) if move.probability > 0 else ():
                names = sorted({policy.waypoints[end].name for end in ends})
                for place in (tuple(names), *((name,) for name in names)):
                    users[place].add(robot)
    lifts = list(_lifts(site, users))
    cabins = {name for lift in lifts for name in lift.waypoints}
    shared = [p for p, robots in users.items() if len(robots) > 1 and not cabins.issuperset(p)]
    on_edges = {(name,) for place in shared if len(place) == 2 for name in place}
    found = [Meeting(place, sorted(users[place])) for place in shared if place not in on_edges]
    return found + lifts + (_crossings(site, users) if len(policies) > 1 else [])


def _lifts(site: Roadmap, users: _Users) -> Iterator[Meeting]:
    cabins = defaultdict(list)
    for waypoint in site.waypoints:
        if waypoint.lift:
            cabins[waypoint.lift].append(waypoint.name)
    for lift, names in cabins.items():
        if len(robots := {robot for name in names for robot in users.get((name,), ())}) > 1:
            yield Meeting(tuple(names), sorted(robots), lift)


def _crossings(site: Roadmap, users: _Users) -> list[Meeting]:
    """Find the edges of different robots that touch, although they have no waypoint in common."""
    edges, points, owners, reach = _points_on_edges(site, users)
    if not edges:
        return []
    pairs = scipy.spatial.KDTree(points).query_pairs(reach, output_type="ndarray")
    pairs = pairs[owners[pairs[:, 0]] != owners[pairs[:, 1]]]
    apart = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    pairs = pairs[np.lexsort((pairs[:, 1], pairs[:, 0], apart))]
    found: list[Meeting] = []
    for first, second in pairs[np.unique(owners[pairs], axis=0, return_index=True)[1]].tolist():
        one, other = edges[owners[first]], edges[owners[second]]
        if set(one) & set(other) or users[one] & users[other]:
            continue
        x, y, _ = points[[first, second]].mean(axis=0).round(1).tolist()
        new = Meeting((*one, *other), sorted(users[one] | users[other]), "", (x + 0.0, y + 0.0))
        same = (m.crossing for m in found if m.crossing and m.robots == new.robots)
        if all(math.dist(place, (x, y)) > _ONE_CROSSING for place in same):
            found.append(new)
    return found


def _points_on_edges(
    site: Roadmap, users: _Users
) -> tuple[list[tuple[str, ...]], np.ndarray, np.ndarray, float]:
    """Return the edges in use, points along them, each point's edge, and the metres of a touch.

    A third coordinate keeps the floors apart.
    """
    waypoints, floors = site.waypoints, floors_of(site.waypoints)
    places = [waypoint.position for waypoint in waypoints if waypoint.position]
    index = {w.name: i for i, w in enumerate(waypoints) if len(places) == len(waypoints)}
    known = {p: (index[p[0]], index[p[1]]) for p in users if len(p) == 2 and index.keys() >= set(p)}
    ends = {p: (a, b) for p, (a, b) in known.items() if waypoints[a].floor == waypoints[b].floor}
    shapes = EdgeLines(waypoints, site.paths, places)
    lines = [shapes.between(*pair) for pair in ends.values()]
    reach = max(_TOUCHING, 2 * sum(map(length_of, lines)) / _MOST_POINTS)
    points, owners = [np.zeros((0, 3))], []
    for number, (line, (source, _)) in enumerate(zip(lines, ends.values(), strict=True)):
        height = 2 * reach * floors.index(waypoints[source].floor)
        for start, end in pairwise(line):
            count = math.ceil(2 * math.dist(start, end) / reach) + 1
            points.append(np.linspace((*start, height), (*end, height), count))
            owners += [number] * count
    return list(ends), np.concatenate(points), np.array(owners, int), reach
