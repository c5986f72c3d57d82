"""Waypoints without edges: as Nav2's RViz panel saves them, as people type them, and as CSV."""

import functools
import logging
import re
from typing import Any

from rte_patrol.errors import listing, quoted, suggestion
from rte_patrol.names import is_ros_name, printable
from rte_patrol.roadmap import geodesy
from rte_patrol.roadmap.document import Fields, Node, normal_key
from rte_patrol.roadmap.draft import Draft
from rte_patrol.roadmap.formats import (
    dwell_times,
    key_aliases,
    native,
    nested_lists,
    poses,
    ros_parameters,
    unknown_format,
)
from rte_patrol.roadmap.formats.threat_keys import is_number
from rte_patrol.roadmap.waypoint import DUTIES

log = logging.getLogger(__name__)

_USED = ("name", "priority", "x", "y", "yaw", "theta", "pose", "position", "orientation")
_OF_THREAT = ("attack_duration", "detection")
_KNOWN = (*_USED, *DUTIES, "id", "z", "frame_id", "header", "qx", "qy", "qz", "qw")
_IN_DEGREES = ("yaw_deg", "yaw_degrees", "theta_deg")
_THIRD = "third number"


def read(root: Node, format_name: str = "waypoint list") -> Draft:
    draft, entries, frames = _entries(root, format_name)
    draft.has_edges = False
    waypoints = [_flatten(node) for node in entries.values()]
    used = set(_KNOWN)
    dwells = dwell_times.dwells(waypoints, used)
    yaws = _yaws(waypoints, used, _is_rviz(root))
    misfits: list[Node] = []
    for (label, node), fields, yaw, dwell, floor in zip(
        entries.items(), waypoints, yaws, dwells, _floors(waypoints, used), strict=True
    ):
        name = fields.text("name") or fields.text("id") or label
        if not fields.text("name") and re.fullmatch(r"(waypoint)?\d+", name):
            draft.unnamed.add(name)
        if fields.keys() & {"latitude", "longitude"} and not fields.keys() & {"x", "y"}:
            x, y = geodesy.read_degrees(fields["latitude"], fields["longitude"])
            draft.degrees[name] = None
            used |= {"latitude", "longitude"}
        else:
            x, y = _metres(node, fields)
        rest = {"priority": fields.number("priority"), "dwell": dwell, **_duties(fields, misfits)}
        rest |= {key: fields.number(key) for key in _OF_THREAT if is_number(fields.get(key))}
        used |= rest.keys() & _OF_THREAT
        if _repeats(draft, name, (x, y), rest):
            line = fields["name"].line if "name" in fields else node.line
            draft.notes.append(f"the repeat of {quoted(name)} on line {line} adds no waypoint")
            draft.order.append(name)
        else:
            draft.add_waypoint(f"line {node.line}", name, x, y, yaw, floor=floor, **rest)
        frames += [fields["frame_id"]] if "frame_id" in fields else []
    if count := sum(bool(waypoint.dwell) for waypoint in draft.waypoints.values()):
        draft.notes.append(f"waypoints with a dwell: {count}")
    ignored = {key: None for fields in waypoints for key in fields if key not in used}
    if ignored:
        cure = ". If that number is a yaw, write {x:, y:, yaw:}." if _THIRD in ignored else ""
        log.warning("ignoring the waypoints' %s%s", listing(ignored), cure)
    if misfits:
        log.warning(
            "ignoring each task that is unfit, first at line %d: a task must name a ROS service, "
            "such as camera/take_picture.",
            misfits[0].line,
        )
    draft.frame_id = poses.common_frame(frames, draft.frame_id)
    return draft


def _entries(root: Node, format_name: str) -> tuple[Draft, dict[str, Node], list[Node]]:
    """Return a draft with the file's settings, the waypoints by label, and frames set near them."""
    draft, listed, frames = Draft(format_name), root, []
    if isinstance(root.value, dict):
        unpacked = ros_parameters.unpack(root)
        root, path = (unpacked.root, unpacked.path) if unpacked else (root, nested_lists.find(root))
        top = root.named("a roadmap")
        if path is None:
            native.refuse_near_misses(root)
            ros_parameters.refuse_other_lists(root)
            raise unknown_format.refusal(f"its keys are {listing(top)}", unknown_format.LIST)
        if path:
            draft = native.read_settings(native.top_fields(root, path[0]), format_name)
            listed = top[path[0]]
        others: dict[str, Node] = {}
        for step in path[1:]:
            others |= {key: node for key, node in listed.named(step).items() if key != step}
            listed = listed.named(step)[step]
        if [normal_key(key) for key in path] != ["waypoints"]:
            draft.notes.append(f"waypoints taken from {quoted('.'.join(path) or 'the top')}")
            if isinstance(listed.value, dict):
                others |= {k: node for k, node in listed.value.items() if type(node.value) is str}
                listed = Node({k: x for k, x in listed.value.items() if k not in others}, 1)
        draft.notes += unpacked.notes if unpacked else []
        if frame := native.frame_of(Node(others, root.line).fields("the settings")):
            frames.append(frame)
        native.warn_of_settings([k for k in others if normal_key(k) not in native.FRAME_KEYS])
    if isinstance(listed.value, dict):
        return draft, listed.value, frames
    return draft, {f"waypoint{i}": node for i, node in enumerate(listed.items("waypoints"))}, frames


