"""Writing a bag like the one that ``ros2 bag record`` makes of a live run."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from rte_patrol import topics
from rte_patrol.analysis.bags.types import typestore
from rte_patrol.dependencies import load
from rte_patrol.errors import BagError
from rte_patrol.files import StrPath, new_folder

# The fields that rosbags takes only as arrays, by message.
_ARRAYS = {
    "Transition": {"via": "uint32"},
    "TeamState": {"on_duty": "bool"},
    "RobotState": {"holds": "uint8", "faults": "uint8"},
}


class BagWriter:
    """Builds messages and writes them. ``seconds`` is the time since the recording began."""

    def __init__(self, writer: Any, robots: Sequence[str], began: float | None) -> None:
        self.seconds = 0.0
        self._began = time.time_ns() if began is None else round(began * 1e9)
        self._writer = writer
        self._store = typestore()
        self._connections = {
            topic: writer.add_connection(
                f"/{topic.name}",
                topic.type,
                typestore=self._store,
                offered_qos_profiles=[_latched(topic.depth)],
            )
            for topic in topics.to_record(robots)
        }

    def make(self, name: str, /, **fields: Any) -> Any:
        """Build one of our messages."""
        for field, kind in _ARRAYS.get(name, {}).items():
            fields[field] = np.array(fields[field], kind)
        return self._store.types[f"rte_patrol/msg/{name}"](**fields)

    def header(self, frame_id: str = "") -> Any:
        stamp = self._store.types["builtin_interfaces/msg/Time"](*divmod(self._now(), 10**9))
        return self._store.types["std_msgs/msg/Header"](stamp, frame_id)

    def write(self, topic: topics.Topic, message: Any) -> None:
        data = self._store.serialize_cdr(message, topic.type)
        self._writer.write(self._connections[topic], self._now(), data)

    def _now(self) -> int:
        return self._began + round(self.seconds * 1e9)


@contextmanager
def writing(
    folder: StrPath, robots: Sequence[str] = (), began: float | None = None
) -> Iterator[BagWriter]:
    """Write a new MCAP bag, which appears whole or not at all. A team's needs its ``robots``.

    It ``began`` so many seconds after 1970, or now.
    """
    rosbag2 = load("rosbags.rosbag2")
    target = Path(os.path.abspath(os.path.expanduser(folder)))
    try:
        if target.exists() and not (target.is_dir() and not any(target.iterdir())):
            raise BagError(f"{folder}: it exists already. Name a new folder for the bag.")
        mcap = {"version": 8, "storage_plugin": rosbag2.StoragePlugin.MCAP}
        with new_folder(target) as draft, rosbag2.Writer(draft, **mcap) as writer:
            yield BagWriter(writer, robots, began)
    except OSError as error:
        raise BagError(f"{folder}: cannot write it: {error.strerror}.") from None


def _latched(depth: int) -> Any:
    """The nodes' quality of service. Played back with any other, messages would not reach them."""
    from rosbags import interfaces as ros

    unset = ros.QosTime(0, 0)
    return ros.Qos(
        history=ros.QosHistory.KEEP_LAST,
        depth=depth,
        reliability=ros.QosReliability.RELIABLE,
        durability=ros.QosDurability.TRANSIENT_LOCAL,
        deadline=unset,
        lifespan=unset,
        liveliness=ros.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unset,
        avoid_ros_namespace_conventions=False,
    )
