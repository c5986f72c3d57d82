"""A judge of a plan that guards a floor, which shares no code with the planner.

It reads the policy file as plain JSON, finds its own shortest paths on the map, drives the policy
along them, and casts its own rays to random points of the floor.
"""

import json
import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from support.floor_plans import Picture

Floats = NDArray[np.float64]

_STEP = 0.2  # m between the poses of a trip
_SPECK = 0.15  # m; the definition lets nothing so small hide a person
_PATIENCE = 0.01
_SURE = 3.5  # standard errors by which a rare wait must be better, as there are many to choose from
_KNIGHT = [(a, b) for a in range(-2, 3) for b in range(-2, 3) if math.gcd(a, b) == 1]


@dataclass(frozen=True)
class Verdict:
    """What a judge found. ``guard`` holds at 95% of the points that are seen."""

    guard: float
    seen: float  # the share of the floor that is in view at least once in ten rounds
    largest_gap: float  # m² of the rest, in one piece


class Judge:
    """Judges policies on one map, for a robot of some radius."""

    def __init__(self, map_file: Path, radius: float = 0.22, points: int = 400) -> None:
        self._picture = picture = Picture(map_file)
        self._fits = picture.clearance >= radius + picture.resolution / 2
        touching = scipy.ndimage.binary_dilation(~picture.free, np.ones((3, 3)))
        blots = scipy.ndimage.label(touching)[0] * ~picture.free
        boxes = scipy.ndimage.find_objects(blots)
        widths = [max(side.stop - side.start for side in box) for box in boxes]
        self._blocks = np.append(False, np.multiply(widths, picture.resolution) > _SPECK)[blots]
        self._radius, self._count, self._rng = radius, points, np.random.default_rng(1)

    def judge(self, policy_file: Path, attack: float, count: int = 5_000_000) -> Verdict:
        """Drive so many moves, against attacks of so many seconds."""
        policy = json.loads(policy_file.read_text())
        places = {w["name"]: (w["x"], w["y"]) for w in policy["waypoints"]}
        at = [state["waypoint"] for state in policy["states"]]
        moves = policy["transitions"]
        legs = sorted({(at[move["from"]], at[move["to"]]) for move in moves})
        lines = self._paths(places, legs)
        floor = self._floor(list(places.values()))
        points = floor[self._rng.choice(len(floor), self._count)]
        camera = policy["sight"], policy["guarded_floor"]["field_of_view"]
        views = [self._view(lines[leg], points, *camera) for leg in legs]

        leg_of = np.array([legs.index((at[move["from"]], at[move["to"]])) for move in moves])
        driven = leg_of[self._drive(moves, count)]
        rounds = count / len(policy["guarded_floor"]["round"])
        speed, spread = 0.5, policy["spread"]
        lengths = np.array([sum(map(math.dist, lines[leg], lines[leg][1:])) for leg in legs])
        times = lengths[driven] / speed * self._rng.gamma(spread**-2, spread**2, len(driven))
        trips = driven, np.cumsum(times) - times, times
        first, last = np.array(views).transpose(1, 2, 0)
        risks = np.array([_risk(*trips, *own, attack) for own in zip(first, last, strict=True)])
        often = [leg for number, leg in enumerate(legs) if np.sum(driven == number) > rounds / 10]
        unseen = self._unseen(floor, [lines[leg] for leg in often], *camera)
        gaps = np.bincount(scipy.ndimage.label(unseen)[0].ravel())[1:] * self._picture.resolution**2
        guard = float(np.quantile(risks[risks >= 0.05], 0.05))
        return Verdict(guard, 1 - unseen.sum() / len(floor), gaps.max(initial=0))

    def _floor(self, places: list[tuple[float, float]]) -> Floats:
        """Return the middle of each cell that the robot can drive over."""
        picture, areas = self._picture, scipy.ndimage.label(self._fits)[0]
        own = areas == np.bincount(areas[picture.cells(places)])[1:].argmax() + 1
        near = scipy.ndimage.distance_transform_edt(~own) * picture.resolution <= self._radius
        return np.asarray(self._metres(np.argwhere(near & picture.free)))

    def _metres(self, cells: Any) -> Any:
        return self._picture.origin + self._picture.resolution * (cells[:, ::-1] + 0.5)

    def _paths(self, places: dict[str, Any], legs: list[tuple[str, str]]) -> dict[Any, Floats]:
        """Return a shortest line for each leg: on a grid of 16 directions, then pulled tight."""
        cells = np.argwhere(self._fits)
        number = np.full(np.add(self._fits.shape, 2), -1)
        number[tuple(cells.T)] = range(len(cells))
        ends = np.array([number[tuple((cells + step).T)] for step in _KNIGHT])
        step, start = np.nonzero(ends >= 0)
        lengths = np.hypot(*np.transpose(_KNIGHT))[step]
        graph = scipy.sparse.csr_matrix((lengths, (start, ends[step, start])), (len(cells),) * 2)
        points = self._metres(cells)
        node = dict(
            zip(places, scipy.spatial.KDTree(points).query([*places.values()])[1], strict=True)
        )
        lines, most = {}, 40 / self._picture.resolution
        for source in {source for source, _ in legs}:
            before = scipy.sparse.csgraph.dijkstra(graph, True, node[source], True, limit=most)[1]
            for target in (b for a, b in legs if a == source):
                way = [node[target]]
                while before[way[-1]] >= 0:
                    way.append(before[way[-1]])
                lines[source, target] = self._tight(points[way[::-1]])
        return lines

    def _tight(self, way: Floats) -> Floats:
        kept = [0]
        while kept[-1] < len(way) - 1:
            ahead = range(len(way) - 1, kept[-1] + 1, -1)
            clear = (
                k for k in ahead if self._fits[self._picture.along(way[kept[-1]], way[k])].all()
            )
            kept.append(next(clear, kept[-1] + 1))
        return way[kept]

    def _view(self, line: Floats, points: Floats, sight: float, degrees: float) -> Floats:
        """Return the first and the last share of a trip at which each point is in view, or NaN."""
        total, done = sum(map(math.dist, line, line[1:])), 0.0
        first, last = np.full((2, len(points)), np.nan)
        steps = np.linspace(0, 1, int(2 * sight / self._picture.resolution))[:, None, None]
        for start, end in pairwise(line):
            length = math.dist(start, end)
            for along in np.linspace(0, length, math.ceil(length / _STEP) + 1):
                ahead = (end - start) / length
                offsets = points - (here := start + along * ahead)
                apart = np.hypot(*offsets.T)
                is_ahead = offsets @ ahead >= math.cos(math.radians(degrees / 2)) * apart - 1e-9
                near = np.flatnonzero((apart <= sight) & is_ahead)
                rays = self._picture.cells((here + steps * offsets[near]).reshape(-1, 2))
                near = near[~self._blocks[rays].reshape(len(steps), -1).any(axis=0)]
                last[near] = (done + along) / total
                first[near] = np.fmin(first[near], last[near])
            done += length
        return np.array([first, last])

    def _drive(self, moves: list[dict[str, Any]], count: int) -> NDArray[np.int64]:
        out: dict[int, list[tuple[float, int, int]]] = {}
        for number, move in enumerate(moves):
            own = out.setdefault(move["from"], [])
            own.append((move["probability"] + (own[-1][0] if own else 0), number, move["to"]))
        state, taken = 0, []
        for draw in self._rng.random(count).tolist():
            _, number, state = next((way for way in out[state] if draw < way[0]), out[state][-1])
            taken.append(number)
        return np.array(taken)

    def _unseen(self, floor: Floats, lines: list[Floats], *camera: float) -> NDArray[np.bool_]:
        """Mark the cells of the map that are never in view, by a point in each small square."""
        squares = np.floor(floor / 0.25).astype(int)
        _, firsts, square = np.unique(squares, True, True, axis=0)
        points, unseen = floor[firsts], np.arange(len(firsts))
        for line in lines:
            unseen = unseen[np.isnan(self._view(line, points[unseen], *camera)[0])]
        image = np.zeros_like(self._fits)
        image[self._picture.cells(floor)] = np.isin(square.ravel(), unseen)
        return np.asarray(image)


