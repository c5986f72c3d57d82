"""The maps of topological_navigation: tmap2, and the older one, which is its list of nodes."""

from rte_patrol.roadmap.document import Node, normal_key
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.formats.poses import common_frame, yaws_of


def recognises(listed: Node) -> bool:
    """Say whether this is a list of nodes, each with its pose under 'node'."""
    if not (isinstance(listed.value, list) and listed.value):
        return False
    first = listed.value[0].value
    keys = {normal_key(key): node for key, node in first.items()} if isinstance(first, dict) else {}
    placed = keys.keys() & {"x", "pose", "position"}
    return "node" in keys and isinstance(keys["node"].value, dict) and not placed


def read(root: Node) -> Draft:
    draft, listed = Draft("topological_navigation map"), root
    if isinstance(root.value, dict):
        top = root.fields("the map")
        draft.name, listed = top.text("name"), top["nodes"]
    nodes = [entry.fields("a node")["node"].fields("a node") for entry in listed.items("nodes")]
    poses = [node["pose"].fields("pose") for node in nodes]
    yaws = iter(yaws_of([pose["orientation"] for pose in poses if "orientation" in pose]))
    for node, pose in zip(nodes, poses, strict=True):
        position = pose["position"].fields("position")
        draft.add_waypoint(
            f"line {node['name'].line}",
            node["name"].text("name"),
            position["x"].number("x"),
            position["y"].number("y"),
            next(yaws) if "orientation" in pose else None,
        )
    for node in nodes:
        for edge in node["edges"].items("edges") if "edges" in node else []:
            target = edge.fields("an edge")["node"]
            draft.add_link(Link(node.text("name"), target.text("node"), f"line {target.line}"))
    draft.frame_id = common_frame(
        [node["parent_frame"] for node in nodes if "parent_frame" in node]
    )
    return draft
