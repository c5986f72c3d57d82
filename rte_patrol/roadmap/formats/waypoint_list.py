"""Waypoints without edges: as Nav2's RViz panel saves them, as people type them, and as CSV."""

import logging
from typing import Any

from rte_patrol.errors import RoadmapError, listing, quoted, suggestion
from rte_patrol.names import is_ros_name
from rte_patrol.roadmap.document import Fields, Node
from rte_patrol.roadmap.draft import Draft
from rte_patrol.roadmap.formats import native
from rte_patrol.roadmap.formats.poses import common_frame, yaw_of
from rte_patrol.roadmap.model import DUTIES

log = logging.getLogger(__name__)

_USED = ("name", "priority", "x", "y", "yaw", "theta", "pose", "position", "orientation")
_KNOWN = (*_USED, *DUTIES, "id", "z", "frame_id", "header", "qx", "qy", "qz", "qw")


def read(root: Node, format_name: str = "waypoint list") -> Draft:
    if isinstance(root.value, list):
        draft, listed = Draft(format_name), root
    else:
        top = root.fields("the roadmap", native.KEYS)
        draft, listed = native.read_settings(top, format_name), top["waypoints"]
    draft.has_edges = False
    entries = listed.value
    if not isinstance(entries, dict):
        entries = {f"waypoint{i}": node for i, node in enumerate(listed.items("waypoints"))}
    frames = []
    ignored: dict[str, None] = {}
    misfits: dict[str, str] = {}
    for label, node in entries.items():
        fields = _flatten(node, ignored)
        yaw = fields.number("yaw" if "yaw" in fields else "theta")
        if yaw is None and "orientation" in fields:
            yaw = yaw_of(fields["orientation"])
        draft.add_waypoint(
            f"line {node.line}",
            fields.text("name") or fields.text("id") or label,
            fields["x"].number("x"),
            fields["y"].number("y"),
            yaw,
            fields.number("priority"),
            **_duties(fields, misfits),
        )
        frames += [fields["frame_id"]] if "frame_id" in fields else []
    if ignored:
        log.warning("ignoring the waypoints' %s", listing(ignored))
    for key, first in misfits.items():
        log.warning("ignoring each %s that is unfit, first at %s", key, first)
    draft.frame_id = common_frame(frames, draft.frame_id)
    return draft


def _duties(fields: Fields, misfits: dict[str, str]) -> dict[str, Any]:
    """Lists made for other tools have notes under task and dwell, which are no reason to refuse."""
    duties: dict[str, Any] = {"max_absence": fields.number("max_absence")}
    try:
        duties["dwell"] = fields.amount("dwell", or_zero=True)
    except RoadmapError as error:
        misfits.setdefault("dwell", str(error))
    if task := fields.get("task"):
        if isinstance(task.value, str) and is_ros_name(task.text("task")):
            duties["task"] = task.text("task")
        elif task.value:
            cure = "a task must name a ROS service, such as camera/take_picture."
            misfits.setdefault("task", f"line {task.line}: {cure}")
    return duties


def _flatten(node: Node, ignored: dict[str, None]) -> Fields:
    """Bring what a waypoint has under pose, position and header up to its top."""
    flat = Fields(node, "a waypoint")
    if isinstance(node.value, str):
        node.fail(f"there are no edges, and no x and y for {quoted(node.value)}. Add either.")
    if isinstance(node.value, list):
        flat.update(_coordinates(node))
        ignored.update({"third number": None} if len(node.value) > 2 else {})
        return flat
    pending = list(node.fields("a waypoint").items())
    saved_by_rviz = any(key == "pose" and isinstance(v.value, list) for key, v in pending)
    for key, value in pending:
        if key in ("pose", "position"):
            as_list = isinstance(value.value, list)
            pending += _coordinates(value) if as_list else value.fields(key).items()
        elif key == "header":
            pending += [entry for entry in value.fields(key).items() if entry[0] == "frame_id"]
        elif key in flat:
            value.fail(f"the waypoint has {quoted(key)} twice. Remove one.")
        elif key in _KNOWN:
            flat[key] = value
        elif key not in ignored:
            if key.isdigit():
                value.fail("inside { }, write decimals with a point.")
            if hint := suggestion(key, _USED, closeness=0.8):
                value.fail(f"a waypoint has the unknown key {quoted(key)}.{hint}")
            ignored[key] = None

    if "qw" in flat:
        flat["orientation"] = Node({k: flat[f"q{k}"] for k in "xyzw" if f"q{k}" in flat}, node.line)
    elif (turn := flat.get("orientation")) and isinstance(turn.value, list):
        if not saved_by_rviz:
            turn.fail("w may be first or last in this orientation. Write {x:, y:, z:, w:}, or yaw.")
        parts = zip("wxyz", turn.items("orientation", [4]), strict=True)
        flat["orientation"] = Node(dict(parts), turn.line)
    return flat


def _coordinates(node: Node) -> list[tuple[str, Node]]:
    return list(zip("xy", node.items("a position", (2, 3)), strict=False))
