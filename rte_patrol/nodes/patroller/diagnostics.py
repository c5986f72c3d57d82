"""The patroller's entry on /diagnostics."""

import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.qos import QoSProfile

from rte_patrol.errors import listing
from rte_patrol.nodes.common import launch_watchdog
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.patroller.subscriber_wait import SubscriberWait
from rte_patrol.patrol.events import Status
from rte_patrol.patrol.health import Health, longest_unvisited
from rte_patrol.patrol.state_machine import Patrol
from rte_patrol.topics import DIAGNOSTICS

_PERIOD = 1.0  # s
_TOO_MUCH_DRIFT = 0.5
_NO_ROBOT = "no robot moves: this is a simulation"


def activity(simulated: bool) -> str:
    """Say what a patroller does when all is well."""
    return _NO_ROBOT if simulated else "patrolling"


def sentence(status: Status) -> str:
    return f"{status.activity}{',' * status.reason.startswith('because')} {status.reason}"


class Diagnostics:
    """Publishes under the node's full name, on the topic that all robots share by convention."""

    def __init__(
        self,
        node: PatrolNode,
        patrol: Patrol,
        audience: SubscriberWait,
        robot_id: str,
        simulated: bool,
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

    def update(self, status: Status) -> None:
        """Publish, if that is due. ``status`` is the latest that the patrol has given."""
        if time.monotonic() < self._published + _PERIOD:
            return
        self._published = time.monotonic()
        patrol, health = self._patrol, self.health
        left_out = [
            name for name, end in patrol.navigator.left_out.items() if end > patrol.context.now
        ]
        overdue = patrol.reporter.overdue()
        values: dict[str, object] = {
            "state": patrol.reporter.wait.phase.value,
            "visits": health.visits,
            "failures": health.failures,
            "last_failure": health.last_failure,
            "left_out": ", ".join(left_out),
            "travel_time_drift": f"{patrol.executor.pace - 1:+.3f}",
            "overdue": ", ".join(overdue),
            "closed": ", ".join(status.closed),
            "failed_tasks": health.failed_tasks,
        }
        if patrol.charging:
            values["battery"] = f"{patrol.charging.level:.3f}"
        if patrol.policy:
            name, seconds = longest_unvisited(patrol)
            values["policy_id"] = patrol.policy.id
            values["longest_unvisited"] = name
            values["longest_unvisited_seconds"] = f"{seconds:.1f}"
        doing, amiss = self._doing(status)
        troubles = [status.fault, *self._troubles(status, left_out, overdue), *self._absentees()]
        summary = dict.fromkeys([status.fault, _NO_ROBOT * self._simulated, doing, *troubles])
        level = DiagnosticStatus.WARN if amiss or any(troubles) else DiagnosticStatus.OK
        entry = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if status.fault else level,
            name=f"{self._node.get_fully_qualified_name()}: patrol",
            message="; ".join(filter(None, summary)),
            hardware_id=self._robot_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        self._publisher.publish(DiagnosticArray(header=self._node.header(), status=[entry]))

    def _absentees(self) -> list[str]:
        """Return what the launch has lost, or failing that, what the visits have."""
        if (lost := launch_watchdog.warnings()) or self._audience.waiting_for():
            return lost
        shortfall = self._audience.shortfall()
        if not self._simulated:
            self._node.warn("audience", shortfall and f"patrolling although {shortfall}")
        return [shortfall]

    def _doing(self, status: Status) -> tuple[str, bool]:
        """Return what the robot is doing, and whether that is cause for a warning."""
        if missing := self._audience.waiting_for():
            return f"waiting for {missing}", True
        if status.activity == "patrolling":
            return activity(self._simulated), False
        return sentence(status), status.activity in ("waiting", "paused", "backing off")

    def _troubles(self, status: Status, left_out: list[str], overdue: list[str]) -> list[str]:
        drift = self._patrol.executor.pace - 1
        return [
            f"overdue: {listing(overdue)}" * bool(overdue),
            f"leaving out {listing(left_out)}" * bool(left_out),
            f"closed: {listing(status.closed)}" * bool(status.closed),
            self.health.last_task_failure,
            f"trips take {drift:+.0%} against the plan; calibrate the roadmap"
            * (abs(drift) > _TOO_MUCH_DRIFT),
            self._unasked,
        ]
