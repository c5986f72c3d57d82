"""One reader per file format, and the choice between them."""

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import document, table
from rte_patrol.roadmap.draft import Draft
from rte_patrol.roadmap.formats import (
    geojson,
    graphml,
    native,
    patrolling_sim,
    rmf,
    tmap,
    waypoint_list,
)

__all__: list[str] = []


def read(text: str) -> Draft:
    """Read a roadmap in any supported format, recognised by its content."""
    if text.lstrip().startswith("<"):
        return graphml.read(text)
    if patrolling_sim.recognises(text):
        return patrolling_sim.read(text)
    if table.is_table(text, ("x", "y")):
        return waypoint_list.read(table.parse(text, ("x", "y")), "CSV waypoint list")

    root = document.parse(text)
    if isinstance(root.value, list):
        return waypoint_list.read(root)
    keys = {document.normal_key(key) for key in root.named("a roadmap")}
    if "features" in keys:
        return geojson.read(root)
    if "levels" in keys:
        return rmf.read(root)
    if "nodes" in keys and "edges" not in keys:
        return tmap.read(root)
    if {"image", "resolution"} <= keys:
        raise RoadmapError(
            "this is an occupancy map, which has no waypoints. Name a list of waypoints as the "
            "roadmap, and give this file with --map."
        )
    if "format_version" in keys and keys & {"transitions", "robots"}:
        raise RoadmapError(
            "this is a policy, not a roadmap. Name the roadmap that it was made from."
        )
    return native.read(root) if keys & {"edges", "travel_times"} else waypoint_list.read(root)
