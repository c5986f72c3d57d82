"""Poses and frames, as several formats write them."""

import logging
import math

from rte_patrol.errors import quoted
from rte_patrol.roadmap.document import Node

log = logging.getLogger(__name__)

_STEEPEST = math.radians(30)  # that a ground robot stands

_Quaternion = tuple[float, ...]  # x, y, z, w


def yaws_of(orientations: list[Node], as_rviz: bool = False) -> list[float | None]:
    """Return the yaws of a file's quaternions. A ROS message that was never set has none.

    Each is {x, y, z, w}, or a list in the order that keeps the robot upright throughout the file.
    ``as_rviz`` says that the file is laid out as Nav2's RViz panel does, which puts w first.
    """
    turns = [_numbers(node) for node in orientations]
    listed = [i for i, node in enumerate(orientations) if isinstance(node.value, list)]
    if listed and _has_w_first([turns[i] for i in listed], orientations[listed[0]], as_rviz):
        for index in listed:
            turns[index] = _w_last(turns[index])
    for node, turn in zip(orientations, turns, strict=True):
        if (tilt := _tilt(turn)) > _STEEPEST:
            log.warning(
                "the orientation at line %d tilts the robot by %.0f degrees, so yaws may be wrong. "
                "Check the order of x, y, z and w.",
                node.line,
                math.degrees(tilt),
            )
            break
    return [_yaw(*turn) if any(turn) else None for turn in turns]


def _numbers(orientation: Node) -> _Quaternion:
    if isinstance(orientation.value, list):
        return tuple(part.number("orientation") for part in orientation.items("orientation", [4]))
    fields = orientation.fields("orientation", ("x", "y", "z", "w"))
    return tuple(fields.number(key) or 0.0 for key in "xyzw")


def _has_w_first(turns: list[_Quaternion], first: Node, as_rviz: bool) -> bool:
    if_last, if_first = max(map(_tilt, turns)), max(_tilt(_w_last(turn)) for turn in turns)
    upright, tilted = sorted((if_last, if_first))
    if upright > _STEEPEST:
        return True
    if tilted > 3 * upright + 1e-6:
        return if_first < if_last
    if any(map(any, turns)):
        log.warning(
            "w may be first or last in the orientations from line %d on, and is read as %s. "
            "Write {x:, y:, z:, w:}, or yaw.",
            first.line,
            "first, as RViz saves it" if as_rviz else "last",
        )
    return as_rviz


def _w_last(turn: _Quaternion) -> _Quaternion:
    return (*turn[1:], turn[0])


def _tilt(turn: _Quaternion) -> float:
    return 2 * math.atan2(math.hypot(*turn[:2]), math.hypot(*turn[2:]))


def _yaw(x: float, y: float, z: float, w: float) -> float:
    return round(math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z), 9)


def common_frame(frames: list[Node], default: str = "map") -> str:
    """Return the one frame that the waypoints name."""
    names = [node.text("a frame").lstrip("/") or default for node in frames]
    for node, name in zip(frames, names, strict=True):
        if name != names[0]:
            node.fail(
                f"the frame {quoted(name)} differs from {quoted(names[0])} at line "
                f"{frames[0].line}. Put all waypoints in one frame."
            )
    return names[0] if names else default
