"""The shape of a site for drawing: its edges as lines, and its floors side by side."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

from rte_patrol.roadmap.model import Pair, Path, Position
from rte_patrol.roadmap.waypoint import Waypoint

_GAP = 0.35  # between two floors, of the longer side of one


class EdgeLines:
    """The line of each edge, along its path.

    ``places`` are where the waypoints are drawn. A path is shifted as its first waypoint is.
    """

    def __init__(
        self,
        waypoints: Sequence[Waypoint],
        paths: Mapping[Pair, Path],
        places: Sequence[Sequence[float]],
    ) -> None:
        self._waypoints, self._paths = waypoints, paths
        self._places = [(float(x), float(y)) for x, y in places]
        self._is_to_scale = all(waypoint.position for waypoint in waypoints)

    def between(self, source: int, target: int) -> list[Position]:
        """Return the points from one waypoint to another, both included."""
        start, end = self._waypoints[source], self._waypoints[target]
        path = self._paths.get((start.name, end.name))
        path = path or self._paths.get((end.name, start.name), ())[::-1]
        (x, y), (true_x, true_y) = self._places[source], start.position or (0, 0)
        corners = [(a + x - true_x, b + y - true_y) for a, b in path if self._is_to_scale]
        return [(x, y), *corners, self._places[target]]

    def through(self, waypoints: Sequence[int]) -> list[Position]:
        legs = (self.between(*ends)[1:] for ends in pairwise(waypoints))
        return [self._places[waypoints[0]], *(point for leg in legs for point in leg)]


def length_of(line: Sequence[Position]) -> float:
    return sum(math.dist(*ends) for ends in pairwise(line))


def part_of(line: Sequence[Position], start: float, end: float) -> list[Position]:
    """Return the part of a line between two distances from its first point."""
    marks = [0.0, *accumulate(math.dist(*ends) for ends in pairwise(line))]

    def point(distance: float) -> Position:
        leg = min(max(bisect_right(marks, distance), 1), len(line) - 1)
        share = (distance - marks[leg - 1]) / (marks[leg] - marks[leg - 1] or 1.0)
        (x, y), (x1, y1) = line[leg - 1 : leg + 1]
        return x + share * (x1 - x), y + share * (y1 - y)

    inside = (corner for corner, mark in zip(line, marks, strict=True) if start < mark < end)
    return [point(start), *inside, point(end)]


def floors_of(waypoints: Sequence[Waypoint]) -> list[str | None]:
    return [*dict.fromkeys(waypoint.floor for waypoint in waypoints)]


def floors_apart(waypoints: Sequence[Waypoint]) -> list[Position] | None:
    """Return the waypoints' positions, with each floor beside the last; or None if one has none."""
    places = [waypoint.position for waypoint in waypoints if waypoint.position]
    if len(places) < len(waypoints):
        return None
    number = {floor: index for index, floor in enumerate(floors_of(waypoints))}
    width, height = (max(axis) - min(axis) for axis in zip(*places, strict=True))
    gap = _GAP * max(width, height, 1.0)
    columns = math.ceil(math.sqrt(len(number) * (height + gap) / (width + gap)))
    cells = (divmod(number[waypoint.floor], columns) for waypoint in waypoints)
    return [
        (x + column * (width + gap), y + row * (height + gap))
        for (x, y), (row, column) in zip(places, cells, strict=True)
    ]
