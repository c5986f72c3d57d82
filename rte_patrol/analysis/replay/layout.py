"""A site in pixels, and the ways across it."""

import base64
import io
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy

from rte_patrol.analysis.figures.layout import layout
from rte_patrol.analysis.replay.model import Point, Scene
from rte_patrol.analysis.replay.overview import Overview
from rte_patrol.analysis.replay.steps import Arrival
from rte_patrol.dependencies import load
from rte_patrol.graphs import components, quickest_ways, way_to
from rte_patrol.markov import Policy, State, Transition
from rte_patrol.markov.chain import Floats
from rte_patrol.roadmap import Waypoint
from rte_patrol.roadmap.maps.occupancy import UNKNOWN, OccupancyMap
from rte_patrol.roadmap.shapes import EdgeLines, floors_apart

_WIDTH, _SMALL, _LARGE = 960, 480, 720  # pixels across, and down for a small and a large site
_MARGIN = 48
_SHARPNESS = 1.5  # pixels of the map's image to one of the scene


class Layout:
    """Lays out whatever the policies and the visits tell of a site."""

    def __init__(
        self, policies: Sequence[Policy], overview: Overview, grid: OccupancyMap | None
    ) -> None:
        waypoints = {w.name: w for policy in policies for w in policy.waypoints}
        guarded = {w.name for policy in policies for w in policy.waypoints if w.priority}
        guarded |= {name for name, is_guarded in overview.unplanned.items() if is_guarded}
        names = [*waypoints, *overview.unplanned]
        self.index = index = {name: number for number, name in enumerate(names)}
        self._routes: defaultdict[tuple[str, int, int], list[tuple[float, list[int]]]]
        self._routes = defaultdict(list)  # by policy and ends, each with its planned seconds
        self._ways: dict[tuple[int, ...], list[Point]] = {}  # by the waypoints on them
        seconds: dict[tuple[int, int], float] = {}
        for policy in policies:
            for move in policy.transitions:
                here, there = (policy.states[s].waypoint for s in (move.source, move.target))
                path = [index[policy.waypoints[w].name] for w in (here, *move.via, there)]
                planned = policy.driving_ticks(move) * policy.tick
                self._routes[policy.id, path[0], path[-1]].append((planned, path))
                seconds |= dict.fromkeys(pairwise(path), planned / (len(path) - 1))
        joined = {key[1:] for key in self._routes}
        for (source, target), planned in overview.trips.items():
            if source in index and (ends := (index[source], index[target])) not in joined:
                seconds.setdefault(ends, planned if 0 < planned < math.inf else 1.0)
        seconds = {ends: time for ends, time in seconds.items() if ends[0] != ends[1]}
        self._seconds = seconds

        known = None if overview.unplanned else floors_apart(list(waypoints.values()))
        to_scale = known is not None
        metres = np.array(known) if known else _by_travel(len(names), seconds)
        paths = {ends: path for policy in policies for ends, path in policy.paths.items()}
        everywhere = [*waypoints.values(), *map(Waypoint, overview.unplanned)]
        self._lines = EdgeLines(everywhere, paths, metres.tolist())
        edges = [self._lines.between(*ends) for ends in sorted({(min(e), max(e)) for e in seconds})]
        shown = np.vstack([metres, *edges])
        size = np.ptp(shown, axis=0) + 1e-9
        room = np.array([_WIDTH - 2 * _MARGIN, _SMALL if len(names) <= 45 else _LARGE])
        scale = float(((room - (2 * _MARGIN if grid else 0) - (_MARGIN, 0)) / size).min())
        height = max(round(size[1] * scale) + (4 if grid else 2) * _MARGIN, 200)
        centre = shown.min(axis=0) + np.ptp(shown, axis=0) / 2
        self._scale = np.array([scale, -scale])
        self._shift = (_WIDTH / 2, height / 2) - centre * self._scale
        pixels = self._in_pixels(metres.tolist())
        gaps = scipy.spatial.KDTree(pixels).query(pixels, 2)[0][:, 1]
        self.scene = Scene(
            _WIDTH,
            height,
            names,
            pixels,
            [name in guarded for name in names],
            [self._in_pixels(edge) for edge in edges],
            round(float(np.clip(0.3 * np.median(gaps), 4, 16)), 1),
            to_scale,
            _backdrop(grid, centre, scale, height) if grid and to_scale else "",
        )

    def route(self, visit: Arrival) -> list[Point] | None:
        """Return the way that a visit's policy has for its move, if it has one."""
        ends = self.index.get(visit.previous, -1), self.index[visit.waypoint]
        if not (routes := self._routes.get((visit.policy_id, *ends))):
            return None
        _, path = min(routes, key=lambda route: abs(route[0] - visit.planned_time))
        return self._along(tuple(path))

    def way(self, source: int, target: int) -> list[Point]:
        """Return the quickest way along the edges, or else a straight one."""
        before = quickest_ways(len(self.index), self._seconds, indices=source)[1]
        way = way_to(target, before)
        return self._along(tuple(way if way[0] == source else (source, target)))

    def _along(self, waypoints: tuple[int, ...]) -> list[Point]:
        if waypoints not in self._ways:
            self._ways[waypoints] = self._in_pixels(self._lines.through(waypoints))
        return self._ways[waypoints]

    def _in_pixels(self, metres: Sequence[Point]) -> list[Point]:
        return [(x, y) for x, y in (metres * self._scale + self._shift).round(1).tolist()]


def _by_travel(count: int, seconds: dict[tuple[int, int], float]) -> Floats:
    """Lay out a walk that can take each edge both ways, with the longer side across."""
    if count == 1:
        return np.zeros((1, 2))
    longest = max(seconds.values(), default=1.0)
    links = {(b, a): time for (a, b), time in seconds.items()} | seconds
    for one, other in pairwise(min(part) for part in components(count, links)):
        links[one, other] = links[other, one] = longest
    ways = np.bincount([source for source, _ in links])
    walk = Policy(
        [Waypoint(f"w{number}") for number in range(count)],
        [State(number) for number in range(count)],
        [
            Transition(a, b, math.ceil(100 * time / longest), 1 / ways[a])
            for (a, b), time in links.items()
        ],
        1.0,
    )
    places = layout(walk)
    return places if np.ptp(places[:, 0]) >= np.ptp(places[:, 1]) else places[:, ::-1]


def _backdrop(grid: OccupancyMap, centre: Floats, scale: float, height: int) -> str:
    """Return the part of a map that lies behind the scene, however large the map is."""
    pillow = load("PIL.Image")
    across, down = (
        (np.arange(int(side * _SHARPNESS)) + 0.5) / _SHARPNESS - side / 2
        for side in (_WIDTH, height)
    )
    x, y = np.meshgrid(centre[0] + across / scale, centre[1] - down / scale)
    rows, columns = (np.floor(part) for part in grid.locate(x, y))  # type: ignore[arg-type]
    inside = (rows >= 0) & (rows < grid.cells.shape[0])
    inside &= (columns >= 0) & (columns < grid.cells.shape[1])
    step = min(math.ceil(1 / (scale * _SHARPNESS * grid.resolution)), 50)
    cells = scipy.ndimage.maximum_filter(grid.cells, step)  # thin walls stay
    shown = np.full(inside.shape, UNKNOWN, np.uint8)
    shown[inside] = cells[rows[inside].astype(int), columns[inside].astype(int)]
    image, data = pillow.fromarray(shown), io.BytesIO()
    image.putpalette([255, 255, 255, 233, 237, 241, 136, 148, 160])
    image.save(data, "png", bits=2)
    return base64.b64encode(data.getvalue()).decode()
