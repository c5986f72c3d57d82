"""Receiving messages in batches, with the time at which each was sent.

rclpy's public way is one message to each turn of the executor, which costs more than our work on
it. So batches are taken from the subscription's handle, and the public way serves if that fails.
"""

import logging
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.subscription import Subscription, SubscriptionEventCallbacks

from rte_patrol.nodes.common.interfaces import message_class
from rte_patrol.topics import Topic

log = logging.getLogger(__name__)

REPLAYED = 2.0  # s of ``age_when_sent``, from which a message comes from a bag
_BATCH = 200
_PUBLISHERS = 50  # on one topic, whose latched messages must not push each other out of the queue
_BATCHES, _SENDING_TIMES = "batches of messages", "the times at which messages were sent"
_unavailable: set[str] = set()  # which of those two this rclpy does not give


def latched(depth: int) -> QoSProfile:
    """Reliable, and sent again to whoever subscribes later."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def sending(topic: Topic) -> QoSProfile:
    return latched(topic.depth) if topic.is_latched else QoSProfile(depth=topic.depth)


def receiving(topic: Topic) -> QoSProfile:
    return latched(max(topic.depth, _PUBLISHERS)) if topic.is_latched else sending(topic)


def taken(subscription: Subscription) -> Iterator[tuple[Any, float]]:
    """Yield a batch of the messages that wait, each with when it left, on its sender's clock."""
    group = subscription.callback_group
    while isinstance(group, _PollingGroup) and group.delivered:
        yield group.delivered.popleft()
    for _ in range(0 if _BATCHES in _unavailable else _BATCH):
        try:
            with subscription.handle:
                item = subscription.handle.take_message(subscription.msg_type, False)
            if item is None:
                return
            message, info = item[0], item[1]
        except (AttributeError, LookupError, TypeError) as error:
            _do_without(_BATCHES, error, "They come one by one, which takes more processor time")
            return
        yield message, _sending_time(info)


def age_when_sent(message: Any, sent: float) -> float:
    """Return how far a message's stamp is from when it left: next to nothing, unless replayed."""
    stamp = message.header.stamp
    return float(abs(sent - stamp.sec - stamp.nanosec / 1e9))


def polled_subscription(
    node: Node, topic: Topic, qos: QoSProfile | None = None, **options: Any
) -> Subscription:
    """Return a subscription whose messages wait until they are ``taken``."""
    kind, name, qos = message_class(topic.type), topic.name, qos or receiving(topic)
    group = _PollingGroup(qos.depth)
    # Fast DDS wakes an executor that handles a subscription's events for as long as data waits.
    options.setdefault("event_callbacks", SubscriptionEventCallbacks(use_default_callbacks=False))
    return node.create_subscription(kind, name, group.deliver, qos, callback_group=group, **options)


class _PollingGroup(ReentrantCallbackGroup):
    """Keeps the executor away from its subscription, for as long as batches can be taken."""

    def __init__(self, depth: int) -> None:
        super().__init__()
        self.delivered: deque[tuple[Any, float]] = deque(maxlen=depth or None)

    def can_execute(self, entity: object) -> bool:
        """The subscription's events are always executed."""
        return _BATCHES in _unavailable or not isinstance(entity, Subscription)

    def deliver(self, message: Any, info: Any) -> None:
        self.delivered.append((message, _sending_time(info)))


def _sending_time(info: Any) -> float:
    try:
        return float(info["source_timestamp"] / 1e9)
    except (LookupError, TypeError) as error:
        _do_without(_SENDING_TIMES, error, "A live message may be mistaken for one from a bag")
        return time.time()


def _do_without(feature: str, error: Exception, cost: str) -> None:
    if feature not in _unavailable:
        _unavailable.add(feature)
        log.warning("this version of rclpy does not give %s (%r). %s.", feature, error, cost)
