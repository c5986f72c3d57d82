"""From a file to a roadmap, and back."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path

from rte_patrol import limits
from rte_patrol.errors import (
    RoadmapError,
    about,
    listing,
    quoted,
    require_choice,
    require_positive,
    suggestion,
)
from rte_patrol.files import StrPath, name_of, read_text, shipped, write_text
from rte_patrol.roadmap import formats, geodesy, sanity_checks
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.floors import time_floor_changes
from rte_patrol.roadmap.formats import geojson, native
from rte_patrol.roadmap.joining import join_waypoints
from rte_patrol.roadmap.maps.keep_out import overlay
from rte_patrol.roadmap.maps.occupancy import load_map, load_mask
from rte_patrol.roadmap.maps.proposal import propose
from rte_patrol.roadmap.maps.specks import without_unmapped_specks
from rte_patrol.roadmap.maps.visibility import walls_between
from rte_patrol.roadmap.model import Edge, Pair, Roadmap, checked_sight, is_tick_chosen
from rte_patrol.roadmap.priorities import apply_priorities
from rte_patrol.roadmap.settings import DEFAULT_SPEED, JOINS, RoadmapSettings
from rte_patrol.roadmap.shapes import length_of
from rte_patrol.roadmap.sight import WALLS_WITHIN, in_sight, warn_of_unknown_walls

log = logging.getLogger(__name__)

EXAMPLES = ("grid4", "office", "ring8", "san_francisco")
_MOST_YAW = 6.3  # a full turn, as people round it


def load_roadmap(
    source: StrPath,
    *,
    speed: float | None = None,
    tick: float | None = None,
    priorities: StrPath | None = None,
    occupancy_map: StrPath | None = None,
    keep_out: StrPath | None = None,
    robot_radius: float = RoadmapSettings.robot_radius,
    largest_component: bool = False,
    datum: str | Sequence[float] | None = None,
    sight: float | None = None,
    join: str = RoadmapSettings.join,
) -> Roadmap:
    """Read a roadmap in any supported format. What was done to it goes to the log.

    Args:
        source: A path, or the name of one of ``EXAMPLES``. For the YAML file of a Nav2 map,
            waypoints are proposed, which needs a ``sight``.
        speed: m/s, for edges without a time; overrides the file's.
        tick: Seconds per planning step; overrides the file's.
        priorities: A CSV or YAML file of visit weights by waypoint name.
        occupancy_map: The YAML file of a Nav2 map, through whose free space travel is measured.
        keep_out: The YAML file of a Nav2 keep-out mask, around whose zones travel is measured.
        robot_radius: Metres that the robot keeps from the map's walls.
        largest_component: Drop the waypoints that are cut off, instead of refusing them.
        datum: The latitude and longitude of the frame's origin, for GPS waypoints.
        sight: Metres that the robot sees; overrides the file's.
        join: For waypoints without edges: ``nearby``, ``in-order`` or ``loop``.
    """
    for what, value in (("the speed", speed), ("the tick", tick)):
        if value is not None:
            require_positive(what, value)
    require_positive("the robot radius", robot_radius, or_zero=True)
    require_choice("join", join, JOINS)
    sight, origin = checked_sight(sight), None if datum is None else geodesy.read_datum(datum)
    with about(source, RoadmapError):
        path = locate(source)
        draft = formats.read(read_text(path, limits.FILE_BYTES), has_datum=bool(origin))
        if draft is None:
            _require_map_alone(path, occupancy_map, sight, join)
        elif len(draft.waypoints) < 2:
            raise RoadmapError("a patrol needs at least two waypoints. Add some.")
    occupancy_map = occupancy_map if draft else source
    grid = None if occupancy_map is None else without_unmapped_specks(load_map(occupancy_map))
    mask = None if keep_out is None else load_mask(keep_out)
    with about(source, RoadmapError):
        if draft is None:
            assert grid and sight
            draft = propose(overlay(grid, mask) if mask else grid, sight, robot_radius)
        geodesy.settle(draft, origin)
        sanity_checks.check_lengths(draft)
    if priorities is not None:
        with about(priorities, RoadmapError):
            apply_priorities(read_text(priorities, limits.FILE_BYTES), draft)
    sanity_checks.merge_repeats(draft)
    with about(source, RoadmapError):
        join_waypoints(draft, join, grid, mask, robot_radius, largest_component)
        time_floor_changes(draft)
        draft.sight = draft.sight if sight is None else sight
        if grid:
            draft.walls_within = max(WALLS_WITHIN, draft.sight or 0.0)
            draft.walls = walls_between(grid, list(draft.waypoints.values()), draft.walls_within)
        roadmap = Roadmap(
            list(draft.waypoints.values()),
            _edges(draft, speed),
            tick=tick or draft.tick,
            wait=draft.wait,
            name=draft.name or name_of(path),
            frame_id=draft.frame_id,
            spread=draft.spread,
            sight=draft.sight,
            walls=draft.walls,
            walls_within=draft.walls_within,
        )
    warn_of_unknown_walls(roadmap, roadmap.sight or 0.0)
    if draft.walls_within and not grid:
        _warn_of_added_waypoints(draft, roadmap)
    _report(draft, roadmap)
    return roadmap


def _require_map_alone(path: Path, other: StrPath | None, sight: float | None, join: str) -> None:
    if not sight:
        raise RoadmapError(
            "this is an occupancy map, which has no waypoints. To have some proposed, say how far "
            "the robot sees, as with --sight 5. Or name a list of waypoints as the roadmap, and "
            "give this file with --map."
        )
    if other is not None and Path(other).expanduser().resolve() != path.resolve():
        raise RoadmapError("this is an occupancy map, and --map names another. Leave --map out.")
    if join != RoadmapSettings.join:
        raise RoadmapError("the waypoints of a map have no order. Leave --join out.")


def save_roadmap(roadmap: Roadmap, path: StrPath) -> None:
    """Write a roadmap in our YAML, whole or not at all.

    A name that ends in ``.geojson`` gets a graph for Nav2's route server instead.
    """
    is_graph = os.fspath(path).casefold().endswith(".geojson")
    with about(path):
        text = geojson.write(roadmap) if is_graph else native.write(roadmap)
    write_text(path, text)
    if is_graph:
        log.info(geojson.SCORER_NOTE)


def locate(source: StrPath) -> Path:
    """Return the file of a roadmap or of a built-in example, or raise if there is none."""
    path = Path(os.path.expanduser(source))
    if str(source) in EXAMPLES and not os.path.isfile(path):
        return shipped("config") / f"{source}.yaml"
    if not os.path.exists(path):
        raise RoadmapError(
            f"there is no such file.{suggestion(path.stem, EXAMPLES)} "
            f"Give a path, or one of the examples {listing(EXAMPLES)}."
        )
    return path


def _edges(draft: Draft, speed: float | None) -> list[Edge]:
    """Time every link, and keep the quickest where several join the same pair."""
    edges: dict[Pair, Edge] = {}
    loops = 0
    for link in draft.links:
        if link.source == link.target and (link.time is None or draft.format != native.FORMAT):
            loops += 1
            continue
        time = link.time or _travel_time(draft, link, speed)
        if (ends := (link.source, link.target)) not in edges or time < edges[ends].time:
            edges[ends] = Edge(*ends, time, link.spread, link.path)
    if loops:
        draft.notes.append(f"edges from a waypoint to itself dropped: {loops} (it can still wait)")
    if merged := len(draft.links) - loops - len(edges):
        draft.notes.append(f"duplicate edges merged: {merged} (the quickest is kept)")
    if speed is not None and all(link.time for link in draft.links):
        log.warning("the speed changes nothing, because every edge has its own time")
    return list(edges.values())


def _travel_time(draft: Draft, link: Link, speed: float | None) -> float:
    length = link.length
    if length is None:
        here, there = (draft.waypoints[name].position for name in (link.source, link.target))
        if here is None or there is None:
            raise RoadmapError(
                f"{link.place}: the edge from {quoted(link.source)} to {quoted(link.target)} has "
                "no time. Give it one, or give both waypoints x and y."
            )
        length = length_of([here, *link.path, there])
    pace = min(speed or link.speed or draft.speed or DEFAULT_SPEED, link.speed_limit)
    return max(round(length / pace + link.delay, 3), 0.001)


def _warn_of_added_waypoints(draft: Draft, roadmap: Roadmap) -> None:
    """A file from a map has all its edges timed, so one without a time was added afterwards."""
    timed = {name for link in draft.links if link.time for name in (link.source, link.target)}
    if added := [name for name in in_sight(roadmap) if name not in timed]:
        log.warning(
            "no walls are known around %s, so the robot is taken to see through them there. Give "
            "the map with --map.",
            listing(added),
        )


def _report(draft: Draft, roadmap: Roadmap) -> None:
    log.info(
        "read %s (%s): %d waypoints, %d directed edges",
        roadmap.name,
        draft.format,
        len(roadmap.waypoints),
        sum(edge.source != edge.target for edge in roadmap.edges),
    )
    for note in draft.notes:
        log.info("%s", note)
    if near := in_sight(roadmap):
        pairs = [f"{quoted(a)} and {quoted(b)}" for a in near for b in near[a] if a < b]
        more = f", and {len(pairs) - 6} more pairs" if len(pairs) > 6 else ""
        log.info("in sight, and so one place to an intruder: %s%s", "; ".join(pairs[:6]), more)
    if turned := [w.name for w in roadmap.waypoints if abs(w.yaw or 0) > _MOST_YAW]:
        log.warning(
            "the yaw of %s is over a full turn, so it may be in degrees, but is read as radians. "
            "Convert it, or in a CSV file title the column 'yaw (deg)'.",
            listing(turned),
        )
    if idle := [w.name for w in roadmap.waypoints if w.duties and not w.priority]:
        log.warning(
            "the robot only drives through %s, so a dwell, task or max_absence does nothing there. "
            "Give a priority above 0 to keep it.",
            listing(idle),
        )
    added = {edge: roadmap.ticks(edge.time) * roadmap.tick - edge.time for edge in roadmap.edges}
    worst = max(added, key=added.__getitem__)
    rounding = "no rounding error"
    if added[worst] > 1e-6:
        rounding = (
            f"worst rounding error {added[worst]:.3g} s, on the {worst.time:g} s "
            f"from {quoted(worst.source)} to {quoted(worst.target)}"
        )
    log.info(
        "tick %g s%s; %s", roadmap.tick, " (chosen)" if is_tick_chosen(roadmap) else "", rounding
    )
