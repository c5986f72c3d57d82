"""What the test servers share: orders, a diary, and action servers whose goals end on a call.

Orders are JSON, in the program's argument and on a topic. The diary tells what the server does.
"""

import json
import random
import sys
from functools import partial

import rclpy
from action_msgs.msg import GoalStatus
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import String

from rte_patrol.nodes.common.subscriptions import latched

FAULTS = ("abort", "reject", "stall")
ORDERS = {
    "fault_rate": 0.0,  # the chance that a goal meets one of FAULTS
    "seed": 1,
}


class ServerNode(Node):
    def __init__(self, name, prefix, orders):
        super().__init__(name, enable_rosout=False, start_parameter_services=False)
        self.orders = ORDERS | orders
        self.random = random.Random(self.orders["seed"])
        self.diary = self.create_publisher(String, f"{prefix}diary", latched(1000))
        self.create_subscription(String, f"{prefix}orders", self.obey, latched(10))
        self._endings = {}

    @classmethod
    def main(cls):
        rclpy.init()
        try:
            executor = SingleThreadedExecutor()
            executor.add_node(node := cls(json.loads(sys.argv[1])))
            while True:
                executor.spin_once(timeout_sec=node.rest())
                node.advance()
        except (KeyboardInterrupt, ExternalShutdownException):
            sys.exit()

    def advance(self):
        """Do what is due. This is called after every callback, and after every ``rest``."""

    def rest(self):
        """Return the seconds to wait for a callback."""
        return 0.03

    def note(self, event, **details):
        self.diary.publish(String(data=json.dumps({"event": event} | details)))

    def obey(self, message):
        self.orders |= (orders := json.loads(message.data))
        self.carry_out(orders)
        self.note("obeyed")

    def carry_out(self, orders):
        """Do what new orders call for at once."""

    def next_fate(self, script):
        """Return what becomes of a goal, by the list in the order ``script`` or by chance."""
        orders = self.orders
        fate = orders[script].pop(0) if orders[script] else orders["otherwise"]
        return self.random.choice(FAULTS) if self.random.random() < orders["fault_rate"] else fate

    def serve(self, kind, name, accepts, begin):
        """Start an action server. Each goal that ``begin`` is given runs until ``finish``."""

        def consider(request):
            return GoalResponse.ACCEPT if accepts(request) else GoalResponse.REJECT

        def on_accepted(handle):
            self._endings[bytes(handle.goal_id.uuid)] = Future(executor=self.executor)
            handle.execute()
            begin(handle)

        return ActionServer(
            self,
            kind,
            name,
            partial(self._execute, kind),
            goal_callback=consider,
            handle_accepted_callback=on_accepted,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
            result_timeout=1,
        )

    def finish(self, handle, ending, **result):
        """End a goal. ``ending`` is succeed, abort or canceled."""
        self._endings[bytes(handle.goal_id.uuid)].set_result((ending, result))

    async def _execute(self, kind, handle):
        ending, result = await self._endings[bytes(handle.goal_id.uuid)]
        del self._endings[bytes(handle.goal_id.uuid)]
        getattr(handle, ending)()
        return kind.Result(**{k: v for k, v in result.items() if hasattr(kind.Result, k)})


def navigate(client, goal, is_cancelled):
    """Send a goal, and yield None while it runs. Return whether it succeeded."""
    sent, result = client.send_goal_async(goal), None
    while not (sent.done() and (not sent.result().accepted or (result and result.done()))):
        if sent.done() and result is None:
            result = sent.result().get_result_async()
        if is_cancelled():
            if sent.done():
                sent.result().cancel_goal_async()
            return False
        yield None
    return bool(result) and result.result().status == GoalStatus.STATUS_SUCCEEDED
