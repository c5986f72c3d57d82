"""How far the cells of a map are from its walls, and from each other."""

import math

import numpy as np
import scipy
from numpy.typing import NDArray

from rte_patrol.roadmap.maps.occupancy import FREE, KEEP_OUT, OccupancyMap

Mask = NDArray[np.bool_]


def clear_of(free: Mask, reach: float) -> Mask:
    """Mark the cells whose centre is ``reach`` cells from all that is not free, or off the map.

    It takes a disc off row by row, which for a robot's size is far quicker than any distances.
    """
    whole = np.zeros_like(free)
    if not free.any() or 2 * reach > min(free.shape):
        return whole
    box, span = _box_around(free), math.ceil(reach)
    whole[box] = free[box]
    clear, padded = whole[box], np.pad(free[box], span)
    (height, width), offsets = clear.shape, np.arange(-span, span + 1)
    widths = (np.sqrt(offsets[:, None] ** 2 + offsets**2) < reach + 0.5).sum(axis=1)
    along_rows = np.ones((len(padded), width), bool)
    for across in range(span + 1):
        for column in (span - across, span + across):
            along_rows &= padded[:, column : column + width]
        for row in np.flatnonzero(widths == 2 * across + 1):
            clear &= along_rows[row : row + height]
    return whole


def clear_of_walls(grid: OccupancyMap, radius: float) -> Mask:
    """Mark the cells that are a radius from walls and unmapped space. Zones are no walls."""
    return clear_of((grid.cells == FREE) | (grid.cells == KEEP_OUT), radius / grid.resolution)


def areas(grid: OccupancyMap, radius: float) -> NDArray[np.int32]:
    """Number from 1 the areas within which the robot's centre can get anywhere. The rest is 0."""
    return np.asarray(scipy.ndimage.label(clear_of_walls(grid, radius) & (grid.cells == FREE))[0])


def near(marked: Mask, reach: float) -> Mask:
    """Mark the cells that are within ``reach`` cells of a marked one, and those themselves."""
    result = np.zeros_like(marked)
    if marked.any():
        margin = min(math.ceil(reach) + 1, max(marked.shape))
        box = _box_around(marked, margin)
        clear = clear_of(np.pad(~marked[box], margin, constant_values=True), reach)
        result[box] = ~clear[margin:-margin, margin:-margin]
    return result


def wide_parts(marked: Mask, reach: float) -> Mask:
    """Return the marked cells that a disc of ``reach`` cells can cover without leaving them."""
    return marked & near(clear_of(marked, reach), reach)


def _box_around(marked: Mask, margin: int = 0) -> tuple[slice, slice]:
    """Return the rows and the columns that hold all marked cells, and so many more."""
    rows, columns = (np.flatnonzero(marked.any(axis=axis)) for axis in (1, 0))
    low, high = np.maximum([rows[0] - margin, columns[0] - margin], 0), margin + 1
    return slice(low[0], rows[-1] + high), slice(low[1], columns[-1] + high)
