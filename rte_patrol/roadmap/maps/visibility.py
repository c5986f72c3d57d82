"""What the robot sees on a map. Walls and unmapped space block sight; zones and specks do not."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from rte_patrol.roadmap.maps.clearance import Mask
from rte_patrol.roadmap.maps.occupancy import OCCUPIED, UNKNOWN, OccupancyMap, once_per_map
from rte_patrol.roadmap.maps.specks import specks
from rte_patrol.roadmap.model import Pair, Position
from rte_patrol.roadmap.sight import nearer_than
from rte_patrol.roadmap.waypoint import Waypoint

Floats = NDArray[np.float64]
Window = tuple[slice, slice]

_LEAST_STEP = 0.5  # cells; a wall whose cells touch by their sides is nowhere so thin
_RAYS = (180, 4096)  # around one place: at least, and at most
_BATCH = 200_000  # rays


class RayCaster:
    """Casts rays on one map. Places are (row, column), and lengths are cells."""

    def __init__(self, grid: OccupancyMap) -> None:
        walls = ((grid.cells == OCCUPIED) | (grid.cells == UNKNOWN)) & ~specks(grid)
        # No ray may slip between two cells that touch at a corner.
        a, b, c, d = walls[:-1, :-1], walls[:-1, 1:], walls[1:, :-1], walls[1:, 1:]
        crossed = (a == d) & (b == c) & (a != b)
        a |= crossed
        b |= crossed
        self.room = scipy.ndimage.distance_transform_cdt(np.pad(~walls, 1))  # to the nearest wall
        self._shape = np.array(walls.shape)

    def lengths(self, starts: Floats, directions: Floats, most: Floats) -> Floats:
        """Return how far each ray gets, up to its ``most``."""
        found = np.zeros(len(starts))
        active = np.arange(len(starts))
        (row, column), (up, right) = starts.T + 1, directions.T
        length = found.copy()
        while len(active):
            room = self.room[(row + length * up).astype(int), (column + length * right).astype(int)]
            length = length + np.maximum(room - 1, _LEAST_STEP) * (room > 0)
            found[active] = np.minimum(length, most)
            on = np.flatnonzero((room > 0) & (length < most))
            active, length, most = active[on], length[on], most[on]
            row, column, up, right = row[on], column[on], up[on], right[on]
        return found

    def are_in_sight(self, starts: Floats, ends: Floats) -> Mask:
        """Say of each pair of places whether no wall lies between them."""
        apart = np.hypot(*(ends - starts).T)
        return self.lengths(starts, (ends - starts) / (apart[:, None] + 1e-12), apart) >= apart

    def views(self, places: Floats, sight: float, step: int = 1) -> Iterator[tuple[Window, Mask]]:
        """Yield what is seen from each place, as a window of every ``step``-th row and column."""
        sight = min(sight, math.hypot(*self._shape))
        count = int(np.clip(math.tau * sight / step * 1.5, *_RAYS))
        angles = np.arange(count) * math.tau / count
        fan = np.column_stack([np.sin(angles), np.cos(angles)])
        for batch in np.array_split(places, 1 + len(places) * count // _BATCH):
            starts, directions = np.repeat(batch, count, axis=0), np.tile(fan, (len(batch), 1))
            lengths = self.lengths(starts, directions, np.full(len(starts), sight))
            for place, own in zip(batch, lengths.reshape(-1, count), strict=True):
                ends = place + own[:, None] * fan
                low = np.maximum(ends.min(axis=0) // step, 0).astype(int)
                high = np.ceil(np.minimum(ends.max(axis=0), self._shape) / step).astype(int)
                dy, dx = (np.arange(low[k], high[k]) * step + 0.5 - place[k] for k in (0, 1))
                ray = np.rint(np.arctan2(dy[:, None], dx) * count / math.tau).astype(int) % count
                window = (slice(low[0], high[0]), slice(low[1], high[1]))
                yield window, dy[:, None] ** 2 + dx**2 < own[ray] ** 2

    def seen_from(self, places: Floats, sight: float) -> Mask:
        """Mark the cells that are seen from any of some places."""
        seen = np.zeros(self._shape, bool)
        for window, view in self.views(places, sight):
            seen[window] |= view
        return seen


ray_caster = once_per_map(RayCaster)


def on_map(grid: OccupancyMap, positions: Sequence[Position]) -> Floats:
    """Return the (row, column) of each position, or of the nearest point of the map's edge."""
    places = np.array([grid.locate(*position) for position in positions]).reshape(-1, 2)
    return np.asarray(places.clip(0, np.array(grid.cells.shape) - 1e-6))


def walls_between(grid: OccupancyMap, waypoints: Sequence[Waypoint], within: float) -> set[Pair]:
    """Return the pairs of waypoints that are nearer than so many metres, but not in sight."""
    if not (pairs := list(nearer_than(waypoints, within))):
        return set()
    starts, ends = (on_map(grid, [pair[k].position or (0, 0) for pair in pairs]) for k in (0, 1))
    seen = ray_caster(grid).are_in_sight(starts, ends)
    return {(a.name, b.name) for (a, b), is_seen in zip(pairs, seen, strict=True) if not is_seen}
