"""GPX 1.0 and 1.1: a file's waypoints, or else its routes, or else its recorded tracks."""

import logging
from collections import Counter
from dataclasses import dataclass

from rte_patrol.errors import RoadmapError, counted
from rte_patrol.roadmap import geodesy, xml_document
from rte_patrol.roadmap.document import Node
from rte_patrol.roadmap.draft import Draft
from rte_patrol.roadmap.formats import track_thinning, waypoint_list

log = logging.getLogger(__name__)

# Where each kind of point is, in the order of preference.
_KINDS = {
    ("gpx", "wpt"): "waypoint",
    ("gpx", "rte", "rtept"): "route point",
    ("gpx", "trk", "trkseg", "trkpt"): "track point",
}
_GROUPS = {"route point": ("rte", "routes"), "track point": ("trk", "tracks")}


@dataclass(slots=True)
class _Point:
    latitude: Node
    longitude: Node
    name: str = ""

    def entry(self) -> Node:
        line = self.latitude.line
        named = {"name": Node(self.name, line, plain=False)} if self.name.strip() else {}
        return Node({"latitude": self.latitude, "longitude": self.longitude, **named}, line)


def read(text: str) -> Draft:
    found = _Collector()
    found.scan(text)
    kind = next((kind for kind, points in found.points.items() if len(points) > 1), None)
    if kind is None:
        raise RoadmapError(
            "this GPX file has no two waypoints (wpt), route points (rtept) or track points "
            "(trkpt). Add some."
        )
    points, notes = found.points[kind], []
    if others := [counted(len(x), k) for k, x in found.points.items() if x and k != kind]:
        notes.append(f"the {kind}s are used, and not the file's {' or '.join(others)}")
    if kind in _GROUPS and (count := found.groups[_GROUPS[kind][0]]) > 1:
        log.warning(
            "the file's %d %s are read as one, in their order. Remove any that is not to be "
            "patrolled.",
            count,
            _GROUPS[kind][1],
        )
    if kind == "track point":
        kept, error = track_thinning.thin(
            [geodesy.read_degrees(point.latitude, point.longitude) for point in points]
        )
        if len(set(kept)) < 2:
            raise RoadmapError("the track never leaves its first point. Record it again.")
        if len(kept) < len(points):
            notes.append(
                f"the track's {len(points):,} points are thinned to {len(set(kept))}, whose legs "
                f"stay within {error:.1f} m of it; to choose them yourself, save a route"
            )
            points = [points[index] for index in kept]
    draft = waypoint_list.read(Node([point.entry() for point in points], 1), f"GPX {kind}s")
    draft.notes[:0] = notes
    return draft


class _Collector(xml_document.Scanner):
    """Gathers the points of each kind, in the file's order, and counts routes and tracks."""

    def __init__(self) -> None:
        super().__init__()
        self.points: dict[str, list[_Point]] = {kind: [] for kind in _KINDS.values()}
        self.groups: Counter[str] = Counter()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if kind := _KINDS.get(tuple(self.path)):
            if not {"lat", "lon"} <= attributes.keys():
                self.fail(f'a {kind} lacks its place. Write <{tag} lat="48.1" lon="11.5">.')
            place = (Node(attributes[key], self.line, plain=False) for key in ("lat", "lon"))
            self.points[kind].append(_Point(next(place), next(place)))
        elif len(self.path) == 2:
            self.groups[tag] += 1

    def content(self, text: str) -> None:
        if self.path[-1] == "name" and (kind := _KINDS.get(tuple(self.path[:-1]))):
            self.points[kind][-1].name += text
