"""A patroller's ear for its turn to charge. Without a planner's word, it goes by its own."""

import math
import time

from rclpy.qos import QoSProfile

from rte_patrol import topics
from rte_patrol.nodes.common.interfaces import message_class
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.subscriptions import age_when_sent, mailbox, taken
from rte_patrol.patrol.charging.state_machine import Charging

_VALID = 5.0  # s
_REPLAYED = 2.0  # s between a stamp and its sending


class Turn:
    def __init__(self, node: PatrolNode, charging: Charging, simulated: bool) -> None:
        self._charging, self._simulated = charging, simulated
        kind = message_class(topics.TURN.type)
        self._mailbox = mailbox(node, kind, topics.TURN.name, QoSProfile(depth=1))
        self._heard = -math.inf

    def update(self) -> None:
        for turn, sent in taken(self._mailbox):
            if age_when_sent(turn, sent) < _REPLAYED and (self._simulated or not turn.simulated):
                self._heard = time.monotonic()
                self._charging.turn = turn.leave_at if 0 <= turn.leave_at < 1 else None
        if time.monotonic() > self._heard + _VALID:
            self._charging.turn = None
