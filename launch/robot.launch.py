"""A patrol through a running Nav2: `ros2 launch rte_patrol robot.launch.py --show-args`."""

from launch import LaunchDescription

from rte_patrol.nodes.launching import PatrolLaunch


def generate_launch_description() -> LaunchDescription:
    parameters = {
        "action": "Nav2's NavigateToPose action.",
        "pose_topic": "The robot's pose, to start at the nearest waypoint.",
    }
    return LaunchDescription(PatrolLaunch("robot.yaml", parameters, drill=False).entities())
