"""The tmap2 files of topological_navigation."""

from rte_patrol.roadmap.document import Node
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.formats.poses import common_frame, yaw_of


def read(root: Node) -> Draft:
    top = root.fields("the map")
    draft = Draft("topological_navigation map", name=top.text("name"))
    nodes = [
        entry.fields("a node")["node"].fields("a node") for entry in top["nodes"].items("nodes")
    ]
    for node in nodes:
        pose = node["pose"].fields("pose")
        position = pose["position"].fields("position")
        draft.add_waypoint(
            f"line {node['name'].line}",
            node["name"].text("name"),
            position["x"].number("x"),
            position["y"].number("y"),
            yaw_of(pose["orientation"]) if "orientation" in pose else None,
        )
    for node in nodes:
        for edge in node["edges"].items("edges") if "edges" in node else []:
            target = edge.fields("an edge")["node"]
            draft.add_link(Link(node.text("name"), target.text("node"), f"line {target.line}"))
    draft.frame_id = common_frame(
        [node["parent_frame"] for node in nodes if "parent_frame" in node]
    )
    return draft
