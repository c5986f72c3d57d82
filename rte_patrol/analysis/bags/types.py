"""Our message types for the rosbags library, from the same files that ROS compiles."""

import functools
from typing import Any

from rte_patrol.files import shipped


@functools.cache
def typestore() -> Any:
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    for path in sorted(shipped("msg").glob("*.msg")):
        store.register(get_types_from_msg(path.read_text("utf-8"), f"rte_patrol/msg/{path.stem}"))
    return store
