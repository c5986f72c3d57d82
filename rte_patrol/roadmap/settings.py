"""The options for reading a roadmap."""

from dataclasses import dataclass
from typing import Any

from rte_patrol.options import DEGREES, FRACTION, METRES, SECONDS, option, options_of
from rte_patrol.roadmap.sight import DEFAULT_SIGHT

DEFAULT_SPEED = 0.5  # m/s
DEFAULT_RADIUS = 0.22  # m
JOINS = ("nearby", "in-order", "loop")


@dataclass(frozen=True)
class RoadmapSettings:
    """The options of ``load_roadmap``, by the names that commands and nodes give them."""

    speed: float | None = option(
        None,
        "the speed on edges without a time",
        "m/s",
        unset=f"the roadmap's, or else {DEFAULT_SPEED:g}",
    )
    tick: float | None = option(
        None, "the planning step", SECONDS, unset="the roadmap's, or else chosen"
    )
    priorities: str | None = option(
        None, "visit weights by name, in CSV or YAML, where 0 makes a junction", "file"
    )
    map: str | None = option(
        None, "a Nav2 occupancy map, to measure travel around its walls", "yaml"
    )
    keep_out: str | None = option(
        None, "a Nav2 keep-out mask, to measure travel around its zones", "yaml"
    )
    robot_radius: float | None = option(
        None,
        "the distance to keep from the map's walls",
        METRES,
        unset=f"the roadmap's, or else {DEFAULT_RADIUS:g}",
    )
    inside: str | None = option(
        None, "a point on the floor that waypoints are proposed for", "x,y", unset="chosen"
    )
    remeasure: bool = option(False, "work out every edge's time and path afresh, even typed ones")
    largest_component: bool = option(False, "drop the waypoints that are cut off")
    datum: str | None = option(
        None, "the latitude and longitude of the map frame's origin, for GPS waypoints", "lat,lon"
    )
    sight: float | None = option(
        None,
        "how far the robot sees; waypoints in sight of each other are one place to an intruder, "
        "and a map alone has waypoints proposed",
        METRES,
        unset=f"the roadmap's, or else {DEFAULT_SIGHT:g}",
    )
    field_of_view: float | None = option(
        None,
        "the camera's, centred on the robot's heading; with one, it is the floor that is guarded",
        DEGREES,
        unset="the roadmap's",
    )
    detection: float | None = option(
        None,
        "the chance that one look notices an intruder, wherever no zone or waypoint has its own",
        FRACTION,
        unset="the roadmap's, or else 1",
    )
    join: str = option(
        JOINS[0],
        "how to join waypoints that have no edges: to those nearby, in the file's order, or in "
        "that order and back to the first",
        choices=JOINS,
    )

    def keywords(self) -> dict[str, Any]:
        """Return the keyword arguments of ``load_roadmap``."""
        keywords = dict(vars(self))
        keywords["occupancy_map"] = keywords.pop("map")
        return keywords


ROADMAP_OPTIONS = options_of(RoadmapSettings)
# For all that takes a finished policy.
DETECTION = ROADMAP_OPTIONS["detection"]._replace(unset="as planned for, or else 1")
SIGHT = ROADMAP_OPTIONS["sight"]._replace(
    help="how far the robot sees; waypoints in sight of each other are one place to an intruder",
    unset=f"as planned for, or else {DEFAULT_SIGHT:g}",
)
