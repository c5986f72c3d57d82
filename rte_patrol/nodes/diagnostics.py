"""The patroller's entry on /diagnostics."""

import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.qos import QoSProfile

from rte_patrol.errors import listing
from rte_patrol.nodes import tether
from rte_patrol.nodes.audience import Audience
from rte_patrol.nodes.base import PatrolNode
from rte_patrol.patrol.health import Health
from rte_patrol.patrol.machine import Patrol, Phase
from rte_patrol.topics import DIAGNOSTICS

_PERIOD = 1.0  # s
_TOO_MUCH_DRIFT = 0.5
_NO_ROBOT = "no robot moves: this is a simulation"


def activity(simulated: bool) -> str:
    """Say what a patroller does when all is well."""
    return _NO_ROBOT if simulated else "patrolling"


class Diagnostics:
    """Publishes under the node's full name, on the topic that all robots share by convention."""

    def __init__(
        self, node: PatrolNode, patrol: Patrol, audience: Audience, robot_id: str, simulated: bool
    ) -> None:
        self.health = Health()
        self._node = node
        self._patrol = patrol
        self._robot_id = robot_id
        self._publisher = node.publisher(DIAGNOSTICS, QoSProfile(depth=DIAGNOSTICS.depth))
        self._published = 0.0
        self._audience = audience
        self._simulated = simulated
        self._unasked = ""  # a simulation that nobody chose is most likely a mistake
        if simulated and not node.parameters.is_given("driver"):
            self._unasked = "no driver is set; to drive a robot, set driver:=nav2"
            node.warn("driver", f"{_NO_ROBOT}, because {self._unasked}")
        elif simulated:
            node.say("driver", _NO_ROBOT)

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
        troubles = list(filter(None, [self._trouble(left_out), self._unasked, *self._absentees()]))
        summary = [activity(self._simulated)] * (self._simulated or not self._trouble(left_out))
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if troubles else DiagnosticStatus.OK,
            name=f"{self._node.get_fully_qualified_name()}: patrol",
            message="; ".join(summary + troubles),
            hardware_id=self._robot_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        self._publisher.publish(DiagnosticArray(header=self._node.header(), status=[status]))

    def _absentees(self) -> list[str]:
        """Return what the launch has lost, or failing that, what the visits have."""
        if (lost := tether.warnings()) or self._audience.waiting_for():
            return lost
        shortfall = self._audience.shortfall()
        if not self._simulated:
            self._node.warn("audience", shortfall and f"patrolling although {shortfall}")
        return [shortfall]

    def _trouble(self, left_out: list[str]) -> str:
        patrol = self._patrol
        if missing := self._audience.waiting_for():
            return f"waiting for {missing}"
        if patrol.phase is Phase.PAUSED:
            return f"paused, because {patrol.detail}"
        if patrol.phase is Phase.BACKING_OFF or patrol.is_held_up:
            return f"{patrol.phase.value} {patrol.detail}"
        if left_out:
            return f"leaving out {listing(left_out)}"
        if abs(self.health.drift) > _TOO_MUCH_DRIFT:
            return f"trips take {self.health.drift:+.0%} against the plan; calibrate the roadmap"
        return ""
