"""The policy file: JSON, described in docs/policy-format.md."""

import json
import unicodedata
from collections.abc import Container, Sequence
from dataclasses import asdict
from typing import Any

from rte_patrol import limits
from rte_patrol.errors import PolicyError, about, quoted, suggestion
from rte_patrol.files import StrPath, name_of, read_text, write_text
from rte_patrol.markov.json_objects import JsonObject, decode, laid_out
from rte_patrol.markov.policy import Policy, State, Transition
from rte_patrol.markov.site_geometry import paths_content, paths_in, sight_content, sight_in
from rte_patrol.markov.top_ups import top_ups_in
from rte_patrol.markov.trip_spreads import odd_spreads, usual_spread, with_spreads
from rte_patrol.roadmap import Waypoint
from rte_patrol.roadmap.guarded_floor import GuardedFloor
from rte_patrol.roadmap.waypoint import WAYPOINT_FIELDS

FORMAT_VERSION = 4  # the newest. A file says the oldest that can hold it

_MAKE_ONE = "Make one from a roadmap with 'rte-patrol plan ROADMAP -o POLICY'."


def save_policy(policy: Policy, path: StrPath) -> None:
    """Write a policy file, whole or not at all."""
    write_text(path, laid_out(policy_content(policy)) + "\n")


def policy_content(
    policy: Policy, junctions: Container[Waypoint] = (), with_floor: bool = True
) -> dict[str, Any]:
    """Return a policy as the JSON of its file.

    ``junctions`` and the guarded floor can be left out, for a reader that has them already.
    """
    names = [waypoint.name for waypoint in policy.waypoints]
    usual = usual_spread(policy)
    odd = odd_spreads(policy, usual)
    given = {key for waypoint in policy.waypoints for key in waypoint.given}
    versions = [own.version for key, own in WAYPOINT_FIELDS.items() if key in given]
    versions += [4] if policy.detection or policy.guarded_floor else []
    return {
        "format_version": max([3 if policy.top_ups else 2 if odd else 1, *versions]),
        "name": policy.name,
        "frame_id": policy.frame_id,
        "tick": policy.tick,
        **({"spread": usual} if usual else {}),
        **({"top_ups": asdict(policy.top_ups)} if policy.top_ups else {}),
        "settings": dict(policy.settings),
        "metrics": dict(policy.metrics),
        "waypoints": [waypoint.given for waypoint in policy.waypoints if waypoint not in junctions],
        "states": [
            {"waypoint": names[state.waypoint]}
            | ({} if state.came_from is None else {"came_from": names[state.came_from]})
            for state in policy.states
        ],
        "transitions": [
            {"from": m.source, "to": m.target, "ticks": m.ticks, "probability": m.probability}
            | ({"via": [names[junction] for junction in m.via]} if m.via else {})
            | ({"spread": odd[number]} if number in odd else {})
            | ({"top_up": True} if m.top_up else {})
            for number, m in enumerate(policy.transitions)
        ],
        **sight_content(policy, with_floor),
        **paths_content(policy.paths),
    }


def load_policy(path: StrPath) -> Policy:
    """Read a policy file."""
    with about(path, PolicyError):
        top = parse(read_text(path, limits.POLICY_BYTES))
        if "robots" in top.content and "states" not in top.content:
            raise PolicyError("this is a team's file, where one robot's policy is needed.")
        return policy_in(top, name_of(path))


def policy_in(
    top: JsonObject,
    name: str,
    junctions: Sequence[Waypoint] = (),
    floor: GuardedFloor | None = None,
) -> Policy:
    """Read a policy from its JSON. It gets a site's ``floor``, and ``junctions`` that it lacks."""
    waypoints = [waypoint_in(entry) for entry in top.entries("waypoints", limits.WAYPOINTS)]
    if junctions:
        waypoints = list({w.name: w for w in (*junctions, *waypoints)}.values())
    index = {waypoint.name: number for number, waypoint in enumerate(waypoints)}
    top_ups = top.get("top_ups", dict, {})
    policy = Policy(
        waypoints,
        [_state(entry, index) for entry in top.entries("states", limits.STATES)],
        [_transition(entry, index) for entry in top.entries("transitions", limits.EDGES)],
        top.number("tick"),
        name=top.get("name", str, name),
        frame_id=top.get("frame_id", str, "map"),
        settings=top.get("settings", dict, {}),
        metrics=top.get("metrics", dict, {}),
        top_ups=top_ups_in(JsonObject(top_ups, "top_ups.")) if top_ups else None,
        **sight_in(top, floor),
        paths=paths_in(top, index),
    )
    spreads = enumerate(entry.spread() for entry in top.entries("transitions", limits.EDGES))
    odd = {number: spread for number, spread in spreads if spread is not None}
    return with_spreads(policy, top.spread() or 0.0, odd)


def parse(text: str) -> JsonObject:
    """Return the top of a policy or a team file, or raise if this release cannot read it."""
    if text.count("{") + text.count("[") + text.count(",") > limits.VALUES:
        raise PolicyError(f"it holds more than {limits.VALUES:,} values, the limit. {_MAKE_ONE}")
    try:
        content = decode(text)
    except json.JSONDecodeError as error:
        raise PolicyError(
            f"line {error.lineno}: this is not a policy in JSON: {error.msg}. {_MAKE_ONE}"
        ) from None
    except RecursionError:
        raise PolicyError(
            f"nesting is deeper than the limit of {limits.NESTING}. {_MAKE_ONE}"
        ) from None
    top = JsonObject(content, "")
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


def waypoint_in(entry: JsonObject) -> Waypoint:
    """Read a waypoint of a policy or a team file."""
    entry.only("name", "priority", *WAYPOINT_FIELDS)
    values: dict[str, Any] = {
        key: entry.get(key, str) if declared.kind is str else entry.number(key)
        for key, declared in WAYPOINT_FIELDS.items()
        if entry.content.get(key) is not None
    }
    name = unicodedata.normalize("NFC", entry.get("name", str))
    return Waypoint(name, entry.number("priority"), **values)


def _find(name: object, index: dict[str, int], label: str) -> int:
    if not isinstance(name, str):
        raise PolicyError(f"{label} must be the name of a waypoint, in quotes.")
    name = unicodedata.normalize("NFC", name)
    if name not in index:
        raise PolicyError(
            f"{label} is the unknown waypoint {quoted(name)}.{suggestion(name, index)}"
        )
    return index[name]


def _state(entry: JsonObject, index: dict[str, int]) -> State:
    came_from = entry.content.get("came_from")
    return State(
        _find(entry.get("waypoint", str), index, f"{entry.label}waypoint"),
        None if came_from is None else _find(came_from, index, f"{entry.label}came_from"),
    )


def _transition(entry: JsonObject, index: dict[str, int]) -> Transition:
    entry.only("from", "to", "ticks", "probability", "via", "spread", "top_up")
    return Transition(
        entry.whole("from"),
        entry.whole("to"),
        entry.whole("ticks"),
        entry.number("probability"),
        tuple(_find(name, index, f"{entry.label}via") for name in entry.get("via", list, [])),
        top_up=entry.get("top_up", bool, False),
    )
