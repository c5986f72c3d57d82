"""What a patroller or a team's planner says about itself on /diagnostics."""

import enum
from collections.abc import Mapping
from typing import NamedTuple


class Level(enum.IntEnum):
    """As in diagnostic_msgs/DiagnosticStatus."""

    OK = 0
    WARN = 1
    ERROR = 2


class Diagnosis(NamedTuple):
    """One entry for /diagnostics, without the ROS types."""

    level: Level
    message: str
    values: Mapping[str, object]
