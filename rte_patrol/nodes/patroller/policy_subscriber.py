"""The policies that a patroller may take. A real robot takes none from a simulation or a bag."""

import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from rte_patrol import topics
from rte_patrol.errors import quoted
from rte_patrol.messages import is_simulated
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.subscriptions import (
    age_when_sent,
    polled_subscription,
    taken,
)
from rte_patrol.nodes.patroller import bag_player_detector

_LIVE = 0.5  # s between a stamp and its sending, within which a message is no replay
_SETTLE, _PATIENCE = 0.3, 10.0  # s for discovery to name the publishers: at least, and at most
_UNNAMED = "_NODE_NAME_UNKNOWN_"
_PLAYER_NAME, _PLAYER_SERVICE = "rosbag2_player", "rosbag2_interfaces/srv/PlayNext"


class PolicySubscriber:
    """Receives policy messages, and passes on those that this patroller may follow."""

    def __init__(self, node: PatrolNode, guarded: bool) -> None:
        self._node = node
        self._guarded = guarded
        self._senders = bag_player_detector.BagPlayerDetector()
        self._held: deque[tuple[Any, bool, float]] = deque()  # whether live, and when it came
        self._matched = 0
        self._subscription = polled_subscription(node, topics.POLICY, **self._counting())

    def admitted(self) -> Iterator[Any]:
        """Yield the policy messages that have come and may be followed, in order."""
        now = time.monotonic()
        self._held += (
            (message, age_when_sent(message, sent) < _LIVE or not self._guarded, now)
            for message, sent in taken(self._subscription)
        )
        if self._guarded:
            self._look(now)
        while self._held:
            message, live, came = self._held[0]
            if not live and now < came + (_SETTLE if self._senders.are_known else _PATIENCE):
                return
            self._held.popleft()
            if self._guarded and is_simulated(message):
                self._refuse(message, "it belongs to a simulation")
            elif not live and self._senders.may_be_replaying(now):
                self._refuse(
                    message,
                    "it may come from a bag that is being played. If it is yours, publish it "
                    "again with the present time in its header, or once the bag has ended",
                )
            else:
                yield message

    def _refuse(self, message: Any, reason: str) -> None:
        self._node.get_logger().warning(
            f"ignoring a policy for {quoted(message.name)}, because {reason}"
        )

    def _look(self, now: float) -> None:
        endpoints = self._node.get_publishers_info_by_topic(self._subscription.topic_name)
        self._senders.update({bytes(e.endpoint_gid): self._kind(e) for e in endpoints}, now)
        self._senders.count(self._matched, now)

    def _kind(self, endpoint: Any) -> str:
        name = endpoint.node_name
        if name == _UNNAMED:
            return bag_player_detector.UNKNOWN
        if name.startswith(_PLAYER_NAME):
            return bag_player_detector.PLAYER
        try:  # a player may have any name
            services = self._node.get_service_names_and_types_by_node(name, endpoint.node_namespace)
        except (RuntimeError, ValueError):  # it has just left, or is no ROS node
            return bag_player_detector.OTHER
        plays = any(_PLAYER_SERVICE in types for _, types in services)
        return bag_player_detector.PLAYER if plays else bag_player_detector.OTHER

    def _counting(self) -> dict[str, Any]:
        """Return the options that make a subscription count its publishers, from Iron on."""
        try:
            from rclpy.event_handler import SubscriptionEventCallbacks
        except ImportError:
            return {}
        return {"event_callbacks": SubscriptionEventCallbacks(matched=self._on_matched)}

    def _on_matched(self, status: Any) -> None:
        self._matched = status.total_count
