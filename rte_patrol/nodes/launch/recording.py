"""The recorder's command line."""

import json
import os
import time
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from rte_patrol import topics

_POSITIONAL_TOPICS = ("humble", "iron")  # later releases have --topics, and Lyrical only that


def new_bag(parent: Path, namespace: str) -> Path:
    stem = "_".join(["patrol", *filter(None, namespace.split("/")), time.strftime("%Y%m%d_%H%M%S")])
    names = (f"{stem}_{number}" if number else stem for number in count())
    return next(parent / name for name in names if not (parent / name).exists())


def recorder_command(
    bag: Path,
    namespace: str,
    sim_time: bool,
    scratch: Path,
    split: int = 0,
    robots: Sequence[str] = (),
) -> list[str]:
    """Return the command, whose file of overrides goes into the folder ``scratch``."""
    # The recorder's own queues hold ten messages, too few for a fast simulation.
    profile = {"history": "keep_last", "reliability": "reliable", "durability": "transient_local"}
    profiles = {
        f"{namespace.rstrip('/')}/{topic.name}": profile | {"depth": max(topic.depth, 100)}
        for topic in _recorded(robots)
    }
    overrides = scratch / "qos.yaml"
    overrides.write_text(json.dumps(profiles))
    command = ["ros2", "bag", "record", "--output", str(bag)]
    command += ["--qos-profile-overrides-path", str(overrides), *["--use-sim-time"] * sim_time]
    command += ["--max-bag-duration", str(split)] * bool(split)
    command += ["--topics"] * (os.environ.get("ROS_DISTRO") not in _POSITIONAL_TOPICS)
    return command + list(profiles)


def _recorded(robots: Sequence[str]) -> list[topics.Topic]:
    if not robots:
        return [*topics.OF_ROBOT, topics.ATTACKS, topics.STATS]
    return [*topics.OF_TEAM, *(topic.of(robot) for robot in robots for topic in topics.OF_ROBOT)]


def with_bag(command: list[str], bag: Path) -> list[str]:
    """Return a recorder's command, changed to write another bag."""
    place = command.index("--output", command.index("record")) + 1
    return [*command[:place], str(bag), *command[place + 1 :]]
