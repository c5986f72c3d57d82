"""Finding the place that an alarm names, and naming the place where a robot is."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rte_patrol.errors import PatrolError, quoted, suggestion
from rte_patrol.names import tidy
from rte_patrol.roadmap.guarded_floor import NO_FLOOR, GuardedFloor
from rte_patrol.roadmap.model import Position, Site
from rte_patrol.roadmap.waypoint import Waypoint
from rte_patrol.roadmap.zones import Zone

_OFF_SITE = 25.0  # m from every waypoint, unless they lie further apart


class Place(NamedTuple):
    """A waypoint, a zone or a point. Its coordinates are NaN on a site that has none."""

    name: str
    x: float = math.nan
    y: float = math.nan
    priority: float = 1.0  # where a usual place has 1
    is_point: bool = False


NOWHERE = Place("")


def zones_of(site: Site) -> dict[str, Zone]:
    return {zone.name: zone for zone in site.guarded_floor.zones} if site.guarded_floor else {}


def known_name(site: Site, typed: str) -> str:
    """Return the name of the waypoint or the zone that is meant, in whatever case it is typed."""
    names, name = [*(waypoint.name for waypoint in site.waypoints), *zones_of(site)], tidy(typed)
    alike = {known for known in names if known.casefold() == name.casefold()}
    if name not in names and len(alike) != 1:
        raise PatrolError(
            f"the site has no zone or waypoint {quoted(name)}.{suggestion(name, names)}"
        )
    return name if name in names else alike.pop()


def place_named(site: Site, typed: str) -> Place:
    """Return a waypoint, or else the middle of a zone."""
    name = known_name(site, typed)
    for waypoint in site.waypoints:
        if waypoint.name == name:
            return Place(name, *waypoint.position or (math.nan,) * 2, _priority(site, waypoint))
    assert site.guarded_floor is not None
    points = samples_of(site.guarded_floor, name)
    x, y = points[np.hypot(*(points - points.mean(axis=0)).T).argmin()].tolist()
    return Place(name, x, y, zones_of(site)[name].priority)


def place_at(site: Site, x: float, y: float) -> Place:
    """Return a point, named by its zone or else by the nearest zone or waypoint."""
    if (nearest := nearest_waypoint(site, (x, y))) is None or nearest.position is None:
        raise PatrolError("the site's waypoints have no coordinates. Name the place instead.")
    places = {waypoint.name: waypoint.position or (x, y) for waypoint in site.waypoints}
    longest = max(math.dist(places[a], places[b]) for a, b, _ in site.least_times())
    if not math.dist(nearest.position, (x, y)) <= max(_OFF_SITE, longest):
        raise PatrolError(
            f"x {x:g}, y {y:g} is nowhere near the site. Give metres in the frame "
            f"{quoted(site.frame_id)}."
        )
    point, zones = np.array([x, y]), list(zones_of(site).values())
    where, priority = f"a spot near {nearest.name}", _priority(site, nearest)
    if inside := [zone for zone in zones if zone.holds(point[None])[0]]:
        where, priority = inside[-1].name, inside[-1].priority
    elif zones and site.guarded_floor:
        where, priority = site.guarded_floor.outside(point), 1.0
    return Place(f"{where} (x {x + 0.0:.1f}, y {y + 0.0:.1f})", x, y, priority, is_point=True)


def place_of_alarm(site: Site, name: str, x: float, y: float) -> Place:
    """Return the place of that name, or with no name the point."""
    return place_named(site, name) if name.strip() else place_at(site, x, y)


def nearest_waypoint(site: Site, point: Position) -> Waypoint | None:
    placed = (waypoint for waypoint in site.waypoints if waypoint.position)
    return min(placed, key=lambda own: math.dist(own.position or point, point), default=None)


def samples_of(floor: GuardedFloor, zone: str) -> NDArray[np.float64]:
    """Return the (x, y) of points all over the floor of a zone."""
    numbers, wanted = floor.samples.cells(), [own.name for own in floor.zones].index(zone)
    is_own = np.array([patch.zone == wanted for patch in floor.patches])
    return floor.samples.positions(np.argwhere(is_own[numbers] & (numbers != NO_FLOOR)))


def _priority(site: Site, waypoint: Waypoint) -> float:
    priorities = [own.priority for own in site.waypoints if own.priority]
    return waypoint.priority * len(priorities) / sum(priorities)
