"""One reader per file format, and the choice between them."""

import re

from rte_patrol.errors import RoadmapError, listing
from rte_patrol.roadmap import csv_document, document
from rte_patrol.roadmap.draft import Draft
from rte_patrol.roadmap.formats import (
    geojson,
    graphml,
    native,
    patrolling_sim,
    rmf,
    tmap,
    unknown_format,
    waypoint_list,
)

__all__: list[str] = []

_METRES, _DEGREES = ("x", "y"), ("latitude", "longitude")


def read(text: str, has_datum: bool = False) -> Draft:
    """Read a roadmap in any supported format, recognised by its content."""
    if text.lstrip().startswith("<"):
        return graphml.read(text, has_datum)
    if patrolling_sim.recognises(text):
        return patrolling_sim.read(text)
    in_degrees = not csv_document.has_header(text, _METRES) and csv_document.has_header(
        text, _DEGREES
    )
    if csv_document.is_table(text, columns := _DEGREES if in_degrees else _METRES):
        try:
            return waypoint_list.read(csv_document.parse(text, columns), "CSV waypoint list")
        except csv_document.NoHeaderError:
            raise unknown_format.refusal("no line names its columns", _nearest_to(text)) from None

    root = document.parse(text)
    if isinstance(root.value, list):
        return tmap.read(root) if tmap.recognises(root) else waypoint_list.read(root)
    if isinstance(root.value, str):
        raise unknown_format.refusal("it is plain text", unknown_format.LIST)
    keys = {document.normal_key(key): node for key, node in root.value.items()}
    if "features" in keys and ("type" in keys or "waypoints" not in keys):
        return geojson.read(root)
    if "levels" in keys and isinstance(keys["levels"].value, dict) and "waypoints" not in keys:
        return rmf.read(root)
    if "nodes" in keys and "edges" not in keys and tmap.recognises(keys["nodes"]):
        return tmap.read(root)
    if {"image", "resolution"} <= keys.keys() and "waypoints" not in keys:
        raise RoadmapError(
            "this is an occupancy map, which has no waypoints. Name a list of waypoints as the "
            "roadmap, and give this file with --map."
        )
    if "format_version" in keys and keys.keys() & {"transitions", "robots"}:
        raise RoadmapError(
            "this is a policy, not a roadmap. Name the roadmap that it was made from."
        )
    if "waypoints" not in keys and keys.keys() & {"edges", "travel_times", "nodes", "vertices"}:
        native.refuse_near_misses(root)
        raise unknown_format.refusal(f"its keys are {listing(root.value)}", unknown_format.GRAPH)
    has_edges = keys.keys() & {"edges", "travel_times"}
    return native.read(root) if has_edges else waypoint_list.read(root)


def _nearest_to(text: str) -> str:
    """Choose the shape to show for a text that is neither a document nor a table."""
    if re.match(r"\s*\d+\s*\n|\s*\d+( +\d+){2}( +[-.\d]+){3} *\n\s*\d+ ", text):
        return unknown_format.SIM_GRAPH
    gps = re.search(r"\b(lat|latitude|gps|QGC WPL)\b", text[:1000], re.IGNORECASE)
    return unknown_format.GPS_TABLE if gps else unknown_format.TABLE
