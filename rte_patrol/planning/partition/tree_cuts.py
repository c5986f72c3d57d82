"""Dividing a site by cutting a spanning tree, which can be done evenly and at once."""

import random

from rte_patrol.graphs import best_first
from rte_patrol.planning.partition.site_graph import SiteGraph, Territory

_HALVINGS = 12


def cut_tree(site: SiteGraph, robots: int, rng: random.Random) -> tuple[Territory, ...]:
    """Cut a random short spanning tree into pieces, the heaviest of which is as light as can be."""
    tree = _random_tree(site, rng)
    low, high = 0.0, sum(weight for _, weight in tree.values())
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if len(_heads(tree, middle)) <= robots else (middle, high)
    heads = _heads(tree, high)
    heads.update(
        rng.sample([member for member in tree if member not in heads], robots - len(heads))
    )
    head_of: dict[int, int] = {}
    for member, (parent, _) in tree.items():
        head_of[member] = member if member in heads else head_of[parent]
    return tuple(frozenset(m for m in tree if head_of[m] == head) for head in sorted(heads))


def _random_tree(site: SiteGraph, rng: random.Random) -> dict[int, tuple[int, float]]:
    """Return each location's parent and the load of the way to it, parents first."""
    taken = set()

    def onward(member: int, _: float) -> list[tuple[int, float]]:
        taken.add(member)
        edges = site.around[member].items()
        return [
            (other, ticks * rng.uniform(1, 1.5)) for other, ticks in edges if other not in taken
        ]

    return {
        member: (parent, site.around[member].get(parent, 0.0) * site.weight[member])
        for member, (parent, _) in best_first(rng.randrange(site.count), 0.0, onward).items()
    }


def _heads(tree: dict[int, tuple[int, float]], most: float) -> set[int]:
    """Return the top of each of the fewest pieces of at most a load: shed the heaviest branches."""
    branches: dict[int, list[tuple[float, int]]] = {member: [] for member in tree}
    heads = {next(iter(tree))}
    for member, (parent, weight) in reversed(tree.items()):
        load = 0.0
        for branch, top in sorted(branches[member]):
            if load + branch <= most:
                load += branch
            else:
                heads.add(top)
        if parent != member:
            branches[parent].append((load + weight, member))
    return heads
