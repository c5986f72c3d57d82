"""Searches of graphs whose nodes are numbered from 0.

Most do without scipy.sparse.csgraph, since the patroller must start quickly. The division of a site
also searches thousands of small graphs, and a seed's result depends on the order of equal costs.
"""

import heapq
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Any, TypeVar

_Cost = TypeVar("_Cost", float, tuple[float, float])


def quickest_ways(
    count: int, times: Mapping[tuple[int, int], float], **options: Any
) -> tuple[Any, Any]:
    """Return two matrices by start and end: the least time, and the last node before the end.

    ``times`` has each arc's. ``options`` are those of scipy's ``shortest_path``.
    """
    from scipy.sparse import csgraph, csr_matrix

    ends = [source for source, _ in times], [target for _, target in times]
    graph = csr_matrix((list(times.values()), ends), (count, count), float)
    return tuple(csgraph.shortest_path(graph, return_predecessors=True, **options))


def way_to(end: int, before: Sequence[int]) -> list[int]:
    """Return the nodes from a start to ``end``, given that start's row of ``quickest_ways``."""
    way = [end]
    while before[way[-1]] >= 0:
        way.append(int(before[way[-1]]))
    return way[::-1]


def best_first(
    root: int,
    cost: _Cost,
    onward: Callable[[int, _Cost], Iterable[tuple[int, _Cost]]],
    among: Container[int] | None = None,
) -> dict[int, tuple[int, _Cost]]:
    """Return each node that can be reached, with its parent and its cost, in the order found.

    ``onward`` gives a node's neighbours and their costs, from its own. If it adds to that cost,
    this is Dijkstra's search; if it gives the edge's alone, Prim's. The root is its own parent.
    """
    found: dict[int, tuple[int, _Cost]] = {}
    queue = [(cost, root, root)]
    while queue:
        cost, node, parent = heapq.heappop(queue)
        if node not in found:
            found[node] = (parent, cost)
            for neighbour, further in onward(node, cost):
                if neighbour not in found and (among is None or neighbour in among):
                    heapq.heappush(queue, (further, neighbour, node))
    return found


def components(count: int, arcs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Return the strongly connected components of nodes ``0..count-1``, the largest first."""
    ahead: list[list[int]] = [[] for _ in range(count)]
    behind: list[list[int]] = [[] for _ in range(count)]
    for source, target in arcs:
        ahead[source].append(target)
        behind[target].append(source)

    # Kosaraju: search the reversed graph, in reverse order of finishing the forward search.
    seen = [False] * count
    finished = [node for root in range(count) for node in _postorder(root, ahead, seen)]
    seen = [False] * count
    found = (sorted(_postorder(root, behind, seen)) for root in reversed(finished))
    return sorted(filter(None, found), key=lambda nodes: (-len(nodes), nodes[0]))


def connected_parts(members: Sequence[int], around: Sequence[Iterable[int]]) -> list[list[int]]:
    """Return the components of some nodes, far more quickly, where all arcs go both ways."""
    left, parts = set(members), []
    for first in members:
        if first in left:
            left.remove(first)
            parts.append(part := [first])
            for node in part:
                for other in around[node]:
                    if other in left:
                        left.remove(other)
                        part.append(other)
    return sorted(parts, key=len, reverse=True)


def _postorder(root: int, neighbours: list[list[int]], seen: list[bool]) -> list[int]:
    if seen[root]:
        return []
    seen[root] = True
    order = []
    stack = [(root, iter(neighbours[root]))]
    while stack:
        for node in stack[-1][1]:
            if not seen[node]:
                seen[node] = True
                stack.append((node, iter(neighbours[node])))
                break
        else:
            order.append(stack.pop()[0])
    return order
