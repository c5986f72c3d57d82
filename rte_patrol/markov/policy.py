"""The policy: a Markov chain over states, each of which is at one waypoint."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any

from rte_patrol import limits
from rte_patrol.errors import PolicyError, listing, quoted, require_known
from rte_patrol.graphs import components
from rte_patrol.markov.top_ups import TopUps
from rte_patrol.roadmap import Roadmap, Waypoint
from rte_patrol.roadmap.guarded_floor import GuardedFloor
from rte_patrol.roadmap.model import (
    Pair,
    Path,
    Site,
    camera_changes,
    checked_path,
    checked_sight,
    checked_spread,
    walls_among,
)
from rte_patrol.roadmap.sight import walls_of, warn_of_unknown_walls
from rte_patrol.roadmap.waypoint import WAYPOINT_FIELDS, checked_detection


@dataclass(frozen=True)
class State:
    """Being at ``waypoint``; with heading memory, having come from ``came_from``.

    Both index the policy's waypoints.
    """

    waypoint: int
    came_from: int | None = None


@dataclass(frozen=True)
class Transition:
    """A move between two states, by index. ``via`` lists the waypoints that it passes.

    Unless it is a wait, ``ticks`` includes the dwell of the waypoint that it leaves. ``spread``
    is the standard deviation of the rest, the driving, over its mean. A ``top_up`` is a wait at
    the dock's waypoint, during which the robot docks, charges and undocks.
    """

    source: int
    target: int
    ticks: int
    probability: float
    via: tuple[int, ...] = ()
    spread: float = 0.0
    top_up: bool = False


@dataclass(frozen=True, init=False)
class Policy(Site):
    """Everything needed to patrol. Immutable, and checked when built.

    Priorities are scaled to sum to one. Every state must be able to reach every other, and every
    waypoint with a priority above 0 must have a state.

    Args:
        waypoints: The places, junctions included.
        states: One per guarded waypoint, or more for a policy with memory.
        transitions: The moves; those out of one state sum to probability one.
        tick: Seconds per tick.
        name: What to call the site.
        frame_id: The ROS frame of the waypoints' poses.
        settings: How it was planned, and the times of the ways that no move takes.
        metrics: What it scored when it was planned; for people to read.
        top_ups: The dock and the battery, if the robot charges by top-ups.
        sight: Metres that the robot sees, as for a roadmap.
        walls: Likewise, the pairs of waypoints that have a wall between them.
        walls_within: Likewise, the metres up to which those are known.
        paths: The corners of the edges that have any, by the names of their ends. The way back is
            the same, unless it is listed too.
        detection: The chance that one look notices an intruder, as for a roadmap.
        guarded_floor: Likewise, the floor, if that is guarded in place of the waypoints.
    """

    waypoints: tuple[Waypoint, ...]
    states: tuple[State, ...]
    transitions: tuple[Transition, ...]
    tick: float
    name: str
    frame_id: str
    settings: Mapping[str, Any] = field(compare=False)
    metrics: Mapping[str, Any] = field(compare=False)
    top_ups: TopUps | None
    sight: float | None
    walls: tuple[Pair, ...]
    walls_within: float
    paths: Mapping[Pair, Path] = field(hash=False)
    detection: float | None
    guarded_floor: GuardedFloor | None = field(repr=False)
    id: str  # a digest of the waypoints and the chain, without the spreads

    def __init__(
        self,
        waypoints: Sequence[Waypoint],
        states: Sequence[State],
        transitions: Sequence[Transition],
        tick: float,
        *,
        name: str = "",
        frame_id: str = "map",
        settings: Mapping[str, Any] | None = None,
        metrics: Mapping[str, Any] | None = None,
        top_ups: TopUps | None = None,
        sight: float | None = None,
        walls: Iterable[Pair] = (),
        walls_within: float = 0.0,
        paths: Mapping[Pair, Path] | None = None,
        detection: float | None = None,
        guarded_floor: GuardedFloor | None = None,
    ) -> None:
        if not 1 / limits.MAGNITUDE <= tick <= limits.MAGNITUDE:
            raise PolicyError(f"tick is {tick:g}, but must be a finite number of seconds above 0.")
        _check_sizes(waypoints, states, transitions)
        _check_states(waypoints, states)
        _check_transitions(waypoints, states, transitions)
        moves = _normal_rows(waypoints, states, transitions)
        _require_irreducible(waypoints, states, moves)
        total = math.fsum(waypoint.priority for waypoint in waypoints)
        if abs(total - 1) > 1e-12:
            waypoints = [replace(w, priority=w.priority / total) for w in waypoints]
        vars(self).update(
            waypoints=tuple(waypoints),
            states=tuple(State(int(s.waypoint), _optional_int(s.came_from)) for s in states),
            transitions=moves,
            tick=float(tick),
            name=name,
            frame_id=frame_id,
            settings=MappingProxyType(dict(settings or {})),
            metrics=MappingProxyType(dict(metrics or {})),
            top_ups=top_ups,
            sight=checked_sight(sight),
            walls=walls_among(waypoints, walls),
            walls_within=checked_sight(walls_within, "walls_within"),
            paths=MappingProxyType(_each_path_once(paths or {})),
            detection=checked_detection(detection),
            guarded_floor=guarded_floor,
        )
        _require_driving(self)
        _check_top_ups(self)
        content = (
            [_identity(waypoint) for waypoint in self.waypoints],
            [(state.waypoint, state.came_from) for state in self.states],
            [(m.source, m.target, m.ticks, m.probability, m.via) for m in moves],
            self.tick,
            frame_id,
            *(number for number, move in enumerate(moves) if move.top_up),
        )
        vars(self)["id"] = hashlib.sha256(ascii(content).encode()).hexdigest()[:12]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle and copy it as its arguments, since its read-only mappings can be neither."""
        return partial(Policy, **_arguments(self)), ()

    @cached_property
    def counts_charging(self) -> bool:
        """Whether top-ups are among its moves, so that its figures allow for charging."""
        return any(move.top_up for move in self.transitions)

    def with_spread(self, spread: float | None) -> "Policy":
        """Return it with this spread on every trip, if one is given. Waits stay exact."""
        if (spread := checked_spread(spread)) is None:
            return self
        moves = [replace(m, spread=0.0 if self.is_wait(m) else spread) for m in self.transitions]
        return replace_fields(self, transitions=moves)

    def with_sight(self, sight: float | None, detection: float | None = None) -> "Policy":
        """Return it with this sight and this chance of detection, as far as they are given."""
        changes = camera_changes(self, sight, detection)
        warn_of_unknown_walls(self, sight or 0.0)
        return replace_fields(self, **changes) if changes else self

    def least_times(self) -> Iterator[tuple[str, str, float]]:
        """Yield the ends of each move, and the least seconds that round up to its driving."""
        for move in self.transitions:
            here, there = (self.states[state].waypoint for state in (move.source, move.target))
            seconds = (self.driving_ticks(move) - 1) * self.tick
            yield self.waypoints[here].name, self.waypoints[there].name, seconds

    def is_wait(self, move: Transition) -> bool:
        """Say whether the robot stays at its waypoint during a move, as in a top-up."""
        states = self.states
        return states[move.source].waypoint == states[move.target].waypoint and not move.via

    def spread_of(self, move: Transition) -> float:
        """Return how much a move's time varies. A top-up's does with the battery's level."""
        return self.top_ups.spread if move.top_up and self.top_ups else move.spread

    def dwell_ticks(self, waypoint: int) -> int:
        """Return a waypoint's dwell, rounded up to whole ticks."""
        return self._dwell_ticks[waypoint]

    @cached_property
    def _dwell_ticks(self) -> list[int]:
        return [dwell_ticks(waypoint, self.tick) for waypoint in self.waypoints]

    def driving_ticks(self, move: Transition) -> int:
        """Return a move's ticks without the dwell, which each move that leaves begins with."""
        dwell = self._dwell_ticks[self.states[move.source].waypoint]
        return move.ticks - dwell if dwell and not self.is_wait(move) else move.ticks


