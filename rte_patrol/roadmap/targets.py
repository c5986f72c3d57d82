"""Targets: the things that are guarded. They are a site's waypoints, or patches of its floor."""

import functools
from collections.abc import Iterable, Mapping, Set
from typing import NamedTuple

from rte_patrol.roadmap.guarded_floor import NO_FLOOR, GuardedFloor
from rte_patrol.roadmap.model import Pair, Site
from rte_patrol.roadmap.waypoint import Waypoint

View = tuple[int, Set[int]]  # the numbers of a patch's zone, and of the legs on which it is seen


class Target(NamedTuple):
    """Something that is guarded. One of priority 0 is not attacked."""

    name: str
    priority: float
    attack_duration: float | None  # s, if it has its own
    detection: float
    keeper: str  # the waypoint whose robot guards it
    patch: int = NO_FLOOR  # its number, if it is one
    legs: frozenset[Pair] = frozenset()  # on which a patch is in view


def waypoint_target(site: Site, waypoint: Waypoint) -> Target:
    detection = waypoint.detection or site.detection or 1.0
    name = waypoint.name
    return Target(name, waypoint.priority, waypoint.attack_duration, detection, name)


def floor_targets(site: Site, legs: Iterable[Pair], also: Iterable[int] = ()) -> list[Target]:
    """Return the patches that a site's guarded waypoints keep, and that some ``legs`` see.

    A patch is left out if another of its zone is seen on only some of its legs, since that other
    is nearly always the weaker. The numbers in ``also`` are kept even so.
    """
    floor = site.guarded_floor
    assert floor is not None
    keepers = frozenset(waypoint.name for waypoint in site.waypoints if waypoint.priority)
    return list(
        _floor_targets(floor, keepers, frozenset(legs), site.detection or 1.0, frozenset(also))
    )


def site_targets(site: Site) -> list[Target]:
    """Return the targets that are attacked, if a robot drives all of a site's edges."""
    if site.guarded_floor:
        return floor_targets(site, site.guarded_floor.legs)
    return [waypoint_target(site, waypoint) for waypoint in site.waypoints if waypoint.priority]


@functools.lru_cache(maxsize=16)
def _floor_targets(
    floor: GuardedFloor,
    keepers: frozenset[str],
    legs: frozenset[Pair],
    detection: float,
    also: frozenset[int],
) -> list[Target]:
    driven = {number for number, leg in enumerate(floor.legs) if leg in legs}
    seen_on = {
        number: (patch.zone, own)
        for number, patch in enumerate(floor.patches)
        if patch.keeper in keepers and (own := driven.intersection(patch.legs))
    }
    targets = []
    for number in sorted({*least_seen(seen_on), *also.intersection(seen_on)}):
        zone = floor.zone_of(number)
        targets.append(
            Target(
                floor.name_of(number),
                zone.priority if zone else 1.0,
                zone.attack_duration if zone else None,
                (zone.detection if zone else None) or detection,
                floor.patches[number].keeper,
                number,
                frozenset(floor.legs[leg] for leg in seen_on[number][1]),
            )
        )
    return targets


def least_seen(views: Mapping[int, View]) -> list[int]:
    """Return the patches for which no other of their zone is seen on only some of their legs."""
    kept: dict[tuple[int, int], list[int]] = {}  # by the zone, and by the first of the legs
    for number in sorted(views, key=lambda number: len(views[number][1])):
        zone, own = views[number]
        if not any(views[other][1] <= own for leg in own for other in kept.get((zone, leg), ())):
            kept.setdefault((zone, min(own)), []).append(number)
    return sorted(number for numbers in kept.values() for number in numbers)
