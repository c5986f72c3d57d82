"""The specks that SLAM leaves on open floor."""

from dataclasses import replace

import numpy as np
import scipy

from rte_patrol.roadmap.maps.clearance import Mask
from rte_patrol.roadmap.maps.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap, once_per_map

_WIDEST = 0.15  # m; nobody can hide behind so little


@once_per_map
def specks(grid: OccupancyMap) -> Mask:
    """Mark the small blots of wall or unmapped space. Dots in a row are one wall, and no specks."""
    blocked = (grid.cells == OCCUPIED) | (grid.cells == UNKNOWN)
    blots = scipy.ndimage.label(scipy.ndimage.maximum_filter(blocked, 3))[0] * blocked
    widths = (
        max(side.stop - side.start for side in box) * grid.resolution
        for box in scipy.ndimage.find_objects(blots)
    )
    return np.array([False, *(width <= _WIDEST + 1e-6 for width in widths)])[blots]


def without_unmapped_specks(grid: OccupancyMap) -> OccupancyMap:
    """Open the cells that a scan has merely missed. A speck of wall stays, as it does for Nav2."""
    unmapped = grid.cells == UNKNOWN
    if not unmapped.any():
        return grid
    opened = unmapped & specks(grid)
    return replace(grid, cells=np.where(opened, np.uint8(FREE), grid.cells), opened=opened)
