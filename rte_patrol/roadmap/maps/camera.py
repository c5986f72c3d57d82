"""What a camera has in view of the floor, as its robot drives."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rte_patrol.roadmap.maps.camera_kernel import cast
from rte_patrol.roadmap.maps.clearance import Mask
from rte_patrol.roadmap.maps.occupancy import OccupancyMap
from rte_patrol.roadmap.maps.visibility import Floats, on_map, ray_caster
from rte_patrol.roadmap.model import Position

Samples = NDArray[np.int32]

_BATCH = 2_000_000  # samples in view, of all the poses that are cast together


def lattice(cells: NDArray[np.generic], step: int) -> NDArray[np.generic]:
    """Return the cell at the middle of each square of so many."""
    return cells[step // 2 :: step, step // 2 :: step]


class Camera:
    """Says which samples of a floor are in view. They are numbered row by row.

    Args:
        grid: Whose walls block the view.
        samples: Marks the points of a ``lattice`` with this ``step`` that are floor.
        sight: Metres.
        field_of_view: Degrees, centred on the robot's heading.
    """

    def __init__(
        self, grid: OccupancyMap, samples: Mask, step: int, sight: float, field_of_view: float
    ) -> None:
        self.grid, self.samples, self.step = grid, samples, step
        self.spacing = step * grid.resolution  # m between samples
        self.cells = np.argwhere(samples) * step + step // 2  # (samples, 2)
        self._number = np.where(samples, np.cumsum(samples).reshape(samples.shape) - 1, -1)
        self._sight = min(sight / grid.resolution, math.hypot(*grid.cells.shape))
        self._cosine = math.cos(math.radians(field_of_view / 2)) - 1e-9

    def views(self, poses: Floats) -> Iterator[Samples]:
        """Yield the samples in view from each pose: a row, a column and a heading in radians."""
        most = min(int(2 * self._sight / self.step + 3) ** 2, len(self.cells))
        floor = ray_caster(self.grid).room, self._number.astype(np.int32), self.step
        for batch in np.array_split(poses, 1 + len(poses) * most // _BATCH):
            ends, seen = np.empty(len(batch), np.int64), np.empty(len(batch) * most, np.int32)
            cast(*floor, np.ascontiguousarray(batch), self._sight, self._cosine, ends, seen)
            yield from np.split(seen, ends)[:-1]

    def along(self, line: Sequence[Position]) -> Samples:
        """Return the samples that come into view as the robot drives along a line, facing ahead.

        It is taken to see nothing while it turns on the spot.
        """
        poses = [np.zeros((0, 3))]
        for start, end in pairwise(on_map(self.grid, line)):
            if length := math.dist(start, end):
                places = np.linspace(start, end, math.ceil(length / self.step) + 1)
                poses.append(np.insert(places, 2, math.atan2(*(end - start)), axis=1))
        seen = np.zeros(len(self.cells), bool)
        for view in self.views(np.vstack(poses)):
            seen[view] = True
        return np.flatnonzero(seen).astype(np.int32)
