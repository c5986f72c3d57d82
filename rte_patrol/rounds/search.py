"""Local search over the order of first visits, with shortest paths between them."""

import random
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from rte_patrol.graphs import quickest_ways, way_to
from rte_patrol.rounds.walks import ROUNDING, Arc, Ticks, arcs_of

_NEAR = 8  # a move joins a node to one of this many nearest
_KICK_SPAN = 30


class Search:
    """An order of the nodes of a strongly connected graph, which only ever gets shorter."""

    def __init__(self, count: int, ticks: Ticks) -> None:
        self.apart, self._before = quickest_ways(count, ticks, method="D")
        self._symmetric = all(ticks.get((b, a)) == time for (a, b), time in ticks.items())
        self._near = [
            [other for other in _smallest(row, _NEAR + 1) if other != node]
            for node, row in enumerate(self.apart)
        ]
        order, penalty = [0], np.zeros(count)
        for _ in range(count - 1):
            penalty[order[-1]] = np.inf
            order.append(int(np.argmin(self.apart[order[-1]] + penalty)))
        self._order, self._place = np.array(order), np.argsort(order)
        # Memory views read single numbers several times faster than arrays do.
        self._rows = [row.data for row in self.apart]
        self._noise = ROUNDING * self.length / count
        self._random = random.Random(0)
        self._descend(order)

    @property
    def length(self) -> float:
        return float(self.apart[self._order, np.roll(self._order, -1)].sum())

    def arcs(self) -> list[Arc]:
        """Return the arcs of the walk, in no order."""
        ways = (way_to(there, self._before[here]) for here, there in arcs_of(self._order.tolist()))
        return [arc for way in ways for arc in reversed(list(pairwise(way)))]

    def consider(self, walk: list[int]) -> None:
        """Take the order of a walk through all the nodes, if it is shorter."""
        order = np.array(list(dict.fromkeys(walk)))
        if self.apart[order, np.roll(order, -1)].sum() < self.length:
            self._write(0, order)

    def kick(self, times: int, enough: float) -> None:
        """Shuffle three stretches, descend, and undo a loss; stop at a length of ``enough``."""
        count, best = len(self._order), self.length
        draw = self._random.random
        span = max(1, min(_KICK_SPAN, (count - 1) // 3))
        for _ in range(times if count > 3 else 0):
            if best <= enough:
                return
            kept = self._order.copy(), self._place.copy()
            start = int(draw() * count)
            a, b, c = np.cumsum([1 + int(draw() * span) for _ in range(3)])
            nodes = self._stretch(start, c)
            self._write(start, np.concatenate([nodes[b:], nodes[a:b], nodes[:a]]))
            ends = nodes[[0, a - 1, a, b - 1, b, c - 1]].tolist()
            self._descend([int(self._order[start - 1]), *ends])
            if (found := self.length) <= best + self._noise:
                best = found
            else:
                self._order, self._place = kept

    def _descend(self, nodes: Iterable[int]) -> None:
        waiting = dict.fromkeys(nodes)
        while waiting:
            waiting.update(dict.fromkeys(self._improve(waiting.popitem()[0])))

    def _improve(self, a: int) -> tuple[int, ...]:
        """Give ``a`` a nearer successor if that pays, and return the nodes at the changes."""
        apart, order, place = self._rows, self._order.data, self._place.data
        count, noise, start = len(order), self._noise, place[a] + 1
        b = order[start % count]
        for d in self._near[a]:
            gain = apart[a][b] - apart[a][d]
            if gain <= noise:
                break
            # a b..d e becomes a d..b e.
            size = (place[d] - start) % count
            c, e = order[place[d] - 1], order[(place[d] + 1) % count]
            if (turned := gain + apart[d][e] - apart[b][e]) > noise:
                nodes = self._stretch(start, size + 1)
                if turned - self._cost_of_turning(nodes) > noise:
                    self._write(start, nodes[::-1])
                    return a, b, c, d, e
            # a b..c d..e f becomes a d..e b..c f.
            gain += apart[c][d]
            for f in self._near[c]:
                if (left := gain - apart[c][f]) <= noise:
                    break
                both, e = (place[f] - start) % count, order[place[f] - 1]
                if both > size and left + apart[e][f] - apart[e][b] > noise:
                    nodes = self._stretch(start, both)
                    self._write(start, np.concatenate([nodes[size:], nodes[:size]]))
                    return a, b, c, d, e, f
        # c d..b a becomes c b..d a: the same reversal, found from its other end.
        b = order[start - 2]
        for d in self._near[a]:
            if (gain := apart[b][a] - apart[d][a]) <= noise:
                break
            c = order[place[d] - 1]
            if (turned := gain + apart[c][d] - apart[c][b]) > noise:
                nodes = self._stretch(place[d], (place[a] - place[d]) % count)
                if turned - self._cost_of_turning(nodes) > noise:
                    self._write(place[d], nodes[::-1])
                    return a, b, c, d
        return ()

    def _cost_of_turning(self, nodes: Any) -> float:
        if self._symmetric:
            return 0.0
        return float((self.apart[nodes[1:], nodes[:-1]] - self.apart[nodes[:-1], nodes[1:]]).sum())

    def _stretch(self, start: int, size: int) -> Any:
        return self._order.take(np.arange(start, start + size), mode="wrap")

    def _write(self, start: int, nodes: Any) -> None:
        places = np.arange(start, start + len(nodes)) % len(self._order)
        self._order[places], self._place[nodes] = nodes, places


def _smallest(row: Any, most: int) -> list[int]:
    """Return where the smallest values are, with ties broken alike on every machine."""
    last = min(most, len(row)) - 1
    within = np.flatnonzero(row <= np.partition(row, last)[last])
    return within[np.argsort(row[within], kind="stable")[:most]].tolist()
