"""The recorder's command line."""

import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from rte_patrol import topics
from rte_patrol.nodes.launch import recorder
from rte_patrol.nodes.launch.bag_folder import name_prefix

_POSITIONAL_TOPICS = ("humble", "iron")  # later releases have --topics, and Lyrical only that
# The MCAP writer holds a chunk back until it is full, which by default takes hours. A chunk for
# each message keeps the index that players seek by. A fast simulation's would fill the memory.
_INDEXED, _UNINDEXED = {"chunkSize": 1, "noChunkCRC": False}, {"noChunking": True}


def recorder_command(
    folder: Path,
    namespace: str,
    sim_time: bool,
    scratch: Path,
    split: int = 0,
    robots: Sequence[str] = (),
    *,
    quota: float = 0.0,
    indexed: bool = True,
) -> list[str]:
    """Return the command that records new bags in ``folder``, within ``quota`` MB if that is set.

    Its files of settings go into the folder ``scratch``.
    """
    distro = os.environ.get("ROS_DISTRO")
    # The recorder's own queues hold ten messages, too few for a fast simulation.
    # Ours take memory only while it lags, and hold over a minute of the fastest.
    profile = {"history": "keep_last", "reliability": "reliable", "durability": "transient_local"}
    profiles = {
        f"{namespace.rstrip('/')}/{topic.name}": profile | {"depth": max(10 * topic.depth, 100)}
        for topic in topics.to_record(robots)
    }
    overrides, storage = scratch / "qos.yaml", scratch / "storage.yaml"
    overrides.write_text(json.dumps(profiles))
    command = [sys.executable, recorder.__file__, str(folder), namespace, str(quota * 1e6)]
    command += ["--qos-profile-overrides-path", str(overrides), "--max-cache-size", "0"]
    if distro == "humble":  # which stores in SQLite, and cannot name its node
        command += ["--storage-preset-profile", "resilient"]
    else:
        storage.write_text(json.dumps(_INDEXED if indexed else _UNINDEXED))
        command += ["--storage", "mcap", "--storage-config-file", str(storage)]
        command += ["--node-name", f"{name_prefix(namespace)}_recorder"]
    if sim_time:
        command.append("--use-sim-time")
    if split:
        command += ["--max-bag-duration", str(split)]
    if distro not in _POSITIONAL_TOPICS:
        command.append("--topics")
    return command + list(profiles)
