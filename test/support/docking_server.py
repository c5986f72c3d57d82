"""Nav2's docking server with its simple dock plugins, for the point robot.

As in Nav2 from 1.3.4 on, with SimpleChargingDock:

- The robot is *docked* within 5 cm of the dock's pose, whether or not its contacts touch. A freshly
  started server has no such pose, until a docking has got as far as seeing the dock.
- It is *charging* if the latest ``current`` is over 0.5 A; without ``use_battery_status``, if it
  is docked. The battery's status is never read.
- If it is docked or charging, a docking succeeds at once and moves nothing. If it is neither, an
  undocking aborts, with no error code.
- A docking drives to the staging pose by a NavigateToPose goal, and tries that twice, unless the
  robot is within 0.5 m or ``navigate_to_staging_pose`` is false. It moves onto the dock, if it is
  not there, and waits for the charge, backing off and trying again three times. It then aborts
  with 906, and leaves the robot on the dock.
- An undocking backs off by the distance between the dock and its staging pose. Its plugin is the
  goal's ``dock_type``, or that of the last docking, or the only one. With none it aborts with 902.

Three kinds of server never ask whether the robot is docked. They undock it wherever it stands, and
stage a docking even from the dock: Humble's, Nav2's up to 1.3.2, and any with
SimpleNonChargingDock. That plugin also waits for no charge to begin or to end.

``ORDERS`` here and in dock_node.py list this server's orders, and point_robot.py the robot's. For
these cases, with the default poses:

| case | orders to this server | orders to the robot |
|---|---|---|
| Nav2's shipped parameters | ``use_battery_status=False`` | |
| a restart on the dock | ``Dock.restart()`` | |
| a start on the dock | | ``at=[-1.7, 0], docked=True`` |
| missed contacts | ``wait_charge_timeout=0.2`` saves time | ``misses=1``; 4 outlasts the retries |
| contact lost on the dock | | ``docked=False`` |
| only ``current`` shows the charge | | ``status="unknown"`` or ``"not_charging"`` |
| a charger stops short, saying CHARGING | | ``stops_at=0.85`` |
| FULL, with no current | | ``stops_at=1, stopped_status="full"`` |
| one odd reading | | ``odd={"percentage": 1.06}`` |
"""

import importlib
import math
import os
import time
from functools import partial

import rclpy.parameter
from dock_node import CANCELED, DockNode
from nav2_msgs.action import NavigateToPose
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient
from sensor_msgs.msg import BatteryState
from server_node import navigate

ORDERS = {
    "staging": [-1.0, 0.0],  # None: wherever the robot is. The dock is 0.7 m from it, along -x.
    "humble": False,  # whose server has its own messages, and heeds no cancellation while it stages
    "early": False,  # Nav2 1.3.0 to 1.3.2
    "plugins": {"plate": "SimpleChargingDock"},  # by name; a docking uses the first
    "parameters": True,  # whether it has a service for them
    "use_battery_status": True,  # the plugin's default; Nav2's shipped parameters have false
    "wait_charge_timeout": 5.0,  # s of real time
    "max_retries": 3,
}
STAGING_OFFSET, DOCKING_THRESHOLD, PRESTAGING_TOLERANCE = 0.7, 0.05, 0.5  # m
CHARGING_THRESHOLD = 0.5  # A
PERCEPTION_TIME = 0.7  # s; a real docking never ends before news of its staging goal's end
NO_ERROR, NOT_VALID, FAILED_TO_STAGE, FAILED_TO_CONTROL, FAILED_TO_CHARGE = (
    {"error_code": code} for code in (0, 902, 903, 905, 906)
)
SUCCESS = ("succeed", NO_ERROR)


