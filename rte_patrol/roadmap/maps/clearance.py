"""Where on a map a round robot fits, and which floor it can reach."""

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap.maps.occupancy import FREE, KEEP_OUT, OccupancyMap

Mask = NDArray[np.bool_]

_INSIDE = 0.5  # of the open ground around a drawing, that its building has at least
_HIDING = 0.2  # m around a place, which a person needs to stand there


class Floor(NamedTuple):
    """The part of a map that a robot can reach, by cell."""

    centres: Mask  # where its centre can be
    covered: Mask  # what it can drive over
    shut_out: Mask  # where somebody could stand, and it cannot get


def clear_of(free: Mask, reach: float) -> Mask:
    """Mark the cells whose centre is ``reach`` cells from all that is not free, strip by strip."""
    margin = min(math.ceil(reach) + 1, max(free.shape))
    height = max(2_000_000 // free.shape[1], 4 * margin)
    clear = np.empty_like(free)
    for start in range(0, len(free), height):
        first = max(start - margin, 0)
        strip = np.pad(free[first : start + height + margin], 1)
        distance = scipy.ndimage.distance_transform_edt(strip)[1:-1, 1:-1]
        clear[start : start + height] = (distance >= reach + 0.5)[start - first :][:height]
    return clear


def clear_of_walls(grid: OccupancyMap, radius: float) -> Mask:
    """Mark the cells that are a radius from walls and unmapped space. Zones are no walls."""
    return clear_of((grid.cells == FREE) | (grid.cells == KEEP_OUT), radius / grid.resolution)


def areas(grid: OccupancyMap, radius: float) -> NDArray[np.int32]:
    """Number from 1 the areas within which the robot's centre can get anywhere. The rest is 0."""
    return np.asarray(scipy.ndimage.label(clear_of_walls(grid, radius) & (grid.cells == FREE))[0])


def reachable_floor(grid: OccupancyMap, radius: float) -> Floor:
    """Return the largest area, unless that is the open ground around a drawn building."""
    area = areas(grid, radius)
    sizes = np.bincount(area.ravel())[1:]
    if not len(sizes):
        raise RoadmapError(
            f"a robot of radius {radius:g} m fits nowhere on this map. Lower the robot radius, or "
            "check the map's resolution, its thresholds and any keep-out mask."
        )
    rooms = scipy.ndimage.label(grid.cells == FREE)[0]
    first, *others = np.argsort(-sizes, kind="stable")[:2].tolist()
    corners = rooms[[0, 0, -1, -1], [0, -1, 0, -1]]
    if others and sizes[others[0]] >= _INSIDE * sizes[first]:
        outer, inner = (rooms[area == number + 1][0] for number in (first, others[0]))
        first = others[0] if outer != inner and np.all(corners == outer) else first
    centres = area == first + 1
    near = ~clear_of(~centres, radius / grid.resolution)
    covered = near & (rooms == (own := rooms[centres][0]))
    rest = (rooms > 0) & ~covered
    if np.all(corners == corners[0]) and corners[0] != own:
        rest &= rooms != corners[0]
    room = _HIDING / grid.resolution
    return Floor(centres, covered, rest & ~clear_of(~clear_of(rest, room), room))
