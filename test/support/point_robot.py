"""A NavigateToPose server that drives a point, and misbehaves on command.

Like Nav2, it runs one goal at a time, and aborts that goal to make way for a new one.
It takes orders as JSON, in its argument and on ``orders``, and tells what it does on ``diary``.
It has a battery, if it is given a level.
"""

import json
import math
import random
import sys
import time

import rclpy
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, String

from rte_patrol.nodes.common.subscriptions import latched

FAULTS = ("abort", "reject", "stall")


class PointRobot(Node):
    def __init__(self, orders):
        super().__init__("point_robot")
        self.orders = {
            "at": None,  # where it starts; without it, no pose is published
            "speed": 40.0,
            "script": [],  # what becomes of the next goals: one of FAULTS, or "drive"
            "otherwise": "drive",
            "fault_rate": 0.0,
            "closed": [],  # places whose goals abort
            "seed": 1,
            "sim_time": False,  # whether to follow /clock
            "level": None,  # of the battery
            "since": None,  # when it had that level, if earlier
            "drain": 0.0,  # a second, and likewise
            "charge": 0.0,
            "docked": False,  # which the docking server changes, and so does driving off
            "charger": None,  # a place that docks it on arrival
            "reading": "fraction",  # or "percent", "nan", "charge" or "silent"
        } | orders
        self.clock, self.drained = None, self.orders["since"]
        self.told = 0.0
        if self.orders["sim_time"]:
            self.create_subscription(Clock, "/clock", self.on_clock, 1)
        if self.orders["level"] is not None:
            self.battery = self.create_publisher(BatteryState, "battery_state", 1)
            self.create_subscription(Bool, "contacts", lambda m: self.plug(m.data), 10)
        self.place = self.orders["at"] or [0.0, 0.0]
        self.random = random.Random(self.orders["seed"])
        self.fate = self.goal = None
        self.results = {}
        self.diary = self.create_publisher(String, "diary", latched(1000))
        if self.orders["at"]:
            self.pose = self.create_publisher(PoseWithCovarianceStamped, "amcl_pose", latched(1))
        self.create_subscription(String, "orders", self.obey, latched(10))
        self.timer = self.create_timer(0.002, self.advance)
        self.tell_pose()
        self.server = ActionServer(
            self,
            NavigateToPose,
            "navigate_to_pose",
            self.execute,
            goal_callback=self.consider,
            handle_accepted_callback=self.begin,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
            result_timeout=1,
        )

    def note(self, event, **details):
        self.diary.publish(String(data=json.dumps({"event": event} | details)))

    def on_clock(self, message):
        self.clock = message.clock.sec + message.clock.nanosec / 1e9

    def now(self):
        return self.clock if self.orders["sim_time"] else time.monotonic()

    def plug(self, docked):
        if docked != self.orders["docked"]:
            self.orders["docked"], self.told = docked, 0.0
            self.note("docked" if docked else "undocked", level=self.orders["level"])

    def run_battery(self):
        orders, now = self.orders, self.now()
        if orders["level"] is None or now is None:
            return
        rate = orders["charge"] if orders["docked"] else -orders["drain"]
        level = min(max(orders["level"] + rate * (now - (self.drained or now)), 0.0), 1.0)
        orders["level"], self.drained = level, now
        if orders["reading"] != "silent" and time.monotonic() > self.told + 0.03:
            self.told = time.monotonic()
            shown = {"fraction": level, "percent": 100 * level}.get(orders["reading"], math.nan)
            state = BatteryState(percentage=shown, power_supply_status=1 if rate > 0 else 2)
            if orders["reading"] == "charge":
                state.charge, state.capacity = 40 * level, 40.0
            self.battery.publish(state)

    def obey(self, message):
        self.orders |= json.loads(message.data)
        self.note("obeyed")

    def tell_pose(self):
        if self.orders["at"]:
            pose = PoseWithCovarianceStamped()
            pose.header.frame_id = "map"
            pose.pose.pose.position.x, pose.pose.pose.position.y = map(float, self.place)
            self.pose.publish(pose)

    def consider(self, request):
        pose, orders = request.pose.pose, self.orders
        to = [pose.position.x, pose.position.y]
        fate = orders["script"].pop(0) if orders["script"] else orders["otherwise"]
        if self.now() is None:
            fate = "reject"
        elif self.random.random() < orders["fault_rate"]:
            fate = self.random.choice(FAULTS)
        self.fate = "abort" if to in orders["closed"] else fate
        yaw = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
        frame = request.pose.header.frame_id
        self.note("goal", to=to, yaw=yaw, frame=frame, fate=self.fate, time=time.monotonic())
        return GoalResponse.REJECT if self.fate == "reject" else GoalResponse.ACCEPT

    def begin(self, handle):
        self.end("abort")
        position = handle.request.pose.pose.position
        to = [position.x, position.y]
        due = self.now() + math.dist(self.place, to) / self.orders["speed"]
        self.goal = (handle, self.fate, to, due)
        self.plug(False)
        if self.orders["sim_time"]:
            self.note("began", fate=self.fate, due=due if self.fate == "drive" else None)
        self.results[bytes(handle.goal_id.uuid)] = Future(executor=self.executor)
        handle.execute()

    async def execute(self, handle):
        ending = await self.results[bytes(handle.goal_id.uuid)]
        del self.results[bytes(handle.goal_id.uuid)]
        getattr(handle, ending)()
        return NavigateToPose.Result()

    def advance(self):
        self.run_battery()
        if self.goal:
            handle, fate, to, due = self.goal
            if handle.is_cancel_requested:
                self.end("canceled")
            elif fate == "abort":
                self.end("abort")
            elif fate == "drive" and self.now() >= due:
                self.place = to
                self.tell_pose()
                self.end("succeed")
                self.plug(to == self.orders["charger"])

    def end(self, ending):
        if self.goal:
            handle, _, to, _ = self.goal
            self.goal = None
            self.note(ending, to=to, wall=time.time())
            self.results[bytes(handle.goal_id.uuid)].set_result(ending)


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(PointRobot(json.loads(sys.argv[1])))
    except (KeyboardInterrupt, ExternalShutdownException):
        sys.exit()
