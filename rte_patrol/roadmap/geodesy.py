"""Latitudes and longitudes, and their metres east and north of a datum."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

from rte_patrol.errors import RoadmapError, quoted
from rte_patrol.roadmap.document import Node
from rte_patrol.roadmap.draft import Draft

log = logging.getLogger(__name__)

# WGS 84
_EQUATOR = 6_378_137.0  # m
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)

_FARTHEST = 100_000.0  # m from the datum
_TINY = 0.2  # a site that spans less is smaller than a robot, or 22 km in degrees

Degrees = tuple[float, float]  # latitude, longitude


def read_datum(datum: str | Sequence[float]) -> Degrees:
    """Check a latitude and a longitude, given as a pair or as ``LAT,LON``."""
    try:
        parts = datum.replace("\u2212", "-").split(",") if isinstance(datum, str) else datum
        latitude, longitude = map(float, parts)
    except (TypeError, ValueError):
        latitude = longitude = math.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise RoadmapError(
            f"the datum is {quoted(str(datum))}, but must be a latitude (-90 to 90) and then a "
            "longitude (-180 to 180) in degrees, such as -33.8568,151.2153."
        )
    return latitude, longitude


def read_degrees(latitude: Node, longitude: Node) -> tuple[float, float]:
    """Return a GPS waypoint's x and y as a draft holds them until ``settle``: longitude first."""
    north, east = latitude.number("latitude"), longitude.number("longitude")
    if abs(north) > 90 or abs(east) > 360:
        latitude.fail(
            f"latitude {north:g}, longitude {east:g} is not on Earth. Write decimal degrees, "
            "and check that the two are not swapped."
        )
    return east, north


def settle(draft: Draft, datum: Degrees | None) -> None:
    """Turn the draft's degrees into metres, and warn of metres that look like degrees."""
    placed = {name: w.position for name, w in draft.waypoints.items() if w.position}
    if datum is None:
        if draft.degrees:
            longitude, latitude = placed[next(name for name in placed if name in draft.degrees)]
            raise RoadmapError(
                "these are GPS waypoints. Give the latitude and longitude of the map frame's "
                "origin with --datum LAT,LON (for a node, the parameter datum). The first "
                f"waypoint is at {latitude},{longitude}."
            )
        if _may_be_degrees(list(placed.values())):
            log.warning(
                "the whole site is smaller than the robot, so x and y may be degrees, but are read "
                "as metres. If they are degrees, give the map frame's origin with --datum LAT,LON."
            )
    elif draft.degrees:
        _project(draft, {name: placed[name][::-1] for name in draft.degrees}, datum)
    elif _may_be_degrees(list(placed.values())):
        first = next(iter(placed.values()))
        x_is_latitude = _apart(first, datum) < _apart(first[::-1], datum)
        draft.notes.append(f"x is read as the {'latitude' if x_is_latitude else 'longitude'}")
        _project(draft, {k: p if x_is_latitude else p[::-1] for k, p in placed.items()}, datum)
    else:
        log.warning("the datum changes nothing, because no waypoint is placed by degrees")


def centre(draft: Draft) -> None:
    """Turn degrees into metres east and north of the middle of the site, which is taken as flat."""
    placed = {name: w.position for name, w in draft.waypoints.items() if w.position}
    if not placed:
        return
    east, north = (sorted(axis)[len(axis) // 2] for axis in zip(*placed.values(), strict=True))
    squash = 1 - _ECCENTRICITY_SQUARED * math.sin(math.radians(north)) ** 2
    across = math.radians(_EQUATOR) * math.cos(math.radians(north)) / squash**0.5
    along = math.radians(_EQUATOR) * (1 - _ECCENTRICITY_SQUARED) / squash**1.5
    for name, (longitude, latitude) in placed.items():
        x, y = ((longitude - east + 180) % 360 - 180) * across, (latitude - north) * along
        draft.waypoints[name] = replace(draft.waypoints[name], x=round(x, 3), y=round(y, 3))
    draft.notes.append(f"x and y are now metres from longitude {east}, latitude {north}")


def _may_be_degrees(points: list[tuple[float, float]]) -> bool:
    spans = [max(axis) - min(axis) for axis in zip(*points, strict=True)]
    return 0 < max(spans, default=0) < _TINY and all(max(map(abs, p)) <= 360 for p in points)


def _project(draft: Draft, places: dict[str, Degrees], datum: Degrees) -> None:
    """Place waypoints on the plane that touches the ellipsoid at the datum."""
    north, east = map(math.radians, datum)
    origin = _earth_centred(datum)
    for name, place in places.items():
        if (distance := _apart(place, datum)) > _FARTHEST:
            raise RoadmapError(
                f"waypoint {quoted(name)}, at {place[0]},{place[1]}, is {distance / 1000:,.0f} km "
                f"from the datum, past the limit of {_FARTHEST / 1000:g} km. Check both: the "
                "latitude comes first, and south and west are negative."
            )
        dx, dy, dz = (a - b for a, b in zip(_earth_centred(place), origin, strict=True))
        x = dy * math.cos(east) - dx * math.sin(east)
        y = dz * math.cos(north) - (dx * math.cos(east) + dy * math.sin(east)) * math.sin(north)
        draft.waypoints[name] = replace(draft.waypoints[name], x=round(x, 3), y=round(y, 3))
    draft.notes.append(f"x and y are now metres east and north of {datum[0]},{datum[1]}")


def _apart(one: Degrees, other: Degrees) -> float:
    return math.dist(_earth_centred(one), _earth_centred(other))


def _earth_centred(place: Degrees) -> tuple[float, float, float]:
    north, east = map(math.radians, place)
    normal = _EQUATOR / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(north) ** 2)
    return (
        normal * math.cos(north) * math.cos(east),
        normal * math.cos(north) * math.sin(east),
        normal * (1 - _ECCENTRICITY_SQUARED) * math.sin(north),
    )
