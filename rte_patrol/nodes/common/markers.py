"""What RViz shows of one patrol: the roadmap with the policy on it, and the robot."""

import time

from visualization_msgs.msg import Marker, MarkerArray

from rte_patrol import topics
from rte_patrol.nodes.common.marker_scene import Scene
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.patrol import Driver
from rte_patrol.patrol.state_machine import Patrol
from rte_patrol.roadmap.model import Position
from rte_patrol.roadmap.shapes import length_of, part_of

_PERIOD = 0.05  # s between updates
_AMBER = (1.0, 0.7, 0.1)


class PatrolMarkers:
    """The roadmap and the robot. Each has a publisher of its own, so that both stay latched."""

    def __init__(self, node: PatrolNode, patrol: Patrol, driver: Driver) -> None:
        self._node = node
        self._patrol = patrol
        self._driver = driver
        self._roadmap = node.publisher(topics.MARKERS)
        self._robot = node.publisher(topics.MARKERS)
        self._scene: Scene | None = None
        self._place: Position | None = None
        self._updated = 0.0

    def update(self, now: float) -> None:
        """Publish what is due, if anyone is watching. ``now`` is patrol time."""
        policy = self._patrol.policy
        if policy is None or time.monotonic() < self._updated + _PERIOD:
            return
        self._updated = time.monotonic()
        if not self._robot.subscribers:
            return
        if self._scene is None or self._scene.policy is not policy:
            self._scene = Scene(self._node, policy)
            self._roadmap.publish(MarkerArray(markers=self._scene.roadmap()))
        self._place = (
            self._driver.position(policy) or self._estimate(self._scene, now) or self._place
        )
        if self._place:
            robot = self._scene.marker("robot", 0, Marker.CYLINDER, self._place, 1.0, _AMBER)
            robot.pose.position.z = self._scene.unit
            self._robot.publish(MarkerArray(markers=[robot]))

    def _estimate(self, scene: Scene, now: float) -> Position | None:
        """Return where the robot is if it keeps to the plan."""
        trip = self._patrol.selector.trip
        if trip is None or trip.departure is None or not self._patrol.goal_runner.heading_for:
            return None
        share = min(max((now - trip.departure) / trip.planned, 0.0), 1.0) if trip.planned else 1.0
        line = scene.lines.through(trip.path)
        return part_of(line, 0.0, share * length_of(line))[-1]
