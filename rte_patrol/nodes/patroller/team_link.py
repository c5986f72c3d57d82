"""A patroller's topics to and from its team's planner."""

import time
from collections.abc import Iterator
from typing import Any

from rte_patrol import topics
from rte_patrol.nodes.common.interfaces import make
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.presence import wall_header
from rte_patrol.nodes.common.subscriptions import (
    REPLAYED,
    age_when_sent,
    polled_subscription,
    taken,
)
from rte_patrol.patrol.patroller import Patroller
from rte_patrol.patrol.team_protocol import Dispatch, TeamOrders, fields_of, from_message


class TeamLink:
    """Passes the planner's orders in, and heartbeats out. It is idle on a lone robot."""

    def __init__(self, node: PatrolNode, patroller: Patroller, simulated: bool) -> None:
        self._patroller, self._simulated = patroller, simulated
        self._turns = polled_subscription(node, topics.TURN)
        self._orders = polled_subscription(node, topics.ORDERS)
        self._dispatches = polled_subscription(node, topics.DISPATCH)
        self._readiness = node.publisher(topics.READINESS)
        self._heartbeats = node.publisher(topics.HEARTBEAT)

    def listen(self) -> None:
        for turn in self._live(self._turns):
            level = turn.leave_at if 0 <= turn.leave_at < 1 else None
            self._patroller.hear_turn(level, time.monotonic())
        for orders in self._live(self._orders):
            self._patroller.hear_orders(from_message(TeamOrders, orders), time.monotonic())
        for dispatch in self._live(self._dispatches):
            self._patroller.patrol.responding.take(from_message(Dispatch, dispatch).callouts)

    def report(self) -> None:
        """Send a heartbeat, if one is due and a planner listens."""
        if self._heartbeats.subscribers and (
            heartbeat := self._patroller.heartbeat(time.monotonic())
        ):
            self._heartbeats.publish(
                make("Heartbeat", header=wall_header(), **fields_of(heartbeat, make))
            )
            fields = fields_of(self._patroller.patrol.responding.readiness(), make)
            self._readiness.publish(make("Readiness", header=wall_header(), **fields))

    def _live(self, subscription: Any) -> Iterator[Any]:
        """A real robot heeds neither a bag nor a simulation."""
        for message, sent in taken(subscription):
            is_replayed = age_when_sent(message, sent) >= REPLAYED
            if not is_replayed and (self._simulated or not message.simulated):
                yield message
