"""Nav2 Jazzy's docking server with its SimpleChargingDock, for the point robot.

As in Nav2:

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
- An undocking backs off by the distance between the dock and its staging pose.

Orders are on ``dock_orders``, and the diary is ``dock_diary``. ``ORDERS`` lists this server's, and
point_robot.py the robot's. For these cases, with the default poses:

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

import json
import math
import time
import uuid
from functools import partial

from nav2_msgs.action import DockRobot, NavigateToPose, UndockRobot
from rclpy.action import ActionClient
from sensor_msgs.msg import BatteryState
from server_node import ServerNode, navigate
from std_msgs.msg import String

from rte_patrol.nodes.common.subscriptions import latched

ORDERS = {
    "staging": [-1.0, 0.0],  # None: wherever the robot is. The dock is 0.7 m from it, along -x.
    "dock": [],  # what becomes of the next goals: "abort", "reject", "stall" or "work"
    "undock": [],
    "otherwise": "work",
    "humble": False,  # whose server heeds no cancellation while it stages
    "use_battery_status": True,  # the plugin's default; Nav2's shipped parameters have false
    "wait_charge_timeout": 5.0,  # s of real time
    "max_retries": 3,
}
STAGING_OFFSET, DOCKING_THRESHOLD, PRESTAGING_TOLERANCE = 0.7, 0.05, 0.5  # m
CHARGING_THRESHOLD = 0.5  # A
PERCEPTION_TIME = 0.7  # s; a real docking never ends before news of its staging goal's end
NO_ERROR, FAILED_TO_STAGE, FAILED_TO_CONTROL, FAILED_TO_CHARGE = 0, 903, 905, 906
SUCCESS = ("succeed", NO_ERROR)


class DockingServer(ServerNode):
    def __init__(self, orders):
        super().__init__("docking_server", "dock_", ORDERS | orders)
        self.body = self.current = self.dock_pose = self.fate = self.job = None
        self.moves = self.create_publisher(String, "moves", 10)
        self.create_subscription(String, "body", self.on_body, latched(1))
        self.create_subscription(BatteryState, "battery_state", self.on_battery, 1)
        self.navigation = ActionClient(self, NavigateToPose, "navigate_to_pose")
        self.servers = [
            self.serve(kind, f"{name}_robot", partial(self.accepts, name), partial(self.begin, job))
            for kind, name, job in (
                (DockRobot, "dock", self.dock),
                (UndockRobot, "undock", self.undock),
            )
        ]

    def on_body(self, message):
        self.body = json.loads(message.data)

    def on_battery(self, message):
        self.current = message.current

    def is_docked(self):
        pose = self.dock_pose
        return pose is not None and math.dist(self.body["place"], pose) < DOCKING_THRESHOLD

    def is_charging(self):
        if not self.orders["use_battery_status"]:
            return self.is_docked()
        return self.current is not None and self.current > CHARGING_THRESHOLD

    def accepts(self, name, request):
        self.fate = self.next_fate(name)
        dock_id = getattr(request, "dock_id", "")
        self.note(name, fate=self.fate, dock_id=dock_id, dock_type=request.dock_type)
        return self.fate != "reject"

    def begin(self, job, handle):
        self.end("abort", NO_ERROR)
        self.job = (handle, job(handle, self.fate))

    def advance(self):
        """A job waits until the robot has been heard, so that no test depends on discovery."""
        heard = self.body and (self.current is not None or self.body["silent"])
        if self.job and heard and (result := next(self.job[1])):
            self.end(*(("canceled", NO_ERROR) if self.job[0].is_cancel_requested else result))

    def end(self, ending, error_code):
        if self.job:
            (handle, _), self.job = self.job, None
            self.note(ending, error_code=error_code)
            self.finish(handle, ending, error_code=error_code)  # `success` stays true

    def dock(self, handle, fate):
        """Yield None while it is under way, and then how it ends, with the error code."""
        if self.is_docked() or self.is_charging():
            yield SUCCESS
        handle.publish_feedback(DockRobot.Feedback(state=DockRobot.Feedback.NAV_TO_STAGING_POSE))
        staging = self.orders["staging"] or self.body["place"]
        is_far = math.dist(self.body["place"], staging) >= PRESTAGING_TOLERANCE
        must_stage = is_far and handle.request.navigate_to_staging_pose
        if must_stage and not (yield from self.stage(handle, staging)):
            yield "abort", FAILED_TO_STAGE
        handle.publish_feedback(DockRobot.Feedback(state=DockRobot.Feedback.INITIAL_PERCEPTION))
        self.dock_pose = [staging[0] - STAGING_OFFSET, staging[1]]
        seen = time.monotonic() + PERCEPTION_TIME
        while time.monotonic() < seen:
            yield None
        yield from self.misbehave(handle, fate)
        for retry in range(self.orders["max_retries"] + 1):
            if retry:
                yield from self.move(handle, staging, onto_dock=False)
            if not (self.is_docked() or self.is_charging()):
                yield from self.move(handle, self.dock_pose, onto_dock=True)
            if (yield from self.wait_until(handle, self.is_charging)):
                yield SUCCESS
        yield "abort", FAILED_TO_CHARGE

    def undock(self, handle, fate):
        if not (self.is_docked() or self.is_charging()):
            yield "abort", NO_ERROR
        yield from self.misbehave(handle, fate)
        x, y = self.body["place"]
        yield from self.move(handle, [x + STAGING_OFFSET, y], onto_dock=False)
        has_stopped = yield from self.wait_until(handle, lambda: not self.is_charging())
        yield SUCCESS if has_stopped else ("abort", FAILED_TO_CONTROL)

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

    def misbehave(self, handle, fate):
        self.note("manoeuvre", fate=fate)
        while fate == "stall" and not handle.is_cancel_requested:
            yield None
        if fate != "work" or handle.is_cancel_requested:
            yield "abort", FAILED_TO_CONTROL

    def move(self, handle, to, onto_dock):
        move = {"id": uuid.uuid4().hex, "to": to, "onto_dock": onto_dock}
        while self.body["move"] != move["id"]:
            self.moves.publish(String(data=json.dumps(move)))
            yield ("canceled", NO_ERROR) if handle.is_cancel_requested else None

    def wait_until(self, handle, condition):
        """Return whether the condition came true in time."""
        deadline = time.monotonic() + self.orders["wait_charge_timeout"]
        while not condition() and time.monotonic() < deadline:
            yield ("canceled", NO_ERROR) if handle.is_cancel_requested else None
        return condition()


if __name__ == "__main__":
    DockingServer.main()
