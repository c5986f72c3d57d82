"""One reader per file format, and the choice between them."""

import re
from collections.abc import Mapping
from dataclasses import replace

from rte_patrol import file_kinds
from rte_patrol.errors import RoadmapError, listing, quoted
from rte_patrol.roadmap import csv_document, document, xml_document
from rte_patrol.roadmap.draft import Draft
from rte_patrol.roadmap.formats import (
    geojson,
    gpx,
    graphml,
    native,
    patrolling_sim,
    rmf,
    tmap,
    unknown_format,
    waypoint_list,
)

__all__: list[str] = []

MAP = "occupancy map"
_METRES, _DEGREES = ("x", "y"), ("latitude", "longitude")


def read(text: str, has_datum: bool = False) -> Draft:
    """Read a roadmap in any supported format, recognised by its content.

    A map's own file gives a draft of the format ``MAP``, with no waypoints.
    """
    if text.lstrip().startswith("<"):
        return _read_xml(text, has_datum)
    if text.startswith("QGC WPL"):
        raise unknown_format.mission("a MAVLink mission", "the 9th and 10th value of each row")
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
        return Draft(MAP, has_edges=False, inside=native.inside_of(root.fields("the map")))
    if keys.keys() & {"map", "zones"} and not keys.keys() & native.CONTENT and _are_settings(keys):
        return replace(
            native.read_settings(native.top_fields(root), native.FORMAT), has_edges=False
        )
    if (
        "mission" in keys
        and keys.keys() & {"filetype", "groundstation"}
        and "waypoints" not in keys
    ):
        raise unknown_format.mission("a QGroundControl plan", "the 5th and 6th of an item's params")
    if "rosbag2_bagfile_information" in keys:
        raise RoadmapError(f"this is the index of {file_kinds.BAG}")
    if "format_version" in keys and keys.keys() & {"transitions", "robots"}:
        raise RoadmapError(
            "this is a policy, not a roadmap. Name the roadmap that it was made from."
        )
    if "waypoints" not in keys and keys.keys() & {"edges", "travel_times", "nodes", "vertices"}:
        native.refuse_near_misses(root)
        raise unknown_format.refusal(f"its keys are {listing(root.value)}", unknown_format.GRAPH)
    has_edges = keys.keys() & {"edges", "travel_times"}
    return native.read(root) if has_edges else waypoint_list.read(root)


def _are_settings(keys: Mapping[str, document.Node]) -> bool:
    """Say whether no unknown key could hold waypoints."""
    return all(key in native.SETTINGS or isinstance(node.value, str) for key, node in keys.items())


def _read_xml(text: str, has_datum: bool) -> Draft:
    tag = xml_document.root_tag(text)
    if tag == "graphml":
        return graphml.read(text, has_datum)
    if tag == "gpx":
        return gpx.read(text)
    if tag == "kml":
        raise RoadmapError(f"this is a KML file, as Google Earth saves it. {file_kinds.KML_CURE}")
    if tag == "Workbook" or "opendocument.spreadsheet" in text[:10_000]:
        raise RoadmapError(f"this is a spreadsheet in XML. {file_kinds.SPREADSHEET_CURE}")
    found = f"it is XML, but {quoted(tag)}, not GraphML or GPX"
    raise unknown_format.refusal(found, unknown_format.GRAPH)


def _nearest_to(text: str) -> str:
    """Choose the shape to show for a text that is neither a document nor a table."""
    if re.match(r"\s*\d+\s*\n|\s*\d+( +[1-9]\d*){2}( +[-.\d]+){3} *\n\s*\d+ ", text):
        return unknown_format.SIM_GRAPH
    gps = re.search(r"\b(lat|latitude|gps)\b", text[:1000], re.IGNORECASE)
    return unknown_format.GPS_TABLE if gps else unknown_format.TABLE
