"""A patrol through a running Nav2: `ros2 launch rte_patrol robot.launch.py --show-args`."""

from launch import LaunchDescription

from rte_patrol.nodes.launch.arguments import ROBOT
from rte_patrol.nodes.launch.description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(ROBOT)
