"""A node's entry on /diagnostics, the topic that all robots share by convention."""

import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from rte_patrol.diagnostic_status import Diagnosis
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.topics import DIAGNOSTICS

_PERIOD = 1.0  # s


class DiagnosticsPublisher:
    """Publishes a node's diagnosis, under the node's full name followed by ``subject``."""

    def __init__(self, node: PatrolNode, subject: str) -> None:
        self._node = node
        self._name = f"{node.get_fully_qualified_name()}: {subject}"
        self._publisher = node.publisher(DIAGNOSTICS)
        self._published = 0.0

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._published + _PERIOD

    def publish(self, diagnosis: Diagnosis, hardware_id: str) -> None:
        self._published = time.monotonic()
        entry = DiagnosticStatus(
            level=bytes([diagnosis.level]),
            name=self._name,
            message=diagnosis.message,
            hardware_id=hardware_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in diagnosis.values.items()],
        )
        self._publisher.publish(DiagnosticArray(header=self._node.header(), status=[entry]))
