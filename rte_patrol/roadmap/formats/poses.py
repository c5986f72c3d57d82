"""Poses and frames, as several formats write them."""

import math

from rte_patrol.errors import quoted
from rte_patrol.roadmap.document import Node


def yaw_of(orientation: Node) -> float | None:
    """Return the yaw of a quaternion {x, y, z, w}. A ROS message that was never set has none."""
    fields = orientation.fields("orientation", ("x", "y", "z", "w"))
    x, y, z, w = (fields.number(key) or 0.0 for key in "xyzw")
    if not (x or y or z or w):
        return None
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
