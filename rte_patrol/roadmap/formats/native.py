"""Our own YAML."""

import difflib
import hashlib
import logging
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from rte_patrol.errors import about, listing, quoted
from rte_patrol.roadmap import geodesy
from rte_patrol.roadmap.document import Fields, Node, normal_key
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.formats import threat_keys
from rte_patrol.roadmap.model import (
    Edge,
    Path,
    Position,
    Roadmap,
    checked_path,
    checked_spread,
    is_tick_chosen,
)
from rte_patrol.roadmap.shapes import length_of
from rte_patrol.roadmap.waypoint import WAYPOINT_FIELDS
from rte_patrol.roadmap.zones import zones_around

log = logging.getLogger(__name__)

FORMAT = "rte_patrol roadmap"
FRAME_KEYS = ("frame_id", "frame", "header")
_WAYPOINT = tuple(dict.fromkeys(["name", "x", "y", "yaw", "priority", *WAYPOINT_FIELDS]))
KEYS = ("name", "frame_id", "speed", "tick", "wait", "spread", "waypoints", "edges", "travel_times")
# Other programs' files have keys much like these, such as height, which are no misspellings.
_OF_MAP = ("map", "keep_out", "robot_radius", "inside")
_LATER_KEYS = ("sight", "walls", "walls_within", *_OF_MAP, *threat_keys.KEYS)
CONTENT = {"waypoints", "edges", "travel_times"}
SETTINGS = {*KEYS, *_LATER_KEYS} - CONTENT


def read(root: Node) -> Draft:
    top = top_fields(root)
    draft = read_settings(top, FORMAT)
    for node in top["waypoints"].items("waypoints"):
        if isinstance(node.value, str):
            draft.add_waypoint(f"line {node.line}", node.text("a waypoint"))
            continue
        fields = node.fields("a waypoint", (*_WAYPOINT, "latitude", "longitude"))
        name = fields["name"].text("name")
        values: dict[str, Any] = {
            key: fields.text(key) if declared.kind is str else fields.number(key)
            for key, declared in WAYPOINT_FIELDS.items()
        }
        if fields.keys() & {"latitude", "longitude"}:
            if values["x"] is not None or values["y"] is not None:
                node.fail("the waypoint is placed both in metres and in degrees. Keep one of them.")
            values["x"], values["y"] = geodesy.read_degrees(fields["latitude"], fields["longitude"])
            draft.degrees[name] = None
        draft.add_waypoint(f"line {node.line}", name, priority=fields.number("priority"), **values)
    if "travel_times" not in top:
        _read_edges(top["edges"], draft)
    elif "edges" in top:
        top["travel_times"].fail("there are both edges and travel_times. Keep one of them.")
    else:
        _read_matrix(top["travel_times"], draft)
    draft.walls_within = top.amount("walls_within", or_zero=True) or 0.0
    if "walls" in top:
        _read_walls(top["walls"], draft)
    return draft


def top_fields(root: Node, listed: str = "waypoints") -> Fields:
    """Read the top of a file whose waypoints are under ``listed``, and warn of what is not ours."""
    refuse_near_misses(root)
    top = root.fields("the roadmap")
    known = (*KEYS, *_LATER_KEYS, *FRAME_KEYS, normal_key(listed))
    warn_of_settings([key for key in root.named("the roadmap") if normal_key(key) not in known])
    return top


def refuse_near_misses(root: Node) -> None:
    """Raise if a key looks like a misspelling of ours, whose content would be lost."""
    for written, node in root.named("the roadmap").items():
        key = normal_key(written)
        if key.isdigit():
            node.fail(f"the roadmap has the key {quoted(key)}. Write decimals with a point.")
        if key not in (*KEYS, "seed"):
            alike = [known for known in KEYS if abs(len(known) - len(key)) <= 2]
            for meant in difflib.get_close_matches(key, alike, 1, 0.75):
                node.fail(
                    f"the roadmap has the unknown key {quoted(written)}. "
                    f"Did you mean {quoted(meant)}?"
                )


def warn_of_settings(keys: list[str]) -> None:
    if keys:
        log.warning("ignoring the file's %s", listing(keys))


def frame_of(settings: Fields) -> Node | None:
    """Return the frame that is named among settings, as we or other programs do."""
    header = settings.get("header")
    stamped = header.value if header and isinstance(header.value, dict) else {}
    frame = settings.get("frame") or stamped.get("frame_id")
    return settings.get("frame_id") or (frame if frame and isinstance(frame.value, str) else None)


