"""The free cells of a map that a robot may well be unable to drive on."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from rte_patrol.dependencies import load
from rte_patrol.roadmap.maps.clearance import Mask, clear_of_walls, near
from rte_patrol.roadmap.maps.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap, once_per_map
from rte_patrol.roadmap.maps.specks import specks
from rte_patrol.roadmap.maps.visibility import Floats, ray_caster

MARGIN = 0.05  # m beside the robot, with less than which it has none

_LATTICE, _RAYS, _RANGE = 0.25, 24, 5.0  # m between the places that look round; how, and how far
_MOST_PLACES = 60_000
_BACKED = 0.2  # m from a wall, within which unmapped space is only the inside of that wall
_UNWALLED = 0.65  # of the ways from a place that end in unmapped space, if no wall borders it
_TABLE = (1.25, 2.4)  # m between the legs of a table, at most: across and along
_SQUARE = 0.12  # m by which four legs may miss a rectangle
_OVERHANG = 0.1  # m of a table's top beyond its legs
_DOOR = 0.7  # m; no narrower opening in a wall is a door


class Guesses(NamedTuple):
    """Where a robot's centre should not be although the map allows it, by cause."""

    unwalled: Mask  # bordered only by unmapped space, as are the laser's rays through glass
    among_legs: Mask  # of a table or a chair, whose top the laser did not see
    no_margin: Mask  # in a passage that is hardly wider than the robot
    false_gaps: Mask  # in a wall, which are open only since an unmapped speck was opened

    @property
    def any(self) -> Mask:
        return self.unwalled | self.among_legs | self.no_margin | self.false_gaps


@once_per_map
def find_guesses(grid: OccupancyMap, radius: float) -> Guesses:
    """Return the guesses on a map, for a robot of that radius."""
    reach, margin = radius / grid.resolution, MARGIN / grid.resolution
    clear, roomy = (clear_of_walls(grid, metres) for metres in (radius, radius + MARGIN))
    small = specks(grid)
    return Guesses(
        _unwalled(grid),
        near(_table_tops(grid, small), reach + _OVERHANG / grid.resolution),
        clear & ~near(roomy, 2 * margin + 1),
        near(_in_wall_gaps(grid, small), reach),
    )


def _fan(count: int) -> Floats:
    angles = np.arange(count) * math.tau / count
    return np.column_stack([np.sin(angles), np.cos(angles)])


def unmapped_around(grid: OccupancyMap, places: Floats, rays: int = _RAYS) -> Floats:
    """Return, for each (row, column), the share of its view that ends in unmapped space."""
    walls = grid.cells == OCCUPIED if grid.faint is None else (grid.cells == OCCUPIED) | grid.faint
    backed = near(walls & ~specks(grid), _BACKED / grid.resolution)
    frontier, count = (grid.cells == UNKNOWN) & ~backed, np.zeros(len(places))
    if not (frontier & near(grid.cells == FREE, 1.0)).any():
        return count
    caster, most = ray_caster(grid), np.full(len(places), _RANGE / grid.resolution)
    for way in _fan(rays):
        lengths = caster.lengths(places, np.tile(way, (len(places), 1)), most)
        ends = np.floor(places + lengths[:, None] * way).astype(int)
        count += frontier[tuple(ends.clip(0, np.array(frontier.shape) - 1).T)]
    return count / rays


def _unwalled(grid: OccupancyMap) -> Mask:
    """Look round from a lattice of places, and mark those that mostly see unmapped space."""
    free = grid.cells == FREE
    step = max(round(_LATTICE / grid.resolution), math.isqrt(int(free.sum()) // _MOST_PLACES), 1)
    lattice = free[step // 2 :: step, step // 2 :: step]
    if not lattice.size:
        return np.zeros_like(free)
    shares = np.zeros(lattice.shape)
    shares[lattice] = unmapped_around(
        grid, np.argwhere(lattice).astype(float) * step + step // 2 + 0.5
    )
    # Each takes the mean of its neighbours, so that one ragged cell decides nothing.
    total, count = (scipy.ndimage.uniform_filter(x, 3) for x in (shares, 1.0 * lattice))
    marked = np.pad(total > _UNWALLED * count + 1e-6, ((0, 1), (0, 1)), "edge")
    return np.asarray(free & marked[np.ix_(*(np.arange(size) // step for size in free.shape))])


def _table_tops(grid: OccupancyMap, small: Mask) -> Mask:
    """Mark what lies among black specks that stand as the legs of tables and chairs do."""
    blots, count = scipy.ndimage.label(small & (grid.cells == OCCUPIED), np.ones((3, 3)))
    if count < 4:
        return np.zeros_like(small)
    boxes = scipy.ndimage.find_objects(blots)
    legs = np.array([[(side.start + side.stop - 1) / 2 for side in box[::-1]] for box in boxes])
    image = load("PIL.Image").new("1", small.shape[::-1])
    pen = load("PIL.ImageDraw").Draw(image)
    for corners in _rectangles(legs * grid.resolution):
        pen.polygon([*map(tuple, legs[corners])], fill=1)
    return np.asarray(image)


def _rectangles(legs: Floats) -> Floats:
    """Return the numbers of each four legs that could carry a table, in order around it."""
    tree = scipy.spatial.KDTree(legs)
    apart, others = tree.query(legs, min(13, len(legs)), distance_upper_bound=math.hypot(*_TABLE))
    own = np.broadcast_to(np.arange(len(legs))[:, None], others.shape)
    pairs = np.sort(np.column_stack([own[apart < np.inf], others[apart < np.inf]]))
    pairs = np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0)
    # The diagonals of a rectangle have one middle and one length.
    one, other = legs[pairs[:, 0]], legs[pairs[:, 1]]
    diagonals = np.column_stack([one + other, np.hypot(*(one - other).T)])
    alike = scipy.spatial.KDTree(diagonals).query_pairs(_SQUARE, np.inf, output_type="ndarray")
    corners = pairs[alike].transpose(0, 2, 1).reshape(-1, 4)
    sides = np.sort(np.linalg.norm(np.diff(legs[corners[:, :3]], axis=1), axis=2))
    return np.asarray(corners[(sides[:, 0] > 2 * _SQUARE) & (sides <= _TABLE).all(axis=1)])


def _in_wall_gaps(grid: OccupancyMap, small: Mask) -> Mask:
    """Mark the opened specks that have walls close on two sides, and a way through between."""
    marked = np.zeros_like(small)
    if grid.opened is None or not len(cells := np.argwhere(grid.opened)):
        return marked
    most = _DOOR / grid.resolution
    walls, steps = (grid.cells == OCCUPIED) & ~small, np.arange(1, math.ceil(most) + 1)
    lengths = np.empty((16, len(cells)))
    for number, way in enumerate(_fan(16)):
        along = np.rint(cells[:, None] + steps[:, None] * way).astype(int)
        hits = walls[tuple(along.clip(0, np.array(walls.shape) - 1).T)]
        lengths[number] = np.where(hits.any(axis=0), hits.argmax(axis=0) + 0.5, most)
    across, nearer = lengths[:8] + lengths[8:], np.minimum(lengths[:8], lengths[8:])
    is_gap = (across < most) & (np.roll(nearer, 4, axis=0) > most / 2)
    marked[tuple(cells[is_gap.any(axis=0)].T)] = True
    return marked
