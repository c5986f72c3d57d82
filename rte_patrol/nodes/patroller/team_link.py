"""A patroller's topics to and from its team's planner."""

import time
from collections.abc import Iterator
from typing import Any

from rclpy.qos import QoSProfile

from rte_patrol import topics
from rte_patrol.nodes.common.interfaces import make, message_class
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.presence import wall_header
from rte_patrol.nodes.common.subscriptions import age_when_sent, polled_subscription, taken
from rte_patrol.patrol.patroller import Patroller
from rte_patrol.patrol.team_protocol import TeamOrders, fields_of, from_message

_REPLAYED = 2.0  # s between a stamp and its sending


class TeamLink:
    """Passes the planner's orders in, and heartbeats out. It is idle on a lone robot."""

    def __init__(self, node: PatrolNode, patroller: Patroller, simulated: bool) -> None:
        self._patroller, self._simulated = patroller, simulated
        self._turns, self._orders = (
            polled_subscription(
                node, message_class(topic.type), topic.name, QoSProfile(depth=topic.depth)
            )
            for topic in (topics.TURN, topics.ORDERS)
        )
        self._heartbeats = node.publisher(
            topics.HEARTBEAT, QoSProfile(depth=topics.HEARTBEAT.depth)
        )

    def listen(self) -> None:
        for turn in self._live(self._turns):
            level = turn.leave_at if 0 <= turn.leave_at < 1 else None
            self._patroller.hear_turn(level, time.monotonic())
        for orders in self._live(self._orders):
            self._patroller.hear_orders(from_message(TeamOrders, orders), time.monotonic())

    def report(self) -> None:
        """Send a heartbeat, if one is due and a planner listens."""
        if self._heartbeats.subscribers and (
            heartbeat := self._patroller.heartbeat(time.monotonic())
        ):
            self._heartbeats.publish(
                make("Heartbeat", header=wall_header(), **fields_of(heartbeat, make))
            )

    def _live(self, subscription: Any) -> Iterator[Any]:
        """A real robot heeds neither a bag nor a simulation."""
        for message, sent in taken(subscription):
            is_replayed = age_when_sent(message, sent) >= _REPLAYED
            if not is_replayed and (self._simulated or not message.simulated):
                yield message
