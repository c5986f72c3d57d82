"""Where the robot is: from tf, which serves every localiser, or else from a pose topic."""

import math
from contextlib import suppress
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.time import Time

from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.subscriptions import latched, polled_subscription, taken
from rte_patrol.patrol.driver import Pose
from rte_patrol.roadmap.model import Position
from rte_patrol.topics import Topic

_TF = "tf2_msgs/msg/TFMessage"
_STALE = 10.0  # s, after which a transform says nothing of where the robot is


class PoseTopic:
    """The latest pose on a topic such as amcl_pose."""

    def __init__(self, node: PatrolNode, name: str) -> None:
        self._node = node
        self._name = node.resolve("pose_topic", name)
        self._pose: Pose | None = None
        self._frame = ""
        self._latched = False
        self._subscribe(qos_profile_sensor_data)

    def __str__(self) -> str:
        return f"a PoseWithCovarianceStamped on {self._name}"

    def update(self) -> None:
        """AMCL latches its pose and is silent at rest. Asking that of others draws a warning."""
        if self._latched or self._pose:
            return
        for publisher in self._node.get_publishers_info_by_topic(self._name):
            self._latched |= publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        if self._latched:
            self._subscribe(latched(1))

    def is_published(self) -> bool:
        return bool(self._node.count_publishers(self._name))

    def pose(self, frame: str) -> Pose | None:
        return self._pose if self._frame == frame else None

    def deviation(self) -> float:
        """Return that of the latest pose, in any frame, unless its localiser has gone."""
        return self._pose.deviation if self._pose and self.is_published() else math.nan

    def _subscribe(self, qos: QoSProfile) -> None:
        self._node.create_subscription(PoseWithCovarianceStamped, self._name, self._on_pose, qos)

    def _on_pose(self, message: PoseWithCovarianceStamped) -> None:
        place, rotation = message.pose.pose.position, message.pose.pose.orientation
        is_finite = math.isfinite(place.x + place.y)
        deviation = _deviation(message.pose.covariance) if is_finite else math.inf
        self._frame = message.header.frame_id.lstrip("/")
        self._pose = Pose(place.x, place.y, _yaw(rotation), deviation)


class Transforms:
    """One tf tree. Raises ImportError where tf2_ros is not installed."""

    def __init__(self, node: PatrolNode, name: str, base_frame: str) -> None:
        import tf2_ros

        self._node = node
        self._name = name
        self._base = base_frame.lstrip("/")
        self._buffer, self._failure = tf2_ros.Buffer(), tf2_ros.TransformException
        self._moving = polled_subscription(node, Topic(name, _TF, 100, is_latched=False))
        self._fixed = polled_subscription(node, Topic(f"{name}_static", _TF, 100))
        self._clock = 0.0

    def __str__(self) -> str:
        return f"a transform to {self._base} on {self._name}"

    def update(self) -> None:
        """Take the transforms that have come."""
        before, self._clock = self._clock, self._node.seconds()
        if self._clock < before:  # a simulator was reset, and tf2 would refuse the new as old
            self._buffer.clear()
        for subscription, store in (
            (self._fixed, self._buffer.set_transform_static),
            (self._moving, self._buffer.set_transform),
        ):
            for message, _ in taken(subscription):
                for transform in message.transforms:
                    store(transform, "tf")

    def is_published(self) -> bool:
        return bool(self._node.count_publishers(self._name))

    def pose(self, frame: str) -> Pose | None:
        """Return the robot's pose in a frame, unless tf has none that is recent."""
        with suppress(self._failure):
            found = self._buffer.lookup_transform(frame, self._base, Time())
            stamp = Time.from_msg(found.header.stamp).nanoseconds / 1e9
            if not stamp or self._node.seconds() < stamp + _STALE:
                place = found.transform.translation
                return Pose(place.x, place.y, _yaw(found.transform.rotation))
        return None


class Poses:
    """The robot's pose, in metres and radians, from the first source that has it."""

    def __init__(self, node: PatrolNode, base_frame: str, pose_topic: str) -> None:
        self._trees: list[Transforms] = []
        self._hint = ""
        try:
            # Nav2 puts the tf of a robot that has a namespace into that namespace.
            names = dict.fromkeys(map(node.resolve_topic_name, ("tf", "/tf")))
            self._trees = [Transforms(node, name, base_frame) for name in names if base_frame]
        except ImportError:
            self._hint = " (tf2_ros is not installed, so tf is not used)"
        self._topics = [PoseTopic(node, pose_topic)] if pose_topic else []

    def __str__(self) -> str:
        """Say what was looked for."""
        return (" or ".join(map(str, self._sources())) or "nothing") + self._hint

    def update(self) -> None:
        for source in self._sources():
            source.update()

    def is_expected(self) -> bool:
        """Say whether a pose in the usual frame may well be on its way."""
        return not self.pose("map") and any(s.is_published() for s in self._sources())

    def position(self, frame: str) -> Position | None:
        """Return the latest position, unless it is not finite."""
        pose = self._latest(frame)
        return (pose.x, pose.y) if pose and math.isfinite(pose.x + pose.y) else None

    def pose(self, frame: str) -> Pose | None:
        """Return the latest pose, finite or not. Only the topic has a deviation, as tf has none."""
        pose = self._latest(frame)
        if pose and self._topics:
            return pose._replace(deviation=self._topics[0].deviation())
        return pose

    def _latest(self, frame: str) -> Pose | None:
        # Beside a tree of the robot's own, the global one is someone else's.
        tree = [tree for tree in self._trees if tree.is_published()][:1] or self._trees[:1]
        sources: list[Transforms | PoseTopic] = [*tree, *self._topics]
        return next(filter(None, (source.pose(frame.lstrip("/")) for source in sources)), None)

    def _sources(self) -> list[Transforms | PoseTopic]:
        return [*self._trees, *self._topics]


def _yaw(rotation: Any) -> float:
    """Return a quaternion's heading, or NaN if it is all zeros."""
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    sine, cosine = 2 * (w * z + x * y), w * w + x * x - y * y - z * z
    return math.atan2(sine, cosine) if sine or cosine else math.nan


def _deviation(covariance: Any) -> float:
    """Return the standard deviation along the widest axis in the plane, or NaN if none is given."""
    xx, xy, yy = (float(covariance[index]) for index in (0, 1, 7))
    largest = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
    return math.sqrt(largest) if largest > 0 else math.nan
