"""Finding the list of waypoints among another program's settings."""

import functools
import re
from collections.abc import Iterator

from rte_patrol.errors import listing
from rte_patrol.roadmap.document import Node, normal_key
from rte_patrol.roadmap.formats.key_aliases import ours

_LIKELY = re.compile(r"point|pose|goal|location|station|route|path|patrol|ros__parameters")
_PLACES = {"x", "latitude", "pose", "position"}


def find(root: Node) -> tuple[str, ...] | None:
    """Return the keys that lead from the top of a mapping to its one list of waypoints."""
    for key, node in root.named("a roadmap").items():
        if normal_key(key) == "waypoints":
            inner = node.value.values() if isinstance(node.value, dict) else ()
            if node.is_null or any(map(is_waypoint, inner)):
                return (key,)
            return only(root, list(_lists(node, (key,)))) or (key,)
    return only(root, list(_lists(root, ())))


def whole_lists(root: Node) -> Iterator[Node]:
    """Yield the lists and mappings that have a key of their own, and hold only waypoints."""
    for key, node in root.named("a roadmap").items():
        listed = node.value if isinstance(node.value, list) else []
        if normal_key(key) == "waypoints" and any(type(x.value) is not str for x in listed):
            yield node
    for path in _lists(root, ()):
        node = functools.reduce(lambda outer, key: outer.named(key)[key], path, root)
        entries = node.value.values() if isinstance(node.value, dict) else node.items("waypoints")
        has_own_key = path and path[-1] != "ros__parameters"
        if has_own_key and all(type(x.value) is str or is_waypoint(x) for x in entries):
            yield node


def only(root: Node, paths: list[tuple[str, ...]]) -> tuple[str, ...] | None:
    if len(paths) > 1:
        root.fail(
            f"the waypoints may be under any of {listing('.'.join(path) for path in paths)}. "
            "Put those to patrol under 'waypoints', at the top of the file."
        )
    return paths[0] if paths else None


def _lists(node: Node, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if isinstance(node.value, str) or (path and is_waypoint(node)):
        return
    named = node.value if isinstance(node.value, dict) else {}
    deeper = [found for key, inner in named.items() for found in _lists(inner, (*path, key))]
    yield from deeper
    entries = named.values() if isinstance(node.value, dict) else node.value
    likely = not path or bool(_LIKELY.search(path[-1].casefold()))
    if isinstance(node.value, list):  # footprints and obstacles have neither of these
        likely = likely or all(_keys(entry) & {"latitude", "yaw"} for entry in entries)
    if likely and not deeper and sum(map(is_waypoint, entries)) > 1:
        yield path


def _keys(node: Node) -> set[str]:
    return set(ours(list(map(normal_key, node.value)))) if isinstance(node.value, dict) else set()


def is_waypoint(node: Node) -> bool:
    if isinstance(node.value, dict):
        return bool(_keys(node) & _PLACES)
    return (
        isinstance(node.value, list)
        and len(node.value) in (2, 3, 7)
        and all(map(is_number, node.value))
    )


def is_number(node: Node) -> bool:
    return isinstance(node.value, str) and bool(re.match(r"[-+]?\.?\d", node.value))
