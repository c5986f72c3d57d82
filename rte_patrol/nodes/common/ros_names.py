"""Names of topics, actions and packages, for the nodes and for the launch files."""

import os
import re

from rte_patrol.errors import PatrolError, quoted

_PART = r"(?:[A-Za-z_]|\{(?:node|ns|namespace)\})(?:[A-Za-z0-9_]|\{(?:node|ns|namespace)\})*"
_NAME = re.compile(rf"(?:/|~/)?{_PART}(?:/{_PART})*")
_LONGEST = 200


def missing_package(user: str, package: str) -> PatrolError:
    debian = f"ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-{package.replace('_', '-')}"
    return PatrolError(f"{user} needs {package}. Install it: sudo apt install {debian}")


def require_ros_name(what: str, name: str) -> None:
    if len(name) > _LONGEST or not _NAME.fullmatch(name):
        raise PatrolError(
            f"{what} is {quoted(name)}, which is no ROS name. Use letters, digits and underscores, "
            "in parts that start with no digit and have one slash between them."
        )
