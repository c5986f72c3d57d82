"""Our values as the fields of the messages in msg/, and back. Nodes and bags share this.

Every number is cast on the way out, because generated messages do not check their fields' types.
"""

import functools
import json
import math
import operator
import re
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, TypeVar

from rte_patrol import limits, topics
from rte_patrol.errors import PolicyError, about, quoted
from rte_patrol.intruder.attack import Attack
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.intruder.statistics import Tally, tally_fields
from rte_patrol.markov import Policy, State, Transition, WaypointRisk
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.markov.metrics.evaluation import overall_capture
from rte_patrol.markov.site_geometry import paths_content, paths_in, sight_content, sight_in
from rte_patrol.markov.top_ups import TopUps, top_ups_in
from rte_patrol.markov.trip_spreads import odd_spreads, usual_spread, with_spreads
from rte_patrol.patrol.events import Event
from rte_patrol.patrol.robot_state import Mode, RobotState
from rte_patrol.patrol.status import StateSource, Status
from rte_patrol.roadmap import Waypoint
from rte_patrol.roadmap.waypoint import DUTIES, WAYPOINT_FIELDS

# Builds the message of the given name from its fields.
Maker = Callable[..., Any]
# Keys among the settings of a policy message, for what it has no field for.
_SIMULATED = "simulated"
_SPREADS = "trip_spreads"  # [the usual spread, [another, the transitions that have it...], ...]
_DUTIES = "waypoint_duties"  # {a waypoint's name: {"dwell": 20, ...}, ...}
# Among the duties of the dock's waypoint, where release 2.0 refuses what it does not know.
_TOP_UPS = "top_ups"  # as in a file, and with "transitions": [those that are top-ups]
_GEOMETRY = "site_geometry"  # sight, walls and paths as in a file, and these fields by waypoint:
_IN_GEOMETRY = {  # each with its key there, where the site has a detection too
    key: key if own.version < 4 else f"own_{key}"
    for key, own in WAYPOINT_FIELDS.items()
    if own.version > 1 and not own.is_duty
}
_OWN_KEYS = (_SPREADS, _DUTIES, _GEOMETRY)
_DIGEST = re.compile("[0-9a-f]{12}")  # a policy_id as our planner gives it
_Event = TypeVar("_Event", bound=Event | Status | Attack)


def event_message(make: Maker, header: Any, event: Event | Status | Attack) -> Any:
    """Return the message that has the name and the fields of an event."""
    casts = type(event).__annotations__.items()
    fields = {name: cast(value) for (name, cast), value in zip(casts, event, strict=True)}
    return make(type(event).__name__, header=header, **fields)


def event_from(kind: type[_Event], message: Any) -> _Event:
    return kind._make(_fields_getter(kind._fields)(message))  # type: ignore[return-value]


def state_in(source: StateSource, topic: topics.Topic, message: Any) -> RobotState | None:
    """Return the state that a robot's message on one of ``topics.OF_STATE`` adds, if any."""
    if topic is topics.STATUS:
        return source.state_of(event_from(Status, message))
    state = event_from(RobotState, message)
    numbers = {name: list(map(int, getattr(state, name))) for name in ("holds", "faults")}
    return source.state_of(state._replace(mode=Mode(state.mode), **numbers))  # type: ignore[arg-type]


@functools.cache
def _fields_getter(names: tuple[str, ...]) -> Callable[[Any], Any]:
    return operator.attrgetter(*names)


def stamp_of(message: Any) -> float:
    """Return the stamp of a message's header, in seconds."""
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


