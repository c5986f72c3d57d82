"""Laying the zones of a keep-out mask over a map, or over open ground."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import scipy

from rte_patrol import limits
from rte_patrol.errors import RoadmapError, listing
from rte_patrol.roadmap.maps.occupancy import FREE, KEEP_OUT, Cells, OccupancyMap, Point
from rte_patrol.roadmap.waypoint import Waypoint

log = logging.getLogger(__name__)

_MARGIN = 4  # cells of open ground around the zones and the waypoints


def overlay(grid: OccupancyMap, mask: OccupancyMap) -> OccupancyMap:
    """Close each free cell whose centre lies in a zone, as Nav2's keep-out filter does."""
    picks, within = [], []
    for axis, size in enumerate(grid.cells.shape):
        start = grid.origin[1 - axis] - mask.origin[1 - axis]
        places = (start + (np.arange(size) + 0.5) * grid.resolution) / mask.resolution
        within.append(np.flatnonzero((places >= 0) & (places < mask.cells.shape[axis])))
        picks.append(places[within[-1]].astype(int))
    cells = grid.cells.copy()
    under = cells[np.ix_(*within)]
    closed = (mask.cells[np.ix_(*picks)] == KEEP_OUT) & (under == FREE)
    under[closed] = KEEP_OUT
    cells[np.ix_(*within)] = under
    if not closed.any():
        log.warning(
            "the keep-out mask closes nothing of the map's free space. Zones are black: check the "
            "mask's image, origin and resolution."
        )
    elif mask.resolution < grid.resolution:
        rows, columns = picks
        part = mask.cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        zones, count = scipy.ndimage.label(part, np.ones((3, 3)))
        seen = np.unique(zones[np.ix_(rows - rows[0], columns - columns[0])])
        if lost := count - np.count_nonzero(seen):
            log.warning(
                "keep-out zones that fall between the map's cells, here as in Nav2: %d. Draw them "
                "at least %g m wide.",
                lost,
                grid.resolution,
            )
    return replace(grid, cells=cells)


def open_ground(mask: OccupancyMap, waypoints: Sequence[Waypoint]) -> OccupancyMap:
    """Return a map without walls that holds the zones and the waypoints, however far apart."""
    zones = np.argwhere(mask.cells == KEEP_OUT)
    places = np.array([mask.locate(*w.position) for w in waypoints if w.position])
    if len(zones):
        places = np.vstack([places, zones.min(axis=0), zones.max(axis=0)])
    else:
        log.warning("the keep-out mask closes nothing. Zones are black: check the mask's image.")
    first, span = np.floor(places.min(axis=0)), np.ptp(places, axis=0) + 2
    merge = 1  # of the mask's cells, to each side of ours
    while np.prod(shape := np.ceil(span / merge) + 2 * _MARGIN) > limits.FREE_CELLS / 2:
        merge = math.ceil(1.2 * merge)
    first -= _MARGIN * float(merge)
    cells = np.zeros(shape.astype(int), np.uint8)
    cells[tuple(((zones - first) // merge).astype(int).T)] = KEEP_OUT
    return OccupancyMap(cells, mask.resolution * merge, mask.position(*first.tolist()))


def require_outside(mask: OccupancyMap, waypoints: Sequence[Waypoint]) -> None:
    """Raise if a waypoint lies in a keep-out zone, or has no position to tell by."""
    if lacking := [w.name for w in waypoints if w.position is None]:
        raise RoadmapError(
            f"there are no x and y for {listing(lacking)}, so the keep-out zones cannot be placed. "
            "Add them, or leave the mask out."
        )
    if inside := [w.name for w in waypoints if w.position and crosses(mask, *[w.position] * 2)]:
        raise RoadmapError(
            f"waypoints inside a keep-out zone: {listing(inside)}. Move them out of it, or remove "
            "them."
        )


def is_clear(grid: OccupancyMap, line: Sequence[Point]) -> bool:
    """Say whether a line keeps to free space.

    A measured path may cut a corner by up to a third of a cell, so each leg may be moved so far.
    """
    slack = grid.resolution / 3

    def is_free(a: Point, b: Point, dx: float, dy: float) -> bool:
        cells = cells_along(grid, (a[0] + dx, a[1] + dy), (b[0] + dx, b[1] + dy))
        return bool((cells == FREE).all())

    shifts = ((0, 0), (slack, 0), (-slack, 0), (0, slack), (0, -slack))
    return all(any(is_free(*leg, *shift) for shift in shifts) for leg in pairwise(line))


def crosses(grid: OccupancyMap, start: Point, end: Point) -> bool:
    """Tell whether a straight line passes through a zone."""
    return bool((cells_along(grid, start, end) == KEEP_OUT).any())


def cells_along(grid: OccupancyMap, start: Point, end: Point) -> Cells:
    """Return those of the map's cells that a straight line passes through."""
    here = np.array(grid.locate(*start))
    way = np.array(grid.locate(*end)) - here
    # Between two grid lines that it meets, the line is in one cell.
    cuts = [np.array([0.0, 1.0])]
    for axis in np.flatnonzero(np.abs(way) > 1e-9):
        cuts.append((np.arange(grid.cells.shape[axis] + 1) - here[axis]) / way[axis])
    shares = np.unique(np.concatenate(cuts).clip(0, 1))
    places = here + (shares[1:] + shares[:-1])[:, None] / 2 * way
    places = places[((places >= 0) & (places < grid.cells.shape)).all(axis=1)]
    return np.asarray(grid.cells[tuple(places.astype(int).T)])
