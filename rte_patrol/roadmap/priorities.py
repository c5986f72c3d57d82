"""Laying visit weights from a CSV or YAML file over a roadmap."""

from collections.abc import Iterator
from dataclasses import replace

from rte_patrol.errors import quoted, suggestion
from rte_patrol.roadmap import csv_document, document
from rte_patrol.roadmap.document import Node
from rte_patrol.roadmap.draft import Draft

_COLUMNS = ("name", "priority")


def apply_priorities(text: str, draft: Draft) -> None:
    """Give the waypoints that ``text`` names their priorities. The others keep theirs."""
    root = (
        csv_document.parse(text, _COLUMNS)
        if csv_document.is_table(text, _COLUMNS)
        else document.parse(text)
    )
    lines: dict[str, int] = {}
    for name, node in _entries(root, draft):
        if name not in draft.waypoints:
            hint = suggestion(name, draft.waypoints) or " 'rte-patrol convert' writes the names."
            node.fail(f"the roadmap has no waypoint {quoted(name)}.{hint}")
        if name in lines:
            node.fail(f"{quoted(name)} already has a priority at line {lines[name]}. Remove one.")
        lines[name] = node.line
        priority = node.amount(f"the priority of {quoted(name)}", or_zero=True)
        draft.waypoints[name] = replace(draft.waypoints[name], priority=priority)
    if not lines:
        root.fail("there are no priorities. Write one 'name: priority' per line.")
    junctions = sum(waypoint.priority == 0 for waypoint in draft.waypoints.values())
    draft.notes.append(
        f"priorities set: {len(lines)} of {len(draft.waypoints)} waypoints; junctions: {junctions}"
    )


def _entries(root: Node, draft: Draft) -> Iterator[tuple[str, Node]]:
    if isinstance(root.value, dict) and len(root.value) == 1:
        ((key, inner),) = root.value.items()
        wrapped = document.normal_key(key) in ("priorities", "waypoints")
        root = inner if wrapped and key not in draft.waypoints else root
    if isinstance(root.value, list):
        for node in root.value:
            fields = node.fields("an entry")
            name = fields.get("waypoint") or fields["name"]
            yield name.text("name"), fields["priority"]
    else:
        yield from root.named("the priorities").items()
