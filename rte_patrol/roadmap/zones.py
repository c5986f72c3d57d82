"""A zone: a named part of the floor, with its own attack. It has nothing to do with keep-out."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from rte_patrol import limits
from rte_patrol.errors import RoadmapError, about, quoted
from rte_patrol.names import printable
from rte_patrol.roadmap.waypoint import Waypoint, checked_detection

_Point = tuple[float, float]  # m
_AROUND = 1.0  # m around a waypoint, that its own attack holds for


@dataclass(frozen=True)
class Zone:
    """A named part of the floor. Immutable, and checked when built.

    Args:
        name: What the output calls it.
        polygon: Its corners in order, as (x, y) in metres.
        priority: How much it matters, where the rest of the floor has 1. At 0, it is not guarded.
        attack_duration: Seconds that an attack takes there; the site's if absent.
        detection: The chance that one look notices an intruder there; likewise.
    """

    name: str
    polygon: tuple[_Point, ...]
    priority: float = 1.0
    attack_duration: float | None = None
    detection: float | None = None

    def __post_init__(self) -> None:
        name, seconds = self.name, self.attack_duration
        if not 0 < len(name) <= limits.NAME_LENGTH or name != printable(name):
            raise RoadmapError(
                f"a zone's name is one line of 1 to {limits.NAME_LENGTH} printable characters."
            )
        with about(f"the zone {quoted(name)}"):
            if not 0 <= self.priority <= limits.MAGNITUDE:
                raise RoadmapError(f"priority is {self.priority:g}, but must be 0 or more.")
            if seconds is not None and not 0 < seconds <= limits.MAGNITUDE:
                raise RoadmapError(f"attack_duration is {seconds:g}, but must be seconds above 0.")
            object.__setattr__(self, "detection", checked_detection(self.detection))
            object.__setattr__(self, "polygon", _checked_polygon(self.polygon))

    def holds(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Say of each (x, y) whether it is inside."""
        x, y = points.T
        inside = np.zeros(len(points), bool)
        for (x0, y0), (x1, y1) in _sides(self.polygon):
            if y0 != y1:
                inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        return inside


def zones_around(waypoints: Iterable[Waypoint]) -> tuple[Zone, ...]:
    """Return a small zone around each guarded waypoint that has demands of its own."""
    angles = np.arange(12) * math.tau / 12
    ring = _AROUND * np.column_stack([np.cos(angles), np.sin(angles)])
    return tuple(
        Zone(
            w.name,
            (ring + w.position).round(3).tolist(),
            w.priority,
            w.attack_duration,
            w.detection,
        )
        for w in waypoints
        if w.position and w.priority and (w.priority != 1 or w.attack_duration or w.detection)
    )


def _sides(corners: tuple[_Point, ...]) -> list[tuple[_Point, _Point]]:
    return list(zip(corners, (*corners[1:], *corners[:1]), strict=True))


def _checked_polygon(polygon: tuple[_Point, ...]) -> tuple[_Point, ...]:
    """Return its corners, without any that repeats the one before, as a closing one does."""
    typed = tuple((float(x) + 0.0, float(y) + 0.0) for x, y in polygon)
    corners = tuple(corner for corner, following in _sides(typed) if corner != following)
    if not all(abs(x) + abs(y) <= limits.MAGNITUDE for x, y in corners):
        raise RoadmapError("its corners must be finite numbers.")
    if not 3 <= len(corners) <= limits.CORNERS:
        raise RoadmapError(
            f"its polygon has {len(corners):,} corners, but must have 3 to {limits.CORNERS}, as "
            "in [[0, 0], [6, 0], [6, 4], [0, 4]]."
        )
    for (a, b), (c, d) in combinations(_sides(corners), 2):
        if _turn(a, b, c) * _turn(a, b, d) < 0 > _turn(c, d, a) * _turn(c, d, b):
            raise RoadmapError(
                f"its polygon crosses itself, where the side from {list(a)} meets that from "
                f"{list(c)}. List the corners in order around the room."
            )
    if not any(_turn(corners[0], *side) for side in _sides(corners)):
        raise RoadmapError("its corners lie on one line, so it has no floor.")
    return corners


def _turn(a: _Point, b: _Point, c: _Point) -> float:
    """Return a number that is positive if c lies left of the line from a to b."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
