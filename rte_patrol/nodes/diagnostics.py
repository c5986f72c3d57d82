"""The patroller's entry on /diagnostics."""

import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.qos import QoSProfile

from rte_patrol.errors import listing
from rte_patrol.nodes.base import PatrolNode
from rte_patrol.patrol.health import Health
from rte_patrol.patrol.machine import Patrol, Phase
from rte_patrol.topics import DIAGNOSTICS

_PERIOD = 1.0  # s
_TOO_MUCH_DRIFT = 0.5


class Diagnostics:
    """Publishes under the node's full name, on the topic that all robots share by convention."""

    def __init__(self, node: PatrolNode, patrol: Patrol, robot_id: str) -> None:
        self.health = Health()
        self._node = node
        self._patrol = patrol
        self._robot_id = robot_id
        self._publisher = node.publisher(DIAGNOSTICS, QoSProfile(depth=DIAGNOSTICS.depth))
        self._published = 0.0

    def update(self, now: float) -> None:
        if time.monotonic() < self._published + _PERIOD:
            return
        self._published = time.monotonic()
        patrol, health = self._patrol, self.health
        left_out = [name for name, until in patrol.left_out.items() if until > now]
        values: dict[str, object] = {
            "state": patrol.phase.value,
            "visits": health.visits,
            "failures": health.failures,
            "last_failure": health.last_failure,
            "left_out": ", ".join(left_out),
            "travel_time_drift": f"{health.drift:+.3f}",
        }
        if patrol.policy:
            name, seconds = health.longest_unvisited(patrol.policy, now)
            values["policy_id"] = patrol.policy.id
            values["longest_unvisited"] = name
            values["longest_unvisited_seconds"] = f"{seconds:.1f}"
        trouble = self._trouble(left_out)
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if trouble else DiagnosticStatus.OK,
            name=f"{self._node.get_fully_qualified_name()}: patrol",
            message=trouble or "patrolling",
            hardware_id=self._robot_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        self._publisher.publish(DiagnosticArray(header=self._node.header(), status=[status]))

    def _trouble(self, left_out: list[str]) -> str:
        patrol = self._patrol
        if patrol.phase is Phase.PAUSED:
            return f"paused, because {patrol.detail}"
        if patrol.phase is Phase.BACKING_OFF or patrol.is_held_up:
            return f"{patrol.phase.value} {patrol.detail}"
        if left_out:
            return f"leaving out {listing(left_out)}"
        if abs(self.health.drift) > _TOO_MUCH_DRIFT:
            return f"trips take {self.health.drift:+.0%} against the plan; calibrate the roadmap"
        return ""
