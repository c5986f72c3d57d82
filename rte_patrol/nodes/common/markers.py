"""What RViz shows: the roadmap with the policy on it, the robot, and attacks."""

import math
import statistics
import time
from typing import Any

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from rte_patrol import topics
from rte_patrol.intruder.attacker import Attack
from rte_patrol.markov import Policy
from rte_patrol.markov.summary import Position, positions, step_probabilities
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.patrol import Driver
from rte_patrol.patrol.context import Phase
from rte_patrol.patrol.state_machine import Patrol

_PERIOD = 0.05  # s between updates
_BLUE, _GREY, _WHITE = (0.2, 0.5, 0.9), (0.6, 0.6, 0.6), (1.0, 1.0, 1.0)
_AMBER, _GREEN, _RED = (1.0, 0.7, 0.1), (0.1, 0.8, 0.4), (0.9, 0.2, 0.2)


class Scene:
    """Makes markers to the scale of one policy's roadmap."""

    def __init__(self, node: PatrolNode, policy: Policy) -> None:
        self.policy = policy
        self.places = positions(policy)
        self.steps = step_probabilities(policy)
        lengths = [math.dist(self.places[a], self.places[b]) for a, b in self.steps if a != b]
        self.unit = (statistics.median(lengths or [0.0]) or 5.0) / 8
        self._node = node

    def marker(
        self, group: str, number: int, shape: int, at: Position, size: float, colour: Any
    ) -> Marker:
        marker = Marker(header=self._node.header(self.policy.frame_id), ns=group, id=number)
        marker.type = shape
        marker.pose.position = _point(at)
        marker.scale.x = marker.scale.y = marker.scale.z = float(size * self.unit)
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=0.9)
        return marker

    def roadmap(self) -> list[Marker]:
        markers = [Marker(action=Marker.DELETEALL)]
        most = max(waypoint.priority for waypoint in self.policy.waypoints)
        for i, (waypoint, place) in enumerate(zip(self.policy.waypoints, self.places, strict=True)):
            size = 0.3 + 0.9 * math.sqrt(waypoint.priority / most)
            colour = _BLUE if waypoint.priority else _GREY
            markers.append(self.marker("waypoints", i, Marker.SPHERE, place, size, colour))
            label = self.marker("names", i, Marker.TEXT_VIEW_FACING, place, 0.7, _WHITE)
            label.pose.position.y += 1.2 * self.unit
            label.text = waypoint.name
            markers.append(label)
        for number, ((a, b), probability) in enumerate(self.steps.items()):
            if a != b and probability >= 0.005:
                markers.append(self._arrow(number, self.places[a], self.places[b], probability))
        return markers

    def _arrow(self, number: int, start: Position, end: Position, probability: float) -> Marker:
        arrow = self.marker("edges", number, Marker.ARROW, (0, 0), 0.04 + 0.3 * probability, _GREY)
        arrow.scale.y, arrow.scale.z = 2.2 * arrow.scale.x, 0.6 * self.unit
        arrow.color.a = 0.3 + 0.7 * probability
        # Keep to the right, so that both directions show.
        heading = math.atan2(end[1] - start[1], end[0] - start[0])
        dx, dy = 0.2 * self.unit * math.sin(heading), -0.2 * self.unit * math.cos(heading)
        ends = (_between(start, end, share) for share in (0.1, 0.9))
        arrow.points = [_point((x + dx, y + dy)) for x, y in ends]
        return arrow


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
        if (
            trip is None
            or trip.departure is None
            or self._patrol.reporter.wait.phase is not Phase.DRIVING
        ):
            return None
        planned, legs = trip.planned, len(trip.path) - 1
        along = legs * (min(max((now - trip.departure) / planned, 0.0), 1.0) if planned else 1.0)
        leg = min(int(along), legs - 1)
        return _between(scene.places[trip.path[leg]], scene.places[trip.path[leg + 1]], along - leg)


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


def _point(place: Position) -> Point:
    return Point(x=float(place[0]), y=float(place[1]), z=0.0)


def _between(start: Position, end: Position, share: float) -> Position:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
