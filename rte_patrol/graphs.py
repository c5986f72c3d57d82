"""Connectivity of directed graphs, in plain Python so that the patroller needs no scipy."""

from collections.abc import Iterable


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