def replace_fields(policy: Policy, **changes: Any) -> Policy:
    """Do what ``dataclasses.replace`` would, if a policy did not work out its own id."""
    return Policy(**_arguments(policy) | changes)


def _arguments(policy: Policy) -> dict[str, Any]:
    values = {f.name: getattr(policy, f.name) for f in fields(policy) if f.name != "id"}
    return {key: dict(x) if isinstance(x, Mapping) else x for key, x in values.items()}


def site_of(roadmap: Roadmap) -> dict[str, Any]:
    """Return the keyword arguments that a policy takes from its roadmap."""
    keys = ("name", "frame_id", "sight", "walls_within", "paths", "detection", "guarded_floor")
    return {key: getattr(roadmap, key) for key in keys} | {"walls": walls_of(roadmap)}


def dwell_ticks(waypoint: Waypoint, tick: float) -> int:
    return math.ceil((waypoint.dwell or 0) / tick - 1e-9)


def _identity(waypoint: Waypoint) -> tuple[object, ...]:
    """Return what a policy's id takes from a waypoint.

    That is as much as the oldest release that can obey it took, so that no id ever changes.
    """
    version = max((WAYPOINT_FIELDS[key].version for key in waypoint.duties), default=1)
    values = (
        getattr(waypoint, key)
        for key, own in WAYPOINT_FIELDS.items()
        if own.version == 1 or (own.is_duty and own.version <= version)
    )
    return (waypoint.name, waypoint.priority, *values)


