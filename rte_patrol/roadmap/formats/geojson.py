"""Nav2's route graphs, in GeoJSON."""

import math

from rte_patrol.roadmap.document import Fields, Node
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.formats.poses import common_frame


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