def _risk(
    driven: Any, starts: Floats, times: Floats, first: Floats, last: Floats, attack: float
) -> float:
    """Return the least chance of capture at one point, over the waits that are common enough.

    The wait is chosen on one half of the run, and measured on the other.
    """
    trips = np.flatnonzero(~np.isnan(first)[driven])
    came, left = (starts[trips] + share[driven[trips]] * times[trips] for share in (first, last))
    gaps = came[1:] - left[:-1]
    if len(gaps) < 100:
        return 0.0
    halves = [np.sort(half) for half in np.array_split(gaps, 2)]
    waits = np.arange(1.0, gaps.max(), attack / 30)
    ordered = np.sort(np.concatenate(halves), kind="stable")
    beyond = np.append(np.cumsum(ordered[::-1])[::-1], 0)[count := np.searchsorted(ordered, waits)]
    waits = waits[beyond - waits * (len(gaps) - count) >= _PATIENCE * starts[-1]]
    if not len(waits):
        return 1.0
    begun, escaped = (
        np.array([len(half) - np.searchsorted(half, waits + more) for half in halves])
        for more in (0, attack)
    )
    risks = 1 - escaped / np.maximum(begun, 1)
    bounds = risks + _SURE * np.sqrt(0.25 / np.maximum(begun, 1))
    return float(np.mean([risks[1 - k, bounds[k].argmin()] for k in (0, 1)]))
