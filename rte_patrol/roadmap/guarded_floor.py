"""The floor of a site as something to guard: its zones, and what the camera sees on each leg.

A *leg* is one direction of an edge. A *patch* is all the floor of one zone that is in view on the
same legs. Plans carry all this, so that judging one needs no map and casts no ray.
"""

import math
import zlib
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rte_patrol import limits
from rte_patrol.errors import RoadmapError, quoted
from rte_patrol.roadmap.zones import Zone

ELSEWHERE = -1  # in place of a zone's number, for the floor outside all zones
NO_FLOOR = -1  # in place of a patch's number

_NEAR = 5.0  # m


class Raster(NamedTuple):
    """Whole numbers on a grid, kept compressed. Row 0 is at the bottom."""

    origin: tuple[float, float]  # m, the lower left corner
    resolution: float  # m per cell
    rows: int
    columns: int
    packed: bytes  # little-endian numbers of one or of four bytes each, through zlib

    @classmethod
    def of(cls, cells: NDArray[Any], origin: tuple[float, float], resolution: float) -> "Raster":
        data = cells.astype("u1" if cells.itemsize == 1 else "<i4").tobytes()
        return cls(origin, resolution, len(cells), cells.shape[1], zlib.compress(data))

    def cells(self) -> NDArray[Any]:
        """Return the numbers, or raise if they are damaged."""
        size = self.rows * self.columns
        try:
            data = zlib.decompressobj().decompress(self.packed, 4 * limits.MAP_PIXELS)
        except zlib.error:
            data = b""
        if min(self.rows, self.columns, self.resolution) <= 0 or len(data) not in (size, 4 * size):
            raise RoadmapError("the picture of the floor is damaged. Plan it again.")
        return np.frombuffer(data, "u1" if len(data) == size else "<i4").reshape(self.rows, -1)

    def positions(self, cells: NDArray[Any]) -> NDArray[np.float64]:
        """Return the (x, y) of the middle of each (row, column)."""
        return np.asarray((cells[:, ::-1] + 0.5) * self.resolution + self.origin)


class Step(NamedTuple):
    """A leg of the round. It is for the robot that has the waypoint ``keeper`` to drive it."""

    source: str
    target: str
    keeper: str


class Patch(NamedTuple):
    """Floor that is in view on the same legs. With no legs, it is unseen or not guarded."""

    zone: int
    legs: tuple[int, ...]
    keeper: str = ""  # that of a step of the round on which it is in view


@dataclass(frozen=True)
class GuardedFloor:
    """What ``load_roadmap`` has worked out of a floor. Immutable, and checked when built."""

    field_of_view: float  # degrees
    zones: tuple[Zone, ...]
    picture: Raster  # the map, with the values of an ``OccupancyMap``
    samples: Raster  # the number of the patch at the middle of each cell
    legs: tuple[tuple[str, str], ...]
    round: tuple[Step, ...]  # a closed walk, which sees every patch that has legs
    patches: tuple[Patch, ...]

    def __post_init__(self) -> None:
        checked_field_of_view(self.field_of_view)
        require_unique(self.zones)
        numbers = self.samples.cells()
        if not (
            self.round
            and np.array_equal(np.unique(numbers[numbers != NO_FLOOR]), range(len(self.patches)))
            and all(ELSEWHERE <= patch.zone < len(self.zones) for patch in self.patches)
            and all(0 <= leg < len(self.legs) for patch in self.patches for leg in patch.legs)
        ):
            raise RoadmapError("the patches of the floor do not fit its picture. Plan it again.")

    def __hash__(self) -> int:
        return hash(self.samples)

    @cached_property
    def areas(self) -> NDArray[np.float64]:
        """The square metres of each patch."""
        numbers = self.samples.cells()
        return np.bincount(numbers[numbers != NO_FLOOR]).astype(float) * self.samples.resolution**2

    @cached_property
    def is_guarded(self) -> NDArray[np.bool_]:
        """Whether each patch has a priority above 0."""
        by_zone = np.array([*(zone.priority > 0 for zone in self.zones), True])
        return by_zone[[patch.zone for patch in self.patches]]

    def steps_of(self, keepers: Container[str]) -> list[Step]:
        """Return the steps of the round that are for the robot with these waypoints."""
        return [step for step in self.round if step.keeper in keepers]

    @cached_property
    def places(self) -> NDArray[np.float64]:
        """The (x, y) of each patch: of its points, the nearest to its middle."""
        numbers = self.samples.cells()
        points = self.samples.positions(np.argwhere(numbers != NO_FLOOR))
        patch = numbers[numbers != NO_FLOOR]
        middles = np.transpose([np.bincount(patch, x) / np.bincount(patch) for x in points.T])
        order = np.lexsort((np.hypot(*(points - middles[patch]).T), patch))
        return points[order[np.searchsorted(patch[order], range(len(self.patches)))]]

    def zone_of(self, patch: int) -> Zone | None:
        number = self.patches[patch].zone
        return None if number == ELSEWHERE else self.zones[number]

    def name_of(self, patch: int) -> str:
        """Name a patch by its zone or the nearest, and by its place, which no other shares."""
        digits = max(1, math.ceil(-math.log10(self.samples.resolution / 2)))
        x, y = (round(metres, digits) + 0.0 for metres in self.places[patch].tolist())
        where = zone.name if (zone := self.zone_of(patch)) else self.outside(self.places[patch])
        return f"{where} (x {x:.{digits}f}, y {y:.{digits}f})"

    def outside(self, point: NDArray[np.float64]) -> str:
        """Say in words where a point of no zone is, such as "a spot 12 m from pharmacy"."""
        if not self.zones:
            return "a spot"
        metres, name = min((_distance(point, z), z.name) for z in self.zones)
        return f"a spot near {name}" if metres < _NEAR else f"a spot {metres:.0f} m from {name}"


def _distance(point: NDArray[np.float64], zone: Zone) -> float:
    starts = np.array(zone.polygon)
    sides = np.roll(starts, -1, axis=0) - starts
    along = (((point - starts) * sides).sum(axis=1) / (sides**2).sum(axis=1)).clip(0, 1)
    return float(np.hypot(*(starts + along[:, None] * sides - point).T).min())


def checked_field_of_view(degrees: float | None) -> float | None:
    if degrees is not None and not limits.NARROWEST_VIEW <= degrees <= 360:
        raise RoadmapError(
            f"the field of view is {degrees:g}, but must be {limits.NARROWEST_VIEW:g} to 360 "
            "degrees, such as 90."
        )
    return None if degrees is None else float(degrees)


def require_unique(zones: tuple[Zone, ...]) -> None:
    names = [zone.name for zone in zones]
    for name in (name for number, name in enumerate(names) if name in names[:number]):
        raise RoadmapError(f"two zones are named {quoted(name)}. Rename one.")
