"""The Nav2 driver, in a process whose nav2_msgs lacks the docking actions, as Humble's does."""

import nav2_msgs.action

from rte_patrol.nodes.drivers.nav2 import Nav2Driver

__all__ = ["Nav2Driver"]

for name in ("DockRobot", "UndockRobot"):
    vars(nav2_msgs.action).pop(name, None)
