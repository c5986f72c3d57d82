"""The ROS 2 nodes: the only code that imports rclpy. They turn messages and time into calls."""

__all__: list[str] = []
