"""The .graph files of patrolling_sim: a stream of numbers and directions."""

import re
from collections.abc import Iterator

from rte_patrol.errors import RoadmapError, quoted
from rte_patrol.roadmap.document import Node
from rte_patrol.roadmap.draft import Draft, Link

# The header, a first vertex, and any more of them up to the first direction, which is any word.
_START = re.compile(r"\s*\d+\s+(?:[-+.,\deE]+\s+){10,100}[^\W\d]\S*\s")


def recognises(text: str) -> bool:
    return bool(_START.match(text[:10_000]))


def read(text: str) -> Draft:
    words = _words(text)
    count, _, _, scale, x_offset, y_offset = (next(words) for _ in range(6))
    resolution = scale.amount("the resolution")
    offsets = {"x": x_offset.number("the x offset"), "y": y_offset.number("the y offset")}
    draft = Draft("patrolling_sim graph")
    links = []
    for _ in range(count.whole("the number of vertices")):
        vertex = next(words)
        name = str(vertex.whole("a vertex id"))
        x, y = (round(next(words).number(k) * resolution + at, 6) for k, at in offsets.items())
        draft.add_waypoint(f"line {vertex.line}", name, x, y)
        for _ in range(next(words).whole("the number of neighbours")):
            neighbour, compass, cost = (next(words) for _ in range(3))
            target = str(neighbour.whole("a neighbour's id"))
            if not any(map(str.isalpha, point := compass.text("a direction"))):
                compass.fail(f"{quoted(point)} is no direction. Check the neighbour count.")
            length = cost.amount("a cost", or_zero=True) * resolution
            links.append(Link(name, target, f"line {neighbour.line}", length=length or None))
    if (rest := next(words)).value:
        rest.fail(f"there is more after the {count.value} vertices. Correct their number.")
    for link in links:
        draft.add_link(link)
    return draft


def _words(text: str) -> Iterator[Node]:
    """Yield each word, then an empty one, and then refuse to go on."""
    line = 1
    for match in re.finditer(r"\n|\S+", text):
        if match[0] == "\n":
            line += 1
        else:
            yield Node(match[0], line)
    yield Node("", line)
    raise RoadmapError(
        f"line {line}: the file ends before its last vertex. Check that it is whole."
    )
