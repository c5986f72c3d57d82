"""The Nav2 driver, logging each new pose that it gives."""

from types import SimpleNamespace

from rte_patrol.nodes.drivers.nav2 import Nav2Driver


class PoseDriver(Nav2Driver):
    def __init__(self, node):
        super().__init__(node)
        self.say = node.say

    def overruled(self):
        if pose := self.locate_robot(SimpleNamespace(frame_id="map")):
            self.say("pose", "pose: {:.1f} {:.1f} {:.1f} {:.1f}".format(*pose))
        return super().overruled()
