"""The policy file: JSON, described in docs/policy-format.md."""

import json
import unicodedata
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, TypeVar

from rte_patrol import limits
from rte_patrol.errors import PolicyError, about, quoted, suggestion
from rte_patrol.files import StrPath, name_of, read_text, write_text
from rte_patrol.markov.policy import Policy, State, Transition
from rte_patrol.markov.spreads import odd_spreads, usual_spread, with_spreads
from rte_patrol.roadmap import Waypoint
from rte_patrol.roadmap.model import DUTIES

FORMAT_VERSION = 2  # the newest; a file says 1 unless it has duties, or odd spreads

_T = TypeVar("_T")
_KINDS: dict[type, str] = {str: "text", list: "a list", dict: "an object"}
_MAKE_ONE = "Make one from a roadmap with 'rte-patrol plan ROADMAP -o POLICY'."


def save_policy(policy: Policy, path: StrPath) -> None:
    """Write a policy file, whole or not at all."""
    names = [waypoint.name for waypoint in policy.waypoints]
    usual = usual_spread(policy)
    odd = odd_spreads(policy, usual)
    content = {
        "format_version": 2 if odd or any(w.duties for w in policy.waypoints) else 1,
        "name": policy.name,
        "frame_id": policy.frame_id,
        "tick": policy.tick,
        **({"spread": usual} if usual else {}),
        "settings": dict(policy.settings),
        "metrics": dict(policy.metrics),
        "waypoints": [
            {key: value for key, value in asdict(waypoint).items() if value is not None}
            for waypoint in policy.waypoints
        ],
        "states": [
            {"waypoint": names[state.waypoint]}
            | ({} if state.came_from is None else {"came_from": names[state.came_from]})
            for state in policy.states
        ],
        "transitions": [
            {"from": m.source, "to": m.target, "ticks": m.ticks, "probability": m.probability}
            | ({"via": [names[junction] for junction in m.via]} if m.via else {})
            | ({"spread": odd[number]} if number in odd else {})
            for number, m in enumerate(policy.transitions)
        ],
    }
    entries = (f' "{key}": {_layout(value)}' for key, value in content.items())
    write_text(path, "{\n" + ",\n".join(entries) + "\n}\n")


def _layout(value: object) -> str:
    """Put each entry of a list on a line of its own."""
    if isinstance(value, list):
        return "[\n" + ",\n".join(f"  {_layout(entry)}" for entry in value) + "\n ]"
    return json.dumps(value, ensure_ascii=False)


def load_policy(path: StrPath) -> Policy:
    """Read a policy file."""
    with about(path, PolicyError):
        top = _parse(read_text(path, limits.POLICY_BYTES))
        waypoints = [_waypoint(entry) for entry in top.entries("waypoints", limits.WAYPOINTS)]
        index = {waypoint.name: number for number, waypoint in enumerate(waypoints)}
        policy = Policy(
            waypoints,
            [_state(entry, index) for entry in top.entries("states", limits.STATES)],
            [_transition(entry, index) for entry in top.entries("transitions", limits.EDGES)],
            top.number("tick"),
            name=top.get("name", str, name_of(path)),
            frame_id=top.get("frame_id", str, "map"),
            settings=top.get("settings", dict, {}),
            metrics=top.get("metrics", dict, {}),
        )
        spreads = enumerate(entry.spread() for entry in top.entries("transitions", limits.EDGES))
        odd = {number: spread for number, spread in spreads if spread is not None}
        return with_spreads(policy, top.spread() or 0.0, odd)


