"""What RViz shows of the intruder."""

from visualization_msgs.msg import Marker, MarkerArray

from rte_patrol import topics
from rte_patrol.intruder.attack import Attack
from rte_patrol.markov import Policy
from rte_patrol.nodes.common.marker_scene import Scene
from rte_patrol.nodes.common.node import PatrolNode

_GREEN, _RED = (0.1, 0.8, 0.4), (0.9, 0.2, 0.2)


class AttackMarkers:
    """The latest attack on each waypoint: green if the intruder was caught, red if not."""

    def __init__(self, node: PatrolNode) -> None:
        self._node = node
        self._publisher = node.publisher(topics.MARKERS)
        self._scene: Scene | None = None

    def show(self, attack: Attack, policy: Policy | None) -> None:
        if policy is None or not self._publisher.subscribers:
            return
        if self._scene is None or self._scene.policy is not policy:
            self._scene = Scene(self._node, policy)
        for i, waypoint in enumerate(policy.waypoints):
            if waypoint.name == attack.waypoint:
                colour, place = _GREEN if attack.captured else _RED, self._scene.places[i]
                disc = self._scene.marker("attacks", i, Marker.CYLINDER, place, 2.0, colour)
                disc.scale.z = 0.05 * self._scene.unit
                disc.lifetime.sec = 10
                self._publisher.publish(MarkerArray(markers=[disc]))
