"""GraphML, as OSMnx saves street networks."""

import re
import warnings
from typing import Any

from rte_patrol.dependencies import load
from rte_patrol.errors import RoadmapError, quoted, suggestion
from rte_patrol.names import tidy
from rte_patrol.roadmap import geodesy, xml_document
from rte_patrol.roadmap.document import Fields, Node
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.model import require_size


def read(text: str, has_datum: bool) -> Draft:
    survey = _Survey(text)
    graph = _parse(xml_document.undeclared(text))
    draft = Draft("OSMnx GraphML")
    for name, line in survey.nodes.items():
        data = _fields(graph.graph["node_default"] | graph.nodes.get(name, {}), line)
        numbers = (data.number(key) for key in ("x", "y", "yaw", "priority"))
        draft.add_waypoint(f"line {line}", tidy(name), *numbers)
    for source, target, attributes in graph.edges(data=True):
        line = survey.edges.get((source, target)) or survey.edges[target, source]
        data = _fields(graph.graph["edge_default"] | attributes, line)
        speed = data.amount("speed_kph")
        for ends in [(source, target), (target, source)][: 1 if graph.is_directed() else 2]:
            draft.add_link(
                Link(
                    tidy(ends[0]),
                    tidy(ends[1]),
                    f"line {line}",
                    time=data.amount("travel_time", or_zero=True) or None,
                    length=data.amount("length", or_zero=True),
                    speed=speed / 3.6 if speed else None,
                )
            )
    if re.search(r"epsg:+4326|longlat", str(graph.graph.get("crs", "")), re.IGNORECASE):
        if has_datum:
            draft.degrees = {name: None for name, w in draft.waypoints.items() if w.position}
        else:
            geodesy.centre(draft)
    else:
        draft.to_scale = False
    return draft


class _Survey(xml_document.Scanner):
    """A first pass, for what networkx would not refuse, and for the lines that it forgets."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.nodes: dict[str, int] = {}
        self.edges: dict[tuple[str, str], int] = {}
        self._keyed: set[tuple[str, str, str]] = set()
        self._graphs = 0
        self.scan(text)
        for ends, line in self.edges.items():
            for name in (end for end in ends if end not in self.nodes):
                hint = suggestion(name, self.nodes) or " Add it, or remove the edge."
                Node("", line).fail(f"an edge names the unknown node {quoted(name)}.{hint}")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.line
        self._graphs += tag == "graph"
        if self._graphs > 1:
            self.fail("a second graph starts here. Keep one per file.")
        if tag == "node":
            if (name := attributes.get("id", "")) in self.nodes:
                self.fail(f"the id {quoted(name)} is already used at line {self.nodes[name]}.")
            self.nodes[name] = line
        elif tag == "edge":
            ends = (attributes.get("source", ""), attributes.get("target", ""))
            self.edges.setdefault(ends, line)
            key = (*ends, attributes.get("id") or f"element {self.elements}")
            if key in self._keyed:
                self.fail("this edge has the ends and the id of an earlier one. Remove one.")
            self._keyed.add(key)
        require_size(len(self.nodes), len(self._keyed))


def _parse(text: str) -> Any:
    networkx = load("networkx")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about ports and untyped keys, which do not matter
            return networkx.parse_graphml(text, force_multigraph=True)
    except (networkx.NetworkXError, SyntaxError, ValueError, LookupError, TypeError) as error:
        raise RoadmapError(f"this is not valid GraphML: {error}. Save it again.") from None


def _fields(attributes: dict[str, Any], line: int) -> Fields:
    values = {str(key): Node(str(value), line) for key, value in attributes.items()}
    return Node(values, line).fields("an element")
