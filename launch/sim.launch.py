"""A simulated patrol with an intruder: `ros2 launch rte_patrol sim.launch.py --show-args`."""

from launch import LaunchDescription

from rte_patrol.nodes.launching import PatrolLaunch


def generate_launch_description() -> LaunchDescription:
    parameters = {"time_scale": "Seconds of patrol time per second."}
    return LaunchDescription(PatrolLaunch("sim.yaml", parameters, drill=True).entities())