def read_settings(top: Fields, format_name: str) -> Draft:
    """Start a draft from the settings at the top of a file."""
    frame = frame_of(top)
    draft = Draft(
        format_name,
        name=top.text("name"),
        frame_id=frame.text("frame_id") if frame else "map",
        speed=top.amount("speed"),
        tick=top.amount("tick"),
        wait=top.amount("wait", or_zero=True),
        spread=_spread(top),
        sight=top.amount("sight", or_zero=True),
    )
    # Other programs' files have these keys too, with other meanings.
    files = {k: top.text(k) for k in ("map", "keep_out") if k in top and type(top[k].value) is str}
    if files := {key: name for key, name in files.items() if name.endswith((".yaml", ".yml"))}:
        draft.map, draft.keep_out = files.get("map"), files.get("keep_out")
        draft.robot_radius, draft.inside = top.amount("robot_radius", or_zero=True), inside_of(top)
    read = {*files, "robot_radius", "inside"} if files else set()
    read |= threat_keys.read(top, draft)
    warn_of_settings([key for key in (*_OF_MAP, *threat_keys.KEYS) if key in top.keys() - read])
    return draft


def inside_of(top: Fields) -> Position | None:
    """Return the point on the floor that a roadmap or a map's own file names."""
    return _point(top["inside"], "inside") if "inside" in top else None


def _point(node: Node, what: str) -> Position:
    x, y = node.items(what, [2])
    return x.number("x"), y.number("y")


def _spread(fields: Fields) -> float | None:
    if "spread" not in fields:
        return None
    node = fields["spread"]
    if node.text("spread").endswith("%"):
        node.fail("spread is a percentage, but must be a fraction: write 0.15 for 15%.")
    spread = node.number("spread")
    with about(f"line {node.line}"):
        return checked_spread(spread)


def _read_edges(edges: Node, draft: Draft) -> None:
    first: dict[tuple[str, str], tuple[int, float | None, float | None]] = {}
    for node in edges.items("edges"):
        fields = node.fields(
            "an edge", ("from", "to", "time", "spread", "one_way", "path", "derived")
        )
        source, target = fields["from"].text("from"), fields["to"].text("to")
        time, spread, path = fields.amount("time"), _spread(fields), _path(fields)
        if spread and source == target:
            node.fail("this edge is a wait, and waits are exact. Remove its spread.")
        derived = fields.inner("derived")
        is_measured = "derived" in fields and (not path or derived.text("path") == _digest(path))
        time = None if time == derived.amount("time") else time
        one_way = "one_way" in fields and fields["one_way"].flag("one_way")
        for pair in [(source, target), (target, source)][: 1 if one_way or source == target else 2]:
            line, its_time, its_spread = first.setdefault(pair, (node.line, time, spread))
            if (its_time, its_spread) != (time, spread):
                what = "time" if its_time != time else "spread"
                node.fail(
                    f"line {line} gives another {what} from {quoted(pair[0])} to "
                    f"{quoted(pair[1])}. Remove one, or mark both with 'one_way: true'."
                )
            own = path if pair[0] == source else path[::-1]
            link = Link(*pair, f"line {node.line}", time, spread=spread, path=own)
            draft.add_link(replace(link, is_measured=is_measured))


def _path(fields: Fields) -> Path:
    corners = fields["path"].items("path") if "path" in fields else []
    return tuple(_point(corner, "a corner of the path") for corner in corners)


def _digest(path: Path) -> str:
    """Return a short text by which to tell that a path has been edited."""
    return hashlib.sha256(repr(checked_path(path)).encode()).hexdigest()[:6]


def _read_walls(walls: Node, draft: Draft) -> None:
    """A waypoint that has been removed or renamed is no reason to refuse the file."""
    lists = walls.value if isinstance(walls.value, dict) else {}
    if not all(isinstance(own.value, list) for own in lists.values()) or not lists:
        return warn_of_settings([] if walls.value in ([], {}) else ["walls"])
    for name, hidden in lists.items():
        draft.walls |= {(name, other.text("a waypoint")) for other in hidden.items("walls")}
    if unknown := {name for pair in draft.walls for name in pair} - draft.waypoints.keys():
        log.warning(
            "ignoring the walls of %s, as there is no such waypoint. If one was renamed, rename it "
            "under walls too.",
            listing(sorted(unknown)),
        )
    return None


def _read_matrix(matrix: Node, draft: Draft) -> None:
    names = list(draft.waypoints)
    size = [len(names)]
    for source, row in zip(names, matrix.items("travel_times", size), strict=True):
        cells = row.items(f"the row of {quoted(source)}", size)
        for target, cell in zip(names, cells, strict=True):
            if not cell.is_null and (time := cell.amount("a travel time", or_zero=True)):
                draft.add_link(Link(source, target, f"line {cell.line}", time))
    if draft.wait is None:
        draft.wait = 0.0  # the diagonal has said where the robot may wait


def write(roadmap: Roadmap, folder: str = ".") -> str:
    """Return YAML for a file in ``folder``, which reads back as the same roadmap."""
    return "\n".join(_lines(roadmap, folder)) + "\n"


