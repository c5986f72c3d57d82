"""Hearing what a robot says of itself."""

from collections.abc import Iterator

from rte_patrol import topics
from rte_patrol.messages import state_in
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.subscriptions import polled_subscription, taken
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.patrol.status import StateSource


class StateListener:
    """Receives the states of the robot in a namespace, or of an earlier release its statuses."""

    def __init__(self, node: PatrolNode, robot: str = "") -> None:
        self._source = StateSource()
        self._subscriptions = {
            topic: polled_subscription(node, topic.of(robot)) for topic in topics.OF_STATE
        }

    def heard(self) -> Iterator[RobotState]:
        """Yield the states that have come since the last call."""
        for topic, subscription in self._subscriptions.items():
            for message, _ in taken(subscription):
                if state := state_in(self._source, topic, message):
                    yield state
