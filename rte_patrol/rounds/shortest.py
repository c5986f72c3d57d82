"""Split the graph into blocks, find the round of each, and join them."""

import math
from collections import defaultdict
from functools import lru_cache

from rte_patrol.errors import PatrolError
from rte_patrol.graphs import components
from rte_patrol.rounds import exact
from rte_patrol.rounds.search import Search
from rte_patrol.rounds.walks import Arc, Ticks, blocks, walk_along, without_repeats

Graph = tuple[tuple[Arc, float], ...]

# Limits on work, never on time, so that a graph always has the same round.
_FEW = 12  # nodes in a block, for dynamic programming
_KICKS_PER_NODE = 10
_KICKS = 4_000  # shared among the blocks
_CORRIDORS = 200  # in a block that goes to the integer programme
_BRANCHED = 400  # corridors, summed over a block's solves in whole numbers
_BRANCHES = 100
_SLACK = 1e-7  # the share of a length that the solver cannot tell apart


def shortest_round(count: int, ticks: Ticks, *, quick: bool = False) -> list[int]:
    """Return a closed walk through the nodes ``0..count-1``, the shortest that can be found.

    ``ticks`` holds the duration of each arc of a strongly connected graph; self-loops are ignored.
    The walk starts at 0 and leaves out the return to it. Where every arc takes as long as its
    reverse, no arc is taken twice. ``quick`` skips the costly part, and may be a quarter longer.
    """
    graph = sorted(((int(a), int(b)), float(time)) for (a, b), time in ticks.items() if a != b)
    return list(_round(count, tuple(graph), quick))


@lru_cache(maxsize=64)
def _round(count: int, graph: Graph, quick: bool) -> list[int]:
    _check(count, dict(graph))
    if count == 1:
        return [0]
    arcs: list[Arc] = []
    for nodes, block in split(count, graph):
        if len(nodes) == 2:
            found = [(0, 1), (1, 0)]
        else:
            kicks = min(_KICKS_PER_NODE * len(nodes), _KICKS * len(block) // len(graph))
            found = _block_round(len(nodes), dict(block), kicks, quick)
        arcs += [(nodes[a], nodes[b]) for a, b in found]
    return walk_along(arcs)


def split(count: int, graph: Graph) -> list[tuple[list[int], Graph]]:
    """Return each block's nodes, and its arcs numbered by place among those nodes."""
    pieces = list(blocks(count, (arc for arc, _ in graph)))
    places: dict[int, dict[int, int]] = defaultdict(dict)
    for piece, nodes in enumerate(pieces):
        for place, node in enumerate(nodes):
            places[node][piece] = place
    inside: list[list[tuple[Arc, float]]] = [[] for _ in pieces]
    for (a, b), time in graph:
        (piece,) = places[a].keys() & places[b].keys()
        inside[piece].append(((places[a][piece], places[b][piece]), time))
    return [(nodes, tuple(arcs)) for nodes, arcs in zip(pieces, inside, strict=True)]


def _block_round(count: int, ticks: Ticks, kicks: int, quick: bool) -> list[Arc]:
    search = Search(count, ticks)
    if count <= _FEW:
        search.consider(exact.best_order(search.apart))
    elif not quick:
        _shorten(search, count, ticks, kicks)
    return without_repeats(search.arcs(), ticks)


def _shorten(search: Search, count: int, ticks: Ticks, kicks: int) -> None:
    """Work until the search meets a lower bound, or the limits are spent."""
    # With whole ticks, a round less than one tick above a bound is the shortest.
    step = 0.99 if all(time % 1 == 0 for time in ticks.values()) else _SLACK * search.length
    cheapest = [math.inf] * count
    for (source, _), time in ticks.items():
        cheapest[source] = min(cheapest[source], time)
    enough = sum(cheapest) + step
    paths = exact.corridors(count, ticks)
    if len(paths) <= _CORRIDORS and exact.available():
        search.kick(min(kicks, len(paths) ** 2 // 40), enough)  # often cheaper than the solver
        if search.length > enough:
            programme = exact.Programme(paths, ticks)
            programme.relax(search.length - step)
            programme.branch(search.length - step, _BRANCHED // max(len(paths), 50), _BRANCHES)
            enough = programme.bound + step
            if programme.arcs:
                search.consider(walk_along(programme.arcs))
    search.kick(kicks, enough)


def _check(count: int, ticks: Ticks) -> None:
    for arc, time in ticks.items():
        if not (min(arc) >= 0 and max(arc) < count and 0 <= time < math.inf):
            raise PatrolError(
                f"arc {arc} takes {time:g} ticks, but an arc must join two of the nodes 0 to "
                f"{count - 1} and take a finite time, 0 or more."
            )
    if (parts := len(components(count, ticks))) != 1:
        raise PatrolError(
            f"there is no round, since the {count} nodes form {parts} separate parts. Add arcs so "
            "that each node can reach every other."
        )
