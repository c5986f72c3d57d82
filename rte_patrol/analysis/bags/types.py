"""Our message types for the rosbags library, from the same files that ROS compiles."""

import functools
from typing import Any

from rte_patrol.dependencies import load
from rte_patrol.files import shipped

# All that ours use of ROS's own. Loading a whole distribution's takes a tenth of a second.
_STANDARD = {
    "builtin_interfaces/msg/Time": "int32 sec\nuint32 nanosec",
    "std_msgs/msg/Header": "builtin_interfaces/Time stamp\nstring frame_id",
}


@functools.cache
def typestore() -> Any:
    """Return rosbags' definitions of our messages, so that no ROS is needed to read a bag."""
    typesys = load("rosbags.typesys")
    store = typesys.get_typestore(typesys.Stores.EMPTY)
    for name, text in _STANDARD.items():
        store.register(typesys.get_types_from_msg(text, name))
    for path in sorted(shipped("msg").glob("*.msg")):
        store.register(
            typesys.get_types_from_msg(path.read_text("utf-8"), f"rte_patrol/msg/{path.stem}")
        )
    return store
