"""A patroller's ear for its turn to charge. Without a planner's word, it goes by its own."""

import time

from rclpy.qos import QoSProfile

from rte_patrol import topics
from rte_patrol.nodes.common.interfaces import message_class
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.subscriptions import age_when_sent, mailbox, taken
from rte_patrol.patrol.patroller import Patroller

_REPLAYED = 2.0  # s between a stamp and its sending


class Turn:
    def __init__(self, node: PatrolNode, patroller: Patroller, simulated: bool) -> None:
        self._patroller, self._simulated = patroller, simulated
        kind = message_class(topics.TURN.type)
        self._mailbox = mailbox(node, kind, topics.TURN.name, QoSProfile(depth=1))

    def update(self) -> None:
        for turn, sent in taken(self._mailbox):
            if age_when_sent(turn, sent) < _REPLAYED and (self._simulated or not turn.simulated):
                level = turn.leave_at if 0 <= turn.leave_at < 1 else None
                self._patroller.take_turn(level, time.monotonic())