def _lines(roadmap: Roadmap, folder: str) -> Iterator[str]:
    if roadmap.name:
        yield f"name: {_text(roadmap.name)}"
    yield f"frame_id: {_text(roadmap.frame_id)}"
    speed, *files, radius = roadmap.basis
    for key, file in zip(("map", "keep_out"), files, strict=True):
        if file:
            yield f"{key}: {_text(os.path.relpath(file, folder))}  # from this file's folder"
    if radius is not None:
        yield f"robot_radius: {_number(radius)}  # metres"
    if speed:
        yield f"speed: {_number(speed)}  # m/s"
    if is_tick_chosen(roadmap):
        yield f"# tick: {_number(roadmap.tick)}  # seconds per planning step; chosen if absent"
    else:
        yield f"tick: {_number(roadmap.tick)}  # seconds per planning step"
    if roadmap.wait != roadmap.tick:
        yield f"wait: {_number(roadmap.wait)}  # seconds of one wait in place; 0 forbids waiting"
    if roadmap.spread is not None:
        yield f"spread: {_number(roadmap.spread)}  # a trip's standard deviation over its mean"
    if roadmap.sight is not None:
        yield f"sight: {_number(roadmap.sight)}  # metres that the robot sees"
    yield from _threat_lines(roadmap)
    yield "waypoints:  # metres and radians; a higher priority matters more"
    for waypoint in roadmap.waypoints:
        yield f"  - {{{_given(waypoint, _WAYPOINT)}}}"
    yield "edges:  # seconds; both directions unless one_way"
    if speed:
        yield "  # A time or a path is worked out again for as long as it is as 'derived' notes it."
    yield from _edge_lines(roadmap)
    if floor := roadmap.guarded_floor:
        yield "# The floor that this walk sees is guarded. Remove it, the edges and the proposed"
        yield "# waypoints to have a new one proposed."
        yield f"round: [{', '.join(_text(step.source) for step in floor.round)}]"
    if roadmap.walls_within:
        yield f"walls_within: {_number(roadmap.walls_within)}  # metres up to which all are listed"
    if roadmap.walls:
        yield "walls:  # the waypoints that a wall hides from each"
    for name, pairs in groupby(roadmap.walls, key=lambda pair: pair[0]):
        yield f"  {_text(name)}: [{', '.join(_text(other) for _, other in pairs)}]"


def _threat_lines(roadmap: Roadmap) -> Iterator[str]:
    if roadmap.attack_duration:
        yield f"attack_duration: {_number(roadmap.attack_duration)}  # seconds"
    if roadmap.detection:
        yield f"detection: {_number(roadmap.detection)}  # the chance that one look notices"
    if floor := roadmap.guarded_floor:
        yield f"field_of_view: {_number(floor.field_of_view)}  # degrees"
        implied = zones_around(roadmap.waypoints)
        for number, zone in enumerate(zone for zone in floor.zones if zone not in implied):
            yield from () if number else ["zones:  # where they overlap, the later one counts"]
            given = _given(zone, ("name", "priority", "attack_duration", "detection"))
            yield f"  - {{{given}, polygon: {_points(zone.polygon)}}}"


def _given(owner: object, keys: Sequence[str]) -> str:
    values = {key: x for key in keys if (x := getattr(owner, key)) is not None}
    return ", ".join(
        f"{k}: {_text(x) if isinstance(x, str) else _number(x)}" for k, x in values.items()
    )


def _points(points: Path) -> str:
    return f"[{', '.join(f'[{_number(x)}, {_number(y)}]' for x, y in points)}]"


def _edge_lines(roadmap: Roadmap) -> Iterator[str]:
    places = {waypoint.name: waypoint.position for waypoint in roadmap.waypoints}

    def has_derived_time(edge: Edge) -> bool:
        """A program may have moved a waypoint since, and the time is then its own."""
        here, there, speed = places[edge.source], places[edge.target], roadmap.basis.speed
        if not (here and there and speed and edge.time == edge.derived.time):
            return False
        return abs(length_of([here, *edge.path, there]) / speed - edge.time) < 1e-3

    trips = {
        (e.source, e.target): (
            e.path,
            e.time,
            e.spread,
            has_derived_time(e),
            e.path == e.derived.path,
        )
        for e in roadmap.edges
    }
    written = set()
    for (source, target), trip in trips.items():
        path, time, spread, time_is_derived, path_is_derived = trip
        two_way = trips.get((target, source)) == (path[::-1], *trip[1:])
        if not (two_way and (target, source) in written):
            written.add((source, target))
            ends = f"from: {_text(source)}, to: {_text(target)}"
            more = "" if spread is None else f", spread: {_number(spread)}"
            more += "" if two_way else ", one_way: true"
            more += f", path: {_points(path)}" if path else ""
            derived = [f"time: {_number(time)}"] if time_is_derived else []
            derived += [f"path: '{_digest(path)}'"] if path and path_is_derived else []
            more += f", derived: {{{', '.join(derived)}}}" if derived else ""
            yield f"  - {{{ends}, time: {_number(time)}{more}}}"


def _number(value: float) -> str:
    text = repr(value).removesuffix(".0")
    return text.replace("e", ".0e") if "." not in text else text  # YAML 1.1 needs the point


def _text(value: str) -> str:
    """Quote whatever another YAML reader might not take for text."""
    special = ("y", "n", "yes", "no", "on", "off", "true", "false", "null")
    if re.fullmatch(r"[A-Za-z_][\w./-]*", value) and value.casefold() not in special:
        return value
    return "'" + value.replace("'", "''") + "'"
