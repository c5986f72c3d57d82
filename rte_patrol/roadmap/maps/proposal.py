"""Proposing waypoints for a map: few places that together see nearly all of its floor.

They are out of each other's sight. Otherwise two would be one place to an intruder, and guard would
be content to visit one, although each has floor that only it sees.
"""

import logging
import math
from functools import partial
from typing import Any

import numpy as np
import scipy

from rte_patrol import limits
from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap.draft import Draft
from rte_patrol.roadmap.maps.clearance import Floor, Mask, clear_of, reachable_floor
from rte_patrol.roadmap.maps.occupancy import FREE, OccupancyMap
from rte_patrol.roadmap.maps.set_cover import SetCover
from rte_patrol.roadmap.maps.visibility import Floats, RayCaster

log = logging.getLogger(__name__)

PROMISED = 0.95  # of the floor that the robot can reach
_AIM = 0.97  # since a real site is never quite its map
_ROOM = 0.15  # m to spare beside the robot at a waypoint, where the floor allows
_SAMPLES = 30_000  # of the floor, about
_CANDIDATES = 8_000  # places to choose from, likewise
_PAIRS = 3e7  # of a candidate and a sample that it sees; this bounds memory
_NOTABLE = 0.05  # of the floor, from which what is out of reach gets a warning


def propose(grid: OccupancyMap, sight: float, radius: float) -> Draft:
    """Return waypoints without edges. ``grid`` has any keep-out zones laid over it."""
    floor = reachable_floor(grid, radius)
    area = int(np.count_nonzero(floor.covered)) * grid.resolution**2
    _require_few(area / math.pi / sight / sight, area, sight)
    _warn_of_the_rest(grid, radius, floor)
    caster, reach = RayCaster(grid), sight / grid.resolution
    step, spacing = (max(int(metres / grid.resolution), 1) for metres in _spacings(area, sight))
    candidates = _candidates(grid, radius, floor.centres, spacing)
    samples = _samples_seen(caster, candidates, reach, floor.covered[::step, ::step], step)
    cover = SetCover(samples, partial(_in_sight, caster, candidates, reach))
    # The samples may flatter a choice, or the rest of the floor be seen only from near a waypoint.
    for aim, allows_rivals in ((_AIM, False), (0.985, False), (_AIM, True), (1.0, True)):
        cover.heeds_rivals = not allows_rivals
        cover.cover(aim)
        _require_few(len(cover.chosen), area, sight)
        cover.shrink(min(aim, cover.share))
        places = candidates[_at_least_two(cover.chosen, candidates, samples)]
        if (share := caster.seen_from(places, reach)[floor.covered].mean()) >= PROMISED:
            break
    else:
        log.warning(
            "the waypoints see only %.0f%% of the floor, as the rest is hidden from every place "
            "where the robot fits. Check the robot radius and the sight; plot --map shows it.",
            100 * share,
        )
    draft = Draft("occupancy map", has_edges=False)
    for row, column in sorted(places.tolist()):
        x, y = (round(metres, 3) for metres in grid.position(row, column))
        draft.add_waypoint("the map", _name(draft, x, y), x, y)
    draft.notes.append(
        f"waypoints proposed: {len(places)}, which see {share:.1%} of the {area:,.0f} m² that the "
        f"robot can reach, with a sight of {sight:g} m"
    )
    return draft


def _require_few(count: float, area: float, sight: float) -> None:
    if count > limits.MAPPED_WAYPOINTS:
        raise RoadmapError(
            f"with a sight of {sight:g} m, {area:,.0f} m² of floor need more than "
            f"{limits.MAPPED_WAYPOINTS:,} waypoints, the limit. Give a longer sight, or close "
            "parts of the map with --keep-out."
        )


