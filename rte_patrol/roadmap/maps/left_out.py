"""Naming the parts of a map that a patrol does not reach or see, and why."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from rte_patrol.graphs import way_to
from rte_patrol.roadmap.maps.clearance import Mask, clear_of, near
from rte_patrol.roadmap.maps.floor import HIDING, ROOM, Floor
from rte_patrol.roadmap.maps.free_space import cell_graph
from rte_patrol.roadmap.maps.occupancy import FREE, KEEP_OUT, OCCUPIED, OccupancyMap, Point
from rte_patrol.roadmap.maps.specks import specks

log = logging.getLogger(__name__)

_LEAST = 1.0  # m², the least that is named
_MOST_NAMED = 30
_LONGEST_WAY_IN = 2.0  # m
_SLIT = 0.1  # m, half of the narrowest opening that is a way in at all


class Part(NamedTuple):
    """A connected piece of a map."""

    area: float  # m²
    middle: Point  # the place in it that is farthest from its edge
    box: tuple[slice, slice]
    cells: Mask  # within the box

    def __str__(self) -> str:
        return f"{self.area:,.0f} m² around {_shown(self.middle)}"


def parts_of(grid: OccupancyMap, marked: Mask, least: float = _LEAST) -> list[Part]:
    """Return the pieces of the marked cells that have so many square metres, the largest first."""
    numbers, parts = scipy.ndimage.label(marked)[0], []
    for number, box in enumerate(scipy.ndimage.find_objects(numbers), 1):
        if (area := grid.area_of(cells := numbers[box] == number)) >= least:
            depth = scipy.ndimage.distance_transform_cdt(np.pad(cells, 1))
            deepest = np.argwhere(depth == depth.max()) - 0.5
            row, column = deepest[len(deepest) // 2]
            middle = grid.position(box[0].start + row, box[1].start + column)
            parts.append(Part(area, middle, box, cells))
    return sorted(parts, key=lambda part: -part.area)


def report_unreached(floor: Floor, seen: Mask) -> list[str]:
    """Warn of each room that the robot does not get to. Return notes on the smaller parts."""
    grid, unwalled = floor.grid, floor.guesses.unwalled
    parts = parts_of(grid, floor.shut_out & ~unwalled)
    named = list(zip(parts, _causes(floor, parts), strict=True))
    rays = "only unmapped space borders it, as where the laser has passed through glass"
    named += [(part, rays) for part in parts_of(grid, floor.shut_out & unwalled & ~seen)]
    named.sort(key=lambda both: -both[0].area)
    if rooms := [both for both in named if both[0].area >= ROOM]:
        log.warning(
            "%s m² of open floor get no waypoints, as the robot cannot get there for sure:%s\n"
            "To add a part, correct the map there. To patrol it instead, name a point in it with "
            "--inside X,Y.",
            f"{sum(part.area for part, _ in rooms):,.0f}",
            listed(rooms),
        )
    rest = named[len(rooms) :]
    return [f"smaller places that the robot cannot get to:{listed(rest)}"] if rest else []


def report_unseen(grid: OccupancyMap, unseen: Mask, hidden: Mask, sight: float) -> list[str]:
    """Warn of each ``hidden`` room. Return notes on the other floor that is ``unseen``."""
    if rooms := parts_of(grid, hidden, ROOM):
        cause = "it is hidden from every place where the robot is sure to fit"
        log.warning("no waypoint sees:%s", listed([(part, cause) for part in rooms]))
    for room in rooms:
        unseen[room.box] &= ~room.cells
    walls, far = "walls hide it", f"it lies beyond the sight of {sight:g} m"
    named = [
        (part, walls if hidden[part.box][part.cells].mean() > 0.5 else far)
        for part in parts_of(grid, unseen)
    ]
    return [f"places that no waypoint sees:{listed(named)}"] if named else []


def listed(named: list[tuple[Part, str]]) -> str:
    lines = [f"{part}: {cause}" for part, cause in named[:_MOST_NAMED]]
    if rest := named[_MOST_NAMED:]:
        lines.append(f"and {len(rest)} more, which plot --map shows")
    return "".join(f"\n  {line}" for line in lines)


def _causes(floor: Floor, parts: list[Part]) -> list[str]:
    """Say of each part what keeps the robot out: the first thing without which it would get in."""
    grid, causes = floor.grid, dict[int, str]()
    start = floor.centres & floor.sure & ~floor.guesses.no_margin
    for cause, passable, blocking in _without_each_obstacle(floor) if parts else ():
        if not (ways := passable & near(start, _LONGEST_WAY_IN / grid.resolution)).any():
            continue
        for number, part in enumerate(parts):
            if number not in causes and (place := _way_in(grid, part, start, ways, blocking)):
                causes[number] = cause.format(at=_shown(place), radius=floor.radius)
    narrow, shut = "no way in is wide enough", "a wall or a shut door closes it off"
    return [
        causes.get(number, narrow if floor.joined[part.box][part.cells].any() else shut)
        for number, part in enumerate(parts)
    ]


def _without_each_obstacle(floor: Floor) -> Iterator[tuple[str, Mask, Mask]]:
    """Yield each kind of obstacle, where the robot's centre could be without it, and its cells."""
    grid, guesses = floor.grid, floor.guesses
    free, reach = grid.cells == FREE, floor.radius / grid.resolution
    zones, small = grid.cells == KEEP_OUT, specks(grid)
    clear = clear_of(free | zones, reach)
    if guesses.false_gaps.any() and grid.opened is not None:
        cause = "the wall at {at} has an unmapped piece, which is taken to be shut"
        yield cause, clear & free & ~guesses.no_margin, guesses.false_gaps
    yield "the robot has no margin at {at}", clear & free, guesses.no_margin
    if zones.any():
        yield "a keep-out zone blocks the way at {at}", clear, zones
    if small.any():
        cause = "specks block the way at {at}; erase them if nothing stands there"
        yield cause, clear_of(free | small, reach), small
    cause = "the way in at {at} is too narrow for a robot of radius {radius:g} m"
    yield cause, clear_of(free, _SLIT / grid.resolution), ~free
    cause = "the way in at {at} is not mapped"
    yield cause, clear_of(grid.cells != OCCUPIED, reach), ~free


