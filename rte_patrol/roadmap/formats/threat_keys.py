"""The keys of our YAML that say what is guarded, against what, and with which camera."""

import re

from rte_patrol import limits
from rte_patrol.errors import about, quoted
from rte_patrol.roadmap.document import Fields, Node, normal_key
from rte_patrol.roadmap.draft import Draft
from rte_patrol.roadmap.guarded_floor import checked_field_of_view
from rte_patrol.roadmap.waypoint import checked_detection
from rte_patrol.roadmap.zones import Zone

KEYS = ("attack_duration", "detection", "field_of_view", "zones", "round")

_OF_ZONE = ("name", "polygon", "priority", "attack_duration", "detection")


def read(top: Fields, draft: Draft) -> set[str]:
    """Fill a draft in from the top of a file, and return the keys that were read.

    Other programs' files have such keys too. Those are left alone if they have another shape.
    """
    keys = {key for key in KEYS[:3] if is_number(top.get(key))}
    if "attack_duration" in keys:
        draft.attack_duration = top.amount("attack_duration")
    if "detection" in keys:
        draft.detection = _detection(top["detection"])
    if "field_of_view" in keys:
        degrees = top.number("field_of_view")
        with about(f"line {top['field_of_view'].line}"):
            draft.field_of_view = checked_field_of_view(degrees)
    if "zones" in top and (draft.map or _has_polygons(top["zones"])):
        draft.zones = _zones(top["zones"])
        keys.add("zones")
    if "round" in top and draft.guards_floor:
        draft.round = [node.text("a waypoint") for node in top["round"].items("round")]
        keys.add("round")
    return keys


def is_number(node: Node | None) -> bool:
    """Say whether a value is meant for a number, even if it has a unit that will be refused."""
    return bool(node and isinstance(node.value, str) and re.match(r"\s*[-+−.,]*\d", node.value))


def _has_polygons(zones: Node) -> bool:
    entries = zones.value if isinstance(zones.value, list) else []
    keys = (key for entry in entries if isinstance(entry.value, dict) for key in entry.value)
    return "polygon" in map(normal_key, keys)


def _zones(zones: Node) -> tuple[Zone, ...]:
    found: dict[str, tuple[int, Zone]] = {}
    for node in zones.items("zones"):
        fields = node.fields("a zone", _OF_ZONE)
        name, priority = fields["name"].text("name"), fields.number("priority")
        if name in found:
            node.fail(f"the zone on line {found[name][0]} is named {quoted(name)} too. Rename one.")
        if len(found) == limits.ZONES:
            node.fail(f"there are more than {limits.ZONES:,} zones, the limit. Join some.")
        corners = (own.items("a corner", [2]) for own in fields["polygon"].items("polygon"))
        polygon = tuple((x.number("x"), y.number("y")) for x, y in corners)
        seconds = fields.amount("attack_duration")
        detection = _detection(fields["detection"]) if "detection" in fields else None
        with about(f"line {node.line}"):
            zone = Zone(name, polygon, 1.0 if priority is None else priority, seconds, detection)
        found[name] = node.line, zone
    return tuple(zone for _, zone in found.values())


def _detection(node: Node) -> float | None:
    if node.text("detection").endswith("%"):
        node.fail("detection is a percentage, but must be a chance: write 0.7 for 70%.")
    chance = node.number("detection")
    with about(f"line {node.line}"):
        return checked_detection(chance)
