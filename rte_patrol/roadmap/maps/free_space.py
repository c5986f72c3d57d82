"""Shortest paths between waypoints through a map's free space, for a round robot."""

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from rte_patrol import limits
from rte_patrol.errors import RoadmapError, listing
from rte_patrol.graphs import way_to
from rte_patrol.roadmap.maps.clearance import clear_of_walls
from rte_patrol.roadmap.maps.guesses import find_guesses
from rte_patrol.roadmap.maps.keep_out import crosses
from rte_patrol.roadmap.maps.occupancy import FREE, KEEP_OUT, OccupancyMap
from rte_patrol.roadmap.model import Path
from rte_patrol.roadmap.waypoint import Waypoint

log = logging.getLogger(__name__)


class Way(NamedTuple):
    """A shortest path between two waypoints."""

    length: float  # m
    path: Path = ()


Ways = dict[tuple[int, int], Way]  # by the waypoints' indices, from the lower to the higher
_Mask = NDArray[np.bool_]
_Place = NDArray[np.float64]  # row and column

_DETOUR = 500.0  # times as far that a path goes round, rather than over a guess
_PLENTY = 300_000  # cells to search, above which they are merged if the robot's size allows


class FreeSpace:
    """Where the robot's centre can be, as a graph of cells, with the waypoints placed on it.

    The centre keeps a radius from walls. It may touch a keep-out zone, which Nav2 does not inflate.
    Paths go round the map's guesses, if there is another way. ``mask`` has the exact outlines of
    the grid's zones. The waypoints must be in free space.
    """

    def __init__(
        self,
        grid: OccupancyMap,
        radius: float,
        waypoints: Sequence[Waypoint],
        mask: OccupancyMap | None = None,
    ) -> None:
        if len(waypoints) > limits.MAPPED_WAYPOINTS:
            raise RoadmapError(
                f"a map can join {limits.MAPPED_WAYPOINTS:,} waypoints, the limit. Thin them out."
            )
        reach = radius / grid.resolution
        places = np.array([grid.locate(*w.position) for w in waypoints if w.position])
        clear = clear_of_walls(grid, radius)
        beside_wall = ~clear[tuple(places.astype(int).T)]
        # Walls are now two radii thick, so no path slips through cells of half a radius.
        merge = max(1, min(math.ceil(math.sqrt(clear.sum() / _PLENTY)), int(reach / 2)))
        if mask:
            clear &= ~_sealed(grid.cells == KEEP_OUT, merge)

        def fenced(place: _Place, cell: _Place) -> bool:
            return mask is not None and crosses(mask, grid.position(*place), grid.position(*cell))

        nearest = _nearest_clear(clear, places, reach, fenced)
        if cramped := [w.name for w, cell in zip(waypoints, nearest, strict=True) if cell[0] < 0]:
            raise RoadmapError(
                f"a robot of radius {radius:g} m does not fit at {listing(cramped)}. Move them "
                f"away from the walls{' and keep-out zones' if mask else ''}, or lower the robot "
                "radius."
            )
        if moved := [w.name for w, near in zip(waypoints, beside_wall, strict=True) if near]:
            log.warning(
                "closer to a wall than the robot's radius, %g m: %s", radius, listing(moved)
            )
        self._open = _merged(clear, merge)
        _require_searchable(int(self._open.sum()))
        self._metres = grid.resolution * merge  # per cell
        self._origin = np.array(grid.origin)
        self._places = places / merge
        self._cells = np.argwhere(self._open)
        self._graph = cell_graph(self._open)
        self._avoided = self._open & ~_merged(clear & ~_to_avoid(grid, radius, nearest), merge)
        self._graph.data[self._avoided[self._open][self._graph.indices]] *= _DETOUR
        self._nodes = _numbered(self._open)[tuple((nearest // merge).T)]
        self._neighbours, self._bounds = self._territories()

    def nearby(self, count: int) -> Ways:
        """Measure from each waypoint to its ``count`` nearest, and to those that it borders."""
        nearest = np.argsort(self._bounds, axis=1, kind="stable")[:, : count + 1].tolist()
        pairs = [(a, b) for a, row in enumerate(nearest) for b in row]
        return self.between(pairs + self._neighbours)

    def between(self, pairs: Iterable[tuple[int, int]]) -> Ways:
        """Measure the given pairs, but for those that no path joins."""
        from scipy.sparse.csgraph import dijkstra

        wanted: dict[int, set[int]] = {}
        for a, b in pairs:
            if a != b and self._bounds[a, b] < math.inf:
                wanted.setdefault(min(a, b), set()).add(max(a, b))
        ways = {}
        for a, others in wanted.items():
            limit = self._bounds[a, list(others)].max() + 1
            _, before = dijkstra(self._graph, True, self._nodes[a], True, limit=limit)
            for b in sorted(others):
                path = way_to(self._nodes[b], before)[::-1]
                corners = self._taut(self._cells[path].astype(float) + 0.5)
                line = np.vstack([self._places[b], corners[1:-1], self._places[a]])
                length = float(np.hypot(*np.diff(line, axis=0).T).sum()) * self._metres
                metres = (self._origin + corners[-2:0:-1, ::-1] * self._metres).round(3)
                ways[a, b] = Way(length, tuple(map(tuple, metres.tolist())))
        return ways

    def _territories(self) -> tuple[list[tuple[int, int]], NDArray[np.float64]]:
        """Give each cell to its nearest waypoint, in one search.

        Return the pairs whose cells touch, and a bound on every distance, which keeps each later
        search local.
        """
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        count = len(self._nodes)
        distance, _, source = dijkstra(self._graph, True, self._nodes, True, min_only=True)
        waypoint_at = np.zeros(len(distance), int)
        waypoint_at[self._nodes] = np.arange(count)
        steps = self._graph.tocoo()
        border = np.flatnonzero(source[steps.row] != source[steps.col])
        here, there = steps.row[border], steps.col[border]
        across = np.where(self._nodes[:, None] == self._nodes, 1e-6, np.inf)
        ends = (waypoint_at[source[here]], waypoint_at[source[there]])
        np.minimum.at(across, ends, distance[here] + steps.data[border] + distance[there])
        pairs = [(a, b) for a, b in np.argwhere(across < np.inf).tolist()]
        return pairs, dijkstra(csgraph_from_dense(across, null_value=np.inf))

    def _taut(self, path: NDArray[np.float64]) -> NDArray[np.float64]:
        """Pull a path of cells tight, and return its corners. Steps on a grid overstate length."""
        corners, guessed = [0], np.cumsum(self._avoided[tuple(path.astype(int).T)])
        while corners[-1] < len(path) - 1:
            seen, hidden = corners[-1] + 1, len(path)
            trial = hidden - 1
            while trial > seen:
                allowed = guessed[trial] - guessed[max(corners[-1] - 1, 0)]
                if self._is_open(path[corners[-1]], path[trial], allowed):
                    seen = trial
                else:
                    hidden = trial
                trial = (seen + hidden) // 2
            corners.append(seen)
        return path[corners]

    def _is_open(self, start: _Place, end: _Place, guessed: int) -> bool:
        """Say whether a line is open, and crosses at most about so many avoided cells."""
        samples = np.linspace(start, end, int(3 * np.abs(end - start).max()) + 2).astype(int)
        cells = tuple(samples.T)
        return bool(self._open[cells].all() and self._avoided[cells].sum() <= 4 * guessed)


def require_searchable(grid: OccupancyMap, radius: float) -> None:
    """Raise at once for a map whose wide open floor alone is too large to search."""
    side = max(32, math.ceil(min(radius / grid.resolution, max(grid.cells.shape))) + 1)
    blocked = _merged(np.pad(grid.cells != FREE, 1, constant_values=True), side)
    blocks = np.count_nonzero(~scipy.ndimage.maximum_filter(blocked, 3))
    _require_searchable(int(blocks * (side / max(1, radius / grid.resolution // 2)) ** 2))


def _require_searchable(cells: int) -> None:
    if cells > limits.FREE_CELLS:
        raise RoadmapError(
            f"the map's free space takes more than {limits.FREE_CELLS:,} cells to search, the "
            "limit. Crop the map, save it at a coarser resolution, or raise the robot radius."
        )


def _nearest_clear(
    clear: _Mask,
    places: NDArray[np.float64],
    reach: float,
    fenced: Callable[[_Place, _Place], bool],
) -> NDArray[np.int64]:
    """Return the cell at which the robot stands for each waypoint: its own, a near one, or -1."""
    cells = places.astype(np.int64)
    span = min(math.ceil(reach) + 1, max(clear.shape))
    for number in np.flatnonzero(~clear[cells[:, 0], cells[:, 1]]).tolist():
        low, high = np.maximum(cells[number] - span, 0), cells[number] + span + 1
        around = np.argwhere(clear[low[0] : high[0], low[1] : high[1]]) + low
        distance = np.hypot(*(around - cells[number]).T)
        order = np.argsort(distance, kind="stable")
        near = around[order[distance[order] <= reach + 1]]  # too near to be beyond a wall
        cells[number] = next((c for c in near if not fenced(places[number], c + 0.5)), -1)
    return cells


def _sealed(zones: _Mask, factor: int) -> _Mask:
    """Widen zones to whole merged cells, and fill where two only touch at a corner.

    A zone may be one cell thin, and no path or line of sight must slip through it.
    """
    wide = _merged(zones, factor)
    a, b, c, d = wide[:-1, :-1], wide[:-1, 1:], wide[1:, :-1], wide[1:, 1:]
    crossed = (a == d) & (b == c) & (a != b)
    for corner in (a, b, c, d):
        corner |= crossed
    return wide.repeat(factor, 0).repeat(factor, 1)[: zones.shape[0], : zones.shape[1]]


def _merged(clear: _Mask, factor: int) -> _Mask:
    padded = np.pad(clear, [(0, -size % factor) for size in clear.shape])
    return np.asarray(padded.reshape(len(padded) // factor, factor, -1, factor).any(axis=(1, 3)))


def _to_avoid(grid: OccupancyMap, radius: float, cells: NDArray[np.int64]) -> _Mask:
    """Return where the map is a guess, but for the guesses that hold one of the ``cells``."""
    pieces = scipy.ndimage.label(find_guesses(grid, radius).any)[0]
    return np.asarray((pieces > 0) & ~np.isin(pieces, pieces[tuple(cells.T)]))


def _numbered(cells: _Mask) -> NDArray[np.int32]:
    """Number the marked cells from 0, row by row. The rest are -1."""
    return np.where(cells, np.cumsum(cells, dtype=np.int32).reshape(cells.shape) - 1, -1)


def cell_graph(cells: _Mask) -> Any:
    """Join each marked cell to the eight around it, without cutting corners."""
    padded = np.pad(_numbered(cells), 1, constant_values=-1)
    rows, columns = np.nonzero(padded >= 0)
    steps = [(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx]
    around = np.empty((len(rows), len(steps)), np.int32)
    for step, (dy, dx) in enumerate(steps):
        sides = (padded[rows + dy, columns] >= 0) & (padded[rows, columns + dx] >= 0)
        around[:, step] = np.where(sides, padded[rows + dy, columns + dx], -1)
    joined = around >= 0
    lengths = np.broadcast_to(np.hypot(*np.transpose(steps)), around.shape)[joined]
    first = np.concatenate([[0], np.cumsum(joined.sum(axis=1))])
    return scipy.sparse.csr_matrix((lengths, around[joined], first), (len(rows),) * 2)