def _way_in(
    grid: OccupancyMap, part: Part, start: Mask, ways: Mask, blocking: Mask
) -> Point | None:
    """Return where a short way from ``start`` into a part comes nearest to what is ``blocking``."""
    from scipy.sparse.csgraph import dijkstra

    margin = int(_LONGEST_WAY_IN / grid.resolution)
    box = tuple(slice(max(side.start - margin, 0), side.stop + margin) for side in part.box)
    inside = np.zeros(ways[box].shape, bool)
    inside[
        tuple(
            slice(a.start - b.start, a.stop - b.start) for a, b in zip(part.box, box, strict=True)
        )
    ] = part.cells
    pieces = scipy.ndimage.label(ways[box])[0]
    joined = np.intersect1d(pieces[inside], pieces[start[box]])
    if not (joined := joined[joined > 0]).size or not blocking[box].any():
        return None
    cells = np.argwhere(own := np.isin(pieces, joined))
    starts = np.flatnonzero(start[box][own])
    steps, before, _ = dijkstra(cell_graph(own), True, starts, True, min_only=True)
    way = way_to(int(np.where(inside[own], steps, np.inf).argmin()), before)
    apart = scipy.ndimage.distance_transform_edt(~blocking[box])[tuple(cells[way].T)]
    if apart.min() > 2 * HIDING / grid.resolution:
        return None
    row, column = cells[way[int(apart.argmin())]] + 0.5
    return grid.position(box[0].start + row, box[1].start + column)


def _shown(place: Point) -> str:
    return f"x {round(place[0], 1) + 0.0:.1f}, y {round(place[1], 1) + 0.0:.1f}"
