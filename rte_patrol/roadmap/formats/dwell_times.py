"""The time that another program's list has the robot wait at a waypoint, which is its dwell."""

import logging
import re
from collections.abc import Iterator

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap.document import Fields, Node, normal_key
from rte_patrol.roadmap.formats.key_aliases import SECONDS, WAIT

log = logging.getLogger(__name__)

_LONGEST = 300.0  # a larger number without a unit may well be milliseconds
_WITH_UNIT = re.compile(rf"(.*\d) ?({'|'.join(SECONDS)})")
_COMMAND = re.compile(r"\b(wait(?:_[a-z]+)?) ?[:= ] ?([\d.]+ ?[a-z]*)(?:,|$)")
_HOLDERS = ("command", "tasks", "actions")  # keys that may hold waits among other things

_Wait = tuple[str, Node, str | None]  # a key, its value, and the unit in the key


def dwells(waypoints: list[Fields], used: set[str]) -> list[float | None]:
    """Return each waypoint's seconds, and add the keys that held them to ``used``.

    Other programs have notes and flags under such keys, which are no reason to refuse a file.
    """
    misfits: dict[str, str] = {}
    doubtful: dict[str, Node] = {}
    found: list[dict[str, float]] = []
    for fields in waypoints:
        found.append({})
        for key, node, unit in _waits(fields):
            used.update({key} if WAIT.fullmatch(key) else ())
            try:
                if match := _WITH_UNIT.fullmatch(node.text(key)):
                    node, unit = Node(match[1], node.line), match[2]
                number = node.amount(key, or_zero=True)
            except RoadmapError as error:
                misfits.setdefault(key, str(error))
                continue
            if not unit and key != "dwell" and number > _LONGEST:
                doubtful.setdefault(key, node)
            seconds = float(f"{number * SECONDS[unit or 's']:.15g}")
            found[-1][key] = found[-1].get(key, 0.0) + seconds
    for key in _HOLDERS:
        if all(_only_waits(key, fields[key]) for fields in waypoints if key in fields):
            used.add(key)
    for key, first in misfits.items():
        log.warning("ignoring each %s that is unfit, first at %s", key, first)
    for key, node in doubtful.items():
        log.warning(
            "ignoring each %s, as %s at line %d may be seconds or milliseconds. Call it dwell for "
            "seconds, or wait_ms.",
            key,
            node.value,
            node.line,
        )
    sure = [{key: x for key, x in waits.items() if key not in doubtful} for waits in found]
    return [waits.get("dwell", max(waits.values(), default=None)) for waits in sure]


def _waits(fields: Fields) -> Iterator[_Wait]:
    for key, node in fields.items():
        if key == "waypoint_pause_duration":  # Nav2's waypoint follower
            yield key, node, "ms"
        elif key.endswith("_min") and f"{key[:-4]}_max" in fields:
            continue  # a range, not minutes
        elif match := WAIT.fullmatch(key):
            yield key, node, match[1]
        elif key == "command" and isinstance(node.value, str):  # wait:5
            for word, number in _COMMAND.findall(node.value.casefold()):
                if match := WAIT.fullmatch(word):
                    yield "wait command", Node(number, node.line), match[1]
        elif key in ("tasks", "actions") and isinstance(node.value, list):
            yield from _steps(node.value)


def _only_waits(key: str, node: Node) -> bool:
    """Say whether commands or steps hold nothing but waits."""
    if key == "command":
        if not isinstance(node.value, str):
            return False
        rest = _COMMAND.sub(lambda m: "" if WAIT.fullmatch(m[1]) else m[0], node.value.casefold())
        return not rest.strip(", ")
    return isinstance(node.value, list) and len(list(_steps(node.value))) == len(node.value)


def _steps(steps: list[Node]) -> Iterator[_Wait]:
    """Find those of the form {type: wait, duration: 3}."""
    for step in steps:
        if isinstance(step.value, dict):
            keys = {normal_key(key): node for key, node in step.value.items()}
            if "duration" in keys and "type" in keys and keys["type"].value == "wait":
                yield "wait step", keys["duration"], None
