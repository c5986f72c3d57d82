"""Which waypoints are in sight of each other. To an intruder, a visit to one is a visit to both."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from rte_patrol.graphs import best_first
from rte_patrol.roadmap.model import Pair, Site
from rte_patrol.roadmap.waypoint import Waypoint

log = logging.getLogger(__name__)

DEFAULT_SIGHT = 1.0  # m
WALLS_WITHIN = 10.0  # m between the waypoints whose walls are noted, unless the sight is longer
_WAY_ROUND = (
    20.0  # s between two waypoints within the default sight, that suggest a wall or a floor
)

InSight = dict[str, tuple[str, ...]]  # by name; a waypoint with no other in sight is left out


def in_sight(site: Site, among: Sequence[Waypoint] | None = None) -> InSight:
    """Return the other waypoints that the robot sees from each: of all, or ``among`` some."""
    if site.guarded_floor:
        return {}  # its waypoints are no targets
    among = site.waypoints if among is None else among
    found, walls = defaultdict(list), walls_of(site, among)
    sight = DEFAULT_SIGHT if site.sight is None else site.sight
    for pair in nearer_than(among, min(sight, site.walls_within or sight)):
        one, other = sorted(waypoint.name for waypoint in pair)
        if (one, other) not in walls:
            found[one].append(other)
            found[other].append(one)
    return {name: tuple(sorted(others)) for name, others in found.items()}


def walls_of(site: Site, among: Sequence[Waypoint] | None = None) -> set[Pair]:
    """Return the pairs with a wall between them, each in order.

    With no map and no stated sight, a long way between two waypoints stands for one. Files of
    earlier releases have no other sign of their walls and floors.
    """
    unsure = site.sight is None and not site.walls_within
    near = (
        [(a.name, b.name) for a, b in nearer_than(among or site.waypoints, DEFAULT_SIGHT)]
        if unsure
        else []
    )
    index = {waypoint.name: number for number, waypoint in enumerate(site.waypoints) if near}
    ahead: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for source, target, seconds in site.least_times() if near else ():
        ahead[index[source]].append((index[target], seconds))

    def onward(here: int, seconds: float) -> list[tuple[int, float]]:
        return [(there, seconds + s) for there, s in ahead[here] if seconds + s <= _WAY_ROUND]

    quick = {n: best_first(index[n], 0.0, onward) for n in {name for pair in near for name in pair}}
    apart = (
        pair
        for pair in near
        if index[pair[0]] not in quick[pair[1]] and index[pair[1]] not in quick[pair[0]]
    )
    return {*site.walls, *((min(pair), max(pair)) for pair in apart)}


def nearer_than(
    waypoints: Sequence[Waypoint], metres: float
) -> Iterator[tuple[Waypoint, Waypoint]]:
    """Yield each pair on one floor that is less than so far apart, once."""
    squares: dict[tuple[str | None, float, float], list[Waypoint]] = defaultdict(list)
    side = max(metres, 1e-3)
    for waypoint in waypoints:
        if (place := waypoint.position) is None or not metres:
            continue
        x, y = place[0] // side, place[1] // side
        for dx, dy in product((-1, 0, 1), repeat=2):
            for other in squares.get((waypoint.floor, x + dx, y + dy), ()):
                if math.dist(place, other.position or place) < metres * (1 - 1e-9):
                    yield other, waypoint
        squares[waypoint.floor, x, y].append(waypoint)


def warn_of_unknown_walls(site: Site, sight: float) -> None:
    """Say so if a ``sight`` reaches past the walls that a map has shown."""
    if sight > site.walls_within > 0:
        log.warning(
            "walls are known only between waypoints within %g m, so none that are further apart "
            "count as in sight. For a sight of %g m, give --sight together with --map.",
            site.walls_within,
            sight,
        )
