"""DockRobot and UndockRobot servers for the point robot, which misbehave on command.

Like Nav2's, it stages by a goal of its own and tries that twice, succeeds at once if the robot is
docked, and aborts an undocking if it is not. Orders and diary are as the point robot's.
"""

import json
import random
import sys
from functools import partial

import rclpy
from action_msgs.msg import GoalStatus
from nav2_msgs.action import DockRobot, NavigateToPose, UndockRobot
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.task import Future
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, String

from rte_patrol.nodes.common.subscriptions import latched

FAULTS = ("abort", "reject", "stall")


class DockingServer(Node):
    def __init__(self, orders):
        super().__init__("docking_server")
        self.orders = {
            "staging": [-1.0, 0.0],  # None: the robot is always near enough
            "dock": [],  # what becomes of the next goals: one of FAULTS, or "work"
            "undock": [],
            "otherwise": "work",
            "fault_rate": 0.0,
            "seed": 1,
            "humble": False,  # whose server heeds no cancellation while it stages
        } | orders
        self.random = random.Random(self.orders["seed"])
        self.charging = self.fate = self.job = None
        self.results = {}
        self.diary = self.create_publisher(String, "dock_diary", latched(1000))
        self.contacts = self.create_publisher(Bool, "contacts", 10)
        self.create_subscription(String, "dock_orders", self.obey, latched(10))
        self.create_subscription(BatteryState, "battery_state", self.on_battery, 1)
        self.navigation = ActionClient(self, NavigateToPose, "navigate_to_pose")
        self.create_timer(0.02, self.advance)
        self.servers = [
            ActionServer(
                self,
                kind,
                f"{job.__name__}_robot",
                partial(self.execute, kind),
                goal_callback=partial(self.consider, job.__name__),
                handle_accepted_callback=partial(self.begin, job),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                callback_group=ReentrantCallbackGroup(),
                result_timeout=1,
            )
            for kind, job in ((DockRobot, self.dock), (UndockRobot, self.undock))
        ]

    def note(self, event, **details):
        self.diary.publish(String(data=json.dumps({"event": event} | details)))

    def obey(self, message):
        self.orders |= json.loads(message.data)
        self.note("obeyed")

    def on_battery(self, message):
        self.charging = message.power_supply_status == 1

    def consider(self, name, request):
        orders = self.orders
        self.fate = orders[name].pop(0) if orders[name] else orders["otherwise"]
        if self.random.random() < orders["fault_rate"]:
            self.fate = self.random.choice(FAULTS)
        dock_id = getattr(request, "dock_id", "")
        self.note(name, fate=self.fate, dock_id=dock_id, dock_type=request.dock_type)
        return GoalResponse.REJECT if self.fate == "reject" else GoalResponse.ACCEPT

    def begin(self, job, handle):
        self.end("abort")
        self.job = (handle, job(handle, self.fate))
        self.results[bytes(handle.goal_id.uuid)] = Future(executor=self.executor)
        handle.execute()

    async def execute(self, kind, handle):
        ending = await self.results[bytes(handle.goal_id.uuid)]
        del self.results[bytes(handle.goal_id.uuid)]
        getattr(handle, ending)()
        return kind.Result(error_code=905 * (ending == "abort"))  # `success` stays true

    def advance(self):
        if self.job and self.charging is not None and (ending := next(self.job[1])):
            self.end("canceled" if self.job[0].is_cancel_requested else ending)

    def end(self, ending):
        if self.job:
            (handle, _), self.job = self.job, None
            self.note(ending)
            self.results[bytes(handle.goal_id.uuid)].set_result(ending)

    def dock(self, handle, fate):
        """Yield None while it is under way, and then how it ends."""
        if self.charging:
            yield "succeed"
        handle.publish_feedback(DockRobot.Feedback(state=DockRobot.Feedback.NAV_TO_STAGING_POSE))
        if self.orders["staging"] and not (yield from self.stage(handle)):
            yield "abort"
        handle.publish_feedback(DockRobot.Feedback(state=DockRobot.Feedback.INITIAL_PERCEPTION))
        yield from self.manoeuvre(handle, fate, True)

    def undock(self, handle, fate):
        yield from self.manoeuvre(handle, fate if self.charging else "abort", False)

    def stage(self, handle):
        goal = NavigateToPose.Goal()
        goal.pose.pose.position.x, goal.pose.pose.position.y = self.orders["staging"]
        for _ in range(2):
            sent, result = self.navigation.send_goal_async(goal), None
            while not (sent.done() and (not sent.result().accepted or (result and result.done()))):
                if sent.done() and result is None:
                    result = sent.result().get_result_async()
                if handle.is_cancel_requested and not self.orders["humble"]:
                    if sent.done():
                        sent.result().cancel_goal_async()
                    return False
                yield None
            if result and result.result().status == GoalStatus.STATUS_SUCCEEDED:
                return True
        return False

    def manoeuvre(self, handle, fate, docked):
        self.note("manoeuvre", fate=fate)
        while fate != "abort" and not handle.is_cancel_requested:
            if fate == "work":
                self.contacts.publish(Bool(data=docked))
            yield "succeed" if self.charging == docked else None
        yield "abort"


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(DockingServer(json.loads(sys.argv[1])))
    except (KeyboardInterrupt, ExternalShutdownException):
        sys.exit()
