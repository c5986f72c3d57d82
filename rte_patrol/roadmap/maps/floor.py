"""Choosing the part of a map that the robot patrols."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap.maps.clearance import Mask, clear_of, clear_of_walls, near, wide_parts
from rte_patrol.roadmap.maps.guesses import Guesses, find_guesses
from rte_patrol.roadmap.maps.occupancy import FREE, OccupancyMap, Point
from rte_patrol.roadmap.maps.placing import JUST_INSIDE, shown
from rte_patrol.roadmap.maps.visibility import on_map, ray_caster
from rte_patrol.roadmap.waypoint import Waypoint

log = logging.getLogger(__name__)

HIDING = 0.2  # m around a place, which a person needs to stand there
ROOM = 4.0  # m², the least that counts as a room

_ALMOST_NONE = 0.15  # of the mapped floor, that the robot can drive over
_ENTRANCE = 0.8  # m, half of the widest opening that leaves a building closed
_BUILDING = 40.0  # m² within walls, which is more than a shed
_RIVAL = 0.5  # of the largest area, from which another may as well be the site
_OPEN_EDGE = 0.1  # of the image's edge
_CURE = "Name a point on the floor to patrol with --inside X,Y."


@dataclass(frozen=True, eq=False)
class Floor:
    """The part of a map that a robot can reach, by cell."""

    grid: OccupancyMap
    radius: float
    centres: Mask  # where its centre can be
    outdoors: Mask  # the ground around the building, unless that is the site
    guesses: Guesses
    doubts: list[str]  # about this choice, for the user

    @cached_property
    def covered(self) -> Mask:
        """What the robot can drive over. The image's edge counts too, as in earlier releases."""
        return ~clear_of(~self.centres, self._reach) & self.joined & ~self.outdoors

    @cached_property
    def sure(self) -> Mask:
        """What it can drive over without trusting a guess. Floor under a table counts."""
        unwalled = self.guesses.unwalled
        centres = self.centres & ~unwalled & ~self.guesses.no_margin
        return (
            near(centres if centres.any() else self.centres, self._reach) & self.joined & ~unwalled
        )

    @cached_property
    def shut_out(self) -> Mask:
        """Where somebody could stand, and the robot cannot get or is not sent."""
        rest = (self.grid.cells == FREE) & ~self.sure & ~self.outdoors
        return wide_parts(rest, HIDING / self.grid.resolution)

    @property
    def _reach(self) -> float:
        return self.radius / self.grid.resolution

    @cached_property
    def joined(self) -> Mask:
        """The free cells that are joined to the floor, however narrowly."""
        rooms = scipy.ndimage.label(self.grid.cells == FREE)[0]
        return np.asarray(rooms == rooms[self.centres][0])


def choose_floor(
    grid: OccupancyMap, radius: float, inside: Point | None = None, given: Sequence[Point] = ()
) -> Floor:
    """Return the area that holds the point ``inside``, or else the one that the evidence favours.

    That is where most of the ``given`` waypoints are. Without any, it is the largest within walls,
    unless the map's (0, 0) is in another of about that size.
    """
    free = grid.cells == FREE
    clear = clear_of_walls(grid, radius) & free
    _require_room(grid, radius, clear)
    guesses, outdoors = find_guesses(grid, radius), _outdoors(grid)
    cells = [cell for point in given if (cell := _nearest(grid, clear, point, radius))]
    if inside and not (cell := _nearest(grid, clear, inside, radius)):
        raise RoadmapError(
            f"inside is {shown(inside)}, where a robot of radius {radius:g} m does not fit. Name a "
            "point on open floor, in metres in the map's frame."
        )
    anchors, doubts = [cell] if inside and cell else cells, list[str]()
    origin = _nearest(grid, clear, (0.0, 0.0), 0.0)
    if outdoors.any() and not _is_indoors(grid, clear, outdoors, anchors, origin, doubts):
        outdoors = np.zeros_like(free)
    # Of the ways that only a false gap opens, none leads to the floor.
    passable = clear & ~outdoors & ~guesses.false_gaps
    area = scipy.ndimage.label(passable if passable.any() else clear)[0]
    centres = area == _chosen_area(grid, area, anchors, origin, doubts)
    whole = scipy.ndimage.label(clear)[0]
    if grid.area_of((whole := whole == whole[centres][0]) & ~centres) < ROOM / 2:
        centres = whole
    if np.mean(guesses.unwalled[centres]) > 0.5:
        guesses = guesses._replace(unwalled=np.zeros_like(free))
        doubts.append(
            "most of the floor is bordered by unmapped space, and not by walls, so rays that "
            "leaked through glass cannot be told from it. Check the waypoints with plot --map."
        )
    floor = Floor(grid, radius, centres, outdoors, guesses, doubts)
    if _edge_of(floor.sure).mean() > _OPEN_EDGE:
        doubts.append(
            "the floor runs to the edge of the image with no wall, so waypoints may lie outdoors. "
            f"{_CURE} If a gap in a wall leads out, close it with --keep-out."
        )
    return floor


