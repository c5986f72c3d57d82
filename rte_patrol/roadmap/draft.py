"""What a file says, before options, defaults and checks turn it into a roadmap."""

import math
from dataclasses import dataclass, field
from typing import Any

from rte_patrol.errors import RoadmapError, about, quoted, suggestion
from rte_patrol.roadmap.model import Pair, Path, Position, require_size
from rte_patrol.roadmap.waypoint import Waypoint
from rte_patrol.roadmap.zones import Zone


@dataclass(frozen=True)
class Link:
    """One direction of travel. Without a ``time``, it takes its length at the robot's speed."""

    source: str
    target: str
    place: str  # where the file says so, such as "line 7"
    time: float | None = None  # s
    length: float | None = None  # m; the straight line if absent
    speed_limit: float = math.inf  # m/s
    speed: float | None = None  # m/s, unless the user names a speed
    delay: float = 0.0  # s, for a door
    spread: float | None = None
    path: Path = ()
    is_measured: bool = False  # whether the path is no user's own, and so follows the map

    @property
    def is_timed(self) -> bool:
        """Whether the file gives its time or its length, which no map then changes."""
        return self.time is not None or self.length is not None


@dataclass
class Draft:
    """A roadmap as a reader has found it, which may still change. Every reader fills one."""

    format: str
    name: str = ""
    frame_id: str = "map"
    speed: float | None = None
    tick: float | None = None
    wait: float | None = None
    spread: float | None = None
    sight: float | None = None
    walls: set[Pair] = field(default_factory=set)
    walls_within: float = 0.0
    map: str | None = None  # as the file names it, and likewise
    keep_out: str | None = None
    robot_radius: float | None = None
    inside: Position | None = None  # a point on the floor to propose waypoints for
    attack_duration: float | None = None
    detection: float | None = None
    field_of_view: float | None = None
    zones: tuple[Zone, ...] | None = None
    round: list[str] = field(default_factory=list)  # the waypoints of a walk that sees the floor
    has_edges: bool = True  # false for a bare list of waypoints
    to_scale: bool = True  # false if x and y may be those of a drawing
    waypoints: dict[str, Waypoint] = field(default_factory=dict)
    order: list[str] = field(default_factory=list)  # as the file lists them, with any repeats
    links: list[Link] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The waypoints whose x and y are still a longitude and a latitude, in order.
    degrees: dict[str, None] = field(default_factory=dict)
    unnamed: set[str] = field(default_factory=set)  # those that the file only counts
    _places: dict[str, str] = field(default_factory=dict)

    @property
    def guards_floor(self) -> bool:
        """Whether it is the floor that is guarded, and not the waypoints."""
        return self.field_of_view is not None or self.zones is not None

    @property
    def needs_proposal(self) -> bool:
        """Whether it has no edges, and either a floor to guard, or a map and nothing to guard."""
        guards = any(waypoint.priority for waypoint in self.waypoints.values())
        return not self.has_edges and (self.guards_floor or bool(self.map and not guards))

    def line_of(self, link: Link) -> list[Position] | None:
        """Return a link's ends with its path between, if they have positions."""
        here, there = (self.waypoints[name].position for name in (link.source, link.target))
        return [here, *link.path, there] if here and there else None

    def add_waypoint(
        self,
        place: str,
        name: str,
        x: float | None = None,
        y: float | None = None,
        yaw: float | None = None,
        priority: float | None = None,
        **more: Any,
    ) -> None:
        """Add the waypoint that the file has at ``place``. ``more`` are its other fields."""
        with about(place):
            if name in self.waypoints:
                raise RoadmapError(
                    f"the name {quoted(name)} is already used at {self._places[name]}. Rename one."
                )
            if priority is None:  # a robot that waited in a lift would block it
                priority = 0.0 if more.get("lift") else 1.0
            self.waypoints[name] = Waypoint(name, priority, x, y, yaw, **more)
        self._places[name] = place
        self.order.append(name)
        require_size(len(self.waypoints), 0)

    def add_link(self, link: Link) -> None:
        """Add a link between waypoints that have been added."""
        for name in (link.source, link.target):
            if name not in self.waypoints:
                hint = suggestion(name, self.waypoints) or " Add it, or remove the edge."
                raise RoadmapError(
                    f"{link.place}: an edge names the unknown waypoint {quoted(name)}.{hint}"
                )
        self.links.append(link)
        require_size(0, len(self.links))
