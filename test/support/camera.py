"""A camera with a detector."""

import pytest

from rte_patrol.nodes.common.interfaces import message_class


class Camera:
    """Publishes green frames, and detections in each, ten times a second."""

    def __init__(self, ros):
        vision = pytest.importorskip("vision_msgs.msg")
        guess = vision.ObjectHypothesis(class_id="person", score=0.9)
        self.person = vision.Detection2D(
            results=[vision.ObjectHypothesisWithPose(hypothesis=guess)]
        )
        self.script = []  # whether each of the next frames has a person
        self._array, self._image = vision.Detection2DArray, message_class("sensor_msgs/msg/Image")
        self.detections = ros.node.create_publisher(self._array, "detections", 10)
        self.images = ros.node.create_publisher(self._image, "image", 10)
        ros.node.create_timer(0.1, self._publish)

    def _publish(self):
        pixels = b"\0\xff\0" * 64
        self.images.publish(self._image(height=8, width=8, encoding="bgr8", step=24, data=pixels))
        shows = bool(self.script) and self.script.pop(0)
        self.detections.publish(self._array(detections=[self.person] * shows))
