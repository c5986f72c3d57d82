"""Proposing waypoints for a map: few places that together see nearly all of its floor.

They are out of each other's sight. Otherwise two would be one place to an intruder, and guard would
be content to visit one, although each has floor that only it sees.
"""

import logging
import math
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import scipy

from rte_patrol import limits
from rte_patrol.errors import RoadmapError, listing
from rte_patrol.roadmap.draft import Draft
from rte_patrol.roadmap.maps.clearance import Mask, clear_of, clear_of_walls, wide_parts
from rte_patrol.roadmap.maps.floor import HIDING, ROOM, Floor
from rte_patrol.roadmap.maps.guesses import MARGIN, unmapped_around
from rte_patrol.roadmap.maps.left_out import parts_of, report_unreached, report_unseen
from rte_patrol.roadmap.maps.occupancy import FREE, OccupancyMap
from rte_patrol.roadmap.maps.set_cover import SetCover
from rte_patrol.roadmap.maps.visibility import Floats, RayCaster, ray_caster

log = logging.getLogger(__name__)

PROMISED = 0.95  # of the floor that the robot can reach
_AIM = 0.97  # since a real site is never quite its map
_ROOM = 0.15  # m to spare beside the robot at a waypoint, where the floor allows
_SAMPLES = 30_000  # of the floor, about
_CANDIDATES = 8_000  # places to choose from, likewise
_PAIRS = 3e7  # of a candidate and a sample that it sees; this bounds memory
_RAYS = 96  # by which the view from a waypoint is judged
_OF_A_ROOM = 0.6  # that is seen, at least
# The shares to aim at in turn, and whether the places must be out of each other's sight. The
# samples may flatter a choice, or the rest of the floor be seen only from near a waypoint.
_AIMS = ((_AIM, True), (0.985, True), (_AIM, False), (1.0, False))


def propose(draft: Draft, floor: Floor, sight: float) -> None:
    """Add waypoints to a draft, and say what they see."""
    grid, proposal = floor.grid, few_places(floor, sight)
    add_proposed(draft, grid, np.array(sorted(proposal.places.tolist())))
    seen = proposal.seen()
    if (share := seen[floor.sure].mean()) < PROMISED:
        log.warning(
            "the waypoints see only %.0f%% of the floor, as the rest is hidden from every place "
            "where the robot fits. Check the robot radius and the sight; plot --map shows it.",
            100 * share,
        )
    draft.notes.append(
        f"waypoints proposed: {len(proposal.places)}, which see {share:.1%} of the "
        f"{grid.area_of(floor.sure):,.0f} m² that the robot can reach, with a sight of {sight:g} m"
    )
    unseen = wide_parts(floor.sure & ~seen, HIDING / grid.resolution)
    draft.notes += report_unreached(floor, seen)
    draft.notes += report_unseen(grid, unseen, proposal.hidden(), sight)


def few_places(floor: Floor, sight: float) -> "Proposal":
    """Choose few places that together see a floor."""
    proposal = Proposal(floor, sight)
    proposal.cover()
    proposal.leave_guesses()
    proposal.look_into_rooms()
    return proposal


def sound_places(floor: Floor, spacing: int) -> Floats:
    """Return a roomy place in each square of so many cells, where the map is no guess."""
    places = _candidates(floor.grid, floor.radius, floor.centres, spacing)
    return places[_are_sound(floor, places)]


def add_proposed(draft: Draft, grid: OccupancyMap, places: Floats) -> list[str]:
    """Add a waypoint at each (row, column), and return their names. Warn of doubtful ones."""
    names = []
    for row, column in places.tolist():
        x, y = (round(metres, 3) for metres in grid.position(row, column))
        names.append(_name(draft, x, y))
        draft.add_waypoint("the map", names[-1], x, y)
    if doubtful := [*compress(names, unmapped_around(grid, places, _RAYS) > 0.5)]:
        log.warning(
            "most of the view from %s ends in unmapped space, so each may be outdoors, or in rays "
            "that leaked through glass. Check them with plot --map, and close any such place with "
            "--keep-out.",
            listing(doubtful),
        )
    return names


