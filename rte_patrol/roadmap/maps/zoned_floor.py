"""The floor that is to be guarded, as samples that each lie in one zone or in none."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rte_patrol.errors import RoadmapError, quoted
from rte_patrol.roadmap.guarded_floor import ELSEWHERE, require_unique
from rte_patrol.roadmap.maps.camera import Camera, lattice
from rte_patrol.roadmap.maps.clearance import Mask
from rte_patrol.roadmap.maps.floor import Floor
from rte_patrol.roadmap.maps.left_out import Part, parts_of
from rte_patrol.roadmap.maps.occupancy import KEEP_OUT, OccupancyMap
from rte_patrol.roadmap.zones import Zone

_SPACING = 0.25  # m between samples, unless the floor is small or large, or the sight short
_FEWEST, _MOST = 2_000, 100_000  # samples, about


class ZonedFloor:
    """Samples the floor that the robot can reach, and within zones what it can only look at.

    Raises if a zone has none of the former.
    """

    def __init__(
        self, floor: Floor, zones: tuple[Zone, ...], sight: float, field_of_view: float
    ) -> None:
        require_unique(zones)
        self.floor, self.zones, self.sight, self.field_of_view = floor, zones, sight, field_of_view
        grid, area = floor.grid, floor.grid.area_of(floor.sure)
        spacing = max(min(_SPACING, sight / 12, math.sqrt(area / _FEWEST)), math.sqrt(area / _MOST))
        step = max(round(spacing / grid.resolution), 1)
        reached, others = (
            lattice(cells, step).astype(bool)
            for cells in (floor.sure, floor.shut_out | (grid.cells == KEEP_OUT))
        )
        cells = np.argwhere(reached | others)
        points = (cells[:, ::-1] * step + step // 2 + 0.5) * grid.resolution + grid.origin
        zone_at = np.full(reached.shape, ELSEWHERE)
        for number, zone in enumerate(zones):
            inside = tuple(cells[zone.holds(points)].T)
            _require_floor(zone, grid, reached[inside].any())
            zone_at[inside] = number
        samples = reached | (zone_at != ELSEWHERE)
        self.camera = Camera(grid, samples, step, sight, field_of_view)
        self.zone: NDArray[np.int64] = zone_at[samples]  # of each sample
        self.is_reached: Mask = reached[samples]
        self._check_zones()

    @cached_property
    def is_guarded(self) -> Mask:
        """Whether each sample has a priority above 0."""
        return np.array([*(zone.priority > 0 for zone in self.zones), True])[self.zone]

    @property
    def origin(self) -> tuple[float, float]:
        """The lower left corner of the squares whose middles are the samples."""
        step = self.camera.step
        return self.floor.grid.position(*[step // 2 + 0.5 - step / 2] * 2)

    def parts(self, marked: Mask, least: float) -> list[Part]:
        """Return the pieces of the marked samples that have so many square metres."""
        cells = np.zeros_like(self.camera.samples)
        cells[self.camera.samples] = marked
        squares = OccupancyMap(cells.astype(np.uint8), self.camera.spacing, self.origin)
        return parts_of(squares, cells, least)

    def in_parts(self, marked: Mask, least: float) -> Mask:
        """Mark the samples of those pieces."""
        cells = np.zeros_like(self.camera.samples)
        for part in self.parts(marked, least):
            cells[part.box] |= part.cells
        return np.asarray(cells[self.camera.samples])

    def _check_zones(self) -> None:
        for number in set(range(len(self.zones))) - set(np.unique(self.zone).tolist()):
            raise RoadmapError(
                f"later zones cover all of {quoted(self.zones[number].name)}, and where zones "
                "overlap the later one counts. List it after them."
            )
        if not (self.is_guarded & self.is_reached).any():
            raise RoadmapError("all of the floor has priority 0. Give some zone one above 0.")


def _require_floor(zone: Zone, grid: OccupancyMap, has_floor: bool) -> None:
    (left, bottom), (right, top) = grid.origin, grid.position(*grid.cells.shape)
    low, high = np.min(zone.polygon, axis=0), np.max(zone.polygon, axis=0)
    if (high <= (left, bottom)).any() or (low >= (right, top)).any():
        raise RoadmapError(
            f"the zone {quoted(zone.name)} lies off the map, which has x from {left:g} to "
            f"{right:g} and y from {bottom:g} to {top:g}. Give its corners in metres, in the map's "
            "frame."
        )
    if not has_floor:
        raise RoadmapError(
            f"the zone {quoted(zone.name)} holds no floor that the robot can reach. Check its "
            "corners, and that its door is open on the map, or remove it."
        )