def _each_path_once(paths: Mapping[Pair, Path]) -> dict[Pair, Path]:
    checked = {ends: checked_path(path) for ends, path in sorted(paths.items())}
    return {
        (a, b): path
        for (a, b), path in checked.items()
        if a < b or checked.get((b, a)) != path[::-1]
    }


def whole_ticks(seconds: float, tick: float) -> int:
    """Return how many whole ticks fit in ``seconds``."""
    return math.floor(min(seconds / tick, limits.MAGNITUDE) + 1e-9)


def _optional_int(value: int | None) -> int | None:
    return None if value is None else int(value)


def _check_sizes(
    waypoints: Sequence[Waypoint], states: Sequence[State], transitions: Sequence[Transition]
) -> None:
    for items, most, what in (
        (waypoints, limits.WAYPOINTS, "waypoints"),
        (states, limits.STATES, "states"),
        (transitions, limits.EDGES, "transitions"),
    ):
        if not 0 < len(items) <= most:
            raise PolicyError(
                f"there are {len(items):,} {what}, but a policy has 1 to {most:,}. "
                "Plan it again, on a smaller roadmap if need be."
            )


def _check_index(what: str, index: int, count: int) -> None:
    if not 0 <= index < count or index != int(index):
        raise PolicyError(f"{what} is {index}, but must be an index from 0 to {count - 1}.")


def _check_states(waypoints: Sequence[Waypoint], states: Sequence[State]) -> None:
    names = set()
    for waypoint in waypoints:
        if waypoint.name in names:
            raise PolicyError(f"two waypoints are named {quoted(waypoint.name)}. Rename one.")
        names.add(waypoint.name)
    for number, state in enumerate(states):
        _check_index(f"states[{number}].waypoint", state.waypoint, len(waypoints))
        if state.came_from is not None:
            _check_index(f"states[{number}].came_from", state.came_from, len(waypoints))
    visited = {state.waypoint for state in states}
    if missed := [w.name for i, w in enumerate(waypoints) if w.priority > 0 and i not in visited]:
        raise PolicyError(
            f"no state is at {listing(missed)}. Add states there, or set the priority to 0."
        )
    if not any(waypoint.priority > 0 for waypoint in waypoints):
        raise PolicyError("every priority is 0. Give the waypoints to guard a priority above 0.")


