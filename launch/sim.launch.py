"""A simulated patrol with an intruder: `ros2 launch rte_patrol sim.launch.py --show-args`."""

from launch import LaunchDescription

from rte_patrol.nodes.launch.arguments import SIM
from rte_patrol.nodes.launch.description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(SIM)
