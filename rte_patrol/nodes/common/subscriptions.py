"""Receiving messages in batches, with the time at which each was sent."""

from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.subscription import Subscription

from rte_patrol.topics import Topic

_BATCH = 200
_PUBLISHERS = 50  # on one topic, whose latched messages must not push each other out of the queue


def latched(depth: int) -> QoSProfile:
    """Reliable, and sent again to whoever subscribes later."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def receiving(topic: Topic) -> QoSProfile:
    return latched(max(topic.depth, _PUBLISHERS))


def taken(subscription: Subscription) -> Iterator[tuple[Any, float]]:
    """Yield a batch of the messages that wait, each with when it left, on its sender's clock."""
    for _ in range(_BATCH):
        with subscription.handle:
            item = subscription.handle.take_message(subscription.msg_type, False)
        if item is None:
            return
        yield item[0], item[1]["source_timestamp"] / 1e9


def age_when_sent(message: Any, sent: float) -> float:
    """Return how far a message's stamp is from when it left: next to nothing, unless replayed."""
    stamp = message.header.stamp
    return float(abs(sent - stamp.sec - stamp.nanosec / 1e9))


class _Unattended(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return not isinstance(entity, Subscription)  # its events still are


def mailbox(node: Node, kind: Any, name: str, qos: QoSProfile, **options: Any) -> Subscription:
    """Return a subscription that the executor leaves alone, to be emptied through ``taken``."""
    return node.create_subscription(
        kind, name, lambda _: None, qos, callback_group=_Unattended(), **options
    )
