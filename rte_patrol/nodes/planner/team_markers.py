"""What RViz shows of a team, all on the planner's topic: each robot and territory in its colour."""

import colorsys
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from rte_patrol import topics
from rte_patrol.nodes.common.marker_labels import ascii_text
from rte_patrol.nodes.common.marker_scene import Scene
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.subscriptions import polled_subscription, taken
from rte_patrol.teams.coordination.coordinator import Coordinator


class TeamMarkers:
    """Publishes a team's markers. It subscribes to its robots' only while somebody watches."""

    def __init__(self, node: PatrolNode, names: Sequence[str], coordinator: Coordinator) -> None:
        self._node, self._names, self._coordinator = node, names, coordinator
        self._territories = node.publisher(topics.MARKERS)
        self._robots = node.publisher(topics.MARKERS)
        self._subscriptions: list[Any] = []
        self._shown: object = ()
        self._latest: dict[int, Marker] = {}

    def update(self) -> None:
        if not self._robots.subscribers:
            while self._subscriptions:
                self._node.destroy_subscription(self._subscriptions.pop())
            return
        self._subscriptions = self._subscriptions or [
            polled_subscription(self._node, topics.MARKERS.of(name)) for name in self._names
        ]
        moved = {
            robot: marker
            for robot, subscription in enumerate(self._subscriptions)
            for message, _ in taken(subscription)
            for marker in message.markers
            if marker.ns == "robot"
        }
        self._latest |= moved
        state = self._coordinator.state
        changed, self._shown = state != self._shown, state
        if changed:
            self._territories.publish(MarkerArray(markers=self._site()))
        if changed or moved:
            markers = [marker for robot in self._latest for marker in self._robot(robot)]
            self._robots.publish(MarkerArray(markers=markers))

    def _colour(self, robot: int) -> ColorRGBA:
        """Hues from green to magenta, since red is for what nobody guards."""
        hue = 0.15 + 0.7 * robot / max(len(self._names) - 1, 1)
        red, green, blue = colorsys.hsv_to_rgb(hue, 0.7, 1.0)
        return ColorRGBA(r=red, g=green, b=blue, a=0.9)

    def _reason(self, robot: int) -> str:
        return self._coordinator.state.reasons[robot] if self._coordinator.state else ""

    def _site(self) -> list[Marker]:
        state, markers = self._coordinator.state, [Marker(action=Marker.DELETEALL)]
        places: dict[tuple[str, int], Marker] = {}
        for robot, policy in enumerate(self._coordinator.assignment.policies):
            for marker in Scene(self._node, policy).roadmap()[1:]:
                if marker.ns != "edges":
                    waypoint = policy.waypoints[marker.id]
                    owns = waypoint.priority > 0 and not self._reason(robot)
                    if marker.ns == "waypoints" and owns:
                        marker.color = self._colour(robot)
                    elif state and waypoint.name in state.unguarded:
                        marker.color = ColorRGBA(r=1.0, a=1.0)
                    if owns or (marker.ns, marker.id) not in places:
                        places[marker.ns, marker.id] = marker
                elif not self._reason(robot):
                    opacity, marker.color = marker.color.a, self._colour(robot)
                    marker.ns, marker.color.a = f"{self._names[robot]}/edges", opacity
                    markers.append(marker)
        return [*markers, *places.values()]

    def _robot(self, robot: int) -> list[Marker]:
        body, name = self._latest[robot], self._names[robot]
        body.ns, body.color = f"{name}/robot", self._colour(robot)
        label = deepcopy(body)
        label.id, label.type = 1, Marker.TEXT_VIEW_FACING
        label.text = ascii_text(": ".join(filter(None, [name, self._reason(robot)])))
        label.pose.position.y -= 1.3 * body.scale.y
        return [body, label]
