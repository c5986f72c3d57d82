"""The Create 3's docking, for the point robot, as in iRobot's simulator.

- A goal is rejected while another runs. So is a docking if the robot is docked or does not see its
  dock, and an undocking if it is not docked.
- A docking aborts if the contacts do not touch. An undocking reverses 0.4 m.
- ``dock_status`` is sensor data, and trails a goal's result.

Give the point robot ``reading="create"`` for the Create's battery.
"""

import math
import time
from functools import partial

from dock_node import DockNode
from irobot_create_msgs.action import Dock, Undock
from irobot_create_msgs.msg import DockStatus
from rclpy.qos import qos_profile_sensor_data

ORDERS = {
    "place": [-0.7, 0.0],  # of the docked robot
    "range": 1.0,  # m within which the robot sees its dock
    "silent": False,  # whether dock_status is held back
}
UNDOCKING_OFFSET = 0.4  # m
STATUS_PERIOD = 0.2  # s


class CreateDock(DockNode):
    def __init__(self, orders):
        super().__init__("motion_control", ORDERS | orders)
        self.status = self.create_publisher(DockStatus, "dock_status", qos_profile_sensor_data)
        self.next_status, self.told, self.servers = None, 0.0, []

    def advance(self):
        super().advance()
        if not self.has_heard_robot():
            return
        self.servers = self.servers or [
            self.serve(kind, name, partial(self.accepts, name), partial(self.begin, job))
            for kind, name, job in ((Dock, "dock", self.dock), (Undock, "undock", self.undock))
        ]
        if time.monotonic() > self.told + STATUS_PERIOD:
            if self.next_status and not self.orders["silent"]:
                self.status.publish(self.next_status)
            self.told = time.monotonic()
            self.next_status = DockStatus(is_docked=self.body["docked"], dock_visible=self.sees())

    def sees(self):
        return math.dist(self.body["place"], self.orders["place"]) <= self.orders["range"]

    def accepts(self, name, _):
        docked = self.body["docked"]
        is_possible = not self.job and (docked if name == "undock" else self.sees() and not docked)
        self.fate = self.next_fate(name) if is_possible else "reject"
        self.note(name, fate=self.fate)
        return self.fate != "reject"

    def dock(self, handle, fate):
        yield from self.misbehave(handle, fate, {"is_docked": False})
        yield from self.move(handle, self.orders["place"], onto_dock=True)
        yield "succeed" if self.body["docked"] else "abort", {"is_docked": self.body["docked"]}

    def undock(self, handle, fate):
        yield from self.misbehave(handle, fate, {"is_docked": True})
        x, y = self.body["place"]
        yield from self.move(handle, [x + UNDOCKING_OFFSET, y], onto_dock=False)
        yield "succeed", {"is_docked": False}


if __name__ == "__main__":
    CreateDock.main()
