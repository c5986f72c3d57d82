"""Searching for a short round that sees the floor, as in the watchman route problem.

It is the round that should be short, and not the waypoints that should be few. The search is
simulated annealing, on only some of the samples that the result is then judged by.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

from rte_patrol.roadmap.maps.camera import Camera
from rte_patrol.roadmap.maps.clearance import Mask, near
from rte_patrol.roadmap.maps.occupancy import OCCUPIED, OccupancyMap
from rte_patrol.roadmap.maps.round_kernel import SECTORS, anneal
from rte_patrol.roadmap.maps.visibility import Floats, RayCaster
from rte_patrol.roadmap.maps.zoned_floor import ZonedFloor

_NEIGHBOURS = 40  # that a node has straight lines to, and that a stop may move to
_WORTH = 2.5  # m of the round, that it is worth to see one square metre more, at first
_IN_ZONES = 2.0  # times as much
_HEATS = (0.8, 0.04)  # m, at the start of the search and at its end
_SPARSE = 5  # one sample in so many counts at first
_INSISTING = 4.0
_POSES = 1.8  # times as far apart as the samples
_STRIDE = 0.3  # of the sight, between the poses of a leg
_STEPS, _MOST_STEPS = 70_000, 2_000_000  # times the root of the stops, and in all
_SHORTEST_LEG = 1.0  # m
_STAGES, _ADAPT, _PRICES = 40, 1.2, (0.2, 3.0)  # of a search, and how the price changes after each
# The share that may stay unseen, by the field of view. A narrow one leaves slivers to give up too.
_AIMS = ((90, 360), (0.005, 0.012))
_SLACK = 0.06  # m by which a line may cut a corner, as a measured path may


class Network:
    """Places that straight lines join, and the shortest ways among them.

    Args:
        places: As (row, column). The first ``stops`` of them can be stops of a round.
        lines: Paths that the robot is known to be able to drive, even through a guess.
    """

    def __init__(
        self, area: ZonedFloor, places: Floats, stops: int, lines: Iterable[Sequence[int]]
    ) -> None:
        from scipy.sparse.csgraph import dijkstra

        floor, grid = area.floor, area.floor.grid
        self.places, self.stops = places, stops
        passable = near(floor.centres & ~floor.guesses.any, _SLACK / grid.resolution)
        obstacles = OccupancyMap(~passable * np.uint8(OCCUPIED), grid.resolution, grid.origin)
        _, others = scipy.spatial.KDTree(places).query(places, min(_NEIGHBOURS, len(places)))
        pairs = np.column_stack([np.indices(others.shape)[0].ravel(), others.ravel()])
        pairs = pairs[RayCaster(obstacles).are_in_sight(*places[pairs.T])]
        known = np.array([pair for line in lines for pair in pairwise(line)], int).reshape(-1, 2)
        pairs = np.unique(np.sort(np.vstack([pairs, known])), axis=0)
        metres = np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T) * grid.resolution + 0.01
        graph = scipy.sparse.csr_matrix((metres, tuple(pairs.T)), (len(places),) * 2)
        self.apart = np.empty((stops, stops), np.float32)  # m
        self.before = np.empty((stops, len(places)), np.int16)
        for rows in np.array_split(np.arange(stops), 1 + stops // 200):  # to bound the memory
            apart, self.before[rows] = dijkstra(graph, False, rows, return_predecessors=True)
            self.apart[rows] = apart[:, :stops]


class RoundSearch:
    """Shortens a round, while it sees what is worth its length. It depends on no chance.

    ``stops`` are nodes of the network, in order. Those that are ``fixed`` stay in the round.
    """

    def __init__(
        self, area: ZonedFloor, network: Network, stops: Sequence[int], fixed: Sequence[int]
    ) -> None:
        self.stops, self._network, self._area = list(stops), network, area
        self._rng = np.random.default_rng(0)
        self._is_fixed = np.isin(np.arange(network.stops), fixed)
        self._reachable = np.flatnonzero(network.apart[stops[0]] < np.inf)
        nearest = np.argsort(network.apart, axis=1, kind="stable")
        self._nearby = nearest[:, : min(_NEIGHBOURS, len(self._reachable))].astype(np.int32)
        # The metres of the round that it is worth to see each sample, before the price.
        self._worth = area.camera.spacing**2 * _WORTH * np.where(area.zone < 0, 1, _IN_ZONES)
        self._price = 1.0  # which is adapted, so that about the ``aim`` stays unseen
        self.aim = float(np.interp(area.field_of_view, *_AIMS))
        # How many samples each stands for. The lattice is skew, so that a strip has some too.
        rows, columns = (area.camera.cells // area.camera.step).T
        self._stands_for = _SPARSE * (area.is_guarded & ((2 * rows + columns) % _SPARSE == 0))
        self._is_even = (rows + columns) % 2 == 0

    def look_closer(self, marked: Mask) -> None:
        """Count every other of some samples, as the search has slipped between the sparse ones."""
        marked = marked & self._area.is_guarded
        self._stands_for[marked] = 2 * self._is_even[marked]

    def insist(self, marked: Mask) -> None:
        """Give some samples far more worth."""
        self._worth[marked] *= _INSISTING

    def run(self, effort: float = 1.0, heat: float = _HEATS[0]) -> None:
        """Anneal, from a ``heat`` in metres."""
        network, area, fine = self._network, self._area, self._area.camera
        samples = np.zeros_like(fine.samples)
        samples[fine.samples] = is_counted = self._stands_for > 0
        camera = Camera(fine.grid, samples, fine.step, area.sight, 360.0)
        square = max(round(_POSES * fine.step), 1)
        closest = scipy.spatial.KDTree(network.places[self._reachable]).query(camera.cells)[1]
        stops, old, new = np.zeros((3, 4 * len(self.stops) + 100), np.int32)
        stops[: len(self.stops) + 1] = len(self.stops), *self.stops
        arguments = (
            *(network.apart, network.before, network.places / square, self._nearby, self._is_fixed),
            *_views(camera, area.floor.centres, square),
            int(area.field_of_view / 360 * SECTORS + 1e-9),
            max(_STRIDE * area.sight / fine.grid.resolution / square, 1.0),
            _SHORTEST_LEG,
            self._reachable[closest].astype(np.int32),
            stops,
        )
        weight = (self._stands_for * self._worth)[is_counted]
        shares = (self._stands_for * area.is_reached)[is_counted] / area.is_guarded.sum()
        steps = int(effort * min(_STEPS * math.sqrt(len(self.stops)), _MOST_STEPS)) + 1
        for heats in np.array_split(np.geomspace(heat, _HEATS[1], steps), _STAGES):
            seen, uses = np.zeros(len(closest), np.int32), np.zeros(network.stops, np.int32)
            draws = self._rng.random((len(heats), 4))
            anneal(*arguments, self._price * weight, draws, heats, seen, uses, old, new)
            is_too_blind = shares[seen == 0].sum() > self.aim
            self._price = float(np.clip(self._price * _ADAPT ** (2 * is_too_blind - 1), *_PRICES))
        self.stops = stops[1 : 1 + stops[0]].tolist()


def _views(
    camera: Camera, centres: Mask, square: int
) -> tuple[NDArray[np.int32], NDArray[np.uint32], NDArray[np.uint32]]:
    """Return the kernel's poses, one in each square that the robot can be in, and their views."""
    cells = np.argwhere(centres)
    squares, off_middle = cells // square, np.hypot(*(cells % square - (square - 1) / 2).T)
    shape = tuple(-(-size // square) for size in centres.shape)
    keys = squares[:, 0] * shape[1] + squares[:, 1]
    order = np.lexsort((off_middle, keys))
    chosen = order[np.diff(keys[order], prepend=-1) > 0]
    number = np.full(shape, -1, np.int32)
    number[tuple(squares[chosen].T)] = range(len(chosen))
    nearest = scipy.ndimage.distance_transform_edt(number < 0, None, False, True)
    places = cells[chosen] + 0.5
    in_view, counts = [], []
    for batch in np.array_split(places, 1 + len(places) // 1000):
        views = list(camera.views(np.insert(batch, 2, 0.0, axis=1)))
        pose, seen = np.repeat(range(len(batch)), [*map(len, views)]), np.concatenate(views)
        bearing = np.arctan2(*(camera.cells[seen] + 0.5 - batch[pose]).T)
        sector = pose * SECTORS + np.floor(bearing * SECTORS / math.tau).astype(int) % SECTORS
        in_view.append(seen[np.argsort(sector, kind="stable")])
        counts.append(np.bincount(sector, minlength=SECTORS * len(batch)))
    first = np.append(0, np.cumsum(np.concatenate(counts))).astype(np.uint32)
    return number[tuple(nearest)], first, np.concatenate(in_view).astype(np.uint32)
