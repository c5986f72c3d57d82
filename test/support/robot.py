"""A test's end of the point robot, and of the other test servers."""

import json
from pathlib import Path

from rte_patrol.nodes.common.interfaces import message_class
from rte_patrol.topics import Topic

_DIARY = Topic("diary", "std_msgs/msg/String", 100_000)
_ORDERS = Topic("orders", "std_msgs/msg/String", 10)


class Robot:
    script, diary, orders = "point_robot.py", _DIARY, _ORDERS

    def __init__(self, ros, namespace="", **orders):
        self._ros, self._namespace = ros, namespace
        self._messages = ros.listen(self.diary, namespace)
        self._entries = []
        self.start(**orders)

    def start(self, **orders):
        self._first_orders = orders
        script = Path(__file__).with_name(self.script)
        remap = ("--ros-args", "-r", f"__ns:=/{self._namespace}")
        self.process = self._ros.run_script(script, json.dumps(orders), *remap)

    def restart(self, **orders):
        """End it, and start it as before but for ``orders``. It gets every ``order`` again."""
        self.process.stop()
        self.start(**self._first_orders | orders)

    def order(self, **orders):
        obeyed = len(self.events("obeyed"))
        topic = self.orders.of(self._namespace) if self._namespace else self.orders
        self._ros.publish(topic, message_class(_ORDERS.type)(data=json.dumps(orders)))
        self._ros.until(lambda: len(self.events("obeyed")) > obeyed)

    def events(self, kind):
        self._entries += [json.loads(m.data) for m in self._messages[len(self._entries) :]]
        return [entry for entry in self._entries if entry["event"] == kind]


class Dock(Robot):
    """A test's end of the docking server."""

    script = "docking_server.py"
    diary, orders = _DIARY._replace(name="dock_diary"), _ORDERS._replace(name="dock_orders")


class CreateDock(Dock):
    """A test's end of the Create 3's docking."""

    script = "create_dock.py"


class Follower(Robot):
    """A test's end of the waypoint follower."""

    script = "waypoint_follower.py"
    diary, orders = _DIARY._replace(name="follower_diary"), _ORDERS._replace(name="follower_orders")