class DockingServer(DockNode):
    def __init__(self, orders):
        super().__init__("docking_server", ORDERS | orders)
        self.current = self.dock_pose = self.docked_by = None
        self.create_subscription(BatteryState, "battery_state", self.on_battery, 1)
        self.navigation = ActionClient(self, NavigateToPose, "navigate_to_pose")
        if self.orders["parameters"]:
            self.create_service(GetParameters, "~/get_parameters", self.tell_parameters)
        is_humble = self.orders["humble"] or os.environ.get("ROS_DISTRO") == "humble"
        package = "opennav_docking_msgs" if is_humble else "nav2_msgs"
        actions = importlib.import_module(f"{package}.action")
        self.feedback = actions.DockRobot.Feedback
        self.servers = [
            self.serve(kind, f"{name}_robot", partial(self.accepts, name), partial(self.begin, job))
            for kind, name, job in (
                (actions.DockRobot, "dock", self.dock),
                (actions.UndockRobot, "undock", self.undock),
            )
        ]

    def tell_parameters(self, request, response):
        """Answer as rclcpp does: with no values at all, if one name is not declared."""
        plugins = self.orders["plugins"]
        declared = {f"{name}.plugin": f"opennav_docking::{kind}" for name, kind in plugins.items()}
        declared["dock_plugins"] = list(plugins)
        if not self.orders["early"]:
            declared["controller.use_collision_detection"] = True
        if set(request.names) <= set(declared):
            asked = (rclpy.parameter.Parameter(n, value=declared[n]) for n in request.names)
            response.values = [parameter.get_parameter_value() for parameter in asked]
        return response

    def on_battery(self, message):
        self.current = message.current

    def has_heard_robot(self):
        return self.body and (self.current is not None or self.body["silent"])

    def is_charger(self, plugin):
        return self.orders["plugins"][plugin] != "SimpleNonChargingDock"

    def checks_dock(self, plugin):
        return self.is_charger(plugin) and not (self.orders["humble"] or self.orders["early"])

    def is_docked(self):
        pose = self.dock_pose
        return pose is not None and math.dist(self.body["place"], pose) < DOCKING_THRESHOLD

    def is_charging(self):
        if not self.orders["use_battery_status"]:
            return self.is_docked()
        return self.current is not None and self.current > CHARGING_THRESHOLD

    def accepts(self, name, request):
        self.fate = self.next_fate(name)
        fields = ("dock_id", "dock_type", "max_undocking_time")
        self.note(name, fate=self.fate, **{field: getattr(request, field, "") for field in fields})
        return self.fate != "reject"

    def dock(self, handle, fate):
        plugin = next(iter(self.orders["plugins"]))
        if self.checks_dock(plugin) and (self.is_docked() or self.is_charging()):
            yield SUCCESS
        handle.publish_feedback(self.feedback(state=self.feedback.NAV_TO_STAGING_POSE))
        staging = self.orders["staging"] or self.body["place"]
        is_far = math.dist(self.body["place"], staging) >= PRESTAGING_TOLERANCE
        must_stage = is_far and handle.request.navigate_to_staging_pose
        if must_stage and not (yield from self.stage(handle, staging)):
            yield "abort", FAILED_TO_STAGE
        handle.publish_feedback(self.feedback(state=self.feedback.INITIAL_PERCEPTION))
        self.dock_pose = [staging[0] - STAGING_OFFSET, staging[1]]
        seen = time.monotonic() + PERCEPTION_TIME
        while time.monotonic() < seen:
            yield None
        yield from self.misbehave(handle, fate, FAILED_TO_CONTROL)
        is_charger = self.is_charger(plugin)
        for retry in range(self.orders["max_retries"] + 1):
            if retry:
                yield from self.move(handle, staging, onto_dock=False)
            if not (self.is_docked() or (is_charger and self.is_charging())):
                yield from self.move(handle, self.dock_pose, onto_dock=True)
            if not is_charger or (yield from self.wait_until(handle, self.is_charging)):
                self.docked_by = plugin
                yield SUCCESS
        yield "abort", FAILED_TO_CHARGE

    def undock(self, handle, fate):
        first, *others = plugins = self.orders["plugins"]
        plugin = handle.request.dock_type or self.docked_by or (None if others else first)
        if plugin not in plugins:
            yield "abort", NOT_VALID
        if self.checks_dock(plugin) and not (self.is_docked() or self.is_charging()):
            yield "abort", NO_ERROR
        yield from self.misbehave(handle, fate, FAILED_TO_CONTROL)
        x, y = self.body["place"]
        self.note("reversed", at=[x, y])
        yield from self.move(handle, [x + STAGING_OFFSET, y], onto_dock=False)
        stopped = self.wait_until(handle, lambda: not self.is_charging())
        if self.is_charger(plugin) and not (yield from stopped):
            yield "abort", FAILED_TO_CONTROL
        self.docked_by = None
        yield SUCCESS

    def stage(self, handle, staging):
        def is_cancelled():
            return handle.is_cancel_requested and not self.orders["humble"]

        goal = NavigateToPose.Goal()
        goal.pose.pose.position.x, goal.pose.pose.position.y = map(float, staging)
        for _ in range(2):
            if (yield from navigate(self.navigation, goal, is_cancelled)):
                return True
            if is_cancelled():
                break
        return False

    def wait_until(self, handle, condition):
        """Return whether the condition came true in time."""
        deadline = time.monotonic() + self.orders["wait_charge_timeout"]
        while not condition() and time.monotonic() < deadline:
            yield CANCELED if handle.is_cancel_requested else None
        return condition()


if __name__ == "__main__":
    DockingServer.main()
