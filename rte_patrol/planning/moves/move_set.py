"""The states and moves that a policy may use on a roadmap."""

import functools
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from rte_patrol import limits
from rte_patrol.errors import PlanningError
from rte_patrol.markov.chain import WEAK_PATCHES, Floats, Ints, Structure, with_sight, with_views
from rte_patrol.markov.policy import Policy, State, Transition, site_of
from rte_patrol.markov.side_edges import side_edges
from rte_patrol.markov.summary import round_of
from rte_patrol.markov.top_ups import TopUps
from rte_patrol.planning.moves.routes import Route, routes_between
from rte_patrol.roadmap import Roadmap
from rte_patrol.roadmap.model import Pair
from rte_patrol.roadmap.targets import Target, floor_targets, waypoint_target

MEMORIES = ("none", "heading")


@dataclass(frozen=True, eq=False)
class Moves:
    """The states and moves that a planner may choose among, and what they mean on the roadmap."""

    roadmap: Roadmap
    guarded: list[int]  # the waypoint of each location. A dock is one, even at priority 0
    routes: list[Route]  # between locations, waits included, ordered by their ends
    states: list[State]
    structure: Structure
    route_of: list[int]  # for each move
    top_ups: TopUps | None = None
    guards_floor: bool = False  # whether its targets are patches, and not its locations
    weak_patches: tuple[int, ...] = ()  # that are targets too, although others are seen less

    @property
    def priority(self) -> Floats:
        """The share of visits that each location should get."""
        weights = np.array([self.roadmap.waypoints[index].priority for index in self.guarded])
        return np.asarray(weights / weights.sum())

    @functools.cached_property
    def targets(self) -> list[Target]:
        """What is guarded, in the order of the targets of ``with_sight``."""
        site = self.roadmap
        if self.guards_floor:
            return floor_targets(
                site, ((e.source, e.target) for e in site.edges), self.weak_patches
            )
        return [waypoint_target(site, site.waypoints[index]) for index in self.guarded]

    @property
    def target_priority(self) -> Floats:
        """The priorities of the targets, which sum to one."""
        weights = np.array([target.priority for target in self.targets])
        return np.asarray(weights / weights.sum())

    @functools.cached_property
    def round(self) -> list[Route]:
        """The steps of a short closed walk that sees the floor, or else reaches all locations."""
        routes = {route[:2]: route for route in self.routes}
        ticks = {ends: route.ticks for ends, route in routes.items()}
        walk = round_of(self.roadmap, self.guarded, ticks)
        return [routes[ends] for ends in pairwise([*walk, walk[0]])]

    @property
    def round_ticks(self) -> int:
        return sum(route.ticks for route in self.round)

    @property
    def charge_balance(self) -> Floats | None:
        """The ticks of battery life that each move adds or uses up, if there are top-ups."""
        if self.top_ups is None:
            return None
        gained = self.top_ups.stay / self.roadmap.tick / self.top_ups.share_on_charge
        is_top_up = np.array([self.routes[index].top_up for index in self.route_of])
        return np.asarray(gained * is_top_up - self.structure.durations.mean)

    def with_sight(self) -> "Moves":
        """Return them as an intruder judges them: a visit counts wherever it is in sight."""
        if not self.guards_floor:
            return replace(self, structure=with_sight(self.structure, self.roadmap, self.guarded))
        legs = [self.legs_of(self.routes[index]) for index in self.route_of]
        structure = with_views(self.structure, self.roadmap.tick, self.targets, legs)
        assert structure.states == len(self.states), "a floor needs heading memory, and no waits"
        return replace(self, structure=structure)

    def legs_of(self, route: Route) -> tuple[Pair, ...]:
        """Return the edge of a route on a guarded floor, where none passes a waypoint."""
        return () if route.top_up else ((self.name(route.source), self.name(route.target)),)

    def along(self, routes: list[Route]) -> "Moves":
        """Return the moves without memory that take only the given routes."""
        return replace(_along(self.roadmap, self.guarded, routes), guards_floor=self.guards_floor)

    def name(self, location: int) -> str:
        return self.roadmap.waypoints[self.guarded[location]].name

    def location_of(self, name: str) -> int:
        return [*map(self.name, range(len(self.guarded)))].index(name)

    def policy(
        self, probability: Floats, settings: Mapping[str, Any], metrics: Mapping[str, Any]
    ) -> Policy:
        """Return the policy that takes each move with the given probability."""
        ends = zip(self.structure.source.tolist(), self.structure.target.tolist(), strict=True)
        routes = (self.routes[index] for index in self.route_of)
        transitions = [
            Transition(source, target, route.ticks, p, top_up=True)
            if route.top_up
            else Transition(source, target, route.ticks, p, route.via, route.spread)
            for (source, target), route, p in zip(ends, routes, probability.tolist(), strict=True)
        ]
        roadmap, guarded = self.roadmap, set(map(self.name, range(len(self.guarded))))
        weak = {WEAK_PATCHES: list(self.weak_patches)} if self.weak_patches else {}
        return Policy(
            roadmap.waypoints,
            self.states,
            transitions,
            roadmap.tick,
            **site_of(roadmap),
            settings={**settings, **side_edges(roadmap, guarded), **weak},
            metrics=metrics,
            top_ups=self.top_ups,
        )