def _check_transitions(
    waypoints: Sequence[Waypoint], states: Sequence[State], transitions: Sequence[Transition]
) -> None:
    for number, move in enumerate(transitions):
        label = f"transitions[{number}]"
        _check_index(f"{label}.from", move.source, len(states))
        _check_index(f"{label}.to", move.target, len(states))
        for junction in move.via:
            _check_index(f"{label}.via", junction, len(waypoints))
        if not 1 <= move.ticks <= limits.MOVE_TICKS or move.ticks != int(move.ticks):
            raise PolicyError(
                f"{label}.ticks is {move.ticks}, but must be a whole number from 1 to "
                f"{limits.MOVE_TICKS:,}. For long moves, plan with a longer tick."
            )
        if not 0 <= move.probability <= 1 + 1e-6:
            raise PolicyError(f"{label}.probability is {move.probability}, but must be 0 to 1.")
        if not 0 <= move.spread <= limits.SPREAD:
            raise PolicyError(
                f"{label}.spread is {move.spread}, but must be 0 to {limits.SPREAD:g}."
            )


def _require_driving(policy: Policy) -> None:
    if not any(waypoint.dwell for waypoint in policy.waypoints):
        return
    for number, move in enumerate(policy.transitions):
        if (driving := policy.driving_ticks(move)) < 1:
            name = policy.waypoints[policy.states[move.source].waypoint].name
            raise PolicyError(
                f"transitions[{number}].ticks is {move.ticks}, but must be more than the "
                f"{move.ticks - driving} ticks of dwell at {quoted(name)}, which it includes. "
                "Put the dwell in the roadmap, and plan again."
            )


def _check_top_ups(policy: Policy) -> None:
    top_ups, names = policy.top_ups, [waypoint.name for waypoint in policy.waypoints]
    if top_ups:
        require_known("top_ups.dock_waypoint", dock := top_ups.dock_waypoint, names)
    for number, move in enumerate(policy.transitions):
        if not move.top_up:
            continue
        if top_ups is None:
            fault = "the policy has no top_ups to say where and for how long"
        elif not policy.is_wait(move) or names[policy.states[move.source].waypoint] != dock:
            fault = f"it does not stay at the dock, {quoted(dock)}"
        elif abs(move.ticks * policy.tick - top_ups.duration) > policy.tick:
            fault = f"its ticks are not the {top_ups.duration:g} s of docking_time and stay"
        else:
            continue
        raise PolicyError(f"transitions[{number}] is a top-up, but {fault}. Plan it again.")


def _normal_rows(
    waypoints: Sequence[Waypoint], states: Sequence[State], transitions: Sequence[Transition]
) -> tuple[Transition, ...]:
    """Check that rows sum to one, and remove what rounding in a typed file has left over."""
    totals = [0.0] * len(states)
    for move in transitions:
        totals[int(move.source)] += float(move.probability)
    for number, total in enumerate(totals):
        if abs(total - 1) > 1e-5:
            raise PolicyError(
                f"the probabilities out of state {number}, at "
                f"{quoted(waypoints[states[number].waypoint].name)}, sum to {total:.9g}, "
                "but must sum to 1."
            )
    scales = [total if abs(total - 1) > 1e-12 else 1.0 for total in totals]
    return tuple(
        Transition(
            int(move.source),
            int(move.target),
            int(move.ticks),
            float(move.probability) / scales[int(move.source)],
            tuple(map(int, move.via)),
            float(move.spread),
            bool(move.top_up),
        )
        for move in transitions
    )


def _require_irreducible(
    waypoints: Sequence[Waypoint], states: Sequence[State], moves: Sequence[Transition]
) -> None:
    arcs = ((move.source, move.target) for move in moves if move.probability > 0)
    _, *cut_off_parts = components(len(states), arcs)
    if cut_off_parts:
        names = dict.fromkeys(
            waypoints[states[s].waypoint].name for part in cut_off_parts for s in part
        )
        raise PolicyError(
            f"the robot would never reach, or never get back from, the states at {listing(names)}. "
            "Give every state a way in and a way out with a probability above 0."
        )