class Proposal:
    """Chooses among places on a floor. Each step keeps the sound choices of the one before.

    So a map keeps the waypoints that earlier releases gave it, to whose names users' files refer.
    """

    def __init__(self, floor: Floor, sight: float) -> None:
        grid = floor.grid
        self._floor, self._sight, self._area = floor, sight, grid.area_of(floor.covered)
        _require_few(self._area / math.pi / sight / sight, self._area, sight)
        self._caster, self._reach = ray_caster(grid), sight / grid.resolution
        step, spacing = (max(int(m / grid.resolution), 1) for m in _spacings(self._area, sight))
        self._candidates = _candidates(grid, floor.radius, floor.centres, spacing)
        lattice = floor.covered[::step, ::step]
        self._samples = tuple(np.argwhere(lattice).T * step)  # their rows and columns
        self._sees = _samples_seen(self._caster, self._candidates, self._reach, lattice, step)
        self._rivals = partial(_in_sight, self._caster, self._candidates, self._reach)
        self._chosen: list[int] = []

    @property
    def places(self) -> Floats:
        return self._candidates[self._chosen]

    def seen(self) -> Mask:
        """Mark the cells that the chosen places see."""
        return self._caster.seen_from(self.places, self._reach)

    def hidden(self) -> Mask:
        """Mark the floor that is behind walls from every chosen place, and could hide a person."""
        seen = self._caster.seen_from(self.places, 2 * self._reach)
        return wide_parts(self._floor.sure & ~seen, HIDING / self._floor.grid.resolution)

    def cover(self) -> None:
        """Choose few places that see the floor."""
        cover = SetCover(self._sees, self._rivals)
        for aim, cover.heeds_rivals in _AIMS:
            cover.cover(aim)
            _require_few(len(cover.chosen), self._area, self._sight)
            cover.shrink(min(aim, cover.share))
            self._chosen = _at_least_two(cover.chosen, self._candidates, self._sees)
            if self.seen()[self._floor.covered].mean() >= PROMISED:
                return

    def leave_guesses(self) -> None:
        """Replace the places where the map is a guess, and from now on choose no such place."""
        floor, is_sound = self._floor, _are_sound(self._floor, self._candidates)
        if is_sound.sum() < 2:
            log.warning(
                "the robot has under %g m to spare at its waypoints, or they lie among table legs, "
                "as the map has no better places. Check them with plot --map.",
                MARGIN,
            )
            return
        self._sees = scipy.sparse.csr_matrix(self._sees.multiply(is_sound[:, None]), dtype=bool)
        self._sees.eliminate_zeros()
        if is_sound[self._chosen].all():
            return
        sees = self._sees[:, floor.sure[self._samples]]
        cover = SetCover(sees, self._rivals)
        cover.choose([number for number in self._chosen if is_sound[number]])
        for aim, cover.heeds_rivals in _AIMS:
            cover.grow(aim if cover.heeds_rivals else min(aim, PROMISED + 0.01))
            self._chosen = _at_least_two(cover.chosen, self._candidates, sees)
            if self.seen()[floor.sure].mean() >= PROMISED:
                return

    def look_into_rooms(self) -> None:
        """Add a place for each hidden room, which a share of a large floor may not notice."""
        for room in parts_of(self._floor.grid, self.hidden(), ROOM):
            cells = np.zeros_like(self._floor.sure)
            cells[room.box] = room.cells
            cover = SetCover(self._sees[:, cells[self._samples]], self._rivals)
            cover.choose(self._chosen)
            for cover.heeds_rivals in (True, False):
                cover.grow(_OF_A_ROOM)
            self._chosen = cover.chosen


def _are_sound(floor: Floor, places: Floats) -> Mask:
    is_sound = clear_of_walls(floor.grid, floor.radius + MARGIN) & ~floor.guesses.any
    return np.asarray(is_sound[tuple(places.astype(int).T)])


def _require_few(count: float, area: float, sight: float) -> None:
    if count > limits.MAPPED_WAYPOINTS:
        raise RoadmapError(
            f"with a sight of {sight:g} m, {area:,.0f} m² of floor need more than "
            f"{limits.MAPPED_WAYPOINTS:,} waypoints, the limit. Give a longer sight, or close "
            "parts of the map with --keep-out."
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
        return list(chosen)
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