def _metres(node: Node, fields: Fields) -> tuple[float, float]:
    if not fields.keys() & {"x", "y"}:
        node.fail(
            f"a waypoint has no 'x' and 'y', nor 'latitude' and 'longitude', only "
            f"{listing(fields) or 'empty values'}. "
            f"The nearest accepted shape is {unknown_format.LIST}"
        )
    return fields["x"].number("x"), fields["y"].number("y")


def _repeats(draft: Draft, name: str, position: tuple[float, float], rest: dict[str, Any]) -> bool:
    """Say whether an entry names an earlier waypoint again, at its place and with nothing new."""
    first = draft.waypoints.get(name)
    return (
        first is not None
        and first.position == position
        and all(value is None or value == (getattr(first, k) or 0) for k, value in rest.items())
    )


def _is_rviz(root: Node) -> bool:
    """Nav2's panel saves a mapping of waypoints, each with a list under 'pose'."""
    listed = root.value.get("waypoints") if isinstance(root.value, dict) else None
    if listed is None or not isinstance(listed.value, dict):
        return False
    return all(isinstance(x.value, dict) and "pose" in x.value for x in listed.value.values())


def _yaws(waypoints: list[Fields], used: set[str], as_rviz: bool) -> list[float | None]:
    yaws = [fields.number("yaw" if "yaw" in fields else "theta") for fields in waypoints]
    turns = {}
    for index, fields in enumerate(waypoints):
        if yaws[index] is not None:
            continue
        if "orientation" in fields:
            turns[index] = fields["orientation"]
        elif key := next((key for key in _IN_DEGREES if key in fields), None):
            yaws[index] = round(fields[key].number(key) * key_aliases.DEGREES, 9)
            used.add(key)
        elif "z" in fields and re.search("[1-9]", str(fields["z"].value)):
            fields[_THIRD] = fields["z"]
    for index, yaw in zip(turns, poses.yaws_of(list(turns.values()), as_rviz), strict=True):
        yaws[index] = yaw
    return yaws


def _floors(waypoints: list[Fields], used: set[str]) -> list[str | None]:
    """Return each waypoint's floor, if there are several."""
    values = (fields["floor"].value if "floor" in fields else None for fields in waypoints)
    floors = [printable(value).strip() if isinstance(value, str) else None for value in values]
    if any(floors):
        used.add("floor")
    return floors if len(set(floors) - {None, ""}) > 1 else [None] * len(floors)


def _duties(fields: Fields, misfits: list[Node]) -> dict[str, Any]:
    """Lists made for other tools have notes under task, which are no reason to refuse."""
    duties: dict[str, Any] = {"max_absence": fields.number("max_absence")}
    if task := fields.get("task"):
        if isinstance(task.value, str) and is_ros_name(task.text("task")):
            duties["task"] = task.text("task")
        elif task.value:
            misfits.append(task)
    return duties


def _flatten(node: Node) -> Fields:
    """Bring what a waypoint has under pose, position and header up to its top."""
    flat = Fields(node, "a waypoint")
    if isinstance(node.value, str):
        node.fail(
            f"there are no edges, and no x and y for {quoted(node.value)}. Add either, as in "
            + unknown_format.LIST
        )
    if isinstance(node.value, list):
        flat.update(_coordinates(node))
        return flat
    top = node.fields("a waypoint")
    pending = list(top.items())
    placed = top.keys() & {"x", "pose", "position"}
    for key, value in pending:
        wraps = key == "point" and not placed and not isinstance(value.value, str)
        if key in ("pose", "position") or wraps:
            as_list = isinstance(value.value, list)
            pending += _coordinates(value) if as_list else value.fields(key).items()
        elif key == "header":
            pending += [entry for entry in value.fields(key).items() if entry[0] == "frame_id"]
        elif key in flat and key in _KNOWN and key != "z":
            value.fail(f"the waypoint has {quoted(key)} twice. Remove one.")
        else:
            flat[key] = value
    renamed = dict(zip(key_aliases.ours(flat), flat.values(), strict=True))
    flat.clear()
    flat.update(renamed)
    for key in (key for key in flat if key not in _KNOWN):
        if key.isdigit():
            flat[key].fail("inside { }, write decimals with a point.")
        if hint := _near_miss(key):
            flat[key].fail(f"a waypoint has the unknown key {quoted(key)}.{hint}")
    if "qw" in flat:
        flat["orientation"] = Node({k: flat[f"q{k}"] for k in "xyzw" if f"q{k}" in flat}, node.line)
    return flat


@functools.lru_cache(maxsize=256)
def _near_miss(key: str) -> str:
    longer = any(key.startswith(f"{word}_") for word in _USED)  # such as orientation_tol
    return "" if longer else suggestion(key, _USED, closeness=0.8)


def _coordinates(node: Node) -> list[tuple[str, Node]]:
    numbers = node.items("a position")
    if len(numbers) not in (2, 3, 7):
        node.fail(
            f"a position has {len(numbers)} entries, but must have 2 or 3 or 7. Write "
            "{x:, y:, yaw:}. If this is a flat list of all the poses, call it 'waypoints'."
        )
    turn = [("orientation", Node(numbers[3:], node.line))] if numbers[3:] else []
    return [*zip("xyz", numbers, strict=False), *turn]
