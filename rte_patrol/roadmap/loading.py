"""From a file to a roadmap, and back."""

import logging
import math
import os
from collections.abc import Sequence
from contextlib import suppress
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
from rte_patrol.options import warn_of_ignored
from rte_patrol.roadmap import formats, geodesy, sanity_checks, travel_times
from rte_patrol.roadmap.draft import Draft
from rte_patrol.roadmap.floors import time_floor_changes
from rte_patrol.roadmap.formats import geojson, native
from rte_patrol.roadmap.guarded_floor import checked_field_of_view
from rte_patrol.roadmap.joining import join_waypoints
from rte_patrol.roadmap.maps.floor import choose_floor
from rte_patrol.roadmap.maps.free_space import require_searchable
from rte_patrol.roadmap.maps.keep_out import overlay
from rte_patrol.roadmap.maps.occupancy import OccupancyMap, load_map, load_mask
from rte_patrol.roadmap.maps.patches import guarded_floor, report_floor
from rte_patrol.roadmap.maps.proposal import propose
from rte_patrol.roadmap.maps.round_proposal import propose_round
from rte_patrol.roadmap.maps.specks import without_unmapped_specks
from rte_patrol.roadmap.maps.visibility import walls_between
from rte_patrol.roadmap.maps.zoned_floor import ZonedFloor
from rte_patrol.roadmap.model import Basis, Position, Roadmap, checked_sight, edited, is_tick_chosen
from rte_patrol.roadmap.priorities import apply_priorities
from rte_patrol.roadmap.settings import (
    DEFAULT_RADIUS,
    DEFAULT_SPEED,
    JOINS,
    ROADMAP_OPTIONS,
    RoadmapSettings,
)
from rte_patrol.roadmap.shapes import floors_of
from rte_patrol.roadmap.sight import WALLS_WITHIN, in_sight, warn_of_unknown_walls
from rte_patrol.roadmap.waypoint import checked_detection
from rte_patrol.roadmap.zones import zones_around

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
    robot_radius: float | None = None,
    inside: str | Sequence[float] | None = None,
    remeasure: bool = False,
    largest_component: bool = False,
    datum: str | Sequence[float] | None = None,
    sight: float | None = None,
    field_of_view: float | None = None,
    detection: float | None = None,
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
            This and the next three override the file's.
        keep_out: The YAML file of a Nav2 keep-out mask, around whose zones travel is measured.
        robot_radius: Metres that the robot keeps from the map's walls; 0.22 if nothing says.
        inside: The x and y of a point on the floor that waypoints are proposed for.
        remeasure: Work out every edge's time and path afresh, even those that the file gives.
        largest_component: Drop the waypoints that are cut off, instead of refusing them.
        datum: The latitude and longitude of the frame's origin, for GPS waypoints.
        sight: Metres that the robot sees; overrides the file's.
        field_of_view: Degrees, centred on the robot's heading; overrides the file's. With one, or
            with zones, it is the floor that is guarded, which needs a map and a sight.
        detection: The chance that one look notices an intruder; overrides the file's.
        join: For waypoints without edges: ``nearby``, ``in-order`` or ``loop``.
    """
    for what, value in (("the speed", speed), ("the tick", tick)):
        if value is not None:
            require_positive(what, value)
    require_positive("the robot radius", robot_radius or 0, or_zero=True)
    require_choice("join", join, JOINS)
    sight, origin = checked_sight(sight), None if datum is None else geodesy.read_datum(datum)
    field_of_view, detection = checked_field_of_view(field_of_view), checked_detection(detection)
    with about(source, RoadmapError):
        path = locate(source)
        draft = formats.read(read_text(path, limits.FILE_BYTES), has_datum=bool(origin))
        draft.sight = draft.sight if sight is None else sight
        draft.field_of_view = field_of_view or draft.field_of_view
        if draft.format == formats.MAP:
            _require_no_other_map(path, occupancy_map)
            draft.map, occupancy_map = path.name, source
        if draft.guards_floor:
            _require_floor(draft, has_map=bool(occupancy_map or draft.map))
        if proposes := draft.needs_proposal:
            _require_proposable(draft, join)
        elif len(draft.waypoints) < 2:
            raise RoadmapError("a patrol needs at least two waypoints. Add some.")
        needs_floor = proposes or draft.guards_floor
        occupancy_map = occupancy_map or _beside(path, draft.map, is_needed=needs_floor)
        keep_out = keep_out or _beside(path, draft.keep_out, is_needed=needs_floor)
    _warn_of_ignored(robot_radius, inside, bool(occupancy_map or keep_out), needs_floor)
    radius = next(x for x in (robot_radius, draft.robot_radius, DEFAULT_RADIUS) if x is not None)
    grid = None if occupancy_map is None else _load_floor(occupancy_map, radius)
    mask = None if keep_out is None else load_mask(keep_out)
    grid, area = overlay(grid, mask) if grid and mask else grid, None
    with about(source, RoadmapError):
        geodesy.settle(draft, origin)
        if grid and needs_floor:
            draft.inside = draft.inside if inside is None else _read_point(inside)
            area = _settle_floor(draft, grid, mask, radius)
        sanity_checks.check_lengths(draft)
        if remeasure:
            travel_times.forget(draft)
    if priorities is not None:
        with about(priorities, RoadmapError):
            apply_priorities(read_text(priorities, limits.FILE_BYTES), draft)
    sanity_checks.merge_repeats(draft)
    with about(source, RoadmapError):
        lengths = travel_times.lengths_of(draft)
        join_waypoints(draft, join, grid, mask, radius, largest_component)
        time_floor_changes(draft)
        if grid or draft.walls_within:
            travel_times.warn_of_impossible(draft, lengths, speed or draft.speed)
        edges = travel_times.edges_of(draft, speed)
        files = [
            os.path.realpath(os.path.expanduser(f)) if f else None
            for f in (occupancy_map, keep_out)
        ]
        is_derived = any(edge.derived.time for edge in edges)
        pace = speed or draft.speed or (DEFAULT_SPEED if is_derived else None)
        if grid and not area:
            draft.walls_within = max(WALLS_WITHIN, draft.sight or 0.0)
            draft.walls = walls_between(grid, list(draft.waypoints.values()), draft.walls_within)
        roadmap = Roadmap(
            list(draft.waypoints.values()),
            edges,
            tick=tick or draft.tick,
            wait=draft.wait,
            name=draft.name or name_of(path),
            frame_id=draft.frame_id,
            spread=draft.spread,
            sight=draft.sight,
            walls=draft.walls,
            walls_within=draft.walls_within,
            attack_duration=draft.attack_duration,
            detection=detection or draft.detection,
            basis=Basis(pace, files[0], files[1], radius if any(files) else None),
        )
        if area:
            floor = guarded_floor(area, roadmap, draft.round)
            roadmap = edited(roadmap, guarded_floor=floor)
            draft.notes += report_floor(area, floor)
    warn_of_unknown_walls(roadmap, roadmap.sight or 0.0)
    if draft.walls_within and not grid:
        _warn_of_added_waypoints(draft, roadmap)
    _report(draft, roadmap)
    return roadmap


def _settle_floor(
    draft: Draft, grid: OccupancyMap, mask: OccupancyMap | None, radius: float
) -> ZonedFloor | None:
    """Choose the floor, and propose what the draft lacks. Return the floor, if it is guarded."""
    given = [waypoint.position for waypoint in draft.waypoints.values() if waypoint.position]
    floor, sight = choose_floor(grid, radius, draft.inside, given), draft.sight or 0.0
    for doubt in floor.doubts:
        log.warning("%s", doubt)
    if not draft.guards_floor:
        propose(draft, floor, sight)
        return None
    zones = (*(draft.zones or ()), *zones_around(draft.waypoints.values()))
    area = ZonedFloor(floor, zones, sight, draft.field_of_view or 360.0)
    if draft.needs_proposal:
        propose_round(draft, area, mask)
    return area


def _require_floor(draft: Draft, has_map: bool) -> None:
    what = "with zones or a field of view it is the floor that is guarded"
    if not has_map:
        raise RoadmapError(f"{what}, which needs a map. Add 'map: FILE.yaml', or give --map.")
    if not draft.sight:
        raise RoadmapError(f"{what}. Say how far the robot sees, as with 'sight: 5' or --sight 5.")
    if len(floors_of(list(draft.waypoints.values()))) > 1:
        raise RoadmapError(f"{what}, but the waypoints are on several floors. Plan each by itself.")


def _require_no_other_map(path: Path, other: StrPath | None) -> None:
    if other is not None and Path(other).expanduser().resolve() != path.resolve():
        raise RoadmapError("this is an occupancy map, and --map names another. Leave --map out.")


def _require_proposable(draft: Draft, join: str) -> None:
    if not draft.sight:
        raise RoadmapError(
            "this is an occupancy map, which has no waypoints. To have some proposed, say how far "
            "the robot sees, as with --sight 5. Or name a list of waypoints as the roadmap, and "
            "give this file with --map."
        )
    if join != RoadmapSettings.join:
        raise RoadmapError("the waypoints of a map have no order. Leave --join out.")


def _beside(roadmap: Path, name: str | None, is_needed: bool) -> Path | None:
    """Return a file that a roadmap names. A roadmap with waypoints can do without it."""
    if name is None:
        return None
    path = roadmap.resolve().parent / os.path.expanduser(name)
    if is_needed or path.exists():
        return path
    log.warning(
        "%s names %s, which is not there, so its edges do not follow that. Correct the name, or "
        "remove its line.",
        roadmap,
        quoted(name),
    )
    return None


def _load_floor(path: StrPath, radius: float) -> OccupancyMap:
    grid = load_map(path)
    with about(path, RoadmapError):
        require_searchable(grid, radius)
    return without_unmapped_specks(grid)


def _warn_of_ignored(radius: float | None, inside: object, has_map: bool, proposes: bool) -> None:
    given = {"robot_radius": radius, "inside": inside}
    if not has_map:
        reason = "there is no map or keep-out mask"
        warn_of_ignored([ROADMAP_OPTIONS["robot_radius"]], given, reason)
    if not proposes:
        warn_of_ignored([ROADMAP_OPTIONS["inside"]], given, "the roadmap has its own waypoints")


def _read_point(point: str | Sequence[float]) -> Position:
    with suppress(TypeError, ValueError):
        parts = (
            point.replace("\u2212", "-").strip("[]() ").split(",")
            if isinstance(point, str)
            else point
        )
        x, y = map(float, parts)
        if math.isfinite(x + y):
            return x, y
    raise RoadmapError(
        f"inside is {quoted(str(point))}, but must be an x and a y in metres, such as 2.5,-3."
    )


def save_roadmap(roadmap: Roadmap, path: StrPath) -> None:
    """Write a roadmap in our YAML, whole or not at all.

    A name that ends in ``.geojson`` gets a graph for Nav2's route server instead.
    """
    folder = os.path.dirname(os.path.realpath(os.path.expanduser(path)))
    is_graph = os.fspath(path).casefold().endswith(".geojson")
    with about(path):
        text = geojson.write(roadmap) if is_graph else native.write(roadmap, folder)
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


def _warn_of_added_waypoints(draft: Draft, roadmap: Roadmap) -> None:
    """A file from a map has all its edges measured, so one that is not was added afterwards."""
    timed = {
        name
        for link in draft.links
        if link.time or link.is_measured
        for name in (link.source, link.target)
    }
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
            "Convert it, or name the unit: yaw_deg in a list of waypoints, or 'yaw (deg)' in CSV.",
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
