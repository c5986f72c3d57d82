"""A test's end of the point robot."""

import json
import sys
from pathlib import Path

from rte_patrol.nodes.interfaces import message_class
from rte_patrol.topics import Topic

_DIARY = Topic("diary", "std_msgs/msg/String", 100_000)
_ORDERS = Topic("orders", "std_msgs/msg/String", 10)


class Robot:
    def __init__(self, ros, **orders):
        self._ros = ros
        self._messages = ros.listen(_DIARY)
        self._entries = []
        self.start(**orders)

    def start(self, **orders):
        script = Path(__file__).with_name("point_robot.py")
        self.process = self._ros.run(sys.executable, script, json.dumps(orders))

    def order(self, **orders):
        obeyed = len(self.events("obeyed"))
        self._ros.publish(_ORDERS, message_class(_ORDERS.type)(data=json.dumps(orders)))
        self._ros.until(lambda: len(self.events("obeyed")) > obeyed)

    def events(self, kind):
        self._entries += [json.loads(m.data) for m in self._messages[len(self._entries) :]]
        return [entry for entry in self._entries if entry["event"] == kind]