def policy_message(make: Maker, header: Any, policy: Policy, simulated: bool = False) -> Any:
    """Return a policy's message. No real robot follows one that is marked as ``simulated``."""
    settings = {key: value for key, value in policy.settings.items() if key not in _OWN_KEYS}
    duties: dict[str, dict[str, Any]] = {w.name: w.duties for w in policy.waypoints if w.duties}
    if top_ups := policy.top_ups:
        numbers = [number for number, move in enumerate(policy.transitions) if move.top_up]
        own = duties.setdefault(top_ups.dock_waypoint, {})
        own[_TOP_UPS] = asdict(top_ups) | {"transitions": numbers}
    if duties:
        settings[_DUTIES] = duties
    if any(move.spread for move in policy.transitions):
        settings[_SPREADS] = _packed_spreads(policy)
    if geometry := _geometry(policy):
        settings[_GEOMETRY] = geometry
    return make(
        "PatrolPolicy",
        header=header,
        policy_id=policy.id,
        name=policy.name,
        tick=policy.tick,
        waypoints=[
            make(
                "Waypoint",
                name=waypoint.name,
                priority=waypoint.priority,
                has_position=waypoint.position is not None,
                x=waypoint.x or 0.0,
                y=waypoint.y or 0.0,
                has_yaw=waypoint.yaw is not None,
                yaw=waypoint.yaw or 0.0,
            )
            for waypoint in policy.waypoints
        ],
        states=[
            make("State", waypoint=s.waypoint, came_from=-1 if s.came_from is None else s.came_from)
            for s in policy.states
        ],
        transitions=[
            make(
                "Transition",
                source=m.source,
                target=m.target,
                ticks=m.ticks,
                probability=m.probability,
                via=list(m.via),
            )
            for m in policy.transitions
        ],
        settings=json.dumps(settings | ({_SIMULATED: True} if simulated else {})),
        metrics=json.dumps(dict(policy.metrics)),
    )


def policy_from(message: Any) -> Policy:
    """Return the policy in a message, or raise PolicyError if it is malformed."""
    with about("the policy message", PolicyError):
        settings = _settings(message.settings)
        duties = _checked_duties(settings.get(_DUTIES, {}), {w.name for w in message.waypoints})
        top_ups, topping_up = _take_top_ups(duties)
        geometry = JsonObject(settings.get(_GEOMETRY, {}), f"{_GEOMETRY}.")
        policy = Policy(
            [
                Waypoint(
                    w.name,
                    w.priority,
                    w.x if w.has_position else None,
                    w.y if w.has_position else None,
                    w.yaw if w.has_yaw else None,
                    **duties.get(w.name, {}),
                    **{
                        key: geometry.get(at, dict, {}).get(w.name)
                        for key, at in _IN_GEOMETRY.items()
                    },
                )
                for w in message.waypoints
            ],
            [State(s.waypoint, None if s.came_from == -1 else s.came_from) for s in message.states],
            [
                Transition(
                    m.source,
                    m.target,
                    m.ticks,
                    m.probability,
                    tuple(map(int, m.via)),
                    top_up=number in topping_up,
                )
                for number, m in enumerate(message.transitions)
            ],
            message.tick,
            name=message.name,
            frame_id=message.header.frame_id or "map",
            settings={k: v for k, v in settings.items() if k not in (_SIMULATED, *_OWN_KEYS)},
            metrics=_object_in(message.metrics) or {},
            top_ups=top_ups,
            **sight_in(geometry),
            paths=paths_in(geometry, {w.name for w in message.waypoints}),
        )
        if not settings and _DIGEST.fullmatch(message.policy_id) and message.policy_id != policy.id:
            raise PolicyError(
                "it has no settings, and without them is not the policy that its policy_id names. "
                "They hold its deadlines, tasks and top-ups, so publish them whole."
            )
        return _unpack_spreads(settings.get(_SPREADS, [0.0]), policy)


def _geometry(policy: Policy) -> dict[str, Any]:
    geometry = sight_content(policy) | paths_content(policy.paths)
    for key, at in _IN_GEOMETRY.items():
        if named := {w.name: x for w in policy.waypoints if (x := getattr(w, key)) is not None}:
            geometry[at] = named
    return geometry


def _checked_duties(duties: Any, names: set[str]) -> dict[str, dict[str, Any]]:
    if not isinstance(duties, dict) or not all(
        name in names and isinstance(own, dict) and own.keys() <= {*DUTIES, _TOP_UPS}
        for name, own in duties.items()
    ):
        raise PolicyError(
            f"{_DUTIES} in its settings is {json.dumps(duties)[:60]}, but must be like "
            '{"vault": {"dwell": 20}}: waypoints of the policy, each with any of '
            f"{', '.join(DUTIES)}. Correct it, or leave it out."
        )
    return duties


