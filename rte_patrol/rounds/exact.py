"""Exact rounds: dynamic programming, and an integer programme with lazy subtour cuts.

A corridor is a path between junctions. A shortest round either passes through it, or enters it
from both ends and leaves out its longest edge. So each corridor has three variables: the passes
forwards, the passes backwards, and whether it is entered without a pass.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from rte_patrol.rounds.walks import Arc, Ticks, length, neighbours

_RELAXATIONS = 30


def best_order(apart: Any) -> list[int]:
    """Return the best order of a few nodes, given the times between them (Held and Karp)."""
    last = len(apart) - 1
    bits = 1 << np.arange(last)
    holds = (np.arange(1 << last)[:, None] & bits) > 0
    # The time from the last node through a set of the others, by the node at which it ends.
    time = np.full(holds.shape, np.inf)
    time[bits, np.arange(last)] = apart[last, :last]
    for size in range(2, last + 1):
        sets, ends = np.nonzero(holds & (holds.sum(axis=1) == size)[:, None])
        time[sets, ends] = (time[sets ^ bits[ends]] + apart[:last, ends].T).min(axis=1)
    order, left = [last], (1 << last) - 1
    while left:
        order.append(int(np.argmin(time[left] + apart[:last, order[-1]])))
        left ^= 1 << order[-1]
    return order[::-1]


def available() -> bool:
    """Say whether scipy has a solver that takes a limit on its work."""
    import scipy

    return tuple(map(int, scipy.__version__.split(".")[:2])) >= (1, 10)


def corridors(count: int, ticks: Ticks) -> list[list[int]]:
    """Return the paths between the junctions of a block. A ring is cut at nodes 0 and 1."""
    around = neighbours(count, ticks)
    junctions = {node for node in range(count) if len(around[node]) > 2} or {0, 1}
    paths = []
    for start in sorted(junctions):
        for second in around[start]:
            path = [start, second]
            while path[-1] not in junctions:
                path.append(sum(around[path[-1]]) - path[-2])
            if start < path[-1]:
                paths.append(path)
    return paths


class Programme:
    """The integer programme of a shortest round.

    ``bound`` is a length that no round beats, and ``arcs`` the best round found, if any.
    """

    def __init__(self, paths: list[list[int]], ticks: Ticks) -> None:
        self.bound = 0.0
        self.arcs: list[Arc] | None = None
        self._ways = [way for path in paths for way in _ways(path, ticks)]
        cost = np.array([length(way, ticks) for way in self._ways])
        self._most = np.where(np.isfinite(cost), np.tile([np.inf, np.inf, 1], len(paths)), 0)
        self._unit = min(filter(None, ticks.values()), default=1.0)
        self._cost = np.where(np.isfinite(cost), cost, 0) / self._unit
        ends = np.unique([(path[0], path[-1]) for path in paths], return_inverse=True)[1]
        self._first, self._last = ends.reshape(-1, 2).T
        self._each = np.eye(ends.max() + 1, dtype=bool)
        self._balance = [self._leaving(one) - self._leaving(~one) for one in self._each]
        self._needs = [*np.repeat(np.eye(len(paths)), 3, axis=1), *map(self._leaving, self._each)]

    def relax(self, enough: float) -> None:
        """Raise the bound by linear programmes, as far as ``enough``."""
        for _ in range(_RELAXATIONS):
            if not self._solve(0) or self.bound >= enough:
                return

    def branch(self, enough: float, solves: int, branches: int) -> None:
        """Solve in whole numbers, at most ``solves`` times, with ``branches`` for each."""
        for _ in range(solves):
            if self.bound >= enough or self.arcs or not self._solve(branches):
                return

    def _solve(self, branches: int) -> bool:
        """Solve once, and say whether there are new cuts that make it worth solving again."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_matrix

        needed = np.repeat([0, 1], [len(self._balance), len(self._needs)])
        rows = csr_matrix(np.array(self._balance + self._needs))
        result = milp(
            self._cost,
            integrality=np.full(len(self._cost), int(branches > 0)),
            bounds=Bounds(0, self._most),
            constraints=LinearConstraint(rows, needed, np.where(needed, np.inf, 0)),
            options={"node_limit": branches, "mip_rel_gap": 0} if branches else {},
        )
        if result.x is None:
            return False
        if result.success:
            self.bound = max(self.bound, result.fun * self._unit)
        cuts = list(self._violated(result.x))
        self._needs += cuts
        times = np.rint(result.x).astype(int)
        if not cuts and np.abs(result.x - times).max() < 1e-5:
            self.arcs = [arc for way, n in zip(self._ways, times, strict=True) for arc in way * n]
        return bool(cuts) and result.success

    def _leaving(self, inside: Any) -> Any:
        """Return the row that counts the passes out of a set of junctions."""
        first, last = inside[self._first], inside[self._last]
        return np.column_stack([first & ~last, last & ~first, np.zeros(len(first))]).ravel()

    def _violated(self, times: Any) -> Iterator[Any]:
        """Merge junctions along the busiest corridors, and yield the groups left too seldom."""
        passes = times[0::3] + times[1::3]
        group = np.arange(len(self._each))
        for corridor in np.argsort(-passes, kind="stable"):
            a, b = group[self._first[corridor]], group[self._last[corridor]]
            if a != b:
                group[group == a] = b
                inside = group == b
                crossing = inside[self._first] != inside[self._last]
                if crossing.any() and passes[crossing].sum() < 1.99:
                    yield self._leaving(inside)


def _ways(path: list[int], ticks: Ticks) -> list[list[Arc]]:
    forwards = list(pairwise(path))
    gap = max(forwards, key=lambda arc: ticks.get(arc, math.inf) + ticks.get(arc[::-1], math.inf))
    entered = [way for arc in forwards if arc != gap for way in (arc, arc[::-1])]
    return [forwards, list(pairwise(path[::-1])), entered]
