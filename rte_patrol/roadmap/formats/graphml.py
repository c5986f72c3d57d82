"""GraphML, as OSMnx saves street networks."""

import re
import warnings
from typing import Any, NoReturn
from xml.parsers import expat

from rte_patrol import limits
from rte_patrol.errors import RoadmapError, quoted, suggestion
from rte_patrol.names import tidy
from rte_patrol.roadmap import geodesy
from rte_patrol.roadmap.document import TOO_DEEP, Fields, Node
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.formats import unknown_format
from rte_patrol.roadmap.model import require_size


def read(text: str, has_datum: bool) -> Draft:
    text = re.sub(r"^\s*<\?xml[^>]*>", lambda m: "\n" * m[0].count("\n"), text)  # it is decoded
    survey = _Survey(text)
    graph = _parse(text)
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


class _Survey:
    """A first pass, for what networkx would not refuse, and for the lines that it forgets."""

    def __init__(self, text: str) -> None:
        self.nodes: dict[str, int] = {}
        self.edges: dict[tuple[str, str], int] = {}
        self._keyed: set[tuple[str, str, str]] = set()
        self._depth = self._elements = self._graphs = 0
        self._parser = parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = self._declaration
        parser.AttlistDeclHandler = self._declaration
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            raise RoadmapError(
                f"line {error.lineno}: this is not valid XML: {expat.ErrorString(error.code)}. "
                "Save it again."
            ) from None
        for ends, line in self.edges.items():
            for name in (end for end in ends if end not in self.nodes):
                hint = suggestion(name, self.nodes) or " Add it, or remove the edge."
                Node("", line).fail(f"an edge names the unknown node {quoted(name)}.{hint}")

    def _fail(self, message: str) -> NoReturn:
        Node("", self._parser.CurrentLineNumber).fail(message)

    def _declaration(self, *_: object) -> None:
        self._fail("XML entities and defaults can expand without limit. Remove the DOCTYPE.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, line = tag.rpartition(":")[2], self._parser.CurrentLineNumber
        self._depth += 1
        self._elements += 1
        self._graphs += tag == "graph"
        if self._depth == 1 and tag != "graphml":
            nearest = unknown_format.GPS_TABLE if tag in ("gpx", "kml") else unknown_format.GRAPH
            raise unknown_format.refusal(f"it is XML, but {quoted(tag)}, not GraphML", nearest)
        if self._depth > limits.NESTING:
            self._fail(TOO_DEEP)
        if self._elements > limits.VALUES // 3:
            self._fail(f"there are more than {limits.VALUES // 3:,} elements, the limit.")
        if self._graphs > 1:
            self._fail("a second graph starts here. Keep one per file.")
        if tag == "node":
            if (name := attributes.get("id", "")) in self.nodes:
                self._fail(f"the id {quoted(name)} is already used at line {self.nodes[name]}.")
            self.nodes[name] = line
        elif tag == "edge":
            ends = (attributes.get("source", ""), attributes.get("target", ""))
            self.edges.setdefault(ends, line)
            key = (*ends, attributes.get("id") or f"element {self._elements}")
            if key in self._keyed:
                self._fail("this edge has the ends and the id of an earlier one. Remove one.")
            self._keyed.add(key)
        require_size(len(self.nodes), len(self._keyed))

    def _end(self, _: str) -> None:
        self._depth -= 1


def _parse(text: str) -> Any:
    import networkx

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about ports and untyped keys, which do not matter
            return networkx.parse_graphml(text, force_multigraph=True)
    except (networkx.NetworkXError, SyntaxError, ValueError, LookupError, TypeError) as error:
        raise RoadmapError(f"this is not valid GraphML: {error}. Save it again.") from None


def _fields(attributes: dict[str, Any], line: int) -> Fields:
    values = {str(key): Node(str(value), line) for key, value in attributes.items()}
    return Node(values, line).fields("an element")