def _take_top_ups(duties: dict[str, dict[str, Any]]) -> tuple[TopUps | None, list[Any]]:
    """Remove the top-ups from among the duties. Return them, and the numbers of their moves."""
    found = [
        JsonObject(own.pop(_TOP_UPS), "top_ups.") for own in duties.values() if _TOP_UPS in own
    ]
    if len(found) > 1:
        raise PolicyError(f"{len(found)} waypoints have top_ups, but a robot has one dock.")
    if not found:
        return None, []
    numbers = found[0].get("transitions", list)
    del found[0].content["transitions"]
    return top_ups_in(found[0]), numbers


def _packed_spreads(policy: Policy) -> list[Any]:
    usual = usual_spread(policy)
    groups: dict[float, list[float]] = {}
    for number, spread in odd_spreads(policy, usual).items():
        groups.setdefault(spread, [spread]).append(number)
    return [usual, *groups.values()]


def _unpack_spreads(packed: Any, policy: Policy) -> Policy:
    count = len(policy.transitions)

    def is_spread(value: Any) -> bool:
        return type(value) in (int, float) and 0 <= value <= limits.SPREAD

    def is_group(group: Any) -> bool:
        return (
            isinstance(group, list)
            and len(group) > 1
            and is_spread(group[0])
            and all(type(number) is int and 0 <= number < count for number in group[1:])
        )

    is_list = isinstance(packed, list) and packed
    if not (is_list and is_spread(packed[0]) and all(map(is_group, packed[1:]))):
        raise PolicyError(
            f"{_SPREADS} in its settings is {json.dumps(packed)[:60]}, but must be like "
            f"[0.15, [0.3, 0, 1]]: the usual spread, from 0 to {limits.SPREAD:g}, then each other "
            f"spread with its transitions, from 0 to {count - 1}. Correct it, or leave it out."
        )
    odd = {number: group[0] for group in packed[1:] for number in group[1:]}
    return with_spreads(policy, packed[0], odd)


def is_simulated(policy_message: Any) -> bool:
    return (_object_in(policy_message.settings) or {}).get(_SIMULATED) is True


def _settings(text: str) -> dict[str, Any]:
    """Read a policy message's settings. A plain remark stands for none. Damaged JSON raises."""
    if (settings := _object_in(text)) is None and not set(text).isdisjoint('{}[]"'):
        raise PolicyError(
            f"its settings are {quoted(text)}, which is no JSON object. They hold its deadlines, "
            "tasks and top-ups, so publish them whole."
        )
    return settings or {}


def _object_in(text: str) -> dict[str, Any] | None:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None


def stats_message(
    make: Maker, header: Any, intruder: Intruder, risks: tuple[WaypointRisk, ...]
) -> Any:
    """Return an intruder's statistics, beside the ``risks`` predicted for it, if any."""
    board, settings, last = intruder.scoreboard, intruder.settings, intruder.last
    predicted = {risk.name: risk.capture for risk in risks}
    return make(
        "CaptureStats",
        header=header,
        robot_id=last.robot_id if last else "",
        policy_id=last.policy_id if last else "",
        intruder_id=settings.id,
        attack_duration=float(settings.attack_duration),
        impatience=settings.stated_impatience,
        knowledge=settings.stated_knowledge,
        visits=intruder.visits,
        missed_visits=intruder.missed_visits,
        **_tally_fields(board.total, overall_capture(risks) if risks else None),
        waypoints=[
            make(
                "WaypointStats",
                waypoint=name,
                **_tally_fields(board.of(name), predicted.get(name)),
            )
            for name in dict.fromkeys([*predicted, *board.waypoints])
        ],
    )


def _tally_fields(tally: Tally, predicted: float | None) -> dict[str, float]:
    fields = tally_fields(tally, predicted).items()
    return {name: math.nan if value is None else value for name, value in fields}