def _require_room(grid: OccupancyMap, radius: float, clear: Mask) -> None:
    mapped, fits = (
        grid.area_of(x) for x in (grid.cells == FREE, near(clear, radius / grid.resolution))
    )
    if not fits:
        raise RoadmapError(
            f"a robot of radius {radius:g} m fits nowhere on this map. Lower the robot radius, or "
            "check the map's resolution, its thresholds and any keep-out mask."
        )
    if fits < _ALMOST_NONE * mapped:
        raise RoadmapError(
            f"a robot of radius {radius:g} m fits on almost none of the mapped floor: {fits:,.1f} "
            f"of {mapped:,.0f} m². If unmapped stripes or dots cover the floor, map it again or "
            "paint them white. Otherwise check the robot radius and the map's resolution."
        )


def _edge_of(marked: Mask, inset: int = 0) -> Mask:
    inset = min(inset, (min(marked.shape) - 1) // 2)
    ends = [inset, -1 - inset]
    return np.concatenate([marked[ends].ravel(), marked[:, ends].ravel()])


def _outdoors(grid: OccupancyMap) -> Mask:
    """Mark the open ground that surrounds all else, up to the walls and the doors in them."""
    free, reach = grid.cells == FREE, _ENTRANCE / grid.resolution
    if _edge_of(free, inset=2).mean() < 0.5:
        return np.zeros_like(free)
    margin = 2 * int(min(reach, max(free.shape))) + 4
    padded = np.pad(free, margin, constant_values=True)
    padded[margin:-margin, margin:-margin][[0, 1, -2, -1]] = True  # a drawing's frame is no wall
    padded[margin:-margin, margin:-margin][:, [0, 1, -2, -1]] = True
    wide = scipy.ndimage.label(clear_of(padded, reach))[0]
    ground = near(wide == wide[margin // 2, margin // 2], reach)
    return np.asarray(ground[margin:-margin, margin:-margin] & free)


def _nearest(
    grid: OccupancyMap, clear: Mask, point: Point, radius: float
) -> tuple[int, int] | None:
    """Return the cell at a point, or one just beside it, if the robot fits there."""
    cell = grid.cell_at(*point)
    if cell is None or grid.cells[cell] != FREE:
        return None
    span = int((radius + JUST_INSIDE) / grid.resolution) if radius else 0
    low = np.maximum(np.subtract(cell, span), 0)
    around = np.argwhere(clear[low[0] : cell[0] + span + 1, low[1] : cell[1] + span + 1]) + low
    if len(around) and not clear[cell]:
        ends = around.astype(float) + 0.5
        around = around[ray_caster(grid).are_in_sight(np.full_like(ends, np.add(cell, 0.5)), ends)]
    order = np.argsort(np.hypot(*(around - cell).T))
    return next(((row, column) for row, column in around[order].tolist()), None)


def _is_indoors(
    grid: OccupancyMap,
    clear: Mask,
    outdoors: Mask,
    anchors: Sequence[tuple[int, int]],
    origin: tuple[int, int] | None,
    doubts: list[str],
) -> bool:
    """Say whether the site is a building, and not the ground around it."""
    if anchors:
        return 2 * sum(outdoors[cell] for cell in anchors) < len(anchors)
    area = scipy.ndimage.label(clear & ~outdoors)[0]
    sizes = np.bincount(area.ravel(), minlength=2) * grid.resolution**2
    within = float(sizes[1:].max())
    if within >= _RIVAL * grid.area_of(clear & outdoors):
        return True
    if origin:
        return bool(area[origin] and sizes[area[origin]] >= max(ROOM, _RIVAL * within))
    if within >= _BUILDING:
        doubts.append(
            f"the building is taken for the site, and not the open ground around. {_CURE}"
        )
    return within >= _BUILDING


def _chosen_area(
    grid: OccupancyMap,
    area: np.ndarray,
    anchors: Sequence[tuple[int, int]],
    origin: tuple[int, int] | None,
    doubts: list[str],
) -> int:
    if numbers := [area[cell] for cell in anchors if area[cell]]:
        return int(np.bincount(numbers).argmax())
    sizes = np.bincount(area.ravel()) * grid.resolution**2
    largest, own = int(sizes[1:].argmax()) + 1, int(area[origin]) if origin else 0
    if own and sizes[own] >= _RIVAL * sizes[largest]:
        return own
    if own and sizes[own] >= ROOM:
        doubts.append(
            "the largest area is taken for the site, but the robot cannot get there from the "
            f"map's (0, 0), where mapping began. {_CURE}"
        )
    return largest


class Unseen(NamedTuple):
    """The ``cells`` of the floor that the robot can reach, but sees from no waypoint."""

    cells: Mask
    share: float
    floor: Floor


def unseen_floor(
    grid: OccupancyMap, waypoints: Sequence[Waypoint], sight: float, radius: float
) -> Unseen:
    """Return the floor that the robot can reach from the waypoints, but sees from none.

    The robot looks round at the ``waypoints`` that it visits, and so not at a junction.
    """
    points = [w.position for w in waypoints if w.position and w.priority]
    floor = choose_floor(grid, radius, given=points)
    cells = floor.sure & ~ray_caster(grid).seen_from(on_map(grid, points), sight / grid.resolution)
    return Unseen(cells, grid.area_of(cells) / (grid.area_of(floor.sure) or 1.0), floor)
