"""Closed walks as lists of nodes and as counts of arcs, and the blocks that they split into."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

Arc = tuple[int, int]
Ticks = Mapping[Arc, float]

ROUNDING = 1e-9  # lengths that differ by less than this share are equal


def arcs_of(walk: list[int]) -> list[Arc]:
    return list(pairwise([*walk, walk[0]]))


def length(arcs: Iterable[Arc], ticks: Ticks) -> float:
    return math.fsum(ticks.get(arc, math.inf) for arc in arcs)


def neighbours(count: int, arcs: Iterable[Arc]) -> list[list[int]]:
    """Return each node's neighbours, whichever way the arcs point."""
    around: list[set[int]] = [set() for _ in range(count)]
    for source, target in arcs:
        around[source].add(target)
        around[target].add(source)
    return [sorted(nodes) for nodes in around]


def blocks(count: int, arcs: Iterable[Arc]) -> Iterator[list[int]]:
    """Yield the nodes of each piece that no single node splits (Hopcroft and Tarjan)."""
    around = neighbours(count, arcs)
    # A node's place in `unplaced` serves as its depth-first number.
    place, low, unplaced = {0: 0}, {0: 0}, [0]
    stack = [(0, iter(around[0]))]
    while stack:
        node, others = stack[-1]
        for other in others:
            if other not in place:
                place[other] = low[other] = len(unplaced)
                unplaced.append(other)
                stack.append((other, iter(around[other])))
                break
            low[node] = min(low[node], place[other])
        else:
            stack.pop()
            if stack:
                parent = stack[-1][0]
                low[parent] = min(low[parent], low[node])
                if low[node] >= place[parent]:
                    yield sorted([parent, *unplaced[place[node] :]])
                    del unplaced[place[node] :]


def walk_along(arcs: Iterable[Arc]) -> list[int]:
    """Return a closed walk from node 0 that takes exactly these arcs (Hierholzer)."""
    ahead = defaultdict(list)
    for source, target in sorted(arcs, reverse=True):
        ahead[source].append(target)
    stack, backwards = [0], []
    while stack:
        if ahead[stack[-1]]:
            stack.append(ahead[stack[-1]].pop())
        else:
            backwards.append(stack.pop())
    return backwards[:0:-1]


def without_repeats(arcs: list[Arc], ticks: Ticks) -> list[Arc]:
    """Redirect a closed walk's arcs so that none is taken twice, unless that takes longer."""
    if len(set(arcs)) == len(arcs):
        return arcs
    # An edge that was taken an even number of times is taken once each way. The rest form cycles.
    single: list[Arc] = []
    odd: dict[int, list[int]] = defaultdict(list)
    for (a, b), times in Counter((min(arc), max(arc)) for arc in arcs).items():
        if times % 2:
            odd[a].append(b)
            odd[b].append(a)
        else:
            single += [(a, b), (b, a)]
    for node in odd:
        cycle = []
        while odd[node]:
            other = odd[node].pop()
            odd[other].remove(node)
            cycle.append((node, other))
            node = other
        single += min(cycle, [(b, a) for a, b in cycle], key=lambda way: length(way, ticks))
    return single if length(single, ticks) <= length(arcs, ticks) * (1 + ROUNDING) else arcs
