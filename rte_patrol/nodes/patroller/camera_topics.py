"""A robot's detections and pictures, each on a topic that may have either of two types."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy, qos_profile_sensor_data

from rte_patrol import topics
from rte_patrol.errors import PatrolError
from rte_patrol.incidents import pictures
from rte_patrol.incidents.incident import Incident, Kind
from rte_patrol.incidents.person_filter import PersonFilter
from rte_patrol.nodes.common import parameter_values
from rte_patrol.nodes.common.incidents import picture_store
from rte_patrol.nodes.common.interfaces import message_class
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.subscriptions import polled_subscription, taken

_DETECTIONS = ("vision_msgs/msg/Detection2DArray", "vision_msgs/msg/Detection3DArray")
_IMAGES = ("sensor_msgs/msg/Image", topics.PICTURES.type)
_LOOK_EVERY = 0.5  # s between two looks for a topic's publisher
_PATIENCE = 30.0  # s without one, from which diagnostics warn
_FRESH = 2.0  # s by which a frame may be older or later than its sighting
_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class _Topic:
    """A topic that is subscribed to once a publisher has shown which of some types it has."""

    def __init__(
        self,
        node: PatrolNode,
        values: parameter_values.Values,
        parameter: str,
        types: tuple[str, ...],
    ) -> None:
        self.name = values[parameter] and node.resolve(parameter, values[parameter])
        self._node, self._parameter, self._types = node, parameter, types
        self._looked, self._heard = -math.inf, time.monotonic()
        self._type = self._other_type = ""

    def new_type(self) -> str:
        """Return the type, once, when it has become known."""
        if not self.name or (now := time.monotonic()) < self._looked + _LOOK_EVERY:
            return ""
        self._looked, known = now, self._type
        for publisher in self._node.get_publishers_info_by_topic(self.name):
            if publisher.topic_type in self._types:
                self._type, self._heard = known or publisher.topic_type, now
            else:
                self._other_type = publisher.topic_type
        return "" if known else self._type

    @property
    def warning(self) -> str:
        if not self.name or time.monotonic() < self._heard + _PATIENCE:
            return ""
        found = f"it has the type {self._other_type}" if self._other_type else "nobody publishes it"
        return f"{self._parameter} is {self.name}, but {found}"


class Detections:
    """Calls ``sight`` with the topic's name for each frame that confirms a person."""

    def __init__(
        self, node: PatrolNode, values: parameter_values.Values, sight: Callable[[str], None]
    ) -> None:
        parameter_values.require_detector(values)
        self.topic = _Topic(node, values, "detections_topic", _DETECTIONS)
        self._node, self._sight = node, sight
        self._filter = PersonFilter(
            parameter_values.listed(values["person_classes"]), values["min_score"]
        )

    def work(self) -> None:
        if kind := self.topic.new_type():
            self._node.create_subscription(
                message_class(kind), self.topic.name, self._take, qos_profile_sensor_data
            )

    def _take(self, message: Any) -> None:
        results = ([result.hypothesis for result in own.results] for own in message.detections)
        best = (max(own, key=lambda hypothesis: hypothesis.score) for own in results if own)
        if self._filter.confirms(((own.class_id, own.score) for own in best), time.monotonic()):
            self._sight(self.topic.name)


class Pictures:
    """Takes one picture for each sighting. No other frame is even read."""

    def __init__(self, node: PatrolNode, values: parameter_values.Values) -> None:
        self.topic = _Topic(node, values, "image_topic", _IMAGES)
        self._node, self._store = node, picture_store(node, values)
        self._publisher = node.publisher(topics.PICTURES) if self.topic.name else None
        self._frames: Any = None
        self._wanted: dict[str, float] = {}  # when each incident's was asked for
        self._latest = ""  # of those
        self._sent: deque[str] = deque(maxlen=100)

    def follow(self, incident: Incident) -> None:
        """Take a picture of a new sighting. One of an earlier run is sent again."""
        if not self.topic.name or incident.kind != Kind.SIGHTING or incident.id == self._latest:
            return
        if incident.picture and incident.id not in self._sent:
            with suppress(OSError):
                self._send(incident.id, self._store.path(incident.id).read_bytes())
        elif not (incident.picture or incident.ended):
            self._latest, self._wanted[incident.id] = incident.id, time.monotonic()

    def taken(self) -> Iterator[tuple[str, str]]:
        """Yield the id of each incident that now has its picture, and the file."""
        if kind := self.topic.new_type():
            self._frames = polled_subscription(
                self._node, topics.Topic(self.topic.name, kind, 1), _LATEST
            )
        frames = taken(self._frames) if self._wanted and self._frames else ()
        fresh = [frame for frame, sent in frames if abs(time.time() - sent) < _FRESH]
        for incident, asked in list(self._wanted.items()):
            try:
                if fresh:
                    del self._wanted[incident]
                    self._send(incident, jpeg := _jpeg(fresh[-1]))
                    self._store.keep(incident, jpeg)
                    yield incident, str(self._store.path(incident))
                elif time.monotonic() > asked + _FRESH:
                    del self._wanted[incident]
                    raise PatrolError("no frame has come.")
            except (PatrolError, ImportError) as error:
                self._node.get_logger().warning(f"no picture from {self.topic.name}: {error}")

    def _send(self, incident: str, jpeg: bytes) -> None:
        if self._publisher:
            self._sent.append(incident)
            header, kind = self._node.header(incident), message_class(topics.PICTURES.type)
            self._publisher.publish(kind(header=header, format="jpeg", data=jpeg))


def _jpeg(frame: Any) -> bytes:
    if not hasattr(frame, "encoding"):
        return pictures.jpeg_of_file(bytes(frame.data))
    return pictures.jpeg_of_pixels(
        bytes(frame.data), frame.encoding, frame.width, frame.height, frame.step
    )
