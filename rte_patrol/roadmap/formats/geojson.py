"""Nav2's route graphs, in GeoJSON."""

import json
import math
from itertools import pairwise
from typing import Any

from rte_patrol.errors import RoadmapError, listing
from rte_patrol.roadmap.document import Fields, Node
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.formats.poses import common_frame
from rte_patrol.roadmap.model import Position, Roadmap

_MOST_IDS = 65_535  # the route server's messages give nodes and edges 16 bits
# A fixed "cost" would count by itself, but then no scorer could close an edge that is blocked.
SCORER_NOTE = (
    "the route server goes by distance, and ignores this graph's times, unless its "
    "edge_cost_functions have nav2_route::TimeScorer in place of DistanceScorer"
)


def read(root: Node) -> Draft:
    top = root.fields("the graph")
    draft = Draft("Nav2 route graph", name=top.text("name"))
    names: dict[int, str] = {}
    frames, edges = [], []
    features = top["features"].items("features")
    for node in features:
        feature = node.fields("a feature")
        properties, geometry = feature.inner("properties"), feature.inner("geometry")
        shape = geometry.text("type").casefold()
        if shape == "point":
            number, metadata = properties["id"].whole("id"), properties.inner("metadata")
            if number in names:
                properties["id"].fail(f"two nodes have the id {number}. Renumber one.")
            names[number] = metadata.text("name") or str(number)
            x, y = geometry["coordinates"].items("coordinates", (2, 3))[:2]
            place, priority = f"line {node.line}", metadata.number("priority")
            draft.add_waypoint(place, names[number], x.number("x"), y.number("y"), None, priority)
            frames += [properties["frame"]] if "frame" in properties else []
        elif shape.endswith("linestring") or "startid" in properties:
            edges.append((node.line, properties))
    for line, properties in edges:
        draft.add_link(_link(line, properties, names))
    if ignored := len(features) - len(names) - len(edges):
        draft.notes.append(f"features dropped that are neither nodes nor edges: {ignored}")
    draft.frame_id, draft.has_edges = common_frame(frames), bool(edges)
    return draft


def _link(line: int, properties: Fields, names: dict[int, str]) -> Link:
    ends = []
    for key in ("startid", "endid"):
        if (number := properties[key].whole(key)) not in names:
            properties[key].fail(f"{key} is the unknown node {number}. Add it, or remove the edge.")
        ends.append(names[number])
    metadata = properties.inner("metadata")  # in which 0 means unset
    time = metadata.amount("abs_time_taken", or_zero=True) or None
    speed = metadata.amount("abs_speed_limit", or_zero=True) or None
    return Link(ends[0], ends[1], f"line {line}", time, speed=speed, speed_limit=speed or math.inf)


def write(roadmap: Roadmap) -> str:
    """Return a graph for the route server, which drives straight from node to node.

    So each corner of a path is a node too, of priority 0.
    """
    places = {w.name: w.position for w in roadmap.waypoints if w.position}
    if lacking := [w.name for w in roadmap.waypoints if w.name not in places]:
        raise RoadmapError(f"a route graph needs x and y for {listing(lacking)}. Add them.")
    if len({waypoint.floor for waypoint in roadmap.waypoints}) > 1:
        raise RoadmapError("a route graph has one floor. Make a roadmap of each.")
    ids = {name: number for number, name in enumerate(places)}
    nodes = [(places[w.name], {"name": w.name, "priority": w.priority}) for w in roadmap.waypoints]
    corners: dict[tuple[frozenset[str], Position], int] = {}  # both ways of an edge share theirs
    legs = []
    for edge in (edge for edge in roadmap.edges if edge.source != edge.target):
        keys = [(frozenset((edge.source, edge.target)), corner) for corner in edge.path]
        for key in (key for key in keys if key not in corners):
            corners[key] = len(nodes)
            nodes.append((key[1], {"name": f"corner {len(nodes)}", "priority": 0.0}))
        way = list(pairwise([ids[edge.source], *map(corners.__getitem__, keys), ids[edge.target]]))
        lengths = [math.dist(nodes[a][0], nodes[b][0]) + 1e-9 for a, b in way]
        legs += [
            (*ends, edge.time * x / sum(lengths)) for ends, x in zip(way, lengths, strict=True)
        ]
    if len(nodes) + len(legs) > _MOST_IDS:
        raise RoadmapError(
            f"a route graph has at most {_MOST_IDS:,} nodes and edges. Split the site."
        )
    features = [
        _feature("Point", place, id=number, frame=roadmap.frame_id, metadata=metadata)
        for number, (place, metadata) in enumerate(nodes)
    ]
    for number, (a, b, seconds) in enumerate(legs, len(nodes)):
        line, metadata = [[nodes[a][0], nodes[b][0]]], {"abs_time_taken": round(seconds, 3)}
        features.append(
            _feature("MultiLineString", line, id=number, startid=a, endid=b, metadata=metadata)
        )
    head = json.dumps({"type": "FeatureCollection", "name": roadmap.name})[:-1]
    return f'{head}, "features": [\n' + ",\n".join(features) + "\n]}\n"


def _feature(shape: str, coordinates: Any, **properties: Any) -> str:
    geometry = {"type": shape, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})
