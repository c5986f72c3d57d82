"""Open-RMF's navigation graphs."""

import logging
import math
from dataclasses import replace
from itertools import permutations, product

from rte_patrol.errors import RoadmapError, quoted
from rte_patrol.roadmap.document import Fields, Node
from rte_patrol.roadmap.draft import Draft, Link
from rte_patrol.roadmap.floors import LIFT_RIDE

log = logging.getLogger(__name__)

_DOOR = 4.0  # s, as RMF budgets

_Lifts = dict[str, dict[str, list[str]]]  # the waypoints in each lift, by level


def read(root: Node) -> Draft:
    top = root.fields("the graph")
    levels = {name: node.fields("a level") for name, node in top["levels"].named("levels").items()}
    if any(map(_is_drawing, levels.values())):
        raise RoadmapError(
            "this is an Open-RMF building map, not a nav graph. Generate the nav graphs with "
            "'ros2 run rmf_building_map_tools building_map_generator nav FILE FOLDER', and name "
            "one of them, such as FOLDER/0.yaml."
        )
    draft = Draft("Open-RMF nav graph", name=top.text("building_name"))
    lifts: _Lifts = {}
    for level, fields in levels.items():
        vertices = fields["vertices"].items("vertices") if "vertices" in fields else []
        floor = level if len(levels) > 1 else None
        names = [_add_vertex(draft, lifts, level, floor, *entry) for entry in enumerate(vertices)]
        for lane in fields["lanes"].items("lanes") if "lanes" in fields else []:
            draft.add_link(_link(lane, level, names))
    if sum(not waypoint.lift for waypoint in draft.waypoints.values()) < 2:
        draft.notes.append("the lifts' cabins are guarded, as there is too little else")
        draft.waypoints = {k: replace(w, priority=1.0) for k, w in draft.waypoints.items()}
    lanes = len(draft.links)
    for stops in lifts.values():
        for here, there in permutations(stops.values(), 2):
            for source, target in product(here, there):
                draft.add_link(Link(source, target, "a lift", LIFT_RIDE))
    if rides := len(draft.links) - lanes:
        draft.notes.append(f"lift rides added: {rides}, of {LIFT_RIDE:g} s each")
        log.warning("the floors share one frame, and the nav2 driver does not call lifts")
    return draft


def _is_drawing(level: Fields) -> bool:
    """The traffic editor's own file has pixels for vertices, with a height and a name."""
    vertices = level["vertices"].items("vertices") if "vertices" in level else []
    drawn = any(len(vertex.items("a vertex")) > 3 for vertex in vertices)
    return drawn or bool(level.keys() & {"drawing", "walls", "measurements"})


def _add_vertex(
    draft: Draft, lifts: _Lifts, level: str, floor: str | None, index: int, vertex: Node
) -> str:
    x, y, *rest = vertex.items("a vertex", (2, 3))
    options = _options(vertex, rest)
    name = options.text("name") or f"{level}_{index}"
    place, lift = f"line {vertex.line}", options.text("lift")
    draft.add_waypoint(place, name, x.number("x"), y.number("y"), floor=floor, lift=lift)
    if lift:
        lifts.setdefault(lift, {}).setdefault(level, []).append(name)
    return name


def _link(lane: Node, level: str, names: list[str]) -> Link:
    source, target, *rest = lane.items("a lane", (2, 3))
    ends = []
    for end in (source, target):
        if not 0 <= (index := end.whole("a lane's vertex")) < len(names):
            end.fail(
                f"a lane names vertex {index}, but level {quoted(level)} has only "
                f"{len(names)}, counted from 0. Correct it, or remove the lane."
            )
        ends.append(names[index])
    options = _options(lane, rest)
    limit = options.number("speed_limit") or 0.0
    return Link(
        ends[0],
        ends[1],
        f"line {lane.line}",
        speed_limit=limit if limit > 0 else math.inf,
        delay=_DOOR if options.text("door_name") else 0.0,
    )


def _options(owner: Node, rest: list[Node]) -> Fields:
    return rest[0].fields("its options") if rest else Fields(owner, "its options")
