"""The roadmap: where the robot can stand, how often it should, and how long travel takes."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from rte_patrol import limits
from rte_patrol.errors import (
    PatrolError,
    RoadmapError,
    about,
    listing,
    quoted,
    require_positive,
    suggestion,
)
from rte_patrol.graphs import components
from rte_patrol.names import printable, tidy
from rte_patrol.roadmap.guarded_floor import GuardedFloor
from rte_patrol.roadmap.ticks import choose_tick, round_numbers
from rte_patrol.roadmap.waypoint import Waypoint, checked_detection

log = logging.getLogger(__name__)

Pair = tuple[str, str]  # of waypoints, by name
Position = tuple[float, float]  # m
Path = tuple[Position, ...]  # the corners between the ends of an edge


class Derived(NamedTuple):
    """An edge's time and path as they were worked out. Any other value is the user's own."""

    time: float | None = None  # from the edge's length and the speed
    path: Path | None = None  # from a map


class Basis(NamedTuple):
    """What a roadmap's times and paths were worked out from, so that they can be again."""

    speed: float | None = None  # m/s
    map: str | None = None  # an absolute path
    keep_out: str | None = None  # likewise
    robot_radius: float | None = None  # m


@dataclass(frozen=True)
class Edge:
    """One direction of travel, taking ``time`` seconds. An edge to itself is a wait.

    ``spread`` is the standard deviation of that time over its mean; the roadmap's if absent.
    ``path`` has the corners between its ends, as (x, y) in metres. Without any, it is straight.
    """

    source: str
    target: str
    time: float
    spread: float | None = None
    path: Path = ()
    derived: Derived = field(default=Derived(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if not 0 < self.time <= limits.MAGNITUDE:
            raise RoadmapError(
                f"the edge from {quoted(self.source)} to {quoted(self.target)} takes "
                f"{self.time:g} s, but a time must be a finite number above 0."
            )
        object.__setattr__(self, "time", float(self.time))
        with about(f"the edge from {quoted(self.source)} to {quoted(self.target)}"):
            object.__setattr__(self, "spread", checked_spread(self.spread))
            object.__setattr__(self, "path", checked_path(self.path))
            if self.spread and self.source == self.target:
                raise RoadmapError("it is a wait, and waits are exact. Remove its spread.")


class Site:
    """What a roadmap and a policy both know of the place that is patrolled.

    ``Roadmap`` describes each attribute.
    """

    __slots__ = ()

    waypoints: tuple[Waypoint, ...]
    tick: float
    name: str
    frame_id: str
    sight: float | None
    walls: tuple[Pair, ...]
    walls_within: float
    detection: float | None
    guarded_floor: GuardedFloor | None

    def least_times(self) -> Iterator[tuple[str, str, float]]:
        """Yield the ends of each direct way between waypoints, and the least seconds it takes."""
        raise NotImplementedError


@dataclass(frozen=True, init=False)
class Roadmap(Site):
    """A strongly connected, directed graph of waypoints. Immutable, and checked when built.

    Args:
        waypoints: The places, in the order that policies will index them.
        edges: Each direction of travel by itself. An edge to itself sets that waypoint's wait.
        tick: Seconds per planning step; travel times round up to it. Chosen if absent.
        wait: Seconds of one wait in place; one tick if absent; 0 forbids waiting.
        name: What to call the site.
        frame_id: The ROS frame of the coordinates.
        spread: The standard deviation of a trip's time over its mean, for edges without their own.
        sight: Metres that the robot sees; 1 if absent. To an intruder, waypoints that are nearer
            to each other than this are one place.
        walls: The pairs of waypoints, by name, that have a wall between them.
        walls_within: Metres up to which a map has shown all such pairs; 0 if there was none.
        attack_duration: Seconds that an attack takes, wherever nothing else says.
        detection: The chance that one look notices an intruder, likewise; 1 if absent.
        guarded_floor: If it is the floor that is guarded, and not the waypoints, what
            ``load_roadmap`` has worked out of it.
        basis: What ``load_roadmap`` worked the edges out from, which ``save_roadmap`` records.
    """

    # A slot, so that the fields and vars() are exactly the arguments.
    __slots__ = ("__dict__", "__weakref__", "_tick_chosen")

    waypoints: tuple[Waypoint, ...]
    edges: tuple[Edge, ...]
    tick: float
    wait: float
    name: str
    frame_id: str
    spread: float | None
    sight: float | None
    walls: tuple[Pair, ...]
    walls_within: float
    attack_duration: float | None
    detection: float | None
    guarded_floor: GuardedFloor | None = field(repr=False)
    basis: Basis = field(compare=False, repr=False)

    def __init__(
        self,
        waypoints: Sequence[Waypoint],
        edges: Sequence[Edge],
        *,
        tick: float | None = None,
        wait: float | None = None,
        name: str = "",
        frame_id: str = "map",
        spread: float | None = None,
        sight: float | None = None,
        walls: Iterable[Pair] = (),
        walls_within: float = 0.0,
        attack_duration: float | None = None,
        detection: float | None = None,
        guarded_floor: GuardedFloor | None = None,
        basis: Basis = Basis(),  # noqa: B008
    ) -> None:
        for text in (name, frame_id, *(waypoint.name for waypoint in waypoints)):
            if text != tidy(printable(text)):  # a file would not give it back
                raise RoadmapError(
                    f"the name {quoted(text)} has stray spaces, control characters or separate "
                    "accents. Remove the former, and compose the latter."
                )
        index = _index(waypoints, edges)
        _require_connected(waypoints, [(index[edge.source], index[edge.target]) for edge in edges])
        object.__setattr__(self, "_tick_chosen", tick is None)
        if tick is None:
            tick = choose_tick([edge.time for edge in edges if edge.source != edge.target])
        wait = tick if wait is None else wait
        try:
            require_positive("tick", tick)
            require_positive("wait", wait, or_zero=True)
            if attack_duration is not None:
                require_positive("the attack duration", attack_duration)
        except PatrolError as error:
            raise RoadmapError(str(error)) from None
        longest = max(wait, *(edge.time for edge in edges))
        if longest / tick > limits.MOVE_TICKS:
            raise RoadmapError(
                f"the longest move, {longest:g} s, is {longest / tick:,.0f} ticks of {tick:g} s, "
                f"past the limit of {limits.MOVE_TICKS:,}. Raise the tick to "
                f"{round_numbers(longest / 1000)[1]:g} s or more, or leave it out."
            )
        ordered = sorted(edges, key=lambda edge: (index[edge.source], index[edge.target]))
        vars(self).update(
            waypoints=tuple(waypoints),
            edges=tuple(ordered),
            tick=float(tick),
            wait=float(wait),
            name=name,
            frame_id=frame_id,
            spread=checked_spread(spread),
            sight=checked_sight(sight),
            walls=walls_among(waypoints, walls),
            walls_within=checked_sight(walls_within, "walls_within"),
            attack_duration=attack_duration,
            detection=checked_detection(detection),
            guarded_floor=guarded_floor,
            basis=basis,
        )

    def __getstate__(self) -> dict[str, Any]:
        """The tick of a copy counts as given."""
        return vars(self)

    def with_spread(self, spread: float | None) -> "Roadmap":
        """Return it with this spread, if one is given, for edges that have none of their own."""
        return self if spread is None else replace(self, spread=spread)

    def with_sight(self, sight: float | None, detection: float | None = None) -> "Roadmap":
        """Return it with this sight and this chance of detection, as far as they are given."""
        changes = camera_changes(self, sight, detection)
        return edited(self, **changes) if changes else self

    @property
    def paths(self) -> dict[Pair, Path]:
        """The corners of each edge that has any, by its ends."""
        return {(edge.source, edge.target): edge.path for edge in self.edges if edge.path}

    def least_times(self) -> Iterator[tuple[str, str, float]]:
        return ((edge.source, edge.target, edge.time) for edge in self.edges)

    def ticks(self, seconds: float) -> int:
        """Round a travel time up to whole ticks.

        A guarded floor has many short edges, whose errors would add up, so there it is the nearest.
        """
        if self.guarded_floor:
            return max(1, round(seconds / self.tick))
        return max(1, math.ceil(seconds / self.tick - 1e-9))


def camera_changes(site: Site, sight: float | None, detection: float | None) -> dict[str, Any]:
    """Return the attributes of a site that these change. A floor was divided by its own sight."""
    if site.guarded_floor and sight not in (None, site.sight):
        raise RoadmapError(
            f"the floor was planned for a sight of {site.sight:g} m, and the round depends on it. "
            "Leave the sight out, or plan again with the new one."
        )
    return {key: x for key, x in (("sight", sight), ("detection", detection)) if x is not None}


def checked_spread(spread: float | None) -> float | None:
    if spread is not None and not 0 <= spread <= limits.SPREAD:
        raise RoadmapError(
            f"the spread is {spread:g}, but must be a fraction from 0 to {limits.SPREAD:g}, such "
            "as 0.15 for trips that vary by 15%."
        )
    return None if spread is None else float(spread)


def checked_sight(sight: float | None, what: str = "the sight") -> float | None:
    if sight is not None and not 0 <= sight <= limits.MAGNITUDE:
        raise RoadmapError(f"{what} is {sight:g}, but must be a finite number of metres, or 0.")
    return None if sight is None else float(sight)


def checked_path(path: Iterable[Sequence[float]]) -> Path:
    corners = tuple((float(x) + 0.0, float(y) + 0.0) for x, y in path)
    if not all(abs(x) + abs(y) <= limits.MAGNITUDE for x, y in corners):
        raise RoadmapError("the corners of a path must be finite numbers.")
    return corners


def walls_among(waypoints: Sequence[Waypoint], walls: Iterable[Pair]) -> tuple[Pair, ...]:
    """Return the walls between these waypoints in order, each with its names in order."""
    names = {waypoint.name for waypoint in waypoints}
    return tuple(sorted({(min(pair), max(pair)) for pair in walls if names.issuperset(pair)}))


def is_tick_chosen(roadmap: Roadmap) -> bool:
    """Say whether nobody gave its tick."""
    return bool(getattr(roadmap, "_tick_chosen", False))


def edited(roadmap: Roadmap, **changes: Any) -> Roadmap:
    """Like ``dataclasses.replace``, except that a tick which nobody gave is chosen afresh."""
    if is_tick_chosen(roadmap):
        changes |= {"tick": None, "wait": None if roadmap.wait == roadmap.tick else roadmap.wait}
    return replace(roadmap, **changes)


def with_tick_fixed(roadmap: Roadmap) -> Roadmap:
    """Return it with a tick that planning will not refine, so that all its policies share one."""
    return replace(roadmap)


def require_size(waypoints: int, edges: int) -> None:
    """Raise if a roadmap of this size is past the limits."""
    for count, most, what in (
        (waypoints, limits.WAYPOINTS, "waypoints"),
        (edges, limits.EDGES, "directed edges"),
    ):
        if count > most:
            raise RoadmapError(
                f"there are more than {most:,} {what}, the limit. Thin the roadmap out, "
                "or split the site."
            )


def _index(waypoints: Sequence[Waypoint], edges: Sequence[Edge]) -> dict[str, int]:
    require_size(len(waypoints), len(edges))
    index = {waypoint.name: place for place, waypoint in enumerate(waypoints)}
    if len(index) < len(waypoints):
        name = Counter(waypoint.name for waypoint in waypoints).most_common(1)[0][0]
        raise RoadmapError(f"two waypoints are named {quoted(name)}. Rename one.")
    if sum(waypoint.priority > 0 for waypoint in waypoints) < 2:
        raise RoadmapError("a patrol needs at least two waypoints with a priority above 0.")
    seen = set()
    for edge in edges:
        for name in (edge.source, edge.target):
            if name not in index:
                raise RoadmapError(
                    f"an edge names the unknown waypoint {quoted(name)}.{suggestion(name, index)}"
                )
        if (edge.source, edge.target) in seen:
            raise RoadmapError(
                f"the edge from {quoted(edge.source)} to {quoted(edge.target)} is there twice. "
                "Remove one."
            )
        seen.add((edge.source, edge.target))
    return index


def _require_connected(waypoints: Sequence[Waypoint], arcs: list[tuple[int, int]]) -> None:
    main, *cut_off_parts = components(len(waypoints), arcs)
    if cut_off_parts:
        cut_off = sorted(node for stray in cut_off_parts for node in stray)
        raise RoadmapError(
            f"the roadmap is not strongly connected: {listing(waypoints[i].name for i in cut_off)} "
            f"cannot be reached from {quoted(waypoints[main[0]].name)}, or cannot get back. "
            "Add edges in both directions, or drop what is cut off with --largest-component."
        )