def without_memory(roadmap: Roadmap, docks: Container[str] = (), passing: bool = True) -> Moves:
    """One state per guarded waypoint, as in the paper, and one for each of any ``docks``."""
    waypoints = enumerate(roadmap.waypoints)
    guarded = [index for index, w in waypoints if w.priority > 0 or w.name in docks]
    if len(guarded) > limits.STATES:
        raise PlanningError(
            f"{len(guarded):,} guarded waypoints are more than the planner's limit of "
            f"{limits.STATES:,}. Give mere junctions priority 0, or split the site."
        )
    return _along(roadmap, guarded, routes_between(roadmap, guarded, passing))


def for_guard(roadmap: Roadmap, docks: Container[str] = ()) -> Moves:
    """Return the moves without memory that guard is planned from.

    On a guarded floor every waypoint is a location. There are no waits, which see nothing new.
    """
    if not roadmap.guarded_floor:
        return without_memory(roadmap, docks)
    moves = without_memory(roadmap, {w.name for w in roadmap.waypoints}, passing=False)
    trips = [route for route in moves.routes if route.source != route.target]
    moves = replace(moves, guards_floor=True).along(trips)
    if not moves.targets:
        raise PlanningError("these waypoints have no floor to guard. Plan for fewer robots.")
    return moves


def _along(roadmap: Roadmap, guarded: list[int], routes: list[Route]) -> Moves:
    source, target = np.array([route[:2] for route in routes]).T.copy()
    structure = _structure(source, target, np.arange(len(guarded)), routes)
    states = [State(waypoint) for waypoint in guarded]
    return Moves(roadmap, guarded, routes, states, structure, list(range(len(routes))))


def _structure(source: Ints, target: Ints, location: Ints, taken: list[Route]) -> Structure:
    ticks, dwell = np.array([(route.ticks, route.dwell) for route in taken]).T.copy()
    spread, top_up = np.array([r.spread for r in taken]), np.array([r.top_up for r in taken])
    return Structure(source, target, ticks, location, spread, dwell, top_up)


def in_a_loop(plain: Moves) -> Moves:
    """One state per step of the round, with that step as its only move."""
    steps, order = plain.round, np.arange(len(plain.round))
    structure = _structure(order, np.roll(order, -1), np.array([s.source for s in steps]), steps)
    states = [
        State(plain.guarded[b.source], plain.guarded[a.source])
        for a, b in pairwise([steps[-1], *steps])
    ]
    index = {route: number for number, route in enumerate(plain.routes)}
    return replace(plain, states=states, structure=structure, route_of=[index[s] for s in steps])


def with_heading(plain: Moves) -> Moves:
    """One state per way into a waypoint. A wait keeps the state."""
    routes, guarded = plain.routes, plain.guarded
    ways_in = sorted((r.target, r.source) for r in routes if r.source != r.target)
    ways_out: list[list[int]] = [[] for _ in guarded]
    for index, route in enumerate(routes):
        ways_out[route.source].append(index)
    count = sum(len(ways_out[location]) for location, _ in ways_in)
    if len(ways_in) > limits.STATES or count > limits.HEADING_MOVES:
        raise PlanningError(
            f"heading memory would need {len(ways_in):,} states and {count:,} moves here; the "
            f"limits are {limits.STATES:,} and {limits.HEADING_MOVES:,}. Plan without memory, or "
            "keep only the edges between nearby waypoints."
        )
    state_of = {way: state for state, way in enumerate(ways_in)}
    moves = [
        (state, state_of.get((routes[index].target, location), state), index)
        for (location, _), state in state_of.items()
        for index in ways_out[location]
    ]
    source, target, route_of = np.array(moves).T.copy()
    locations = np.array([location for location, _ in ways_in])
    structure = _structure(source, target, locations, [routes[index] for index in route_of])
    states = [State(guarded[location], guarded[before]) for location, before in ways_in]
    return replace(plain, states=states, structure=structure, route_of=route_of.tolist())


def with_top_ups(moves: Moves, top_ups: TopUps) -> Moves:
    """Add a top-up out of each state at the dock.

    It ends in a copy of that state which has no top-up. So the robot keeps its heading, and leaves
    before it tops up again.
    """
    structure, count = moves.structure, len(moves.states)
    dock = moves.location_of(top_ups.dock_waypoint)
    at_dock = np.flatnonzero(structure.location == dock).tolist()
    copy_of = {state: count + number for number, state in enumerate(at_dock)}
    ticks = round(top_ups.duration / moves.roadmap.tick)
    routes = [*moves.routes, Route(dock, dock, ticks, spread=top_ups.spread, top_up=True)]
    old = [*zip(structure.source.tolist(), structure.target.tolist(), moves.route_of, strict=True)]
    added = [(state, copy, len(routes) - 1) for state, copy in copy_of.items()]
    added += [(copy_of[a], copy_of[a] if a == b else b, r) for a, b, r in old if a in copy_of]
    source, target, route_of = np.array(sorted(old + added)).T.copy()
    locations = np.append(structure.location, [dock] * len(at_dock))
    return replace(
        moves,
        routes=routes,
        states=[*moves.states, *(moves.states[state] for state in at_dock)],
        structure=_structure(source, target, locations, [routes[index] for index in route_of]),
        route_of=route_of.tolist(),
        top_ups=top_ups,
    )
