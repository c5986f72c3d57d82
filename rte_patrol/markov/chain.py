"""A chain as arrays, the form that the numerical code works on.

A *location* is a waypoint that has states. Junctions have none, so locations are numbered apart.

A *target* is something that is guarded: a location, or a patch of floor. A *sight line* pairs a
state with a target: an arrival in that state is a visit to the target. A return time runs from one
visit to the next.

The array ``Structure.target`` is something else: the state that each move enters.
"""

import functools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from rte_patrol.errors import PolicyError
from rte_patrol.markov.durations import Durations
from rte_patrol.markov.policy import Policy, Transition
from rte_patrol.markov.threat import Detector
from rte_patrol.roadmap.model import Pair, Site
from rte_patrol.roadmap.sight import in_sight
from rte_patrol.roadmap.targets import Target, floor_targets, waypoint_target

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

WEAK_PATCHES = "weak_patches"  # a key of a policy's settings


@dataclass(frozen=True, eq=False)
class Structure:
    """Which moves exist and how long they take: all that planning leaves unchanged."""

    source: Ints  # (moves,) the state that each move leaves, in ascending order
    target: Ints  # (moves,) the state that it enters
    ticks: Ints  # (moves,) as planned
    location: Ints  # (states,) where each state is
    spread: Floats | None = None  # (moves,) the standard deviation of the driving over its mean
    dwell: Ints | None = None  # (moves,) those of `ticks` that pass before the drive, exactly
    top_up: NDArray[np.bool_] | None = None  # (moves,)
    sees: Sequence[Sequence[int]] = ()  # for each state its targets; if empty, its own location
    sees_on_the_way: bool = False  # whether those are what the move into it had in view
    detector: Detector | None = None  # unless every sighting notices an intruder
    origin: Ints | None = None  # (moves,) the number of each among a policy's, if that differs

    @functools.cached_property
    def sight_lines(self) -> tuple[Ints, Ints]:
        """The state of each sight line, in ascending order, and the target that it sees."""
        if not self.sees:
            return np.arange(self.states), self.location
        pairs = [(state, seen) for state, targets in enumerate(self.sees) for seen in targets]
        states, targets = np.array(pairs).T.copy()
        return states, targets

    def least_in_sight(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return for each target the least of ``values`` (..., locations) where it is in sight."""
        states, targets = self.sight_lines
        order = np.argsort(targets, kind="stable")
        firsts = np.searchsorted(targets[order], np.arange(self.targets))
        return np.asarray(
            np.minimum.reduceat(values[..., self.location[states[order]]], firsts, -1)
        )

    def at_sighted(self, per_line: Floats) -> Floats:
        """Sum over the sight lines of each target."""
        return np.asarray(np.bincount(self.sight_lines[1], per_line), float)

    def from_states(self, per_line: Floats) -> Floats:
        """Sum over the sight lines from each state."""
        return np.asarray(np.bincount(self.sight_lines[0], per_line, self.states), float)

    @functools.cached_property
    def durations(self) -> Durations:
        spread = np.zeros(self.moves) if self.spread is None else self.spread
        return Durations.of(self.ticks, spread, self.dwell)

    @property
    def moves(self) -> int:
        return len(self.source)

    @property
    def states(self) -> int:
        return len(self.location)

    @property
    def locations(self) -> int:
        return int(self.location.max()) + 1

    @functools.cached_property
    def targets(self) -> int:
        return int(self.sight_lines[1].max()) + 1

    def out_of_states(self, per_move: Floats) -> Floats:
        """Sum over the moves out of each state."""
        return np.asarray(np.bincount(self.source, per_move, self.states), float)

    def at_locations(self, per_state: Floats) -> Floats:
        """Sum over the states at each location."""
        return np.asarray(np.bincount(self.location, per_state), float)

    def turns_back(self) -> Floats:
        """Return 1 for each move back to where the robot came from. With no memory, all are 0."""
        here, there = self.location[self.source], self.location[self.target]
        before = np.full(self.states, -1)
        before[self.target[here != there]] = here[here != there]
        return 1.0 * (there == before[self.source]) * (self.states > self.locations)

    def period(self) -> int:
        """Return the most ticks that divide every possible return time; 1 with sight or spread."""
        if self.sees or not self.durations.are_exact:
            return 1
        ends = (self.location[self.source].tolist(), self.location[self.target].tolist())
        moves: list[list[tuple[int, int]]] = [[] for _ in range(self.locations)]
        for here, there, ticks in zip(*ends, self.ticks.tolist(), strict=True):
            moves[here].append((there, ticks))
        arrival = {0: 0}
        queue = [0]
        for here in queue:
            for there, ticks in moves[here]:
                if there not in arrival:
                    arrival[there] = arrival[here] + ticks
                    queue.append(there)
        first = np.array([arrival[location] for location in range(self.locations)])
        return int(np.gcd.reduce(first[ends[0]] + self.ticks - first[ends[1]]))


class Chain:
    """A structure with *flows*: the share of all moves that each move takes, in the long run.

    Flows are the planner's variables, since its constraints are linear in them.
    """

    def __init__(self, structure: Structure, flow: Floats) -> None:
        self.structure = structure
        self.flow = flow  # (moves,)
        self.stationary = structure.out_of_states(flow)  # (states,)
        self.share = structure.at_locations(self.stationary)  # (locations,) of all visits
        self.probability = flow / self.stationary[structure.source]  # (moves,)
        states, seen = structure.sight_lines
        self.sighted = structure.at_sighted(self.stationary[states])  # (targets,) that see it
        self.mix = self.stationary[states] / self.sighted[seen]  # (sight lines,) within a target

    def without_sight(self) -> "Chain":
        """Return it with each location's own visits alone, as the paper counts them."""
        structure = self.structure
        plain = replace(structure, sees=(), sees_on_the_way=False, detector=None)
        return Chain(plain, self.flow) if structure.sees or structure.detector else self

    @classmethod
    def with_probabilities(cls, structure: Structure, probability: Floats) -> "Chain":
        """Find the stationary distribution that goes with transition probabilities."""
        from scipy.sparse.linalg import spsolve

        # Balance the moves between different states. With waits, 1 - p would lose precision.
        moving = structure.source != structure.target
        rate = np.where(moving, probability, 0.0)
        size = structure.states
        inflow = scipy.sparse.csc_matrix((rate, (structure.target, structure.source)), (size, size))
        balance = (scipy.sparse.diags(structure.out_of_states(rate)) - inflow).tocsc()
        stationary = np.ones(size)
        if size > 1:
            anchor = int(np.argmax(np.bincount(structure.target, probability)))
            rest = np.delete(np.arange(size), anchor)
            stationary[rest] = spsolve(balance[rest][:, rest], inflow[rest, anchor].toarray())
        stationary = np.maximum(stationary / stationary.sum(), 1e-200)
        return cls(structure, probability * stationary[structure.source])

    @property
    def mean_move(self) -> float:
        """The mean duration of a move, in ticks."""
        return float(self.flow @ self.structure.durations.mean)

    @property
    def mean_return(self) -> Floats:
        """The mean return time of each target, in ticks."""
        return self.mean_move / self.sighted

    @property
    def longest_return(self) -> float:
        """The longest mean return time of any location or target, in ticks."""
        visited = 1.0 if self.structure.sees_on_the_way else self.share.min()
        return float(self.mean_move / min(visited, self.sighted.min()))

    def matrix(self) -> Floats:
        """Return the dense transition matrix, (states, states)."""
        structure = self.structure
        cells = structure.source * structure.states + structure.target
        flat = np.bincount(cells, self.probability, structure.states**2)
        return np.asarray(flat, float).reshape(structure.states, -1)

    def pull_back(self, d_probability: Floats, d_mix: Floats | None = None) -> Floats:
        """Turn a gradient in ``probability`` and ``mix`` into one in ``flow``."""
        source, seen = self.structure.source, self.structure.sight_lines[1]
        mean = self.structure.out_of_states(d_probability * self.probability)
        d_flow = (d_probability - mean[source]) / self.stationary[source]
        if d_mix is not None:
            centred = d_mix - self.structure.at_sighted(d_mix * self.mix)[seen]
            d_flow += self.structure.from_states(centred / self.sighted[seen])[source]
        return d_flow


def location_waypoints(policy: Policy) -> list[int]:
    """Return the index of each location among the policy's waypoints."""
    return sorted({state.waypoint for state in policy.states})


def possible_moves(policy: Policy) -> list[Transition]:
    """Return the transitions that its chain has, in the chain's order."""
    return sorted((m for m in policy.transitions if m.probability > 0), key=lambda m: m.source)


def legs_of(policy: Policy, move: Transition) -> tuple[Pair, ...]:
    """Return the edges that a move drives along, by the names of their ends."""
    here, there = (policy.states[state].waypoint for state in (move.source, move.target))
    names = (policy.waypoints[index].name for index in (here, *move.via, there))
    return () if policy.is_wait(move) else tuple(pairwise(names))


def weak_patches(policy: Policy) -> list[int]:
    """Return the patches that planning found to be weak, although others are seen less."""
    numbers = policy.settings.get(WEAK_PATCHES)
    return [n for n in numbers if type(n) is int] if isinstance(numbers, list) else []


def targets_of(policy: Policy, every: bool = False) -> list[Target]:
    """Return the targets of a policy's chain, in its order. Or else ``every`` patch it sees."""
    if not (floor := policy.guarded_floor):
        return [waypoint_target(policy, policy.waypoints[k]) for k in location_waypoints(policy)]
    legs = {leg for move in possible_moves(policy) for leg in legs_of(policy, move)}
    also = range(len(floor.patches)) if every else weak_patches(policy)
    if not (targets := floor_targets(policy, legs, also)):
        raise PolicyError("this policy's moves see none of its floor. Plan it for guard.")
    return targets


def with_sight(structure: Structure, site: Site, waypoints: Sequence[int]) -> Structure:
    """Return a structure whose states also see the locations in sight of their own.

    ``waypoints`` has the index of each location among those of the site.
    """
    own = [site.waypoints[index] for index in waypoints]
    targets = [waypoint_target(site, waypoint) for waypoint in own]
    if detector := Detector.of(targets, site.tick, structure.durations.are_exact):
        structure = replace(structure, detector=detector)
    if not (near := in_sight(site, own)):
        return structure
    location = {waypoint.name: number for number, waypoint in enumerate(own)}
    seen = [[location[other] for other in (name, *near.get(name, ()))] for name in location]
    return replace(structure, sees=[seen[own] for own in structure.location.tolist()])


def with_views(
    structure: Structure, tick: float, targets: Sequence[Target], legs: Sequence[tuple[Pair, ...]]
) -> Structure:
    """Return a structure whose states see the patches that were in view on the way into them.

    ``legs`` has those of each move. A state that is entered along several is split into as many.
    One of heading memory is entered along only one, unless the robot waits in it.
    """
    seen_on = defaultdict(list)
    for number, target in enumerate(targets):
        for leg in target.legs:
            seen_on[leg].append(number)
    entries = list(zip(structure.target.tolist(), legs, strict=True))
    states = {entry: number for number, entry in enumerate(sorted(set(entries)))}
    first = np.searchsorted(structure.source, range(structure.states + 1)).tolist()
    moves = [
        (new, k) for (old, _), new in states.items() for k in range(first[old], first[old + 1])
    ]
    source, origin = np.array(moves).T.copy()
    by_move = (structure.spread, structure.dwell, structure.top_up)
    spread, dwell, top_up = (None if values is None else values[origin] for values in by_move)
    return Structure(
        source,
        np.array([states[entry] for entry in entries])[origin],
        structure.ticks[origin],
        structure.location[[old for old, _ in states]],
        spread,  # type: ignore[arg-type]
        dwell,  # type: ignore[arg-type]
        top_up,  # type: ignore[arg-type]
        [sorted({target for leg in own for target in seen_on[leg]}) for _, own in states],
        True,
        Detector.of(targets, tick, structure.durations.are_exact),
        origin,
    )


def chain_of(policy: Policy, sight: bool = False, every: bool = False) -> Chain:
    """Return the chain of a policy's possible moves; with ``sight``, as an intruder judges it.

    Its targets are then ``targets_of(policy, every)``.
    """
    moves = possible_moves(policy)
    structure = Structure(
        np.array([move.source for move in moves]),
        np.array([move.target for move in moves]),
        np.array([move.ticks for move in moves]),
        np.searchsorted(location_waypoints(policy), [state.waypoint for state in policy.states]),
        np.array([policy.spread_of(move) for move in moves]),
        np.array([move.ticks - policy.driving_ticks(move) for move in moves]),
        np.array([move.top_up for move in moves]),
    )
    probability = np.array([move.probability for move in moves])
    if sight and policy.guarded_floor:
        legs = [legs_of(policy, move) for move in moves]
        structure = with_views(structure, policy.tick, targets_of(policy, every), legs)
        probability = probability[structure.origin]
    elif sight:
        structure = with_sight(structure, policy, location_waypoints(policy))
    return Chain.with_probabilities(structure, probability)
