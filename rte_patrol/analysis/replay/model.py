"""What a replay holds. Times are seconds on a site's time line, and places are pixels."""

from dataclasses import dataclass, field
from typing import NamedTuple

Point = tuple[float, float]

RECORDED, INFERRED, UNKNOWN = 0, 1, 2  # how the way to a key is known


class Key(NamedTuple):
    """Where a robot is. It came in a straight line from the key before."""

    time: float
    x: float
    y: float
    known: int


class ReplayedAttack(NamedTuple):
    """An attack on the waypoint that has this index in the scene."""

    start: float
    end: float
    waypoint: int
    captured: bool
    duration: float  # that it needed


@dataclass
class Window:
    """A stretch of the recording. Each list is in order of time, and may begin before it."""

    title: str
    start: float
    end: float
    tracks: list[list[Key]]  # by robot
    activities: list[list[tuple[float, str]]]  # by robot; no text while it patrols
    waits: list[list[tuple[float, bool]]]  # by waypoint: its visits, and False where some are lost
    attacks: list[ReplayedAttack] = field(default_factory=list)


@dataclass
class Scene:
    """What stands still in a replay: the waypoints, the edges and the map."""

    width: float
    height: float
    names: list[str]
    places: list[Point]
    guarded: list[bool]
    edges: list[list[Point]]  # each from end to end, along its path
    radius: float  # of a waypoint
    to_scale: bool  # the waypoints have coordinates
    backdrop: str = ""  # the occupancy map, as a PNG in base 64


@dataclass
class Replay:
    """All that the player needs for one site: a lone robot's, or a team's."""

    namespace: str
    robots: list[str]
    scene: Scene
    windows: list[Window]
    start: float
    end: float
    visits: int
    long_wait: float  # that gets the darkest shade
    trip: float  # a typical time between one robot's visits
