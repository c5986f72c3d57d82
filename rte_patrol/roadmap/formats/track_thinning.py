"""Choosing waypoints among the many points of a recorded GPS track."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_FEW = 20  # points, which were more likely placed than recorded
_MOST = 200  # waypoints
_TOLERANCE = 2.0  # m that a leg may stray from the track, which is about a receiver's noise
_LONGEST = 25.0  # m of one leg, so that straight stretches are guarded too
_METRES_PER_DEGREE = 111_320.0


class _Leg(NamedTuple):
    fitness: float  # under -1 if it is too long or strays too far, so a heap gives the worst first
    first: int
    split: int
    last: int
    error: float  # m


def thin(places: Sequence[tuple[float, float]]) -> tuple[list[int], float]:
    """Return the indices to keep, and how many metres the legs between them stray from the track.

    ``places`` are longitudes and latitudes. The worst leg is split until all are good, as by
    Douglas and Peucker. If the track ends where it began, the last index is 0.
    """
    if len(places) <= _FEW:
        return list(range(len(places))), 0.0
    offsets = (np.array(places) - places[0] + 180) % 360 - 180
    points = offsets * [math.cos(math.radians(places[0][1])), 1] * _METRES_PER_DEGREE
    tolerance = min(_TOLERANCE, max(float(np.ptp(points, axis=0).max()) / 20, 0.01))
    end = len(points) - 1
    if closes := math.hypot(*points[end]) <= tolerance:
        points[end] = points[0]
    legs = [_leg(points, 0, end, tolerance)]
    while legs[0].fitness < -1 and len(legs) < _MOST - 1:
        worst = heapq.heappop(legs)
        heapq.heappush(legs, _leg(points, worst.first, worst.split, tolerance))
        heapq.heappush(legs, _leg(points, worst.split, worst.last, tolerance))
    kept = [*sorted(leg.first for leg in legs), 0 if closes else end]
    return kept, max(leg.error for leg in legs)


def _leg(points: NDArray[np.float64], first: int, last: int, tolerance: float) -> _Leg:
    if last - first < 2:
        return _Leg(0.0, first, first, last, 0.0)
    inner, chord = points[first + 1 : last] - points[first], points[last] - points[first]
    length = math.hypot(*chord)
    along = np.clip(inner @ chord / max(length**2, 1e-12), 0, 1)
    errors = np.linalg.norm(inner - np.outer(along, chord), axis=1)
    error = float(errors.max())
    split = errors.argmax() if error > tolerance else np.abs(along - 0.5).argmin()
    fitness = -max(error / tolerance, length / _LONGEST)
    return _Leg(fitness, first, first + 1 + int(split), last, error)
