"""Dividing a site so that the heaviest territory is as light as can be, by annealing."""

import math
import random
from collections.abc import Callable, Sequence

import numpy as np

from rte_patrol.planning.partition.site_graph import SiteGraph, Territory

Division = tuple[Territory, ...]
Cost = Callable[[int, Territory], float]  # of a territory, if it were the given robot's

_POWER = 12  # of the mean that stands in for the maximum, so that the others count a little
_ALONE = 0.15  # the share of steps that move a location without what it holds together


def seeded(site: SiteGraph, robots: int, rng: random.Random) -> Division:
    """Give each location to the nearest of some centres that lie far apart."""
    apart, centres = site.apart + site.apart.T, [rng.randrange(site.count)]
    while len(centres) < robots:
        centres.append(rng.choices(range(site.count), apart[centres].min(axis=0) ** 4)[0])
    owner = np.argmin(apart[centres], axis=0)
    return tuple(frozenset(np.flatnonzero(owner == robot).tolist()) for robot in range(robots))


def energy(costs: Sequence[float]) -> float:
    """Return about the logarithm of the heaviest cost."""
    most = max(*costs, 1e-9)
    return math.log(most) + math.log(sum((x / most) ** _POWER for x in costs) or 1.0) / _POWER


def anneal(
    site: SiteGraph,
    start: Division,
    cost: Cost,
    steps: int,
    heat: float,
    rng: random.Random,
    stopped: Callable[[], bool],
) -> Division:
    """Return the best division met, while locations move across borders. ``heat`` is in energy."""
    division, costs = list(start), [cost(*both) for both in enumerate(start)]
    owner = {member: robot for robot, territory in enumerate(start) for member in territory}
    best, least = start, energy(costs)
    current, borders = least, dict[int, list[tuple[int, int]]]()
    for step in range(steps):
        if stopped():
            break
        giver = rng.randrange(len(division))
        if len(division[giver]) == 1:
            continue
        if giver not in borders:
            around = ((a, owner[b]) for a in sorted(division[giver]) for b in site.around[a])
            borders[giver] = [(a, other) for a, other in around if other != giver]
        member, taker = rng.choice(borders[giver])
        moved = _moved(site, division[giver], member, rng)
        kept, grown = division[giver] - moved, division[taker] | moved
        tried = list(costs)
        allowed = current + heat * (1 - step / steps) * rng.expovariate(1)
        tried[giver], tried[taker] = 0.0, cost(taker, grown)
        if energy(tried) >= allowed:  # whatever the giver is left with
            continue
        tried[giver] = cost(giver, kept)
        if (new := energy(tried)) < allowed:
            division[giver], division[taker], costs, current = kept, grown, tried, new
            owner.update(dict.fromkeys(moved, taker))
            borders.clear()
            if current < least - 1e-12:
                best, least = tuple(division), current
    return best


def _moved(site: SiteGraph, territory: Territory, member: int, rng: random.Random) -> Territory:
    """Return a location with all that would be cut off without it, or now and then with less."""
    parts = site.parts(territory - {member})
    if rng.random() >= _ALONE:
        kept = rng.choices(parts, [len(part) ** 2 for part in parts])[0]
        return territory - frozenset(kept)
    return frozenset(rng.choice([[member], *parts[1:]]))
