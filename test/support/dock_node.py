"""What the test's docks share: they follow the point robot, move it, and run one job at a time.

A job is a generator. It yields None while it is under way, and then its ending with the fields of
its result. Orders are on ``dock_orders``, and the diary is ``dock_diary``.
"""

import json
import uuid

from server_node import ServerNode
from std_msgs.msg import String

from rte_patrol.nodes.common.subscriptions import latched

ORDERS = {
    "dock": [],  # what becomes of the next goals: "abort", "reject", "stall" or "work"
    "undock": [],
    "otherwise": "work",
}
CANCELED = ("canceled", {})


class DockNode(ServerNode):
    def __init__(self, name, orders):
        super().__init__(name, "dock_", ORDERS | orders)
        self.body = self.fate = self.job = None
        self.moves = self.create_publisher(String, "moves", 10)
        self.create_subscription(String, "body", self.on_body, latched(1))

    def on_body(self, message):
        self.body = json.loads(message.data)

    def has_heard_robot(self):
        return self.body is not None

    def begin(self, job, handle):
        self.end("abort", {})
        self.job = (handle, job(handle, self.fate))

    def advance(self):
        """A job waits until the robot has been heard, so that no test depends on discovery."""
        if self.job and self.has_heard_robot() and (result := next(self.job[1])):
            self.end(*(CANCELED if self.job[0].is_cancel_requested else result))

    def end(self, ending, result):
        if self.job:
            (handle, _), self.job = self.job, None
            self.note(ending, **result)
            self.finish(handle, ending, **result)

    def misbehave(self, handle, fate, failure):
        self.note("manoeuvre", fate=fate)
        while fate == "stall" and not handle.is_cancel_requested:
            yield None
        if fate != "work" or handle.is_cancel_requested:
            yield "abort", failure

    def move(self, handle, to, onto_dock):
        move = {"id": uuid.uuid4().hex, "to": to, "onto_dock": onto_dock}
        while self.body["move"] != move["id"]:
            self.moves.publish(String(data=json.dumps(move)))
            yield CANCELED if handle.is_cancel_requested else None
