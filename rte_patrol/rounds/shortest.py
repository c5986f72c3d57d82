"""Find the round by local search."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_STARTS = 12


def shortest_round(count: int, ticks: Mapping[tuple[int, int], float]) -> list[int]:
    """Return a short closed walk from node 0 through all nodes, without the return to 0."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import shortest_path

    if count == 1:
        return [0]
    graph = csr_matrix((list(ticks.values()), tuple(zip(*ticks, strict=True))))
    apart, before = shortest_path(graph, return_predecessors=True)
    starts = np.unique(np.linspace(0, count - 1, _STARTS if count < 400 else 1, dtype=int))
    tours = (_improved(_nearest_first(apart, start), apart) for start in starts)
    tour = min(tours, key=lambda tour: apart[tour, np.roll(tour, -1)].sum()).tolist()

    walk = []
    for here, there in pairwise([*tour, tour[0]]):
        way = [there]
        while before[here, way[-1]] != here:
            way.append(int(before[here, way[-1]]))
        walk += reversed(way)
    start = walk.index(0)
    return walk[start:] + walk[:start]


def _nearest_first(apart: Floats, start: int) -> Ints:
    tour, penalty = [start], np.zeros(len(apart))
    for _ in range(len(apart) - 1):
        penalty[tour[-1]] = np.inf
        tour.append(int(np.argmin(apart[tour[-1]] + penalty)))
    return np.array(tour)


def _improved(tour: Ints, apart: Floats) -> Ints:
    """Reverse a stretch or move a stop while that shortens the tour, minding one-way edges."""
    unchanged = 0
    while unchanged < len(tour) and len(tour) > 3:
        tour = np.roll(tour, 1)
        following = np.roll(tour, -1)
        first, second = tour[:2]
        legs = apart[tour, following]
        # Reversing tour[1..k], or moving tour[1] to after tour[k], for each k from 2.
        turned = np.cumsum((apart[following, tour] - legs)[1:-1])
        rejoined = apart[second, following[2:]] - legs[0] - legs[2:]
        reversal = rejoined + apart[first, tour[2:]] + turned
        relocation = rejoined + apart[tour[2:], second] + apart[first, tour[2]] - legs[1]
        unchanged += 1
        if min(reversal.min(), relocation.min()) < -0.5:
            k = 2 + int(np.argmin(np.minimum(reversal, relocation)))
            stretch = tour[1 : k + 1].copy()
            tour[1 : k + 1] = stretch[::-1] if reversal[k - 2] < -0.5 else np.roll(stretch, -1)
            unchanged = 0
    return tour
