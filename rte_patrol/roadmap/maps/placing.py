"""Checking that waypoints lie on a map's floor, and moving those that are just inside a wall."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rte_patrol.errors import RoadmapError, listing, quoted
from rte_patrol.roadmap.maps.clearance import areas
from rte_patrol.roadmap.maps.occupancy import OCCUPIED, UNKNOWN, OccupancyMap
from rte_patrol.roadmap.model import Position
from rte_patrol.roadmap.waypoint import Waypoint

log = logging.getLogger(__name__)

JUST_INSIDE = 0.25  # m further than the robot's radius, that a waypoint may be moved
_MOST_NAMED = 6


def on_the_floor(
    grid: OccupancyMap, radius: float, waypoints: Sequence[Waypoint]
) -> list[Waypoint]:
    """Return the waypoints, each in free space, or name those that are far from it."""
    faults = {w.name: fault for w in waypoints if (fault := _fault(grid, w))}
    if not faults:
        return list(waypoints)
    fits = _where_it_fits(grid, radius, [w for w in waypoints if w.name not in faults])
    moved: dict[str, Waypoint] = {}
    refused: dict[str, list[str]] = {}
    hints = []
    for waypoint in (w for w in waypoints if w.name in faults):
        if (old := waypoint.position) and faults[waypoint.name] != "outside the map" and len(fits):
            row, column = fits[np.argmin(np.hypot(*(fits - grid.locate(*old)).T))]
            x, y = (round(float(metres), 3) for metres in grid.position(row, column))
            if math.dist(old, (x, y)) <= radius + JUST_INSIDE + grid.resolution:
                moved[waypoint.name] = replace(waypoint, x=x, y=y)
                continue
            hints.append(f"for {quoted(waypoint.name)} is {shown((x, y))}")
        refused.setdefault(faults[waypoint.name], []).append(waypoint.name)
    if refused:
        found = "; ".join(f"{fault}: {listing(names)}" for fault, names in refused.items())
        nearest = f" The nearest place where the robot fits {', '.join(hints[:_MOST_NAMED])}."
        raise RoadmapError(
            f"waypoints {found}. Move them into free space, or check the map."
            + (nearest if hints else "")
        )
    for name, waypoint in moved.items():
        log.warning(
            "%s is just %s, so it is moved to %s, the nearest place where the robot fits",
            quoted(name),
            faults[name],
            shown(waypoint.position or (0, 0)),
        )
    return [moved.get(waypoint.name, waypoint) for waypoint in waypoints]


def _fault(grid: OccupancyMap, waypoint: Waypoint) -> str:
    if waypoint.position is None:
        return "without x and y"
    if (cell := grid.cell_at(*waypoint.position)) is None:
        return "outside the map"
    return {OCCUPIED: "inside a wall", UNKNOWN: "in unmapped space"}.get(int(grid.cells[cell]), "")


def _where_it_fits(grid: OccupancyMap, radius: float, others: Sequence[Waypoint]) -> np.ndarray:
    """Return the centres of the cells, on the side of the walls where other waypoints are."""
    area = areas(grid, radius)
    cells = (grid.locate(*waypoint.position) for waypoint in others if waypoint.position)
    used = {int(area[int(row), int(column)]) for row, column in cells} - {0}
    fits = np.isin(area, list(used)) if used else area > 0
    return np.asarray(np.argwhere(fits) + 0.5)


def shown(position: Position) -> str:
    return f"x {position[0]:g}, y {position[1]:g}"
