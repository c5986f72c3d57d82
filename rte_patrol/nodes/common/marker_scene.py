"""Markers to the scale of a roadmap, and those that show the roadmap with its policy."""

import math
import statistics
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from rte_patrol.errors import quoted
from rte_patrol.markov import Policy
from rte_patrol.markov.summary import positions, step_probabilities
from rte_patrol.nodes.common.marker_labels import labels
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.roadmap.model import Position
from rte_patrol.roadmap.shapes import EdgeLines, length_of, part_of

_BLUE, _GREY, _WHITE = (0.2, 0.5, 0.9), (0.6, 0.6, 0.6), (1.0, 1.0, 1.0)


class Scene:
    """Makes markers to the scale of one policy's roadmap."""

    def __init__(self, node: PatrolNode, policy: Policy) -> None:
        self.policy = policy
        self.places = positions(policy)
        self.lines = EdgeLines(policy.waypoints, policy.paths, self.places)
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
        """Return the markers that draw the policy, after one that clears the last."""
        markers, texts = [Marker(action=Marker.DELETEALL)], self._labels()
        most = max(waypoint.priority for waypoint in self.policy.waypoints)
        for i, (waypoint, place) in enumerate(zip(self.policy.waypoints, self.places, strict=True)):
            size = 0.3 + 0.9 * math.sqrt(waypoint.priority / most)
            colour = _BLUE if waypoint.priority else _GREY
            markers.append(self.marker("waypoints", i, Marker.SPHERE, place, size, colour))
            label = self.marker("names", i, Marker.TEXT_VIEW_FACING, place, 0.7, _WHITE)
            label.pose.position.y += 1.2 * self.unit
            label.text = texts[i]
            markers.append(label)
        for number, ((a, b), probability) in enumerate(self.steps.items()):
            if a != b and probability >= 0.005:
                markers += self._arrow(number, self.lines.between(a, b), probability)
        return markers

    def _labels(self) -> list[str]:
        """Return the waypoints' labels, and log those that are not their names."""
        names = [waypoint.name for waypoint in self.policy.waypoints]
        texts = labels(names)
        pairs = zip(names, texts, strict=True)
        if changed := [f"{quoted(name)} is {quoted(text)}" for name, text in pairs if name != text]:
            self._node.say("labels", f"RViz draws only ASCII, so there {', '.join(changed)}")
        return texts

    def _arrow(self, number: int, line: list[Position], probability: float) -> list[Marker]:
        """RViz's arrows are straight, so a path gets a line up to its last corner."""
        arrow = self.marker("edges", number, Marker.ARROW, (0, 0), 0.04 + 0.3 * probability, _GREY)
        arrow.scale.y, arrow.scale.z = 2.2 * arrow.scale.x, 0.6 * self.unit
        arrow.color.a = 0.3 + 0.7 * probability
        points = self._to_the_right(part_of(line, 0.1 * length_of(line), 0.9 * length_of(line)))
        arrow.points = points[-2:]
        if len(points) == 2:
            return [arrow]
        shaft = self.marker("edges", len(self.steps) + number, Marker.LINE_STRIP, (0, 0), 0, _GREY)
        shaft.scale.x, shaft.color, shaft.points = arrow.scale.x, arrow.color, points[:-1]
        return [arrow, shaft]

    def _to_the_right(self, line: list[Position]) -> list[Point]:
        """Shift a line, so that both directions of an edge show."""
        headings = [math.atan2(y1 - y, x1 - x) for (x, y), (x1, y1) in pairwise(line)]
        return [
            _point((x + 0.2 * self.unit * math.sin(angle), y - 0.2 * self.unit * math.cos(angle)))
            for (x, y), angle in zip(line, [*headings, headings[-1]], strict=True)
        ]


def _point(place: Position) -> Point:
    return Point(x=float(place[0]), y=float(place[1]), z=0.0)