def _warn_of_the_rest(grid: OccupancyMap, radius: float, floor: Floor) -> None:
    rest = scipy.ndimage.label(floor.shut_out)[0]
    sizes = np.bincount(rest.ravel(), minlength=2)[1:]
    if sizes.sum() > _NOTABLE * np.count_nonzero(floor.covered):
        cells = np.argwhere(rest == np.argmax(sizes) + 1)
        log.warning(
            "%.0f m² of open floor get no waypoints, as a robot of radius %g m cannot get there "
            "from the rest. The largest part is at x %.1f, y %.1f. To add it, check the robot "
            "radius, or open the door or the keep-out zone between. To patrol it instead, close "
            "the rest with --keep-out.",
            sizes.sum() * grid.resolution**2,
            radius,
            *grid.position(*cells[len(cells) // 2]),
        )


def _spacings(area: float, sight: float) -> tuple[float, float]:
    """Return the metres between the samples of the floor, and between the candidates."""
    samples = min(math.sqrt(area / _SAMPLES), sight / 6)
    most = min(_CANDIDATES, _PAIRS * samples**2 / min(math.pi * sight**2, area))
    return samples, min(max(math.sqrt(area / most), min(sight / 8, 0.5)), sight / 3)


def _candidates(grid: OccupancyMap, radius: float, centres: Mask, spacing: int) -> Floats:
    """Return the (row, column) of the most open cell of each square of so many cells."""
    room = _ROOM / grid.resolution
    depth = scipy.ndimage.distance_transform_cdt(np.pad(centres, 1))[1:-1, 1:-1]
    is_midway = depth == scipy.ndimage.maximum_filter(depth, 2 * math.ceil(room) + 1)
    usable = centres & (clear_of(grid.cells == FREE, radius / grid.resolution + room) | is_midway)
    score = np.minimum(depth, math.ceil(2 * room)) * usable
    score = np.pad(score, [(0, -size % spacing) for size in score.shape])
    squares = score.reshape(len(score) // spacing, spacing, -1, spacing).swapaxes(1, 2)
    where = np.argwhere(squares.any(axis=(2, 3)))
    offsets = np.argwhere(np.ones((spacing, spacing)))
    off_centre = np.hypot(*(offsets - spacing / 2).T) / (2 * spacing)
    best = np.argmax(squares[tuple(where.T)].reshape(len(where), -1) - off_centre, axis=1)
    return np.asarray(where * spacing + offsets[best] + 0.5)


def _samples_seen(caster: RayCaster, places: Floats, reach: float, samples: Mask, step: int) -> Any:
    """Return the sparse matrix (places, samples) of what is seen."""
    number = (np.cumsum(samples, dtype=np.int32) - 1).reshape(samples.shape)
    rows = [number[at][view & samples[at]] for at, view in caster.views(places, reach, step)]
    first = np.cumsum([0, *map(len, rows)])
    shape = (len(rows), np.count_nonzero(samples))
    return scipy.sparse.csr_matrix((np.ones(first[-1], bool), np.concatenate(rows), first), shape)


def _in_sight(caster: RayCaster, places: Floats, reach: float, number: int) -> Any:
    """Return the numbers of the places that one sees, or is seen from."""
    near = np.flatnonzero(np.hypot(*(places - places[number]).T) <= reach)
    one, others = np.tile(places[number], (len(near), 1)), places[near]
    seen = caster.are_in_sight(np.vstack([one, others]), np.vstack([others, one]))
    return near[seen.reshape(2, -1).any(axis=0)]


def _at_least_two(chosen: list[int], candidates: Floats, samples: Any) -> list[int]:
    """A patrol needs somewhere to go, even where one place sees everything.

    The two will be one place to an intruder, so the second must see about all of the floor too.
    """
    if len(chosen) > 1:
        return chosen
    if len(candidates) == 1:
        raise RoadmapError("the robot has no room to drive on this map. Check its resolution.")
    seen = np.diff(samples.indptr) / samples.shape[1]
    seen[chosen] = 0
    apart = np.hypot(*(candidates - candidates[chosen]).T)
    return [*chosen, int(np.argmax(apart * (seen >= min(_AIM, seen.max()))))]


def _name(draft: Draft, x: float, y: float) -> str:
    """Name a waypoint by where it is, to the metre, or more exactly if that name is taken."""
    names = (f"x{round(x, n) + 0.0:.{n}f}_y{round(y, n) + 0.0:.{n}f}" for n in range(4))
    return next(name for name in names if name not in draft.waypoints)