class _Object:
    """A JSON object that says where it is when it complains."""

    def __init__(self, content: object, label: str) -> None:
        if not isinstance(content, dict):
            raise PolicyError(f"{label.rstrip('.') or 'a policy'} must be an object in {{ }}.")
        self.content = content
        self.label = label

    def only(self, *known: str) -> None:
        for key in self.content:
            if key not in known:
                raise PolicyError(f"{self.label}{key[:60]} is unknown.{suggestion(key, known)}")

    def _value(self, key: str) -> object:
        if self.content.get(key) is None:
            raise PolicyError(f"{self.label}{key} is missing. Add it.")
        return self.content[key]

    def get(self, key: str, kind: type[_T], default: _T | None = None) -> _T:
        if default is not None and self.content.get(key) is None:
            return default
        value = self._value(key)
        if not isinstance(value, kind):
            raise PolicyError(f"{self.label}{key} must be {_KINDS[kind]}.")
        return value

    def number(self, key: str) -> float:
        value = self._value(key)
        if type(value) not in (int, float) or not abs(value) <= limits.MAGNITUDE:  # type: ignore[arg-type]
            raise PolicyError(
                f"{self.label}{key} is {json.dumps(value)[:60]}, but must be a finite number."
            )
        return float(value)  # type: ignore[arg-type]

    def whole(self, key: str) -> int:
        value = self.number(key)
        if not value.is_integer():
            raise PolicyError(f"{self.label}{key} is {value}, but must be a whole number.")
        return int(value)

    def spread(self) -> float | None:
        if self.content.get("spread") is None:
            return None
        if not 0 <= (value := self.number("spread")) <= limits.SPREAD:
            raise PolicyError(
                f"{self.label}spread is {value:g}, but must be 0 to {limits.SPREAD:g}. "
                "For trips that vary by 15%, write 0.15."
            )
        return value

    def entries(self, key: str, most: int) -> "Iterator[_Object]":
        entries = self.get(key, list)
        if len(entries) > most:
            raise PolicyError(f"there are more than {most:,} {key}, the limit. Split the site.")
        return (_Object(entry, f"{key}[{number}].") for number, entry in enumerate(entries))


def _parse(text: str) -> _Object:
    if text.count("{") + text.count("[") + text.count(",") > limits.VALUES:
        raise PolicyError(f"it holds more than {limits.VALUES:,} values, the limit. {_MAKE_ONE}")
    try:
        content = json.loads(text, object_pairs_hook=_unique_keys, parse_int=_integer)
        _check_nesting(content)
    except json.JSONDecodeError as error:
        raise PolicyError(
            f"line {error.lineno}: this is not a policy in JSON: {error.msg}. {_MAKE_ONE}"
        ) from None
    except RecursionError:
        raise PolicyError(
            f"nesting is deeper than the limit of {limits.NESTING}. {_MAKE_ONE}"
        ) from None
    top = _Object(content, "")
    if "format_version" not in top.content:
        raise PolicyError(f"there is no format_version, so this is not a policy. {_MAKE_ONE}")
    version = top.whole("format_version")
    if not 1 <= version <= FORMAT_VERSION:
        cure = "Upgrade rte_patrol to read it." if version > FORMAT_VERSION else _MAKE_ONE
        raise PolicyError(
            f"format_version is {version}, but this release reads versions 1 to {FORMAT_VERSION}. "
            f"{cure}"
        )
    return top


def _integer(digits: str) -> float:
    return int(digits) if len(digits) < 30 else float(digits)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise PolicyError(f"the key {quoted(key)} is twice in one object. Remove one.")
        content[key] = value
    return content


def _check_nesting(value: object, depth: int = 0) -> None:
    if depth > limits.NESTING:
        raise RecursionError
    if isinstance(value, dict | list):
        for child in value.values() if isinstance(value, dict) else value:
            _check_nesting(child, depth + 1)


def _waypoint(entry: _Object) -> Waypoint:
    entry.only("name", "priority", "x", "y", "yaw", *DUTIES)
    x, y, yaw, dwell, limit = (
        None if entry.content.get(key) is None else entry.number(key)
        for key in ("x", "y", "yaw", "dwell", "max_absence")
    )
    name = unicodedata.normalize("NFC", entry.get("name", str))
    return Waypoint(
        name, entry.number("priority"), x, y, yaw, dwell, entry.get("task", str, ""), limit
    )


def _find(name: object, index: dict[str, int], label: str) -> int:
    if not isinstance(name, str):
        raise PolicyError(f"{label} must be the name of a waypoint, in quotes.")
    name = unicodedata.normalize("NFC", name)
    if name not in index:
        raise PolicyError(
            f"{label} is the unknown waypoint {quoted(name)}.{suggestion(name, index)}"
        )
    return index[name]


def _state(entry: _Object, index: dict[str, int]) -> State:
    came_from = entry.content.get("came_from")
    return State(
        _find(entry.get("waypoint", str), index, f"{entry.label}waypoint"),
        None if came_from is None else _find(came_from, index, f"{entry.label}came_from"),
    )


def _transition(entry: _Object, index: dict[str, int]) -> Transition:
    entry.only("from", "to", "ticks", "probability", "via", "spread")
    return Transition(
        entry.whole("from"),
        entry.whole("to"),
        entry.whole("ticks"),
        entry.number("probability"),
        tuple(_find(name, index, f"{entry.label}via") for name in entry.get("via", list, [])),
    )
