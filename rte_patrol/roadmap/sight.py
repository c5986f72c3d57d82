"""Which waypoints are in sight of each other. To an intruder, a visit to one is a visit to both."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Protocol

from rte_patrol.roadmap.model import Pair, Waypoint

log = logging.getLogger(__name__)

DEFAULT_SIGHT = 1.0  # m
WALLS_WITHIN = 10.0  # m between the waypoints whose walls are noted, unless the sight is longer

InSight = dict[str, tuple[str, ...]]  # by name; a waypoint with no other in sight is left out


class Site(Protocol):
    """A roadmap or a policy."""

    @property
    def waypoints(self) -> Sequence[Waypoint]: ...

    @property
    def sight(self) -> float | None: ...

    @property
    def walls(self) -> frozenset[Pair]: ...


def in_sight(site: Site) -> InSight:
    """Return the other waypoints that the robot sees from each."""
    found = defaultdict(list)
    for one, other in nearer_than(site.waypoints, sight_of(site)):
        if (min(one.name, other.name), max(one.name, other.name)) not in site.walls:
            found[one.name].append(other.name)
            found[other.name].append(one.name)
    return {name: tuple(sorted(others)) for name, others in found.items()}


def sight_of(site: Site) -> float:
    return DEFAULT_SIGHT if site.sight is None else site.sight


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
    """Say so if a new ``sight`` reaches past the walls that were noted."""
    if site.walls and sight > (known := max(WALLS_WITHIN, sight_of(site))):
        log.warning(
            "walls are known only between waypoints within %g m, so a sight of %g m goes through "
            "the others. Give --sight together with --map.",
            known,
            sight,
        )
